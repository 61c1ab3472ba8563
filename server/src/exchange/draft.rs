//! A first try at a call, which assumes that all is as usual: the message is new, and no deploy has
//! happened. Its first read or its commit checks that, so the checks cost no wait of their own.
//!
//! A draft leaves no trace. It is given up at anything unusual, such as an error, an extern or an
//! outbound request, and the call then runs [with care](super::call).

use std::time::{Duration, Instant};

use super::attempt::{Attempt, Message};
use super::{Call, Exchange, Progress, Replied, Run, Way};
use crate::budget::Budget;
use crate::host::Pace;
use crate::questions::Questions;
use crate::storage::{Proposal, keys};

/// The most bytes of a value or a reply, since no poll interrupts their encoding.
const MAX_VALUE: usize = 64 << 10;

pub(crate) struct Draft {
    pub replied: Replied,
    /// What must be committed before the reply may be sent.
    pub proposal: Option<Proposal>,
    pub run: Run,
}

impl Exchange {
    pub fn draft(&mut self, call: &Call, time: Duration) -> Option<Draft> {
        self.way = call.way;
        let (max_value, host) = (self.setting.options.max_value, &mut self.machine.host);
        host.heap.max_value = MAX_VALUE.min(max_value);
        host.heap.max_decoded = MAX_VALUE;

        let draft = self.try_draft(call, time.min(self.setting.options.max_time));
        if draft.is_none() {
            self.control_bytes = None;
        }
        self.tidy();
        let host = &mut self.machine.host;
        host.pace = Pace::Careful;
        host.heap.max_value = max_value;
        host.heap.max_decoded = usize::MAX;
        host.heap.failure = None;
        draft
    }

    fn try_draft(&mut self, call: &Call, time: Duration) -> Option<Draft> {
        let began = Instant::now();
        let message = Message::of(call).ok()?;
        match self.control_bytes.clone() {
            Some(control) => self.transaction().begin_assuming(keys::CONTROL, control),
            None => self.transaction().begin_snapshot_for(&[keys::CONTROL]).ok()?,
        }
        let attempt = self.run_until_sure(&message, began + time)?;
        let run = self.run_of(&attempt, &message, began);
        let Attempt { progress: Progress::Replied(replied), changes, fault: None, .. } = attempt
        else {
            return None;
        };
        if self.machine.host.pace == Pace::GivenUp {
            return None;
        }
        let proposal = if changes.writes.is_empty() {
            self.transaction().confirm().ok().map(|()| None)?
        } else {
            let receipt = (call.way == Way::Page).then_some(message.receipt_key.as_slice());
            Some(self.transaction().propose(changes, receipt)?)
        };
        Some(Draft { replied, proposal, run })
    }

    /// Runs the program, and again for as long as it has guessed at rows.
    fn run_until_sure(&mut self, message: &Message<'_>, deadline: Instant) -> Option<Attempt> {
        self.transaction().allow_guesses();
        loop {
            let time_left = deadline.checked_duration_since(Instant::now())?;
            let host = &mut self.machine.host;
            host.begin_attempt(Budget::new(time_left, self.setting.options.max_memory));
            host.pace = Pace::Drafting;
            host.heap.failure = None;
            self.transaction().record_reads();
            let attempt = self.run_first_step(message);
            let is_repeatable = !self.machine.host.asked.includes(Questions::CHANCE);
            if !self.transaction().fetch_guessed(is_repeatable).ok()? {
                return attempt.ok();
            }
        }
    }
}
