//! What a start must do to a database, which follows from the catalog alone.

use std::collections::{BTreeMap, BTreeSet};

use polyrpc_interface::{Global, Interface, LIBRARY_STATE, Role, Type};
use polyrpc_runtime::Fault;

use super::indexes::recipe;
use super::migrate::Migration;
use super::schema::Names;
use super::{Catalog, explain};
use crate::state::Numbering;

pub(super) enum Conversion<'a> {
    Migration(Box<Migration<'a>>),
    /// The program's type has more fields, all of them an `Option`.
    NewFields(&'a Type),
}

#[derive(Default)]
pub(super) struct Plan<'a> {
    pub new_values: BTreeSet<String>,
    pub conversions: BTreeMap<String, Conversion<'a>>,
    /// The database's indexes that the program no longer has, or that must be built again.
    pub stale_indexes: Vec<String>,
    /// The indexes to build from rows that are there already.
    indexes_to_build: Vec<String>,
    /// The values that are read as they are, though their types are not just as they were.
    retyped: Vec<String>,
}

impl<'a> Plan<'a> {
    /// Refuses if a stored value needs a migration that the program does not have.
    pub fn of(
        interface: &'a Interface,
        catalog: &Catalog,
        numbering: &Numbering,
    ) -> Result<Plan<'a>, Fault> {
        let stored_globals = interface.globals.iter().filter(|global| global.role == Role::Stored);
        let wanted: BTreeMap<&String, &Type> =
            stored_globals.map(|global| (&global.name, &global.ty)).collect();
        let is_new = |name: &&String| !catalog.values.contains_key(*name);
        let new_values = wanted.keys().copied().filter(is_new).cloned().collect();
        let mut plan = Plan { new_values, ..Plan::default() };
        let mut problems = Vec::new();
        for (name, stored) in &catalog.values {
            let wanted = wanted.get(name).copied();
            if wanted.is_none() && name.starts_with(LIBRARY_STATE) {
                continue;
            }
            let fitting = |names| {
                wanted.filter(|ty| stored.read_as(&stored.ty, ty, &interface.data, names).is_some())
            };
            if let Some(ty) = fitting(Names::Same) {
                let is_same = stored.holds_all_of(&super::Schema::of(ty, &interface.data));
                plan.retyped.extend((!is_same).then(|| name.clone()));
                continue;
            }
            let migration =
                Migration::find(name, stored, wanted, interface, numbering, &catalog.constructors);
            let new_fields = || fitting(Names::WithNewFields).map(Conversion::NewFields);
            match migration.map(Box::new).map(Conversion::Migration).or_else(new_fields) {
                Some(conversion) => _ = plan.conversions.insert(name.clone(), conversion),
                None => problems.push(explain::mismatch(name, stored, wanted, interface)),
            }
        }
        if !problems.is_empty() {
            return Err(Fault::other(format!(
                "the server will not start, and has changed nothing:\n\n{}",
                problems.join("\n\n")
            )));
        }
        plan.add_indexes(interface, catalog);
        Ok(plan)
    }

    fn add_indexes(&mut self, interface: &Interface, catalog: &Catalog) {
        let is_current =
            |name: &String| match (interface.indexes.get(name), catalog.indexes.get(name)) {
                (Some(index), Some(stored)) => {
                    stored.recipe == recipe(index) && !self.conversions.contains_key(&index.table)
                }
                _ => false,
            };
        self.stale_indexes =
            catalog.indexes.keys().filter(|name| !is_current(name)).cloned().collect();
        let on_old_tables =
            interface.indexes.iter().filter(|(_, index)| !self.new_values.contains(&index.table));
        self.indexes_to_build =
            on_old_tables.map(|(name, _)| name).filter(|name| !is_current(name)).cloned().collect();
    }

    pub fn take_conversion(&mut self, global: &Global) -> Option<Conversion<'a>> {
        if global.role == Role::Stored { self.conversions.remove(&global.name) } else { None }
    }

    /// Whether any stored value is rewritten, or read to build an index.
    pub fn reads_rows(&self) -> bool {
        !self.conversions.is_empty() || !self.indexes_to_build.is_empty()
    }

    /// The steps that stop the servers of the program that the database has now.
    pub fn changes(&self) -> Vec<String> {
        let conversions = self.conversions.iter().map(|(name, conversion)| match conversion {
            Conversion::Migration(migration) if migration.retires => format!("retire `{name}`"),
            Conversion::Migration(_) => format!("migrate `{name}`"),
            Conversion::NewFields(_) => format!("give the new fields of `{name}` the value `None`"),
        });
        let retyped = self.retyped.iter().map(|name| format!("record the new type of `{name}`"));
        let dropped =
            self.stale_indexes.iter().filter(|name| !self.indexes_to_build.contains(name));
        let dropped = dropped.map(|name| format!("drop the index `{name}`"));
        let built = self.indexes_to_build.iter().map(|name| format!("build the index `{name}`"));
        conversions.chain(retyped).chain(dropped).chain(built).collect()
    }

    pub fn require_no_conversion(&self) -> Result<(), Fault> {
        match self.changes().as_slice() {
            [] => Ok(()),
            changes => Err(another_version(&changes.join(", "))),
        }
    }
}

pub(super) fn another_version(steps: &str) -> Fault {
    Fault::other(format!(
        "the database is of another version of the program. Use that version's server, or first \
         start this one, which will {steps}"
    ))
}
