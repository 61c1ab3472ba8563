//! One message, as a transaction that takes effect once.
//!
//! The reply is committed along with the program's writes, as the message's *receipt*. A message
//! that has a receipt gets that reply again, and does not run. A continuation leaves a receipt of
//! its own. A function that the compiler has proved to change nothing leaves none, since running it
//! again does no harm.
//!
//! An outbound request ends the transaction, with the waiting frames for a receipt. The next
//! transaction replaces that receipt, so of all the deliveries of one message, just one takes each
//! step.
//!
//! This module repeats an [`attempt`](super::attempt) at a step until one commits.

use std::time::{Duration, Instant};

use actix_web::web::Bytes;
use polyrpc_runtime::Cause;
use polyrpc_services::http;

use super::attempt::{Attempt, Message, Outcome};
use super::{Exchange, Run};
use crate::budget::Budget;
use crate::refusal::Refusal;
use crate::replies::ReplyName;
use crate::session::{Caller, CookieChanges};
use crate::storage::{Changes, Stored, keys};
use crate::system::{milliseconds, now};

/// The time that work gets when it runs again under its locks, besides a multiple of what it took
/// without them.
const LOCKED_TIME: Duration = Duration::from_millis(200);
const LOCKED_TIME_FACTOR: u32 = 4;
/// For how long a page is told to repeat a call that only another build can take.
const TIME_TO_FIND_REPLICA: Duration = Duration::from_secs(10);

/// One delivery of a message.
pub(crate) struct Call {
    pub way: Way,
    pub message: Bytes,
    pub caller: Caller,
    pub standing: Standing,
}

/// Where a message comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    Page,
    Live,
    Render,
    /// The server has made the message itself, for the function in a declared value. This is that
    /// value's index among the interface's globals. Nobody repeats such a message.
    Declared(usize),
}

/// What a delivery knows from its earlier steps.
pub(crate) enum Standing {
    New,
    /// This delivery has found another one waiting for a response.
    Watching,
    /// This delivery has sent the request with this number, and has its outcome.
    Sent(u64, http::Outcome),
}

/// What a delivery must do after a step.
pub(crate) enum Progress {
    Replied(Replied),
    /// This delivery must send the request with this number.
    MustSend(u64, http::Request),
    /// Another delivery is sending a request, and this one must look again later.
    MustWatch,
}

pub(crate) struct Replied {
    pub reply: Vec<u8>,
    pub cookie_changes: CookieChanges,
    /// The name of a large reply, which is stored until the client says that it has it.
    pub kept_as: Option<ReplyName>,
    /// The error that the reply stands for, unless the reply is from a receipt.
    pub failure: Option<Cause>,
}

impl Exchange {
    /// Takes the message one transaction further.
    pub fn advance(&mut self, call: &Call) -> Result<Progress, Refusal> {
        self.way = call.way;
        let message = Message::of(call)?;
        let progress = self.transact(&message);
        self.tidy();
        let is_fresh =
            || now().abs_diff(message.envelope.sent_at) < milliseconds(TIME_TO_FIND_REPLICA);
        match progress {
            Err(refusal @ (Refusal::Elsewhere | Refusal::Superseded))
                if call.way == Way::Page && is_fresh() =>
            {
                Err(Refusal::Unavailable(refusal.to_string()))
            }
            _ => progress,
        }
    }

    /// Repeats a step until it commits. The first attempt runs on a snapshot. If its commit finds a
    /// conflict, the locks stay held for the next, which gets less time because others wait for it.
    fn transact(&mut self, message: &Message<'_>) -> Result<Progress, Refusal> {
        let max_time = self.setting.options.max_time;
        let first_began = Instant::now();
        let deadline = first_began + 2 * max_time + LOCKED_TIME;
        let mut time_allowed = max_time;
        self.transaction().begin_snapshot_for(&[&message.receipt_key, keys::CONTROL])?;
        loop {
            let began = Instant::now();
            let attempt = match self.attempt_within(time_allowed, message)? {
                Outcome::NothingToDo(progress) => {
                    self.confirm_reads()?;
                    return Ok(progress);
                }
                Outcome::Ran(attempt) => attempt,
            };
            let time_taken = began.elapsed();
            if time_allowed < max_time && ran_out_of_time(&attempt) {
                // On the newer state it is slow, and may not end. It must not keep others waiting.
                self.transaction().begin_snapshot()?;
                time_allowed = max_time;
            } else if self.try_commit(&attempt.changes)? {
                self.run_of(&attempt, message, first_began)
                    .log(&self.setting, attempt.fault.as_ref());
                self.conclude(attempt.fault, attempt.entry);
                return Ok(attempt.progress);
            } else {
                self.setting.metrics.note_conflict(|| self.subject(attempt.entry));
                time_allowed = time_under_locks(time_taken).min(max_time);
            }
            if Instant::now() > deadline {
                return Err(Refusal::Unavailable(
                    "a call keeps conflicting with others".to_owned(),
                ));
            }
        }
    }

    pub(super) fn run_of(&self, attempt: &Attempt, message: &Message<'_>, began: Instant) -> Run {
        let bytes_out = match &attempt.progress {
            Progress::Replied(replied) => replied.reply.len(),
            _ => 0,
        };
        self.describe_run(attempt.entry, began, [message.request.len(), bytes_out])
    }

    fn attempt_within(
        &mut self,
        time: Duration,
        message: &Message<'_>,
    ) -> Result<Outcome, Refusal> {
        self.machine.host.begin_attempt(Budget::new(time, self.setting.options.max_memory));
        self.transaction().record_reads();
        self.attempt(message)
    }

    /// Commits the changes, or gives false after a conflict.
    fn try_commit(&mut self, changes: &Changes) -> Stored<bool> {
        let transaction = self.transaction();
        // Work that changes no state has its place in the order already, if it saw a snapshot.
        if changes.writes.is_empty() && !transaction.is_locked() {
            return Ok(true);
        }
        // Only receipts are written, so the work has its place at its snapshot too. The one
        // conflict that matters is with another delivery of the same message or continuation.
        if !changes.is_durable && !transaction.is_locked() {
            transaction.keep_reads(|key| key[0] == keys::RECEIPTS);
        }
        transaction.try_commit(changes)
    }

    /// Makes sure that what an attempt has read is committed, when it has nothing to commit itself.
    ///
    /// Under SQLite's lock it sees the work of the earlier writers in its group, such as a receipt
    /// from another delivery of the same message. Rolling back waits for the group's commit, and
    /// fails if that does.
    fn confirm_reads(&mut self) -> Stored {
        let transaction = self.transaction();
        if transaction.is_locked() { transaction.roll_back() } else { Ok(()) }
    }
}

fn ran_out_of_time(attempt: &Attempt) -> bool {
    attempt.fault.as_ref().is_some_and(|fault| fault.cause == Cause::TooSlow)
}

fn time_under_locks(time_taken: Duration) -> Duration {
    LOCKED_TIME + LOCKED_TIME_FACTOR * time_taken
}
