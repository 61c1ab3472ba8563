//! A copy of the program that a thread runs [calls](call) and [live queries](query) on.

mod attempt;
mod call;
mod draft;
mod faults;
mod query;
mod receipt;
mod snapshot;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use polyrpc_runtime::{Fault, Limits, Machine, Pause, Start, Value};

pub(crate) use call::{Call, Progress, Replied, Standing, Way};
pub(crate) use draft::Draft;
pub(crate) use faults::Run;
pub(crate) use query::{Query, Verdict};
pub(crate) use snapshot::{Snapshot, Unanswered};

use crate::Setting;
use crate::boundary::{Boundary, Key, Translation};
use crate::deploy::{Control, Deployment, from_json};
use crate::host::ServerHost;
use crate::refusal::Refusal;
use crate::session::{Caller, Visit};
use crate::state::Heap;
use crate::storage::{Transaction, keys};
use crate::system::milliseconds;

/// Runs one worker's transactions, each on a connection that it borrows.
pub(crate) struct Exchange {
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
    machine: Machine<ServerHost>,
    named_state: Rc<HashMap<u32, (usize, Value)>>,
    translations: HashMap<u64, Rc<Translation>>,
    /// Where the present work has come from.
    way: Way,
    /// The control row, as it was last read.
    control: Control,
    /// The bytes that `control` was parsed from, which spare parsing the same ones again.
    control_bytes: Option<Vec<u8>>,
    /// Whether a call has run into a limit, and so may have used much stack. The thread should then
    /// end, to give that back.
    pub is_bloated: bool,
}

impl Exchange {
    pub fn new(setting: Arc<Setting>, deployment: Arc<Deployment>) -> Result<Exchange, Refusal> {
        let (transaction, limits) = (setting.database.transaction(), setting.limits());
        Exchange::within(setting, deployment, transaction, limits)
    }

    pub fn within(
        setting: Arc<Setting>,
        deployment: Arc<Deployment>,
        transaction: Transaction,
        limits: Limits,
    ) -> Result<Exchange, Refusal> {
        let heap = Heap::new(transaction, deployment.numbering.clone(), setting.options.max_value);
        let host = ServerHost::new(heap, setting.terminal.clone());
        let mut machine = Machine::new(setting.app.program, host, limits);
        let mut named_state = HashMap::new();
        for (index, (global, bytes)) in
            setting.interface.globals.iter().zip(&deployment.globals).enumerate()
        {
            let (value, _) = machine.host.heap.decode(bytes)?;
            if global.is_named_by_client {
                named_state.insert(global.slot, (index, value.clone()));
            }
            machine.for_any_host().define(global.slot as usize, value);
        }
        for (table, bytes) in &deployment.indexers {
            let (indexer, _) = machine.host.heap.decode(bytes)?;
            machine.host.indexers.push((*table, indexer));
        }
        Ok(Exchange {
            setting,
            deployment,
            machine,
            named_state: Rc::new(named_state),
            translations: HashMap::new(),
            way: Way::Page,
            control: Control::default(),
            control_bytes: None,
            is_bloated: false,
        })
    }

    fn transaction(&mut self) -> &mut Transaction {
        &mut self.machine.host.heap.transaction
    }

    /// Gives the keys for seals, and checks that no newer program has changed a stored type under
    /// this one.
    fn keys(&mut self) -> Result<Vec<Key>, Refusal> {
        let stored = self.transaction().get(keys::CONTROL)?;
        if stored != self.control_bytes {
            self.control = from_json(stored.as_deref().unwrap_or_default())?;
            self.control_bytes = stored;
        }
        let control = &self.control;
        if control.generation != self.deployment.generation {
            return Err(Refusal::Superseded);
        }
        Ok(if self.setting.options.keys.is_empty() {
            control.keys.clone()
        } else {
            self.setting.options.keys.clone()
        })
    }

    /// What a client of this build needs, which is nothing if the build is ours.
    fn translation(&mut self, build: u64) -> Result<Option<Rc<Translation>>, Refusal> {
        if build != self.setting.app.program.build && !self.translations.contains_key(&build) {
            let stored =
                self.transaction().get(&keys::dialect(build))?.ok_or(Refusal::OtherBuild)?;
            let is_later = !self.deployment.earlier.builds.contains(&build);
            let translation =
                Translation::new(&from_json(&stored)?, &self.setting.interface.dialect, is_later);
            self.translations.insert(build, Rc::new(translation));
        }
        Ok(self.translations.get(&build).cloned())
    }

    fn begin_visit(&mut self, caller: Caller) {
        self.machine.host.visit =
            Some(Visit::new(caller, milliseconds(self.setting.options.session_lifetime)));
    }

    fn check_references(&mut self, boundary: &Boundary) -> Result<(), Refusal> {
        for id in boundary.presented.difference(&self.deployment.named_references) {
            let content = self.machine.host.heap.transaction.get(&keys::cell(*id))?;
            if content.is_none() {
                return Err(Refusal::Gone("this page has been idle for too long: reload it"));
            }
        }
        Ok(())
    }

    /// The references that need a lease, because the client has or will have them.
    fn held<'a>(&'a self, boundary: &'a Boundary) -> impl Iterator<Item = u128> {
        let held = boundary.presented.union(&boundary.lent).copied();
        held.filter(|id| !self.deployment.named_references.contains(id))
    }

    fn run(
        &mut self,
        start: Start,
        frames: &mut Vec<Value>,
    ) -> Result<Result<Pause, Fault>, Refusal> {
        let ran = self.machine.for_any_host().run(start, frames);
        self.check_database().map(|()| ran)
    }

    /// Refuses the call if the database has failed under it. That is no fault of the program's, and
    /// must not be recorded as one.
    fn check_database(&mut self) -> Result<(), Refusal> {
        self.machine.host.heap.failure.take().map_or(Ok(()), |failure| Err(failure.into()))
    }

    fn tidy(&mut self) {
        self.machine.host.forget_values();
        self.machine.host.visit = None;
        // A connection that cannot roll back is closed, which does the same.
        _ = self.transaction().roll_back();
    }
}
