//! Reads stored bytes as a migration's old type, whose constructors may have other names.
//!
//! A reference whose content has such a constructor cannot be read in place, so the migration gets
//! a copy. Every other reference keeps its identity.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use polyrpc_interface::{Head, Interface, Type};
use polyrpc_runtime::wire::{Malformed, Naming, Reader};
use polyrpc_runtime::{Cell, Fault, Handle, Tag, Value, View};

use crate::state::{Heap, Numbering, damaged};
use crate::storage::{Stored, keys};
use crate::system;

pub(super) struct OldValues<'a> {
    interface: &'a Interface,
    numbering: Numbering,
    /// The indices of the program's data types that have a renamed constructor.
    renamed: HashSet<u32>,
    /// The references to copy in the value that is being read.
    copied: HashSet<u128>,
    /// Turns a reference's id into its copy's, so that no list of copies need be kept.
    salt: u128,
}

impl<'a> OldValues<'a> {
    /// `names` is the database's list of constructors, and `renames` has the program's name for
    /// some of them.
    pub fn new(
        interface: &'a Interface,
        numbering: &Numbering,
        names: &[String],
        renames: &HashMap<String, String>,
    ) -> OldValues<'a> {
        let by_name: HashMap<&String, (Tag, usize)> =
            interface.constructors().map(|(tag, data, each)| (&each.name, (tag, data))).collect();
        let tags = renames.iter().map(|(old, new)| (old.clone(), by_name[new].0)).collect();
        let renamed = renames
            .iter()
            .filter(|(old, new)| old != new)
            .map(|(_, new)| by_name[new].1 as u32)
            .collect();
        OldValues {
            interface,
            numbering: numbering.renamed(names, &tags),
            renamed,
            copied: HashSet::new(),
            salt: system::new_id(),
        }
    }

    pub fn decode(&mut self, bytes: &[u8], ty: &Type, heap: &mut Heap) -> Result<Value, Fault> {
        let mut unfilled = Vec::new();
        let value = self.decode_shallow(bytes, ty, &mut unfilled)?;
        while let Some((id, content_type)) = unfilled.pop() {
            let copy = keys::cell(id ^ self.salt);
            if heap.get(copy.clone())?.is_none() {
                let stored = heap.transaction.get(&keys::cell(id))?.ok_or_else(damaged)?;
                heap.set(copy, Some(self.decode_shallow(&stored, &content_type, &mut unfilled)?));
            }
        }
        Ok(value)
    }

    /// The first reading finds the references to copy, and the second has their copies in their
    /// places.
    fn decode_shallow(
        &mut self,
        bytes: &[u8],
        ty: &Type,
        unfilled: &mut Vec<(u128, Type)>,
    ) -> Stored<Value> {
        self.copied.clear();
        let value = Reader::new(bytes).value(self).map_err(|Malformed| damaged())?;
        if !ty.reaches(&self.interface.data, |part| part.head() == Some(Head::Ref)) {
            return Ok(value);
        }
        let mut pending = vec![(&value, ty.clone())];
        while let Some((part, ty)) = pending.pop() {
            let field_types = match (part.view(), ty.head()) {
                (View::Handle(handle), _) => {
                    let is_renamed = |ty: &Type| match ty.head() {
                        Some(Head::Data(index)) => self.renamed.contains(&index),
                        _ => false,
                    };
                    if let Handle::Stored(id) = *handle
                        && ty.reaches(&self.interface.data, is_renamed)
                        && self.copied.insert(id)
                    {
                        unfilled.push((id, ty.migrated_part()));
                    }
                    continue;
                }
                (View::Data(part_tag), Some(Head::Data(_))) => {
                    let (.., constructor) = self
                        .interface
                        .constructors()
                        .find(|(tag, ..)| *tag == part_tag)
                        .ok_or_else(damaged)?;
                    constructor
                        .fields
                        .iter()
                        .map(|field| field.instantiate(ty.arguments()))
                        .collect()
                }
                _ => ty.arguments().to_vec(),
            };
            pending.extend(part.fields().iter().zip(field_types));
        }
        Reader::new(bytes).value(self).map_err(|Malformed| damaged())
    }
}

impl Naming for OldValues<'_> {
    fn export(&mut self, _: &Rc<Cell>) -> Handle {
        unreachable!("old values are only read")
    }

    fn import(&mut self, handle: Handle) -> Result<Value, Malformed> {
        Ok(Value::handle(match handle {
            Handle::Stored(id) if self.copied.contains(&id) => Handle::Stored(id ^ self.salt),
            other => other,
        }))
    }

    fn constructor_in(&self, number: Tag) -> Result<Tag, Malformed> {
        self.numbering.tag(number).ok_or(Malformed)
    }
}
