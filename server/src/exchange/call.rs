//! One message, as a transaction that takes effect once.
//!
//! The reply is committed along with the program's writes, as the message's *receipt*. A message that has
//! a receipt gets that reply again, and does not run. A continuation leaves a receipt of its own.
//!
//! An outbound request ends the transaction, with the waiting frames for a receipt. The next transaction
//! replaces that receipt, so of all the deliveries of one message, just one takes each step.

use std::time::{Duration, Instant};

use actix_web::web::Bytes;
use polyrpc_runtime::protocol::{ClockReading, Envelope};
use polyrpc_runtime::{Cause, Fault, Pause, Start, Value};
use polyrpc_services::http;
use sha2::{Digest, Sha256};

use super::Exchange;
use super::receipt::{Receipt, Stage};
use crate::boundary::{Boundary, Task, TypeId};
use crate::host::Budget;
use crate::reclaim;
use crate::refusal::Refusal;
use crate::session::{CookieChanges, Cookies};
use crate::state::damaged;
use crate::storage::{Changes, Writes, keys};
use crate::system::{milliseconds, now};

/// Work that runs again under its locks gets this long, plus a multiple of what it took without them.
const LOCKED_TIME: Duration = Duration::from_millis(200);
const LOCKED_TIME_FACTOR: u32 = 4;

/// How long past a request's time-out its sender has to take the next step, before another may.
const TIME_TO_RESUME: Duration = Duration::from_secs(5);
/// Each step has limits of its own, so this is what ends a loop of requests.
const MAX_REQUESTS: u64 = 1000;

const REQUEST_LOST: &str = "the server was interrupted: the request may or may not have been sent";
const STOPPED_WAITING: Refusal = Refusal::Gone("the server has stopped waiting for this answer");
const OTHER_SESSION: Refusal = Refusal::Gone("the session has changed since this began");

/// One delivery of a message.
pub(crate) struct Call {
    pub message: Bytes,
    pub cookies: Cookies,
    pub standing: Standing,
}

/// What a delivery knows from its earlier steps.
pub(crate) enum Standing {
    New,
    /// It has found another delivery waiting for a response.
    Watching,
    /// It has sent the request with this number.
    Sent(u64, http::Outcome),
}

pub(crate) enum Progress {
    Replied(Vec<u8>, CookieChanges),
    /// This delivery must send the request with this number.
    MustSend(u64, http::Request),
    /// Another delivery is doing so.
    MustWatch,
}

/// What one run of a step would commit.
struct Attempt {
    progress: Progress,
    /// They are durable if there is more to them than receipts.
    changes: Changes,
    /// Its one change is its receipt, and it could not have made another on any state.
    only_reads: bool,
    fault: Option<Fault>,
}

enum Outcome {
    Ran(Attempt),
    NothingToDo(Progress),
}

/// A request that the frames of a receipt have waited for.
struct Awaited {
    number: u64,
    frames: Vec<u8>,
    answer: Value,
}

impl Exchange {
    /// Takes the message one transaction further.
    pub fn advance(&mut self, call: &Call) -> Result<Progress, Refusal> {
        let (envelope, request) =
            Envelope::unwrap(&call.message).ok_or(Refusal::Invalid("the message is too short"))?;
        let key = keys::receipt(envelope.sent_at, &Sha256::digest(&call.message)[..20]);
        let progress = self.transact(|exchange| exchange.attempt(call, envelope, request, &key));
        self.tidy().and(progress)
    }

    fn transact(
        &mut self,
        attempt: impl Fn(&mut Exchange) -> Result<Outcome, Refusal>,
    ) -> Result<Progress, Refusal> {
        let (max_time, max_memory) = (self.setting.options.max_time, self.setting.options.max_memory);
        let (first_began, mut time) = (Instant::now(), max_time);
        self.machine.host.heap.transaction.begin_snapshot()?;
        loop {
            let began = Instant::now();
            self.machine.host.begin_attempt(Budget::new(time, max_memory));
            self.machine.host.heap.transaction.record_reads();
            let attempt = match attempt(self)? {
                Outcome::NothingToDo(progress) => return Ok(progress),
                Outcome::Ran(attempt) => attempt,
            };
            if attempt.only_reads
                && let Some((key, Some(receipt))) = attempt.changes.writes.first_key_value()
            {
                if self.setting.backlog.add(key, receipt) {
                    self.conclude(attempt.fault);
                    return Ok(attempt.progress);
                } else if self.setting.backlog.get(key).is_some() {
                    continue;
                }
            }
            let transaction = &mut self.machine.host.heap.transaction;
            if time < max_time && attempt.fault.as_ref().is_some_and(|fault| fault.cause == Cause::TooSlow) {
                // On the newer state it is slow, and may not end. It must not keep others waiting.
                transaction.begin_snapshot()?;
                time = max_time;
            } else {
                if !attempt.changes.is_durable && !transaction.is_locked() {
                    // It saw one consistent state, so it has its place in the order already.
                    transaction.keep_reads(|key| key[0] == keys::RECEIPTS);
                }
                time = (LOCKED_TIME + LOCKED_TIME_FACTOR * began.elapsed()).min(max_time);
                if transaction.try_commit(&attempt.changes)? {
                    self.conclude(attempt.fault);
                    return Ok(attempt.progress);
                }
            }
            if first_began.elapsed() > 2 * max_time + LOCKED_TIME {
                return Err(Refusal::Unavailable("a call keeps conflicting with others".to_owned()));
            }
        }
    }

    /// A longer lifetime than before does not bring back the receipts that are gone.
    fn clock(&self) -> ClockReading {
        let (now, lifetime) = (now(), milliseconds(self.setting.options.message_lifetime));
        ClockReading {
            now,
            window: now
                .checked_sub(self.deployment.forgotten_before)
                .map_or(lifetime, |remembered| remembered.min(lifetime)),
        }
    }

    fn attempt(
        &mut self,
        call: &Call,
        envelope: Envelope,
        request: &[u8],
        key: &[u8],
    ) -> Result<Outcome, Refusal> {
        // Before all else, so that what an earlier build did is not reported as refused.
        let stored = match self.setting.backlog.get(key) {
            None => self.machine.host.heap.transaction.get(key)?,
            waiting => waiting,
        };
        let receipt = stored.map(|stored| Receipt::open(stored, &call.message).map_err(|_| damaged()));
        let (sender, earlier_changes, awaited) = match receipt.transpose()? {
            None if matches!(call.standing, Standing::New) => (call.cookies.into(), Default::default(), None),
            None => return Err(STOPPED_WAITING),
            Some(receipt) if !receipt.serves(call.cookies) => return Err(OTHER_SESSION),
            Some(Receipt { stage: Stage::Replied(reply), cookie_changes, .. }) => {
                return Ok(Outcome::NothingToDo(Progress::Replied(reply, cookie_changes)));
            }
            Some(Receipt { sender, cookie_changes, stage: Stage::Waiting { number, deadline, frames } }) => {
                let answer = match &call.standing {
                    Standing::Sent(own, outcome) if *own == number => http::to_value(outcome),
                    _ if now() > deadline => http::to_value(&Err(REQUEST_LOST.to_owned())),
                    _ => return Ok(Outcome::NothingToDo(Progress::MustWatch)),
                };
                (sender, cookie_changes, Some(Awaited { number, frames, answer }))
            }
        };
        if envelope.build != self.setting.app.program.build {
            return Err(Refusal::OtherBuild);
        }
        let (setting, named_state) = (self.setting.clone(), self.named_state.clone());
        let (mut boundary, clock) = (Boundary::new(&setting, &named_state, &self.keys()?), self.clock());
        self.begin_visit(call.cookies.after(earlier_changes));
        let requests_sent = awaited.as_ref().map_or(0, |awaited| awaited.number);
        let heap = &mut self.machine.host.heap;
        let mut task = match awaited {
            Some(Awaited { frames, answer, .. }) => boundary.read_waiting(&frames, answer, heap)?,
            None if envelope.sent_at.abs_diff(clock.now) > clock.window => {
                return Err(Refusal::OutOfTime(clock));
            }
            None => boundary.read_request(request, heap)?,
        };
        let mut receipts = self.use_continuation(&task, clock)?;
        self.check_references(&boundary)?;

        let only_reads = matches!(&task.start, Start::Apply { function, .. } if setting.app.readers.binary_search(&function.tag()).is_ok());
        let ran = self.run(task.start, &mut task.frames)?;
        let finished = ran.and_then(|pause| {
            let finished = self
                .write_pause(&mut boundary, pause, task.frames, task.result, requests_sent)
                .and_then(|stage| Ok((stage, self.machine.host.heap.take_changes()?)));
            finished.map_err(|cause| Fault { cause, position: None })
        });
        self.check_database()?;
        let ((stage, outbound), changes, fault) = match finished {
            Ok((stage, changes)) => (stage, Some(changes), None),
            Err(fault) => {
                let stage = (Stage::Replied(self.fault_reply(&fault)), None);
                (stage, self.machine.host.heap.take_checkpoint(), Some(fault))
            }
        };
        let own = self
            .machine
            .host
            .visit
            .as_ref()
            .zip(changes.as_ref())
            .map(|(visit, changes)| visit.changes(&changes.writes));
        let (mut changes, cookie_changes) =
            (changes.unwrap_or_default(), earlier_changes.then(own.unwrap_or_default()));
        if fault.is_none() {
            changes.writes.extend(self.held(&boundary).map(|id| reclaim::lease(id, clock.now)));
        }
        // Were the receipt around a request lost, it could be sent twice, or seem to have had two outcomes.
        changes.is_durable = !changes.writes.is_empty() || outbound.is_some() || requests_sent > 0;
        let receipt = Receipt { sender, cookie_changes, stage };
        receipts.insert(key.to_vec(), Some(receipt.seal(&call.message)));
        changes.writes.extend(receipts);
        let progress = match (receipt.stage, outbound) {
            (Stage::Replied(reply), _) => Progress::Replied(reply, cookie_changes),
            (Stage::Waiting { number, .. }, Some(request)) => Progress::MustSend(number, request),
            (Stage::Waiting { .. }, None) => unreachable!("frames wait for a request"),
        };
        let only_reads = only_reads && !changes.is_durable;
        Ok(Outcome::Ran(Attempt { progress, changes, only_reads, fault }))
    }

    /// Gives the receipt that shows the task's continuation used, if it has one.
    fn use_continuation(&mut self, task: &Task, clock: ClockReading) -> Result<Writes, Refusal> {
        let Some(continuation) = &task.resumes else { return Ok(Writes::new()) };
        if clock.now.saturating_sub(continuation.made_at) > clock.window {
            return Err(STOPPED_WAITING);
        }
        let caller = self.machine.host.owner();
        self.check_database()?;
        if !caller.is_ok_and(|caller| continuation.owner.admits(&caller)) {
            return Err(OTHER_SESSION);
        }
        if self.machine.host.heap.transaction.get(&continuation.receipt)?.is_some() {
            return Err(Refusal::Gone("the server already has an answer to this"));
        }
        Ok(Writes::from([(continuation.receipt.clone(), Some(Vec::new()))]))
    }

    fn write_pause(
        &mut self,
        boundary: &mut Boundary,
        pause: Pause,
        frames: Vec<Value>,
        result: TypeId,
        requests_sent: u64,
    ) -> Result<(Stage, Option<http::Request>), Cause> {
        let host = &mut self.machine.host;
        let reply = match pause {
            Pause::Finished(value) => boundary.write_result(&value, result, &mut host.heap)?,
            Pause::Remote { function, argument } => {
                let owner = host.owner()?;
                boundary.write_call((&function, &argument), frames, result, &owner, &mut host.heap)?
            }
            Pause::Wait(_) if requests_sent == MAX_REQUESTS => {
                return Err(Cause::Other(format!("a call may send at most {MAX_REQUESTS} HTTP requests")));
            }
            Pause::Wait(request) => {
                let request = http::Request::from_value(&request);
                let stage = Stage::Waiting {
                    number: requests_sent + 1,
                    deadline: now() + milliseconds(request.timeout + TIME_TO_RESUME),
                    frames: boundary.write_waiting(frames, result, &mut host.heap)?,
                };
                return Ok((stage, Some(request)));
            }
        };
        Ok((Stage::Replied(reply), None))
    }
}
