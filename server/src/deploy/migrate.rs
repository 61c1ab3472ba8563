//! Finds and runs the program's migrations of one stored value.
//!
//! The result goes to a new reference or table. The old one stays as it was for any other migration that
//! reaches it, and is reclaimed later.

use std::collections::HashMap;
use std::rc::Rc;

use polyrpc_interface::{Global, Head, Interface, Role, Type};
use polyrpc_runtime::wire::{Item, Malformed, Naming, Reader};
use polyrpc_runtime::{Cell, Fault, Handle, Start, Tag, Value, key, tag};

use super::schema::{Names, Schema};
use super::{Starter, same_sort, unplaced};
use crate::state::{Numbering, damaged};
use crate::storage::{Stored, keys};
use crate::system;

pub(super) struct Migration {
    name: String,
    /// The global slots of the functions to apply, in order.
    steps: Vec<u32>,
    /// The program no longer has the value, so the result is not kept.
    retires: bool,
    old: OldValues,
}

/// Reads stored bytes as the first migration's old type.
struct OldValues {
    numbering: Numbering,
    /// A reference inside holds renamed constructors, so the migration gets a copy that has the new names.
    copies_references: bool,
    copies: HashMap<u128, Rc<Cell>>,
    unfilled: Vec<u128>,
}

fn old_and_new(migration: &Global) -> (&Type, &Type) {
    (&migration.ty.arguments()[1], &migration.ty.arguments()[2])
}

fn has_renamed_behind_reference(stored: &Schema, renames: &HashMap<String, String>) -> bool {
    let is_renamed = |name: &String| renames.get(name).is_some_and(|new| new != name);
    let may_be_renamed = |ty: &Type| match ty.head() {
        Some(Head::Data(index)) => {
            stored.data[index as usize].constructors.iter().any(|each| is_renamed(&each.name))
        }
        Some(_) => false,
        None => renames.keys().any(is_renamed),
    };
    let is_such_a_reference =
        |ty: &Type| ty.head() == Some(Head::Ref) && ty.reaches(&stored.data, may_be_renamed);
    stored.ty.migrated_part().reaches(&stored.data, is_such_a_reference)
}

impl Migration {
    /// `numbering` is the program's, with the database's list of constructors.
    pub fn find(
        name: &str,
        stored: &Schema,
        wanted: Option<&Type>,
        interface: &Interface,
        numbering: (&Numbering, &[String]),
    ) -> Option<Migration> {
        let goal = match wanted {
            Some(wanted) => same_sort(&stored.ty, wanted).then(|| wanted.migrated_part())?,
            None => Type::App(Head::Tuple, Vec::new()),
        };
        let own: Vec<&Global> = interface
            .globals
            .iter()
            .filter(|global| global.role == Role::Migration(name.to_owned()))
            .collect();
        // An old type may hold an older one's values too. The shortest way is then the one that is meant.
        let ways = own.iter().filter_map(|first| {
            let renames = stored.read_as(
                &stored.ty.migrated_part(),
                old_and_new(first).0,
                &interface.data,
                Names::Versioned,
            )?;
            let next = |step: &&Global| {
                let (_, result) = old_and_new(step);
                own.iter().copied().find(|next| *result != goal && old_and_new(next).0 == result)
            };
            let steps: Vec<&Global> = std::iter::successors(Some(*first), next).take(own.len()).collect();
            (*old_and_new(steps.last()?).1 == goal).then_some((steps, renames))
        });
        let (steps, renames) = ways.min_by_key(|(steps, _)| steps.len())?;

        let copies_references = has_renamed_behind_reference(stored, &renames);
        let tags: HashMap<&str, Tag> =
            interface.constructors().map(|(tag, _, constructor)| (constructor.name.as_str(), tag)).collect();
        let renames = renames.iter().map(|(old, new)| (old.clone(), tags[new.as_str()])).collect();
        let old = OldValues {
            numbering: numbering.0.renamed(numbering.1, &renames),
            copies_references,
            copies: HashMap::new(),
            unfilled: Vec::new(),
        };
        Some(Migration {
            name: name.to_owned(),
            steps: steps.iter().map(|step| step.slot).collect(),
            retires: wanted.is_none(),
            old,
        })
    }

    /// Gives the value to store under the name.
    pub fn run(mut self, starter: &mut Starter) -> Result<Value, Fault> {
        let root = starter.0.host.heap.transaction.get(&keys::global(&self.name))?.ok_or_else(damaged)?;
        let migrated = match Reader::new(&root).item() {
            Ok(Item::Handle(Handle::Table(table))) => self.table(table, starter)?,
            Ok(Item::Handle(Handle::Stored(id))) => {
                let content = starter.0.host.heap.transaction.get(&keys::cell(id))?.ok_or_else(damaged)?;
                let content = self.old.decode(&content, starter)?;
                Value::Cell(Rc::new(Cell::new(self.apply(content, starter)?)))
            }
            _ => {
                let value = self.old.decode(&root, starter)?;
                self.apply(value, starter)?
            }
        };
        tracing::info!(value = self.name, retires = self.retires, "migrating");
        Ok(migrated)
    }

    fn apply(&self, old: Value, starter: &mut Starter) -> Result<Value, Fault> {
        self.steps.iter().try_fold(old, |argument, slot| {
            let function = starter.0.for_any_host().global(*slot as usize);
            starter.run(Start::Apply { function, argument })
        })
    }

    fn table(&mut self, old_table: u128, starter: &mut Starter) -> Result<Value, Fault> {
        let (new_table, all) = (system::new_id(), keys::rows(old_table));
        let mut unread = all.clone();
        while unread.limit > 0 {
            for (stored_key, bytes) in starter.0.host.heap.transaction.next_page(&mut unread)? {
                let row = [
                    key::decode(&stored_key[keys::OWNER_BYTES..]).ok_or_else(damaged)?,
                    self.old.decode(&bytes, starter)?,
                ];
                let row = self.apply(Value::data(tag::TUPLE, row), starter)?;
                if self.retires {
                    continue;
                }
                let (heap, new_key) = (
                    &mut starter.0.host.heap,
                    keys::row(new_table, &key::encode_for_row(&row.field(0)).map_err(unplaced)?),
                );
                if heap.get(new_key.clone()).map_err(unplaced)?.is_some() {
                    return Err(Fault::other(format!(
                        "the migration of `{}` gives two rows the same key, so nothing was changed",
                        self.name
                    )));
                }
                heap.set(new_key, Some(row.field(1)));
            }
            // Rows may share copies, which must be encoded together to stay shared.
            if !self.old.copies_references {
                starter.write_changes()?;
            }
        }
        let heap = &mut starter.0.host.heap;
        let last_id = heap.get(keys::counter(old_table)).map_err(unplaced)?;
        heap.set(keys::counter(new_table), last_id.filter(|_| !self.retires));
        heap.set(keys::counter(old_table), None);
        heap.transaction.remove_now(&all.from, &all.to)?;
        Ok(Value::handle(Handle::Table(new_table)))
    }
}

impl OldValues {
    fn decode(&mut self, bytes: &[u8], starter: &mut Starter) -> Stored<Value> {
        let value = Reader::new(bytes).value(self).map_err(|Malformed| damaged())?;
        while let Some(id) = self.unfilled.pop() {
            let bytes = starter.0.host.heap.transaction.get(&keys::cell(id))?.ok_or_else(damaged)?;
            let content = Reader::new(&bytes).value(self).map_err(|Malformed| damaged())?;
            self.copies[&id].replace(content);
        }
        Ok(value)
    }
}

impl Naming for OldValues {
    fn export(&mut self, _: &Rc<Cell>) -> Handle {
        unreachable!("old values are only read")
    }

    fn import(&mut self, handle: Handle) -> Result<Value, Malformed> {
        let (Handle::Stored(id), true) = (&handle, self.copies_references) else {
            return Ok(Value::handle(handle));
        };
        let copy = self.copies.entry(*id).or_insert_with(|| {
            self.unfilled.push(*id);
            Rc::new(Cell::new(Value::UNIT))
        });
        Ok(Value::Cell(copy.clone()))
    }

    fn constructor_in(&self, number: Tag) -> Result<Tag, Malformed> {
        self.numbering.tag(number).ok_or(Malformed)
    }
}
