//! Rewrites stored values whose type has only gained `Option` fields, with `None` in each.
//!
//! It works on the bytes, with the stored type and the program's side by side. A table keeps its id.
//! A reference whose content changes is copied, and all who held it get the same copy.

use std::collections::HashMap;
use std::rc::Rc;

use polyrpc_interface::{Head, Interface, Type};
use polyrpc_runtime::wire::{Item, Reader, Writer};
use polyrpc_runtime::{Fault, Handle, Tag, Value, tag};

use super::schema::{Names, Schema, paired_fields};
use super::{Catalog, Progress, Starter};
use crate::state::{Numbering, damaged};
use crate::storage::{Stored, Transaction, Writes, keys};
use crate::system;

/// What all the values of one start share.
#[derive(Default)]
pub(super) struct Widening {
    /// For each new type of content, what turns a reference's id into its copy's.
    salts: HashMap<Type, u128>,
}

/// An index into [`Rewriter::pairs`], or `None` for a new field.
type Field = Option<usize>;

/// A constructor's new tag, and where its fields come from.
type Node = (Tag, Rc<[Field]>);

struct Rewriter<'a> {
    interface: &'a Interface,
    schema: &'a Schema,
    constructor_names: &'a [String],
    numbering: &'a Numbering,
    salts: &'a mut HashMap<Type, u128>,
    /// Each stored type that has been met, with the program's, and whether the two are alike.
    pairs: Vec<(Type, Type, bool)>,
    indices: HashMap<(Type, Type), usize>,
    /// For a pair and a stored constructor's number: the new number, and the fields.
    nodes: HashMap<(usize, Tag), Node>,
    /// The references to copy: each one's id, its copy's, and the pair of its content.
    uncopied: Vec<(u128, u128, usize)>,
}

impl Widening {
    /// Gives the value to store under the name.
    pub fn run(
        &mut self,
        name: &str,
        wanted: &Type,
        (interface, catalog): (&Interface, &Catalog),
        starter: &mut Starter,
    ) -> Result<Value, Fault> {
        let heap = starter.heap();
        let schema = &catalog.values[name];
        let mut rewriter = Rewriter {
            interface,
            schema,
            constructor_names: &catalog.constructors,
            numbering: &heap.numbering,
            salts: &mut self.salts,
            pairs: Vec::new(),
            indices: HashMap::new(),
            nodes: HashMap::new(),
            uncopied: Vec::new(),
        };
        let transaction = &mut heap.transaction;
        let what = format!("adding fields to `{name}`");
        let mut root = transaction.get(&keys::global(name))?.ok_or_else(damaged)?;
        if let Ok(Item::Handle(Handle::Table(table))) = Reader::new(&root).item() {
            let row = rewriter.pair(&schema.ty.arguments()[1], &wanted.arguments()[1]);
            let mut unread = keys::rows(table);
            let mut progress = Progress::begin(what, Some(transaction.count(&unread)?));
            while unread.limit > 0 {
                let page = transaction.next_page(&mut unread)?.into_iter();
                let rows = page.map(|(key, bytes)| Ok((key, Some(rewriter.rewrite(&bytes, row)?))));
                let rows: Writes = rows.collect::<Stored<_>>()?;
                transaction.write_now(&rows)?;
                rewriter.copy_references(transaction)?;
                progress.advance(rows.len());
            }
        } else {
            Progress::begin(what, None);
            let whole = rewriter.pair(&schema.ty, wanted);
            root = rewriter.rewrite(&root, whole)?;
            rewriter.copy_references(transaction)?;
        }
        Ok(heap.decode(&root)?.0)
    }
}

impl Rewriter<'_> {
    fn pair(&mut self, stored: &Type, wanted: &Type) -> usize {
        *self.indices.entry((stored.clone(), wanted.clone())).or_insert_with(|| {
            let is_alike =
                self.schema.read_as(stored, wanted, &self.interface.data, Names::Same).is_some();
            self.pairs.push((stored.clone(), wanted.clone(), is_alike));
            self.pairs.len() - 1
        })
    }

    fn rewrite(&mut self, bytes: &[u8], whole: usize) -> Stored<Vec<u8>> {
        let mut input = Reader::new(bytes);
        let mut out = Writer::default();
        let mut pending = vec![Some(whole)];
        while let Some(field) = pending.pop() {
            let Some(pair) = field else {
                out.item(&Item::Data { tag: self.numbering.stored(tag::NONE), fields: 0 });
                continue;
            };
            if self.pairs[pair].2 {
                out.raw(input.skip_value(drop).map_err(|_| damaged())?);
                continue;
            }
            match input.item().map_err(|_| damaged())? {
                Item::Handle(Handle::Stored(id)) => {
                    out.handle(&Handle::Stored(self.copy_of(id, pair)))
                }
                Item::Data { tag, .. } => {
                    let (tag, fields) = self.node(pair, tag).ok_or_else(damaged)?;
                    out.item(&Item::Data { tag, fields: fields.len() });
                    pending.extend(fields.iter().rev());
                }
                _ => return Err(damaged()),
            }
        }
        Ok(out.finish())
    }

    fn copy_of(&mut self, id: u128, reference: usize) -> u128 {
        let (stored, wanted, _) = &self.pairs[reference];
        let [stored, wanted] = [stored, wanted].map(Type::migrated_part);
        let content = self.pair(&stored, &wanted);
        let copy = id ^ *self.salts.entry(wanted).or_insert_with(system::new_id);
        self.uncopied.push((id, copy, content));
        copy
    }

    fn copy_references(&mut self, transaction: &mut Transaction) -> Stored {
        while let Some((id, copy, content)) = self.uncopied.pop() {
            if transaction.get(&keys::cell(copy))?.is_none() {
                let old = transaction.get(&keys::cell(id))?.ok_or_else(damaged)?;
                transaction
                    .write_now(&[(keys::cell(copy), Some(self.rewrite(&old, content)?))].into())?;
            }
        }
        Ok(())
    }

    fn node(&mut self, pair: usize, number: Tag) -> Option<(Tag, Rc<[Field]>)> {
        if let Some(known) = self.nodes.get(&(pair, number)) {
            return Some(known.clone());
        }
        let (new_number, old_fields, new_fields) = self.fields(pair, number)?;
        let field =
            |(index, new): (usize, &Type)| Some(self.pair(old_fields.get(index)?.as_ref()?, new));
        let fields = new_fields.iter().enumerate().map(field).collect();
        Some(self.nodes.entry((pair, number)).or_insert((new_number, fields)).clone())
    }

    /// A node's new number, the stored types of its fields in their new places, and their new types.
    fn fields(&self, pair: usize, number: Tag) -> Option<(Tag, Vec<Option<Type>>, Vec<Type>)> {
        let (stored, wanted, _) = &self.pairs[pair];
        let (Some(Head::Data(old)), Some(Head::Data(new))) = (stored.head(), wanted.head()) else {
            let parts = stored.arguments().iter().cloned().map(Some).collect();
            return Some((number, parts, wanted.arguments().to_vec()));
        };
        let mut constructors =
            self.interface.constructors().filter(|(_, data, _)| *data == new as usize);
        if let Some(fields) =
            paired_fields((stored, &self.schema.data), (wanted, &self.interface.data))
        {
            let (old, new) =
                fields.into_iter().map(|(old, new)| (old.cloned(), new.clone())).unzip();
            return Some((self.numbering.stored(constructors.next()?.0), old, new));
        }
        let name = self.constructor_names.get(Numbering::index_of(number))?;
        let old =
            self.schema.data[old as usize].constructors.iter().find(|each| each.name == *name)?;
        let (.., new) = constructors.find(|(.., each)| each.name == *name)?;
        let old = old.fields.iter().map(|field| Some(field.instantiate(stored.arguments())));
        let new = new.fields.iter().map(|field| field.instantiate(wanted.arguments()));
        Some((number, old.collect(), new.collect()))
    }
}
