//! Brings a database in line with a program, in one transaction, or refuses and touches nothing.
//!
//! The database's [`Catalog`] has the type that each stored value was written with. A start
//! compares that with the program's type for the same name:
//!
//! ```text
//! stored          program                              outcome
//! nothing         Ref {server} Int                     the initialiser runs
//! Low | High      Low | High | Urgent                  the value is read as it is
//! { a : Int }     { a : Int, b : Option Int }          each value gets `b = None`
//! Int             String, with a migration from Int    the migration runs
//! Int             String, with none                    the server refuses to start
//! ```
//!
//! If a stored type or an index has changed at all, the *generation* goes up. Replicas of the older
//! program see that in their next transaction, and refuse the call.

mod catalog;
mod explain;
mod indexes;
mod migrate;
mod old_values;
mod plan;
mod progress;
mod rehearsal;
mod routes;
mod schema;
mod search_keys;
mod sorter;
mod starter;
mod widen;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use polyrpc_interface::{Global, Head, LIBRARY_STATE, Role, Type};
use polyrpc_runtime::{Fault, Handle, Start, Value, View};

pub(crate) use catalog::{Catalog, Control, from_json, rotate_key};
use plan::{Conversion, Plan};
pub(crate) use progress::Progress;
pub(crate) use rehearsal::{Snapshot, check};
pub(crate) use routes::Routes;
pub(crate) use schema::Schema;
pub(crate) use starter::Starter;
use widen::Widening;

use crate::boundary::Key;
use crate::releases::History;
use crate::state::Numbering;
use crate::storage::{Database, Stored, Transaction, Writes, keys};
use crate::{Setting, jobs, system};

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
    /// Each index's table, and its encoded [`Indexer`](polyrpc_runtime::index::Indexer).
    pub indexers: Vec<(u128, Vec<u8>)>,
    pub routes: Routes,
    /// The builds and the releases that started before this one first did.
    pub earlier: History,
    /// The ids of the library's tables that the program uses, by names such as `Job.timers`.
    pub library_tables: BTreeMap<String, u128>,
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

/// Whether a start may change what a database has. A command from the shell may not, since that
/// would stop the servers that are running.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Leave {
    ToConvert,
    ToAddOnly,
}

/// A start whose transaction is still open.
pub(crate) struct Deploy<'a> {
    setting: &'a Setting,
    pub starter: Starter,
    pub control: Control,
    /// The stored values that this start has made.
    pub new_values: BTreeSet<String>,
    catalog: Catalog,
    deployment: Deployment,
    widening: Widening,
}

impl<'a> Deploy<'a> {
    pub fn begin(setting: &'a Setting, database: &Database, leave: Leave) -> Result<Self, Fault> {
        let interface = &setting.interface;
        let (mut transaction, mut catalog, mut control) = catalog::open(database)?;
        let numbering = Arc::new(Numbering::new(interface, &mut catalog.constructors));
        let mut plan = Plan::of(interface, &catalog, &numbering)?;
        if leave == Leave::ToAddOnly {
            plan.require_no_conversion()?;
        }
        if control.site.is_empty() {
            control.site = hex::encode(system::random::<4>());
        }
        if control.keys.is_empty() && setting.options.keys.is_empty() {
            control.keys.push(Key::random());
        }
        let deployment = Deployment {
            generation: 0,
            site: String::new(),
            forgotten_before: forgotten_before(&mut transaction)?,
            numbering: numbering.clone(),
            globals: Vec::new(),
            indexers: Vec::new(),
            routes: Routes::default(),
            earlier: History::default(),
            library_tables: BTreeMap::new(),
            named_references: BTreeSet::new(),
            held_by_process: BTreeSet::new(),
        };
        let mut deploy = Deploy {
            setting,
            starter: Starter::new(setting, transaction, numbering),
            control,
            new_values: plan.new_values.clone(),
            catalog,
            deployment,
            widening: Widening::default(),
        };
        deploy.drop_indexes(&plan)?;
        let converted: Vec<String> = plan.conversions.keys().cloned().collect();
        for (position, global) in interface.globals.iter().enumerate() {
            let conversion = plan.take_conversion(global);
            let value = deploy.evaluate(position, global, conversion)?;
            deploy.define(global, &value)?;
            if global.role == Role::Route {
                deploy.deployment.routes.add(position, &value, interface)?;
            }
        }
        for (name, retirement) in plan.conversions {
            deploy.convert(&name, retirement)?;
            deploy.starter.heap().set(keys::global(&name), None);
            deploy.starter.write_changes()?;
        }
        converted.iter().try_for_each(|name| deploy.mend_queue(name))?;
        deploy.record_types();
        Ok(deploy)
    }

    fn evaluate(
        &mut self,
        position: usize,
        global: &Global,
        conversion: Option<Conversion<'_>>,
    ) -> Result<Value, Fault> {
        let name = &global.name;
        match (conversion, self.setting.interface.indexes.get(name)) {
            (Some(conversion), _) => self.convert(name, conversion),
            _ if global.role == Role::Stored && !self.new_values.contains(name) => {
                self.starter.stored_value(name)
            }
            (_, Some(index)) => self.open_index(name, index, position),
            _ => self.starter.run(Start::Initialiser(position)),
        }
    }

    fn convert(&mut self, name: &str, conversion: Conversion<'_>) -> Result<Value, Fault> {
        match conversion {
            Conversion::Migration(migration) => migration.run(&mut self.starter),
            Conversion::NewFields(wanted) => {
                let interface = &self.setting.interface;
                self.widening.run(name, wanted, (interface, &self.catalog), &mut self.starter)
            }
        }
    }

    fn define(&mut self, global: &Global, value: &Value) -> Result<(), Fault> {
        // Through bytes and back, so that its new cells become the stored references that all will
        // share.
        let heap = self.starter.heap();
        let (bytes, references) = heap.encode(value).map_err(Fault::from)?;
        let (value, _) = heap.decode(&bytes)?;
        if global.role == Role::Stored {
            heap.set(keys::global(&global.name), Some(value.clone()));
            self.deployment.named_references.extend(references);
        } else {
            self.deployment.held_by_process.extend(references);
        }
        if let (Some(name), View::Handle(Handle::Table(id))) =
            (global.name.strip_prefix(LIBRARY_STATE), value.view())
        {
            self.deployment.library_tables.insert(name.to_owned(), *id);
        }
        self.starter.write_changes()?;
        self.starter.machine.for_any_host().define(global.slot as usize, value);
        self.deployment.globals.push(bytes);
        Ok(())
    }

    /// Call this after the stored value of this name has been rewritten, in case it is or was a queue.
    pub fn mend_queue(&mut self, name: &str) -> Result<(), Fault> {
        let tables =
            ["Job.timers", "Job.states"].map(|table| self.deployment.library_tables.get(table));
        let [Some(timers), Some(states)] = tables else { return Ok(()) };
        let has = |role| {
            self.setting.interface.globals.iter().any(|each| each.name == name && each.role == role)
        };
        let queue = match (has(Role::Job), has(Role::Stored)) {
            (true, true) => match self.starter.stored_value(name)?.view() {
                View::Handle(Handle::Table(id)) => Some(*id),
                _ => None,
            },
            (false, false) => None,
            _ => return Ok(()),
        };
        jobs::mend(&mut self.starter, [*timers, *states], name, queue)
    }

    fn record_types(&mut self) {
        let interface = &self.setting.interface;
        let stored = interface.globals.iter().filter(|global| global.role == Role::Stored);
        let mut values: BTreeMap<String, Schema> = stored
            .map(|global| (global.name.clone(), Schema::of(&global.ty, &interface.data)))
            .collect();
        let is_unused =
            |name: &String| name.starts_with(LIBRARY_STATE) && !values.contains_key(name);
        let (unused, used): (BTreeMap<_, _>, BTreeMap<_, _>) =
            std::mem::take(&mut self.catalog.values)
                .into_iter()
                .partition(|(name, _)| is_unused(name));
        let is_unchanged = |(name, old): (&String, &Schema)| {
            values.get(name).is_some_and(|new| new.holds_all_of(old) && old.holds_all_of(new))
        };
        if !used.iter().all(is_unchanged) {
            self.control.generation += 1;
        }
        values.extend(unused);
        self.catalog.values = values;
    }

    pub fn commit(self) -> Result<Deployment, Fault> {
        let Deploy { setting, mut starter, mut catalog, control, mut deployment, .. } = self;
        deployment.held_by_process.retain(|id| !deployment.named_references.contains(id));
        let mut writes = Writes::new();
        let build = (setting.app.program.build, &setting.interface.dialect);
        deployment.earlier = catalog.history.add(build, setting.release, &mut writes);
        writes.extend(catalog.writes(&control));
        writes.extend(
            deployment.held_by_process.iter().map(|id| keys::renewed_lease(*id, system::now())),
        );
        starter.heap().transaction.commit(&writes)?;
        starter.machine.host.release_output();
        Ok(Deployment { generation: control.generation, site: control.site, ..deployment })
    }
}

/// The time before which receipts may be gone.
pub(crate) fn forgotten_before(transaction: &mut Transaction) -> Stored<u64> {
    Ok(transaction
        .get(keys::FORGOTTEN)?
        .and_then(|time| time.try_into().ok())
        .map_or(0, u64::from_be_bytes))
}
