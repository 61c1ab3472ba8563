//! Answers all the calls of one [render](crate::render) from one snapshot, and writes nothing.

use std::time::Instant;

use polyrpc_runtime::{Cause, Fault, Pause};

use super::{Exchange, Way};
use crate::boundary::{Boundary, Key};
use crate::budget::Budget;
use crate::refusal::Refusal;
use crate::session::Caller;
use crate::storage::keys::CONTROL;

pub(crate) struct Snapshot<'a> {
    exchange: &'a mut Exchange,
    /// The keys for seals. The snapshot begins with the first call, since many pages make none.
    keys: Option<Vec<Key>>,
}

pub(crate) enum Unanswered {
    /// The browser must make this call itself. The fault says why, and where the function is.
    Left(Fault),
    /// No render is possible.
    Failed(Fault),
}

impl From<Refusal> for Unanswered {
    fn from(refusal: Refusal) -> Unanswered {
        Unanswered::Failed(Fault::other(refusal.to_string()))
    }
}

impl Exchange {
    pub fn snapshot(&mut self, caller: Caller, budget: Budget) -> Snapshot<'_> {
        self.way = Way::Render;
        self.machine.host.begin_attempt(budget);
        self.begin_visit(caller);
        Snapshot { exchange: self, keys: None }
    }
}

impl Snapshot<'_> {
    /// How the answers so far may be cached. A user's must not come back from the history once
    /// they have signed out.
    pub fn caching(&self) -> &'static str {
        match &self.exchange.machine.host.visit {
            Some(visit) if visit.found_user == Some(true) => "private, no-store",
            Some(visit) if visit.is_personal => "private, no-cache",
            _ => "no-cache",
        }
    }

    /// Gives the reply to a request. A live query may run any number of times. Another call runs only
    /// if the compiler has proved that it changes nothing.
    pub fn answer(&mut self, request: &[u8], is_live: bool) -> Result<Vec<u8>, Unanswered> {
        let exchange = &mut *self.exchange;
        let keys = match &self.keys {
            Some(keys) => keys,
            None => {
                exchange.transaction().begin_snapshot_for(&[CONTROL]).map_err(Refusal::from)?;
                self.keys.insert(exchange.keys()?)
            }
        };
        let began = Instant::now();
        let (setting, named_state) = (exchange.setting.clone(), exchange.named_state.clone());
        let mut boundary = Boundary::new(&setting, &named_state, keys);
        exchange.machine.host.forget_values();
        let mut task = boundary.read_request(request, &mut exchange.machine.host.heap)?;
        let entry = boundary.entry;
        let left = |exchange: &Exchange, deed: &str| {
            let name = exchange.subject(entry).function.unwrap_or("a server function");
            Unanswered::Left(
                exchange.fault_of_entry(Cause::Other(format!("`{name}` {deed}")), entry),
            )
        };
        if !is_live && !exchange.only_reads(&task) {
            return Err(left(exchange, "may do more than read"));
        }
        let reply = match exchange.run(task.start, &mut task.frames)? {
            Ok(Pause::Finished(value)) => {
                let reply =
                    boundary.write_result(&value, task.result, &mut exchange.machine.host.heap);
                reply.map_err(|cause| Unanswered::Failed(exchange.fault_of_entry(cause, entry)))?
            }
            Ok(_) => return Err(left(exchange, "does more than read")),
            Err(fault @ Fault { cause: Cause::Raised(_), .. }) => exchange.fault_reply(&fault),
            Err(fault) => {
                exchange.is_bloated |= matches!(fault.cause, Cause::TooDeep | Cause::TooMuchMemory);
                return Err(Unanswered::Failed(fault));
            }
        };
        // A live query's socket will take out the leases.
        if exchange.machine.host.heap.has_changes()
            || (!is_live && exchange.held(&boundary).next().is_some())
        {
            return Err(left(exchange, "writes, or gives a reference"));
        }
        exchange.describe_run(entry, began, [request.len(), reply.len()]).log(&setting, None);
        Ok(reply)
    }
}

impl Drop for Snapshot<'_> {
    fn drop(&mut self) {
        self.exchange.tidy();
    }
}
