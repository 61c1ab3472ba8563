//! Runs program code while the server starts, in the start's one transaction.

use std::sync::Arc;

use polyrpc_runtime::{Cause, Fault, Machine, Pause, Start, Value};

use crate::Setting;
use crate::host::ServerHost;
use crate::state::{Heap, Numbering, damaged};
use crate::storage::{Transaction, keys};

pub(crate) struct Starter {
    pub machine: Machine<ServerHost>,
}

impl Starter {
    pub(super) fn new(
        setting: &Setting,
        transaction: Transaction,
        numbering: Arc<Numbering>,
    ) -> Starter {
        let heap = Heap::new(transaction, numbering, usize::MAX);
        let host = ServerHost::new(heap, setting.terminal.clone());
        Starter { machine: Machine::new(setting.app.program, host, setting.limits()) }
    }

    pub fn heap(&mut self) -> &mut Heap {
        &mut self.machine.host.heap
    }

    pub(super) fn run(&mut self, start: Start) -> Result<Value, Fault> {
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

    pub fn stored_value(&mut self, name: &str) -> Result<Value, Fault> {
        Ok(self.heap().get(keys::global(name)).map_err(Fault::from)?.ok_or_else(damaged)?)
    }

    /// Moves the changes so far from memory to the database, which has still not committed them.
    pub fn write_changes(&mut self) -> Result<(), Fault> {
        let mut writes = self.heap().take_changes().map_err(Fault::from)?.writes;
        writes.extend(self.heap().take_lasting());
        Ok(self.heap().transaction.write_now(&writes)?)
    }
}
