//! A copy of the program that a thread runs [calls](call) and [live queries](query) on.

mod backlog;
mod call;
mod query;
mod receipt;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use polyrpc_runtime::protocol::Reply;
use polyrpc_runtime::{Cause, Fault, Machine, Pause, Start, Value};

pub(crate) use backlog::Backlog;
pub(crate) use call::{Call, Progress, Standing};
pub(crate) use query::{Answer, Query};

use crate::Setting;
use crate::boundary::{Boundary, Key};
use crate::deploy::{Control, Deployment, from_json};
use crate::host::ServerHost;
use crate::refusal::Refusal;
use crate::session::{Cookies, Visit};
use crate::state::Heap;
use crate::storage::{Locks, keys};
use crate::system::milliseconds;

/// It has a database connection of its own.
pub(crate) struct Exchange {
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
    machine: Machine<ServerHost>,
    named_state: Rc<HashMap<u32, (usize, Value)>>,
    /// The last that was read, with its bytes.
    control: (Option<Vec<u8>>, Control),
    /// It has used so much stack that its thread should end, and give that back.
    pub is_bloated: bool,
}

impl Exchange {
    pub fn new(setting: Arc<Setting>, deployment: Arc<Deployment>) -> Result<Exchange, Refusal> {
        let heap =
            Heap::new(setting.database.connect()?, deployment.numbering.clone(), setting.options.max_value);
        let mut machine = Machine::new(
            setting.app.program,
            ServerHost::new(heap, setting.terminal.clone()),
            setting.limits(),
        );
        let mut named_state = HashMap::new();
        for (index, (global, bytes)) in setting.interface.globals.iter().zip(&deployment.globals).enumerate()
        {
            let (value, _) = machine.host.heap.decode(bytes)?;
            named_state.extend(global.is_named_by_client.then(|| (global.slot, (index, value.clone()))));
            machine.for_any_host().define(global.slot as usize, value);
        }
        let (named_state, control) = (Rc::new(named_state), Default::default());
        Ok(Exchange { setting, deployment, machine, named_state, control, is_bloated: false })
    }

    pub fn check_health(&mut self) -> Result<(), Refusal> {
        self.machine.host.heap.transaction.begin_snapshot()?;
        let keys = self.keys();
        self.machine.host.heap.transaction.roll_back()?;
        keys.map(drop)
    }

    pub fn store_backlog(&mut self) -> Result<(), Refusal> {
        let (writes, transaction) = (self.setting.backlog.writes(), &mut self.machine.host.heap.transaction);
        transaction.lock(Locks::default())?;
        transaction.commit(&writes)?;
        self.setting.backlog.forget(&writes);
        Ok(())
    }

    /// Also checks that no newer program has changed a stored type under this one.
    fn keys(&mut self) -> Result<Vec<Key>, Refusal> {
        let stored = self.machine.host.heap.transaction.get(keys::CONTROL)?;
        if stored != self.control.0 {
            let parsed = from_json(stored.as_deref().unwrap_or_default())?;
            self.control = (stored, parsed);
        }
        let control = &self.control.1;
        if control.generation != self.deployment.generation {
            return Err(Refusal::OtherBuild);
        }
        Ok(if self.setting.options.keys.is_empty() {
            control.keys.clone()
        } else {
            self.setting.options.keys.clone()
        })
    }

    fn begin_visit(&mut self, cookies: Cookies) {
        self.machine.host.visit =
            Some(Visit::new(cookies, milliseconds(self.setting.options.session_lifetime)));
    }

    fn check_references(&mut self, boundary: &Boundary) -> Result<(), Refusal> {
        for id in boundary.presented.difference(&self.deployment.named_references) {
            let content = self.machine.host.heap.transaction.get(&keys::cell(*id))?;
            content.ok_or(Refusal::Gone("this page has been idle for too long: reload it"))?;
        }
        Ok(())
    }

    /// The references that need a lease, because the client has or will have them.
    fn held<'a>(&'a self, boundary: &'a Boundary) -> impl Iterator<Item = u128> {
        let held = boundary.presented.union(&boundary.lent).copied();
        held.filter(|id| !self.deployment.named_references.contains(id))
    }

    fn run(&mut self, start: Start, frames: &mut Vec<Value>) -> Result<Result<Pause, Fault>, Refusal> {
        let ran = self.machine.for_any_host().run(start, frames);
        self.check_database().map(|()| ran)
    }

    /// Its failure is no fault of the program's, and must not be recorded as one.
    fn check_database(&mut self) -> Result<(), Refusal> {
        self.machine.host.heap.failure.take().map_or(Ok(()), |failure| Err(failure.into()))
    }

    fn fault_reply(&self, fault: &Fault) -> Vec<u8> {
        match self.setting.app.explains_faults {
            true => Reply::encode_fault(fault.cause.message(), fault.position),
            false if matches!(fault.cause, Cause::Raised(_)) => {
                Reply::encode_fault(fault.cause.message(), None)
            }
            false => Reply::encode_fault("the server could not do that", None),
        }
    }

    /// For work that will not run again.
    fn conclude(&mut self, fault: Option<Fault>) {
        self.machine.host.release_output();
        if let Some(fault) = fault {
            self.is_bloated = matches!(fault.cause, Cause::TooDeep | Cause::TooMuchMemory | Cause::TooSlow);
            let located = fault.located(self.setting.app.program.sources);
            match fault.cause {
                Cause::Raised(_) => tracing::info!(fault = %located, "a call ended in `fail`"),
                _ => tracing::error!(fault = %located, "a call failed"),
            }
        }
    }

    fn tidy(&mut self) -> Result<(), Refusal> {
        self.machine.host.forget_values();
        self.machine.host.visit = None;
        Ok(self.machine.host.heap.transaction.roll_back()?)
    }
}
