//! One run of a live query: a call on a snapshot, which may change nothing and leaves no receipt.

use std::sync::Arc;
use std::time::Instant;

use polyrpc_runtime::{Cause, Pause};
use sha2::{Digest, Sha256};

use super::{Exchange, Way};
use crate::boundary::Boundary;
use crate::boundary::Fingerprint;
use crate::budget::Budget;
use crate::questions::Questions;
use crate::refusal::Refusal;
use crate::session::Caller;
use crate::storage::{Locks, Moment, ReadSet, Writes, keys};
use crate::system::now;

pub(crate) struct Query {
    pub build: u64,
    pub request: Arc<[u8]>,
    /// What the run may ask. `caller` has nothing else in it.
    pub questions: Questions,
    pub caller: Caller,
}

pub(crate) enum Verdict {
    Answered(Answer),
    /// The query has asked more than it may, and its run counts for nothing.
    Asks(Questions),
}

pub(crate) struct Answer {
    /// The reply, or `None` if it has the fingerprint that was known.
    pub reply: Option<Vec<u8>>,
    pub fingerprint: Fingerprint,
    pub reads: ReadSet,
    pub read_at: Moment,
    pub holds_references: bool,
    /// Whether anyone was signed in, if the query asked.
    pub found_user: Option<bool>,
}

fn forbidden(deed: &str) -> Cause {
    Cause::Other(format!("a live query may only read, but this one {deed}"))
}

impl Exchange {
    /// Leases are renewed with a new reply, and also without one if `renews_leases` says so.
    pub fn query(
        &mut self,
        query: &Query,
        known: Option<Fingerprint>,
        renews_leases: bool,
    ) -> Result<Verdict, Refusal> {
        self.way = Way::Live;
        self.machine.host.may_ask = query.questions;
        let verdict = self.run_query(query, known, renews_leases);
        self.machine.host.may_ask = Questions::ALL;
        self.tidy();
        verdict
    }

    fn run_query(
        &mut self,
        query: &Query,
        known: Option<Fingerprint>,
        renews_leases: bool,
    ) -> Result<Verdict, Refusal> {
        let setting = self.setting.clone();
        let named_state = self.named_state.clone();
        let began = Instant::now();
        let read_at = setting.database.watchers.moment();
        self.machine
            .host
            .begin_attempt(Budget::new(setting.options.max_time, setting.options.max_memory));
        self.transaction().begin_snapshot_for(&[keys::CONTROL])?;
        self.transaction().record_reads();
        self.begin_visit(query.caller);
        let mut boundary = Boundary::new(&setting, &named_state, &self.keys()?);
        boundary.translation = self.translation(query.build)?;
        let mut task = boundary.read_request(&query.request, &mut self.machine.host.heap)?;
        if task.resumes.is_some() {
            return Err(Refusal::Invalid("a live query is no answer to a call"));
        }
        self.check_references(&boundary)?;

        let ran = self.run(task.start, &mut task.frames)?;
        if !query.questions.includes(self.machine.host.asked) {
            return Ok(Verdict::Asks(query.questions | self.machine.host.asked));
        }
        let written = ran.and_then(|pause| {
            let heap = &mut self.machine.host.heap;
            let written = match pause {
                Pause::Remote { .. } => Err(forbidden("calls the client")),
                Pause::Wait(_) => Err(forbidden("sends an HTTP request")),
                // Writing the result finds the new references in it, so that comes before the
                // check.
                Pause::Finished(value) => boundary
                    .write_result_unless(known, &value, task.result, heap)
                    .and_then(|written| {
                        if heap.has_changes() { Err(forbidden("writes")) } else { Ok(written) }
                    }),
            };
            written.map_err(|cause| self.fault_of_entry(cause, boundary.entry))
        });
        let reads = self.transaction().read_set();
        let (fingerprint, reply, fault) = match written {
            Ok((fingerprint, reply)) => (fingerprint, reply, None),
            Err(fault) => {
                let reply = self.fault_reply(&fault);
                let fingerprint = Sha256::digest(&reply).into();
                boundary.lent.clear();
                (fingerprint, (known != Some(fingerprint)).then_some(reply), Some(fault))
            }
        };

        let leases: Writes =
            self.held(&boundary).map(|id| keys::renewed_lease(id, now())).collect();
        if !leases.is_empty() && (reply.is_some() || renews_leases) {
            self.transaction().lock(Locks::default())?;
            self.transaction().commit(&leases)?;
        }
        let bytes = [query.request.len(), reply.as_ref().map_or(0, Vec::len)];
        self.describe_run(boundary.entry, began, bytes).log(&setting, fault.as_ref());
        self.conclude(fault, boundary.entry);
        let found_user = self.machine.host.visit.as_ref().and_then(|visit| visit.found_user);
        Ok(Verdict::Answered(Answer {
            reply,
            fingerprint,
            reads,
            read_at,
            holds_references: !leases.is_empty(),
            found_user,
        }))
    }
}
