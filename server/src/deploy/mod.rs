//! Brings a database in line with a program, in one transaction, or refuses and touches nothing.
//!
//! The database's [`Catalog`] has the type that each stored value was written with. A start
//! compares that with the program's type for the same name:
//!
//! ```text
//! stored          program                              outcome
//! nothing         Ref {server} Int                     the initialiser runs
//! Low | High      Low | High | Urgent                  the value is read as it is
//! Int             String, with a migration from Int    the migration runs
//! Int             String, with none                    the server refuses to start
//! ```
//!
//! If a stored type has changed at all, the *generation* goes up. Replicas of the older program see
//! that in their next transaction, and refuse the call.

mod catalog;
mod explain;
mod migrate;
mod old_values;
mod schema;
mod search_keys;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use polyrpc_interface::{Head, Role, Type};
use polyrpc_runtime::{Cause, Fault, Machine, Pause, Start, Value};

pub(crate) use catalog::{Catalog, Control, from_json, rotate_key};
use migrate::Migration;
use schema::{Names, Schema};

use crate::boundary::Key;
use crate::host::ServerHost;
use crate::state::{Heap, Numbering, damaged};
use crate::storage::{Stored, Transaction, keys};
use crate::{Setting, system};

/// What a start has found, for the workers to begin from.
pub(crate) struct Deployment {
    pub generation: u64,
    /// See [`Control::site`].
    pub site: String,
    /// Receipts from before this time may be gone.
    pub forgotten_before: u64,
    pub numbering: Arc<Numbering>,
    /// The encoded top-level values, in the order of the interface.
    pub globals: Vec<Vec<u8>>,
    /// The references that stored values are or hold directly. They never expire.
    pub named_references: BTreeSet<u128>,
    /// The references that only this process's other top-level values hold. It renews their leases
    /// while it runs.
    pub held_by_process: BTreeSet<u128>,
}

/// Whether both are references, both tables, or both neither.
fn same_sort(stored: &Type, wanted: &Type) -> bool {
    let sort = |ty: &Type| ty.head().filter(|head| matches!(head, Head::Ref | Head::Table));
    sort(stored) == sort(wanted)
}

pub(crate) fn deploy(setting: &Setting) -> Result<Deployment, Fault> {
    let interface = &setting.interface;
    let (mut transaction, mut catalog, mut control) = catalog::open(&setting.database)?;
    let stored_globals = interface.globals.iter().filter(|global| global.role == Role::Stored);
    let wanted: BTreeMap<&str, &Type> =
        stored_globals.map(|global| (global.name.as_str(), &global.ty)).collect();
    let numbering = Arc::new(Numbering::new(interface, &mut catalog.constructors));
    let mut migrations = plan(setting, &catalog, &wanted, &numbering)?;

    let forgotten_before = forgotten_before(&mut transaction)?;
    let heap = Heap::new(transaction, numbering.clone(), usize::MAX);
    let host = ServerHost::new(heap, setting.terminal.clone());
    let mut starter =
        Starter { machine: Machine::new(setting.app.program, host, setting.limits()) };
    if control.site.is_empty() {
        control.site = hex::encode(system::random::<4>());
    }

    let mut deployment = Deployment {
        generation: 0,
        site: control.site.clone(),
        forgotten_before,
        numbering,
        globals: Vec::new(),
        named_references: BTreeSet::new(),
        held_by_process: BTreeSet::new(),
    };
    for (index, global) in interface.globals.iter().enumerate() {
        let is_stored = global.role == Role::Stored;
        let migration = if is_stored { migrations.remove(&global.name) } else { None };
        let value = match migration {
            Some(migration) => migration.run(&mut starter)?,
            None if is_stored && catalog.values.contains_key(&global.name) => {
                starter.stored_value(&global.name)?
            }
            None => starter.run(Start::Initialiser(index))?,
        };
        // Through bytes and back, so that its new cells become the stored references that all will
        // share.
        let heap = starter.heap();
        let (bytes, references) = heap.encode(&value).map_err(Fault::from)?;
        let (value, _) = heap.decode(&bytes)?;
        if is_stored {
            heap.set(keys::global(&global.name), Some(value.clone()));
        }
        starter.write_changes()?;
        starter.machine.for_any_host().define(global.slot as usize, value);
        if is_stored {
            deployment.named_references.extend(references);
        } else {
            deployment.held_by_process.extend(references);
        }
        deployment.globals.push(bytes);
    }
    for (name, retirement) in migrations {
        retirement.run(&mut starter)?;
        starter.heap().set(keys::global(&name), None);
        starter.write_changes()?;
    }

    let values: BTreeMap<String, Schema> = wanted
        .into_iter()
        .map(|(name, ty)| (name.to_owned(), Schema::of(ty, &interface.data)))
        .collect();
    let is_unchanged = |(name, old): (&String, &Schema)| {
        values.get(name).is_some_and(|new| new.holds_all_of(old) && old.holds_all_of(new))
    };
    if !catalog.values.iter().all(is_unchanged) {
        control.generation += 1;
    }
    catalog.values = values;
    if control.keys.is_empty() && setting.options.keys.is_empty() {
        control.keys.push(Key::random());
    }
    deployment.generation = control.generation;
    deployment.held_by_process.retain(|id| !deployment.named_references.contains(id));
    let mut writes = catalog.writes(&control);
    writes.extend(
        deployment.held_by_process.iter().map(|id| keys::renewed_lease(*id, system::now())),
    );
    starter.heap().transaction.commit(&writes)?;
    starter.machine.host.release_output();
    Ok(deployment)
}

/// The migration for each stored value that needs one. If any has none, nothing runs.
fn plan<'a>(
    setting: &'a Setting,
    catalog: &Catalog,
    wanted: &BTreeMap<&str, &Type>,
    numbering: &Numbering,
) -> Result<BTreeMap<String, Migration<'a>>, Fault> {
    let interface = &setting.interface;
    let mut migrations = BTreeMap::new();
    let mut problems = Vec::new();
    for (name, stored) in &catalog.values {
        let wanted = wanted.get(name.as_str()).copied();
        let can_read =
            |ty: &Type| stored.read_as(&stored.ty, ty, &interface.data, Names::Same).is_some();
        if wanted.is_some_and(can_read) {
            continue;
        }
        match Migration::find(name, stored, wanted, interface, numbering, &catalog.constructors) {
            Some(migration) => {
                migrations.insert(name.clone(), migration);
            }
            None => problems.push(explain::mismatch(name, stored, wanted, interface)),
        }
    }
    if problems.is_empty() {
        Ok(migrations)
    } else {
        Err(Fault::other(format!(
            "the server will not start, and has changed nothing:\n\n{}",
            problems.join("\n\n")
        )))
    }
}

/// Runs program code while the server starts.
struct Starter {
    machine: Machine<ServerHost>,
}

impl Starter {
    fn heap(&mut self) -> &mut Heap {
        &mut self.machine.host.heap
    }

    fn run(&mut self, start: Start) -> Result<Value, Fault> {
        let ran = match self.machine.for_any_host().run(start, &mut Vec::new()) {
            Ok(Pause::Finished(value)) => return Ok(value),
            Ok(Pause::Remote { .. }) => Err(Fault::from(Cause::NoClient)),
            // All of a start is one transaction, which a request would have to commit.
            Ok(Pause::Wait(_)) => {
                Err(Fault::other("the server cannot send an HTTP request while it starts"))
            }
            Err(fault) => Err(fault),
        };
        // Nothing will be committed, but what was printed may say why.
        self.machine.host.release_output();
        ran
    }

    fn stored_value(&mut self, name: &str) -> Result<Value, Fault> {
        Ok(self.heap().get(keys::global(name)).map_err(Fault::from)?.ok_or_else(damaged)?)
    }

    fn write_changes(&mut self) -> Result<(), Fault> {
        let writes = self.heap().take_changes().map_err(Fault::from)?.writes;
        Ok(self.heap().transaction.write_now(&writes)?)
    }
}

/// The time before which receipts may be gone.
pub(crate) fn forgotten_before(transaction: &mut Transaction) -> Stored<u64> {
    Ok(transaction
        .get(keys::FORGOTTEN)?
        .and_then(|time| time.try_into().ok())
        .map_or(0, u64::from_be_bytes))
}
