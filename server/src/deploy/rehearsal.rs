//! Looks at a database as a start would, and changes nothing.

use std::sync::Arc;

use polyrpc_runtime::Fault;

use super::plan::another_version;
use super::{Catalog, Control, Deploy, Leave, Plan, catalog};
use crate::Setting;
use crate::state::Numbering;
use crate::storage::{Database, Stored, Transaction, keys};

/// One moment of a database, which may be in use.
pub(crate) struct Snapshot {
    pub transaction: Transaction,
    pub catalog: Catalog,
    pub control: Control,
    pub numbering: Arc<Numbering>,
}

impl Snapshot {
    fn of(setting: &Setting) -> Stored<Snapshot> {
        let mut transaction = setting.database.patient_transaction();
        transaction.begin_snapshot()?;
        let (mut catalog, control) = catalog::read(&mut transaction)?;
        let numbering = Arc::new(Numbering::new(&setting.interface, &mut catalog.constructors));
        Ok(Snapshot { transaction, catalog, control, numbering })
    }

    /// Refuses unless the program can read every stored value as it is.
    pub fn readable_by(setting: &Setting) -> Result<Snapshot, Fault> {
        let snapshot = Snapshot::of(setting)?;
        let plan = Plan::of(&setting.interface, &snapshot.catalog, &snapshot.numbering)?;
        if plan.conversions.is_empty() {
            Ok(snapshot)
        } else {
            Err(another_version(&plan.changes().join(", ")))
        }
    }
}

/// Gives the steps of a start. If any of them reads rows, which may fail, a start is tried on a copy.
pub(crate) fn check(setting: &Setting) -> Result<Vec<String>, Fault> {
    let Snapshot { mut transaction, catalog, numbering, .. } = Snapshot::of(setting)?;
    let plan = Plan::of(&setting.interface, &catalog, &numbering)?;
    if plan.reads_rows() {
        let folder = tempfile::tempdir()
            .map_err(|error| Fault::other(format!("cannot make a temporary folder: {error}")))?;
        let copy =
            Database::open_scratch(&folder.path().join("copy"), setting.options.database_timeout)?;
        copy_state(&mut transaction, &copy)?;
        transaction.roll_back()?;
        Deploy::begin(setting, &copy, Leave::ToConvert)?;
    }
    let new_values = plan.new_values.iter().map(|name| format!("make `{name}`"));
    Ok(new_values.chain(plan.changes()).collect())
}

/// Leaves out the keys, the sessions and the receipts.
fn copy_state(original: &mut Transaction, copy: &Database) -> Stored {
    let mut copying = copy.patient_transaction();
    copying.lock_for_deploy()?;
    for space in [keys::CELLS, keys::GLOBALS, keys::COUNTERS, keys::ROWS] {
        let mut unread = keys::space(space);
        while unread.limit > 0 {
            let page = original.next_page(&mut unread)?.into_iter();
            copying.write_now(&page.map(|(key, value)| (key, Some(value))).collect())?;
        }
    }
    copying.commit(&[(keys::CATALOG.to_vec(), original.get(keys::CATALOG)?)].into())
}
