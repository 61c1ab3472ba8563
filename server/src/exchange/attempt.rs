//! One run of a step of a call: from the message and its receipt, to all that the step would
//! commit.
//!
//! A *step* is the work of one transaction. It begins at the message or at the response to an
//! outbound request, and ends at a reply or at the next request. The message's receipt says what
//! there is to do:
//!
//! ```text
//! no receipt                                  run the first step
//! a reply                                     give that reply again
//! waiting, and we have the response           run the next step with it
//! waiting, past the deadline                  run the next step with an error for the response
//! waiting, otherwise                          do nothing yet: another delivery is at work
//! ```

use std::time::Duration;

use polyrpc_runtime::protocol::{ClockReading, Envelope};
use polyrpc_runtime::routes::MUST_NOT_WRITE;
use polyrpc_runtime::{Cause, Fault, Pause, Start, Tag, Value};
use polyrpc_services::http;
use sha2::{Digest, Sha256};

use super::Exchange;
use super::call::{Call, Progress, Replied, Standing, Way};
use super::receipt::{self, Receipt, Sender, Stage};
use crate::boundary::{Boundary, ClientCall, Task, TypeId};
use crate::refusal::Refusal;
use crate::replies::{LARGEST_IN_RECEIPT, ReplyName};
use crate::session::CookieChanges;
use crate::state::damaged;
use crate::storage::{Changes, Writes, keys};
use crate::system::{milliseconds, now};

/// How long past a request's time-out its sender has to take the next step, before another may.
const TIME_TO_RESUME: Duration = Duration::from_secs(5);
/// The most outbound requests that one call may send. Each step has limits of its own, so only this
/// ends a loop of requests.
const MAX_REQUESTS: u64 = 1000;

const REQUEST_LOST: &str = "the server was interrupted: the request may or may not have been sent";
const STOPPED_WAITING: Refusal = Refusal::Gone("the server has stopped waiting for this answer");
const OTHER_SESSION: Refusal = Refusal::Gone("the session has changed since this began");
const REPLY_DROPPED: Refusal =
    Refusal::Gone("the server has done this already, and no longer has its reply: reload the page");

/// A call, with its message taken apart.
pub(super) struct Message<'a> {
    call: &'a Call,
    pub envelope: Envelope,
    pub request: &'a [u8],
    pub receipt_key: Vec<u8>,
}

impl Message<'_> {
    pub fn of(call: &Call) -> Result<Message<'_>, Refusal> {
        let (envelope, request) =
            Envelope::unwrap(&call.message).ok_or(Refusal::Invalid("the message is too short"))?;
        let receipt_key = keys::receipt(envelope.sent_at, &Sha256::digest(&call.message)[..20]);
        Ok(Message { call, envelope, request, receipt_key })
    }
}

/// What one run of a step would commit.
pub(super) struct Attempt {
    pub progress: Progress,
    /// The writes, which are durable unless they are only the receipts of a call that sends no
    /// request.
    pub changes: Changes,
    pub fault: Option<Fault>,
    /// The function that the client called.
    pub entry: Option<Tag>,
}

pub(super) enum Outcome {
    Ran(Attempt),
    NothingToDo(Progress),
}

/// What a message's earlier steps have left for this one.
struct Past {
    sender: Sender,
    cookie_changes: CookieChanges,
    requests_sent: u64,
    awaited: Option<Awaited>,
}

/// The frames of a receipt, and the outcome of the request that they have waited for.
struct Awaited {
    frames: Vec<u8>,
    answer: Value,
}

/// Where the program's work in a step has ended.
enum End {
    Reply(Vec<u8>),
    Request { request: http::Request, frames: Vec<u8> },
}

/// What the program has done in a step.
struct Work {
    end: End,
    /// The changes to commit, or `None` if a fault has undone them all.
    changes: Option<Changes>,
    fault: Option<Fault>,
}

impl Exchange {
    pub(super) fn attempt(&mut self, message: &Message<'_>) -> Result<Outcome, Refusal> {
        let call = message.call;
        // The receipt is looked for before the build is checked, so that what an earlier build did
        // is not reported as refused.
        let Some(Receipt { sender, cookie_changes, stage }) = self.find_receipt(message)? else {
            return self.run_first_step(message).map(Outcome::Ran);
        };
        let progress = match stage {
            Stage::Replied(reply) => {
                Progress::Replied(Replied { reply, cookie_changes, kept_as: None, failure: None })
            }
            Stage::RepliedApart(name) => {
                let sealed = self.transaction().get(&name.key())?.ok_or(REPLY_DROPPED)?;
                let reply = receipt::open_reply(&sealed, &call.message).ok_or_else(damaged)?;
                Progress::Replied(Replied {
                    reply,
                    cookie_changes,
                    kept_as: Some(name),
                    failure: None,
                })
            }
            Stage::Waiting { number, deadline, frames } => {
                let answer = match &call.standing {
                    Standing::Sent(sent, outcome) if *sent == number => http::to_value(outcome),
                    _ if now() > deadline => http::to_value(&Err(REQUEST_LOST.to_owned())),
                    _ => return Ok(Outcome::NothingToDo(Progress::MustWatch)),
                };
                let awaited = Some(Awaited { frames, answer });
                let past = Past { sender, cookie_changes, requests_sent: number, awaited };
                return self.run_step(message, past).map(Outcome::Ran);
            }
        };
        Ok(Outcome::NothingToDo(progress))
    }

    pub(super) fn run_first_step(&mut self, message: &Message<'_>) -> Result<Attempt, Refusal> {
        let sender = message.call.caller.into();
        let past =
            Past { sender, cookie_changes: Default::default(), requests_sent: 0, awaited: None };
        self.run_step(message, past)
    }

    fn find_receipt(&mut self, message: &Message<'_>) -> Result<Option<Receipt>, Refusal> {
        let is_new = matches!(message.call.standing, Standing::New);
        if is_new && message.call.way != Way::Page {
            return Ok(None);
        }
        let Some(stored) = self.transaction().get(&message.receipt_key)? else {
            return if is_new { Ok(None) } else { Err(STOPPED_WAITING) };
        };
        let receipt = Receipt::open(stored, &message.call.message).map_err(|_| damaged())?;
        if receipt.serves(message.call.caller) { Ok(Some(receipt)) } else { Err(OTHER_SESSION) }
    }

    /// Checks the message, runs the program up to its next pause, and adds the leases and receipts
    /// to its writes.
    fn run_step(&mut self, message: &Message<'_>, past: Past) -> Result<Attempt, Refusal> {
        let setting = self.setting.clone();
        let named_state = self.named_state.clone();
        let mut boundary = Boundary::new(&setting, &named_state, &self.keys()?);
        boundary.translation = self.translation(message.envelope.build)?;
        boundary.has_client = message.call.way == Way::Page;
        let clock = self.clock();
        self.begin_visit(message.call.caller.after(past.cookie_changes));
        let declared = match message.call.way {
            Way::Page | Way::Live | Way::Render => None,
            Way::Declared(index) => {
                let global = &setting.interface.globals[index];
                Some((global, self.machine.for_any_host().global(global.slot as usize)))
            }
        };
        let heap = &mut self.machine.host.heap;
        let task = match past.awaited {
            Some(Awaited { frames, answer }) => boundary.read_waiting(&frames, answer, heap)?,
            None if message.envelope.sent_at.abs_diff(clock.now) > clock.window => {
                return Err(Refusal::OutOfTime(clock));
            }
            None => match declared {
                Some((global, value)) => boundary.read_declared(global, &value, message.request)?,
                None => boundary.read_request(message.request, heap)?,
            },
        };
        let used_continuation = self.use_continuation(&task, clock)?;
        self.check_references(&boundary)?;

        let only_reads = self.only_reads(&task);
        let is_never_repeated = message.call.way != Way::Page && past.requests_sent == 0;
        let Work { end, changes, fault } = self.work(task, &mut boundary, past.requests_sent)?;
        let cookie_changes = past.cookie_changes.then(self.cookie_changes(changes.as_ref()));
        let mut changes = changes.unwrap_or_default();
        changes.writes.extend(self.machine.host.heap.take_lasting());
        if fault.is_none() {
            let leases = self.held(&boundary).map(|id| keys::renewed_lease(id, clock.now));
            changes.writes.extend(leases);
        }
        // Were the receipt around a request lost, it could be sent twice, or seem to have had two
        // outcomes.
        changes.is_durable = !changes.writes.is_empty()
            || matches!(end, End::Request { .. })
            || past.requests_sent > 0;
        changes.writes.extend(used_continuation);

        let failure = fault.as_ref().map(|fault| fault.cause.clone());
        let (stage, progress) = match end {
            // A new visitor's cookie is a change, which a repeat must be given again.
            End::Reply(reply) if is_never_repeated || (only_reads && cookie_changes.is_empty()) => {
                let progress =
                    Progress::Replied(Replied { reply, cookie_changes, kept_as: None, failure });
                return Ok(Attempt { progress, changes, fault, entry: boundary.entry });
            }
            End::Reply(reply) => {
                let kept_as = keep_apart_if_large(&reply, message, &mut changes);
                let stage =
                    kept_as.map_or_else(|| Stage::Replied(reply.clone()), Stage::RepliedApart);
                (stage, Progress::Replied(Replied { reply, cookie_changes, kept_as, failure }))
            }
            End::Request { request, frames } => {
                let number = past.requests_sent + 1;
                let deadline = now() + milliseconds(request.timeout + TIME_TO_RESUME);
                (Stage::Waiting { number, deadline, frames }, Progress::MustSend(number, request))
            }
        };
        let receipt = Receipt { sender: past.sender, cookie_changes, stage };
        let sealed = receipt.seal(&message.call.message);
        changes.writes.insert(message.receipt_key.clone(), Some(sealed));
        Ok(Attempt { progress, changes, fault, entry: boundary.entry })
    }

    /// Whether the task could change nothing on any state. It is not enough that it changes nothing
    /// on this one: a late copy of a withdrawal that found the account empty would succeed
    /// after a deposit.
    pub(super) fn only_reads(&self, task: &Task) -> bool {
        let Start::Apply { function, .. } = &task.start else { return false };
        self.setting.app.readers.binary_search(&function.tag()).is_ok()
    }

    /// Runs the task and encodes where it stopped. After a fault, only the changes up to the last
    /// checkpoint are kept.
    fn work(
        &mut self,
        mut task: Task,
        boundary: &mut Boundary,
        requests_sent: u64,
    ) -> Result<Work, Refusal> {
        let finished = self.run(task.start, &mut task.frames)?.and_then(|pause| {
            let end = self.write_pause(boundary, pause, task.frames, task.result, requests_sent);
            let finished = end.and_then(|end| Ok((end, self.take_changes()?)));
            finished.map_err(|cause| self.fault_of_entry(cause, boundary.entry))
        });
        self.check_database()?;
        Ok(match finished {
            Ok((end, changes)) => Work { end, changes: Some(changes), fault: None },
            Err(fault) => Work {
                end: End::Reply(self.fault_reply(&fault)),
                changes: self.machine.host.heap.take_checkpoint(),
                fault: Some(fault),
            },
        })
    }

    fn take_changes(&mut self) -> Result<Changes, Cause> {
        let changes = self.machine.host.heap.take_changes()?;
        let only_reads = match self.way {
            Way::Declared(global) => self.deployment.routes.only_reads(global),
            Way::Page | Way::Live | Way::Render => false,
        };
        // A new reference that is only sealed, for after an outbound request, is no state.
        if only_reads && changes.writes.keys().any(|key| !changes.uncontended.contains(key)) {
            return Err(Cause::Other(MUST_NOT_WRITE.to_owned()));
        }
        Ok(changes)
    }

    fn cookie_changes(&self, changes: Option<&Changes>) -> CookieChanges {
        match (&self.machine.host.visit, changes) {
            (Some(visit), Some(changes)) => visit.changes(&changes.writes),
            _ => CookieChanges::default(),
        }
    }

    /// Reads the time, and how far from it a message's time may be. Receipts that are gone do not
    /// come back when `--message-lifetime` is raised, so the window also stops where they were
    /// forgotten.
    fn clock(&self) -> ClockReading {
        let now = now();
        let lifetime = milliseconds(self.setting.options.message_lifetime);
        let remembered = now.checked_sub(self.deployment.forgotten_before);
        let window = remembered.map_or(lifetime, |remembered| remembered.min(lifetime));
        ClockReading { now, window }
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
        if self.transaction().get(&continuation.receipt)?.is_some() {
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
    ) -> Result<End, Cause> {
        let host = &mut self.machine.host;
        let reply = match pause {
            Pause::Finished(value) => boundary.write_result(&value, result, &mut host.heap)?,
            Pause::Remote { .. } if !boundary.has_client => {
                return Err(Cause::Other("only a page's call can call the client".to_owned()));
            }
            Pause::Remote { function, argument } => {
                let owner = host.owner()?;
                let call = ClientCall { typed_function: &function, argument: &argument };
                boundary.write_call(call, frames, result, &owner, &mut host.heap)?
            }
            Pause::Wait(_) if requests_sent == MAX_REQUESTS => {
                return Err(Cause::Other(format!(
                    "a call may send at most {MAX_REQUESTS} HTTP requests"
                )));
            }
            Pause::Wait(request) => {
                let frames = boundary.write_waiting(frames, result, &mut host.heap)?;
                return Ok(End::Request { request: http::Request::from_value(&request), frames });
            }
        };
        Ok(End::Reply(reply))
    }
}

/// Gives a large reply [a row of its own](crate::replies) among `changes`, and returns its name.
fn keep_apart_if_large(
    reply: &[u8],
    message: &Message<'_>,
    changes: &mut Changes,
) -> Option<ReplyName> {
    if reply.len() <= LARGEST_IN_RECEIPT {
        return None;
    }
    let name = ReplyName::new();
    changes.writes.insert(name.key(), Some(receipt::seal_reply(reply, &message.call.message)));
    changes.uncontended.insert(name.key());
    Some(name)
}
