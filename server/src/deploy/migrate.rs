//! Finds and runs the program's migrations of one stored value.
//!
//! The result goes to a new reference or table. The old one stays as it was for any other migration
//! that reaches it, and is reclaimed later.
//!
//! Migrations chain by their types. Suppose that the program has these two for `todos`, and now
//! wants a `Todo`:
//!
//! ```text
//! migrate todos : TodoV1 -> TodoV2 = …;
//! migrate todos : TodoV2 -> Todo = …;
//! ```
//!
//! A database whose values can be read as `TodoV1` gets both steps. One whose values can be read as
//! `TodoV2` gets only the second.

use std::collections::BTreeSet;
use std::rc::Rc;

use polyrpc_interface::{Global, Head, Interface, Role, Type};
use polyrpc_runtime::wire::{Item, Reader};
use polyrpc_runtime::{Cause, Cell, Fault, Handle, Start, Value, key, tag};

use super::old_values::OldValues;
use super::schema::{Names, Schema};
use super::{Progress, Starter, same_sort};
use crate::state::{Heap, Numbering, damaged};
use crate::storage::keys;
use crate::system;

pub(super) struct Migration<'a> {
    name: String,
    /// The global slots of the functions to apply, in order.
    steps: Vec<u32>,
    /// The program no longer has the value, so the result is not kept.
    pub retires: bool,
    old_type: &'a Type,
    old: OldValues<'a>,
}

/// The type that a migration function takes.
fn input_type(migration: &Global) -> &Type {
    &migration.ty.arguments()[1]
}

/// The type that a migration function gives.
fn output_type(migration: &Global) -> &Type {
    &migration.ty.arguments()[2]
}

impl<'a> Migration<'a> {
    /// Finds the shortest chain of migrations from the stored type to the `wanted` one, or to
    /// `Unit` if the program no longer has the value. `numbering` is the program's, and
    /// `constructors` is the database's list of names.
    pub fn find(
        name: &str,
        stored: &Schema,
        wanted: Option<&Type>,
        interface: &'a Interface,
        numbering: &Numbering,
        constructors: &[String],
    ) -> Option<Migration<'a>> {
        let goal = match wanted {
            Some(wanted) if same_sort(&stored.ty, wanted) => wanted.migrated_part(),
            Some(_) => return None,
            None => Type::App(Head::Tuple, Vec::new()),
        };
        let candidates: Vec<&'a Global> = interface
            .globals
            .iter()
            .filter(|global| global.role == Role::Migration(name.to_owned()))
            .collect();
        // An old type may hold an older one's values too. The shortest way is then the one that is
        // meant.
        let ways = candidates.iter().filter_map(|first| {
            let renames = stored.read_as(
                &stored.ty.migrated_part(),
                input_type(first),
                &interface.data,
                Names::Versioned,
            )?;
            let next = |step: &&'a Global| {
                let result = output_type(step);
                candidates
                    .iter()
                    .copied()
                    .find(|next| *result != goal && input_type(next) == result)
            };
            let steps: Vec<&Global> =
                std::iter::successors(Some(*first), next).take(candidates.len()).collect();
            (*output_type(steps.last()?) == goal).then_some((steps, renames))
        });
        let (steps, renames) = ways.min_by_key(|(steps, _)| steps.len())?;

        let old = OldValues::new(interface, numbering, constructors, &renames);
        Some(Migration {
            name: name.to_owned(),
            steps: steps.iter().map(|step| step.slot).collect(),
            retires: wanted.is_none(),
            old_type: input_type(steps[0]),
            old,
        })
    }

    /// Gives the value to store under the name.
    pub fn run(mut self, starter: &mut Starter) -> Result<Value, Fault> {
        let root =
            starter.heap().transaction.get(&keys::global(&self.name))?.ok_or_else(damaged)?;
        tracing::info!(value = self.name, retires = self.retires, "migrating");
        let migrated = match Reader::new(&root).item() {
            Ok(Item::Handle(Handle::Table(table))) => self.table(table, starter)?,
            Ok(Item::Handle(Handle::Stored(id))) => {
                let content =
                    starter.heap().transaction.get(&keys::cell(id))?.ok_or_else(damaged)?;
                let content = self.old.decode(&content, self.old_type, starter.heap())?;
                Value::from_cell(Rc::new(Cell::new(self.apply(content, starter)?)))
            }
            _ => {
                let value = self.old.decode(&root, self.old_type, starter.heap())?;
                self.apply(value, starter)?
            }
        };
        Ok(migrated)
    }

    fn apply(&self, old: Value, starter: &mut Starter) -> Result<Value, Fault> {
        self.steps.iter().try_fold(old, |argument, slot| {
            let function = starter.machine.for_any_host().global(*slot as usize);
            starter.run(Start::Apply { function, argument })
        })
    }

    fn table(&mut self, old_table: u128, starter: &mut Starter) -> Result<Value, Fault> {
        let new_table = system::new_id();
        let all = keys::rows(old_table);
        let mut unread = all.clone();
        // The tables that take rows from the old one.
        let mut heirs = BTreeSet::new();
        if !self.retires {
            heirs.insert(new_table);
        }
        let rows = starter.heap().transaction.count(&all)?;
        let mut progress =
            Progress::begin(format!("migrating the rows of `{}`", self.name), Some(rows));
        while unread.limit > 0 {
            for (stored_key, bytes) in starter.heap().transaction.next_page(&mut unread)? {
                let old_key = key::decode(&stored_key[keys::OWNER_BYTES..]).ok_or_else(damaged)?;
                let value_type = &self.old_type.arguments()[1];
                let old_value = self.old.decode(&bytes, value_type, starter.heap())?;
                let row = self.apply(Value::data(tag::TUPLE, [old_key, old_value]), starter)?;
                progress.advance(1);
                if !self.retires {
                    let new_key = keys::row(new_table, &key::encode_for_row(row.part(0))?);
                    starter.heap().set(new_key, Some(row.field(1)));
                }
            }
            heirs.extend(starter.heap().tables_written());
            starter.write_changes()?;
        }
        let heap = starter.heap();
        if !self.retires && heap.transaction.count(&keys::rows(new_table))? != rows {
            return Err(Fault::other(format!(
                "the migration of `{}` gives two rows the same key, so nothing was changed",
                self.name
            )));
        }
        hand_on_ids(heap, old_table, heirs).map_err(Fault::from)?;
        heap.transaction.remove_now(&all.from, &all.to)?;
        Ok(Value::handle(Handle::Table(new_table)))
    }
}

/// Raises each heir's counter to the old table's, so that no table that took rows from the old one
/// gives out an id that is in use.
fn hand_on_ids(heap: &mut Heap, old_table: u128, heirs: BTreeSet<u128>) -> Result<(), Cause> {
    let Some(last) = heap.get(keys::counter(old_table))? else { return Ok(()) };
    for heir in heirs {
        let heirs_last = heap.get(keys::counter(heir))?.map_or(0, |counter| counter.int());
        heap.set(keys::counter(heir), Some(Value::from_int(heirs_last.max(last.int()))));
    }
    heap.set(keys::counter(old_table), None);
    Ok(())
}
