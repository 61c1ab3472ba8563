//! One message, as one transaction that takes effect once.
//!
//! The reply is committed along with the program's writes, as the message's *receipt*. A message that has
//! a receipt gets that reply again, and does not run. A continuation leaves a receipt of its own.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polyrpc_runtime::protocol::{ClockReading, Envelope, Reply};
use polyrpc_runtime::{Cause, Fault, Machine, Value};
use sha2::{Digest, Sha256};

use crate::Setting;
use crate::boundary::{Boundary, Key};
use crate::deploy::{Control, Deployment};
use crate::host::{Budget, ServerHost};
use crate::refusal::Refusal;
use crate::state::{Heap, reclaim};
use crate::storage::{Changes, Writes, keys};
use crate::system::{milliseconds, now};

/// Work that runs again under its locks gets this long, plus a multiple of what it took without them.
const LOCKED_TIME: Duration = Duration::from_millis(200);
const LOCKED_TIME_FACTOR: u32 = 4;

/// A copy of the program, with a database connection, for one thread.
pub(crate) struct Exchange {
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
    machine: Machine<ServerHost>,
    named_state: HashMap<u32, (usize, Value)>,
    /// It has used so much stack that its thread should end, and give that back.
    pub is_bloated: bool,
}

/// What one run of a message would commit.
struct Attempt {
    reply: Vec<u8>,
    /// They are durable if there is more to them than receipts.
    changes: Changes,
    fault: Option<Fault>,
}

enum Outcome {
    Ran(Attempt),
    AlreadyAnswered(Vec<u8>),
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
        Ok(Exchange { setting, deployment, machine, named_state, is_bloated: false })
    }

    pub fn check_health(&mut self) -> Result<Vec<u8>, Refusal> {
        self.machine.host.heap.transaction.begin_snapshot()?;
        let keys = self.keys();
        self.machine.host.heap.transaction.roll_back()?;
        keys.map(|_| b"ok\n".to_vec())
    }

    pub fn answer(&mut self, message: &[u8]) -> Result<Vec<u8>, Refusal> {
        let (envelope, request) =
            Envelope::unwrap(message).ok_or(Refusal::Invalid("the message is too short"))?;
        let answer = self.transact(
            envelope,
            &keys::receipt(envelope.sent_at, &Sha256::digest(message)[..20]),
            request,
        );
        self.machine.host.forget_values();
        self.machine.host.heap.transaction.roll_back()?;
        answer
    }

    fn transact(&mut self, envelope: Envelope, receipt: &[u8], request: &[u8]) -> Result<Vec<u8>, Refusal> {
        let (max_time, max_memory) = (self.setting.options.max_time, self.setting.options.max_memory);
        let (first_began, mut time) = (Instant::now(), max_time);
        self.machine.host.heap.transaction.begin_snapshot()?;
        loop {
            let began = Instant::now();
            self.machine.host.begin_attempt(Budget::new(time, max_memory));
            let attempt = match self.attempt(envelope, receipt, request)? {
                Outcome::AlreadyAnswered(reply) => return Ok(reply),
                Outcome::Ran(attempt) => attempt,
            };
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
                    return Ok(self.conclude(attempt));
                }
            }
            if first_began.elapsed() > 2 * max_time + LOCKED_TIME {
                return Err(Refusal::Unavailable("a call keeps conflicting with others".to_owned()));
            }
        }
    }

    fn conclude(&mut self, attempt: Attempt) -> Vec<u8> {
        self.machine.host.release_output();
        if let Some(fault) = attempt.fault {
            self.is_bloated = matches!(fault.cause, Cause::TooDeep | Cause::TooMuchMemory | Cause::TooSlow);
            tracing::error!(fault = %fault.located(self.setting.app.program.sources), "a call failed");
        }
        attempt.reply
    }

    /// Also checks that no newer program has changed a stored type under this one.
    fn keys(&mut self) -> Result<Vec<Key>, Refusal> {
        let control = Control::load(&mut self.machine.host.heap.transaction)?;
        if control.generation != self.deployment.generation {
            return Err(Refusal::OtherBuild);
        }
        Ok(if self.setting.options.keys.is_empty() {
            control.keys
        } else {
            self.setting.options.keys.clone()
        })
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

    fn attempt(&mut self, envelope: Envelope, receipt: &[u8], request: &[u8]) -> Result<Outcome, Refusal> {
        self.machine.host.heap.transaction.record_reads();
        // Before all else, so that what an earlier build did is not reported as refused.
        if let Some(reply) = self.machine.host.heap.transaction.get(receipt)? {
            return Ok(Outcome::AlreadyAnswered(reply));
        }
        if envelope.build != self.setting.app.program.build {
            return Err(Refusal::OtherBuild);
        }
        let (keys, clock, heap) = (self.keys()?, self.clock(), &mut self.machine.host.heap);
        if envelope.sent_at.abs_diff(clock.now) > clock.window {
            return Err(Refusal::OutOfTime(clock));
        }

        let mut boundary = Boundary::new(&self.setting, &self.named_state, &keys);
        let mut task = boundary.read_request(request, heap)?;
        let mut receipts = Writes::new();
        if let Some((made_at, used)) = task.resumes {
            if clock.now.saturating_sub(made_at) > clock.window {
                return Err(Refusal::Gone("the server has stopped waiting for this answer"));
            }
            if heap.transaction.get(&used)?.is_some() {
                return Err(Refusal::Gone("the server already has an answer to this"));
            }
            receipts.insert(used, Some(Vec::new()));
        }
        for id in boundary.presented.difference(&self.deployment.named_references) {
            heap.transaction
                .get(&keys::cell(*id))?
                .ok_or(Refusal::Gone("this page has been idle for too long: reload it"))?;
        }

        let ran = self.machine.for_any_host().run(task.start, &mut task.frames);
        let heap = &mut self.machine.host.heap;
        if let Some(failure) = heap.failure.take() {
            return Err(failure.into());
        }
        let finished = ran.and_then(|pause| {
            let encoded = boundary
                .write_reply(pause, task.frames, task.result, heap)
                .and_then(|reply| Ok((reply, heap.take_changes()?)));
            encoded.map_err(|cause| Fault { cause, position: None })
        });
        let (reply, mut changes, fault) = match finished {
            Ok((reply, mut changes)) => {
                let held = boundary
                    .presented
                    .union(&boundary.lent)
                    .filter(|id| !self.deployment.named_references.contains(id));
                changes.writes.extend(held.map(|id| reclaim::lease(*id, clock.now)));
                changes.is_durable = !changes.writes.is_empty();
                (reply, changes, None)
            }
            Err(fault) => (self.fault_reply(&fault), Changes::default(), Some(fault)),
        };
        changes.writes.extend(receipts.into_iter().chain([(receipt.to_vec(), Some(reply.clone()))]));
        Ok(Outcome::Ran(Attempt { reply, changes, fault }))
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
}
