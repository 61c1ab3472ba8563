//! The operations of generated code.
//!
//! Two things keep the Rust stack short. A tail call that could go round a cycle *bounces*: it is
//! left here, for the nearest caller that is no tail call to make. And a call under a constructor
//! becomes a tail call, with the constructor left here as a *hole* for that same caller to fill.
//! That caller [settles](Running::settle) both.
//!
//! For example, `map f (x :: rest)` builds the cell `f x :: _`, leaves it as a hole, and goes on
//! with `map f rest`. When the last call gives `[]`, the holes are filled from the latest to the
//! earliest, each with the result of the one before, and the stack has never grown.

use super::{CAN_LIST_CALLS, Entry, Interpreter, Limits, Memory, Pause, Program, Site, Start};
use crate::primitives::{floor_divide, floor_remainder};
use crate::value::operations::{apply, inlined, tail_call};
use crate::value::{ill_typed, node1};
use crate::{Cause, Fault, Host, Tag, Value, View, tag};

/// A function has returned without a value. [`Running`] knows why.
pub struct Stop(());

pub type Outcome<T = Value> = Result<T, Stop>;

/// How many calls and loop turns pass between two polls of the host.
const POLL_INTERVAL: u32 = 1024;
const CALLS_BETWEEN_STACK_CHECKS: u32 = 64;
const MAX_OPEN_TAIL_CALLS: u32 = 32;

/// The most holes that may be open, so that endless recursion under a constructor fails before it
/// has used up the browser's memory.
const MAX_HOLES: usize = 1 << 24;

/// The frame of an open `try`. A frame of unfilled holes is a tuple, that of a
/// [traced](Running::trace) call is its site, and every other frame is a closure.
const TRY_FRAME: Value = Value::UNIT;

/// Why a function returned [`Stop`].
enum Reason {
    /// A function for the other tier, and its argument. If the function is `()`, the argument is a
    /// waiting native's request.
    Remote(Value, Value),
    /// A tail call that is still to be made: the code, its closure or frame, and its argument.
    Bounce(Entry, Value, Value),
    Fault(Fault),
}

/// A machine in the middle of a run. Every generated function takes one.
pub struct Running<'a> {
    program: &'static Program,
    pub(super) memory: Memory,
    host: &'a mut dyn Host,
    depth: u32,
    max_depth: u32,
    /// The stack is checked when the depth leaves the few calls on either side of the last check.
    checked_depth: u32,
    stack_floor: usize,
    until_poll: u32,
    open_tail_calls: u32,
    stopped: Option<Reason>,
    /// Nodes, each with the index of the field that waits for what follows.
    pub(super) holes: Vec<(Value, u32)>,
    /// Frames saved while unwinding, innermost first.
    saved: Vec<Value>,
}

impl<'a> Running<'a> {
    pub(super) fn new(
        program: &'static Program,
        memory: Memory,
        limits: Limits,
        host: &'a mut dyn Host,
    ) -> Running<'a> {
        Running {
            program,
            memory,
            host,
            depth: 0,
            max_depth: limits.depth,
            checked_depth: 0,
            stack_floor: stack_address().saturating_sub(limits.stack_bytes),
            until_poll: POLL_INTERVAL,
            open_tail_calls: 0,
            stopped: None,
            holes: Vec::new(),
            saved: Vec::new(),
        }
    }

    pub(super) fn run(&mut self, start: Start, frames: &mut Vec<Value>) -> Result<Pause, Fault> {
        let mut outcome = match start {
            Start::Initialiser(index) => match self.program.initialisers.get(index) {
                Some(initialiser) => initialiser(self),
                None => self.interpreter().initialise(self, index),
            },
            Start::Apply { function, argument } => tail_call(self, &function, argument),
            Start::Return(value) => Ok(value),
            Start::Fail(fault) => Err(self.stop(Reason::Fault(fault))),
        };
        loop {
            let settled = self.settle(0, outcome);
            self.depth = 0;
            self.checked_depth = 0;
            if let Some(Reason::Remote(function, argument)) =
                self.stopped.take_if(|reason| matches!(reason, Reason::Remote(..)))
            {
                while let Some(frame) = self.saved.pop() {
                    if !(CAN_LIST_CALLS && repeats_site(&frame, frames)) {
                        frames.push(frame);
                    }
                }
                return Ok(if function.is_atom(tag::TUPLE) {
                    Pause::Wait(argument)
                } else {
                    Pause::Remote { function, argument }
                });
            }
            let Some(frame) = frames.pop() else {
                return match (settled, self.stopped.take()) {
                    (Ok(value), _) => Ok(Pause::Finished(value)),
                    (_, Some(Reason::Fault(fault))) => Err(fault),
                    _ => ill_typed(),
                };
            };
            // A frame's shape tells its kind: see `TRY_FRAME`. A fault skips all but a `try`.
            outcome = match (frame.view(), settled) {
                (View::Atom(_), settled) => self.end_try(settled),
                (View::Int(site), settled) if CAN_LIST_CALLS => self.blame(settled, site as Site),
                (View::Closure(label), Ok(value)) => self.label(label)(self, &frame, value),
                (_, Ok(value)) => {
                    let (holes, _) = frame.fields().as_chunks();
                    Ok(holes.iter().fold(value, |value, [node, index]| {
                        node.clone().with_field(index.int() as usize, value)
                    }))
                }
                (_, Err(stop)) => Err(stop),
            };
        }
    }

    pub fn interpreter(&self) -> &'static dyn Interpreter {
        self.program.interpreter.unwrap_or_else(|| ill_typed())
    }

    fn label(&self, label: Tag) -> Entry {
        *self.program.labels.get(label as usize).unwrap_or_else(|| ill_typed())
    }

    #[inline(always)]
    fn code(&self, closure: &Value) -> Entry {
        self.program.code(inlined::tag_of(closure)).unwrap_or_else(|| ill_typed())
    }

    #[inline(never)]
    fn stop(&mut self, reason: Reason) -> Stop {
        self.stopped = Some(reason);
        Stop(())
    }

    pub(super) fn is_suspended(&self) -> bool {
        matches!(self.stopped, Some(Reason::Remote(..)))
    }

    /// Closes a `try`, and turns its outcome into `Ok` or `Err` unless the host refuses.
    fn end_try(&mut self, outcome: Outcome) -> Outcome {
        let failure =
            if let Some(Reason::Fault(fault)) = &self.stopped { Some(&fault.cause) } else { None };
        if !self.host.end_try(failure) {
            return outcome;
        }
        let Some(cause) = failure else { return outcome.map(|value| node1(tag::OK, value)) };
        let message = Value::string(cause.message());
        self.stopped = None;
        Ok(node1(tag::ERR, message))
    }

    pub fn host(&mut self) -> &mut dyn Host {
        self.host
    }

    #[inline]
    pub fn constant(&self, index: usize) -> Value {
        self.memory.constants.get(index).unwrap_or_else(|| ill_typed()).clone()
    }

    #[inline]
    pub fn global(&self, slot: usize) -> Value {
        self.memory.globals.get(slot).unwrap_or_else(|| ill_typed()).clone()
    }

    pub fn define(&mut self, slot: usize, value: Value) {
        self.memory.define(slot, value);
    }

    #[inline(always)]
    pub(crate) fn apply(&mut self, function: &Value, argument: Value, site: Site) -> Outcome {
        let depth = self.depth;
        self.enter(site)?;
        let mark = self.mark();
        let outcome = self.code(function)(self, function, argument);
        let outcome = self.settle(mark, outcome);
        self.depth = depth;
        self.blame(outcome, site)
    }

    /// Applies `work` under a `try`.
    pub fn attempt(&mut self, work: &Value, argument: Value, site: Site) -> Outcome {
        let depth = self.depth;
        self.host.begin_try();
        let outcome = apply(self, work, argument, site);
        self.depth = depth;
        if self.is_suspended() {
            self.saved.push(TRY_FRAME);
            return outcome;
        }
        self.end_try(outcome)
    }

    /// Makes a tail call. The first few on the stack are plain calls, which are much quicker than a
    /// bounce.
    #[inline(always)]
    pub(crate) fn tail_call(&mut self, function: &Value, argument: Value) -> Outcome {
        let entry = self.code(function);
        let open = self.open_tail_calls;
        if open == MAX_OPEN_TAIL_CALLS {
            return self.put_off(entry, function, argument);
        }
        self.open_tail_calls = open + 1;
        let outcome = entry(self, function, argument);
        self.open_tail_calls = open;
        outcome
    }

    #[cold]
    fn put_off(&mut self, entry: Entry, function: &Value, argument: Value) -> Outcome {
        Err(self.stop(Reason::Bounce(entry, function.clone(), argument)))
    }

    /// Leaves a tail call for a caller to make. The frame holds all the function's arguments but
    /// the last.
    pub fn bounce(&mut self, frame: Value, last: Value) -> Outcome {
        Err(self.stop(Reason::Bounce(self.label(frame.tag()), frame, last)))
    }

    /// Leaves a node whose field `index` is to be the result of the tail call that follows.
    #[inline]
    pub fn leave_hole(&mut self, node: Value, index: u32, site: Site) -> Outcome<()> {
        if self.holes.len() == self.holes.capacity() {
            self.make_room_for_holes(site)?;
        }
        self.holes.push((node, index));
        Ok(())
    }

    #[cold]
    fn make_room_for_holes(&mut self, site: Site) -> Outcome<()> {
        if self.holes.len() >= MAX_HOLES {
            return Err(self.fail(Cause::TooDeep, site));
        }
        self.holes.reserve(64);
        Ok(())
    }

    /// The number of open holes. Take it before a call, and give it to [`Running::settle`]
    /// afterwards.
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.holes.len()
    }

    /// Makes the tail calls that a callee left behind, and fills the holes left since the mark.
    #[inline(always)]
    pub fn settle(&mut self, mark: usize, outcome: Outcome) -> Outcome {
        if outcome.is_ok() && self.holes.len() == mark {
            outcome
        } else {
            self.settle_fully(mark, outcome)
        }
    }

    fn settle_fully(&mut self, mark: usize, mut outcome: Outcome) -> Outcome {
        while let Some(Reason::Bounce(entry, function, argument)) =
            self.stopped.take_if(|reason| matches!(reason, Reason::Bounce(..)))
        {
            outcome = entry(self, &function, argument);
        }
        // If there is no value yet, the holes wait in a frame: node, index, node, index and so on.
        let mut frame = Vec::new();
        while self.holes.len() > mark
            && let Some((node, index)) = self.holes.pop()
        {
            match outcome {
                Ok(value) => outcome = Ok(node.with_field(index as usize, value)),
                Err(_) => frame.extend([node, Value::from_int(index.into())]),
            }
        }
        if !frame.is_empty() && self.is_suspended() {
            self.saved.push(Value::tuple(frame));
        }
        outcome
    }

    /// Counts one more level of calls that may recurse, and now and then checks the stack.
    /// [`Running::leave`] follows the calls, unless one has stopped.
    #[inline(always)]
    pub fn enter(&mut self, site: Site) -> Outcome<()> {
        self.depth += 1;
        if self.depth.wrapping_sub(self.checked_depth) >= 2 * CALLS_BETWEEN_STACK_CHECKS {
            self.check_stack(site)?;
        }
        // A page that takes long holds up nobody else.
        if cfg!(target_arch = "wasm32") { Ok(()) } else { self.tick(site) }
    }

    #[inline(always)]
    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    #[cold]
    fn check_stack(&mut self, site: Site) -> Outcome<()> {
        let is_deeper = self.depth > self.checked_depth;
        self.checked_depth = self.depth.saturating_sub(CALLS_BETWEEN_STACK_CHECKS);
        let has_room = !is_deeper
            || (self.depth <= self.max_depth
                && stack_address() >= self.stack_floor
                && self.host.has_stack());
        if has_room { Ok(()) } else { Err(self.fail(Cause::TooDeep, site)) }
    }

    /// Marks a step of work that may go on for ever.
    #[inline(always)]
    pub fn tick(&mut self, site: Site) -> Outcome<()> {
        self.until_poll -= 1;
        if self.until_poll == 0 { self.poll(site) } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self, site: Site) -> Outcome<()> {
        self.until_poll = POLL_INTERVAL;
        self.host.poll().map_err(|cause| self.fail(cause, site))
    }

    /// The paper's `req` at the client, and its `call` at the server. The server pairs the function
    /// with its type, which says what to seal in the argument and what to accept as the answer.
    /// A waiting native gives `()` and its request.
    pub fn remote(&mut self, function: Value, argument: Value) -> Stop {
        self.stop(Reason::Remote(function, argument))
    }

    /// Keeps a caller's frame if the stop is a suspension, and passes the stop on.
    #[cold]
    pub fn save(&mut self, stop: Stop, frame: Value) -> Stop {
        if self.is_suspended() {
            self.saved.push(frame);
        }
        stop
    }

    #[cold]
    pub fn fail(&mut self, cause: Cause, site: Site) -> Stop {
        let stop = self.stop(Reason::Fault(cause.into()));
        self.pass_fault(site);
        stop
    }

    /// Passes on the outcome of the call at a site, where a fault that has no position gets one.
    #[inline(always)]
    pub fn blame<T>(&mut self, outcome: Outcome<T>, site: Site) -> Outcome<T> {
        if outcome.is_err() {
            self.pass_fault(site);
        }
        outcome
    }

    /// Does what [`Running::blame`] does, even for a fault that comes after a suspension.
    #[inline]
    pub fn trace<T>(&mut self, outcome: Outcome<T>, site: Site) -> Outcome<T> {
        if outcome.is_err() && self.is_suspended() {
            self.saved.push(Value::from_int(site.into()));
        }
        self.blame(outcome, site)
    }

    #[cold]
    #[inline(never)]
    fn pass_fault(&mut self, site: Site) {
        if let Some(Reason::Fault(fault)) = &mut self.stopped {
            self.program.sites.pass(fault, site);
        }
    }

    /// Gives a primitive's failure its position.
    #[inline]
    pub fn check(&mut self, result: Result<Value, Cause>, site: Site) -> Outcome {
        match result {
            Ok(value) => Ok(value),
            Err(cause) => Err(self.fail(cause, site)),
        }
    }

    #[inline(always)]
    pub fn in_range(&mut self, result: Option<i64>, site: Site) -> Outcome<i64> {
        match result {
            Some(number) => Ok(number),
            None => Err(self.arithmetic_failed(1, site)),
        }
    }

    #[inline(always)]
    pub fn divide(&mut self, dividend: i64, divisor: i64, site: Site) -> Outcome<i64> {
        let Some(number) = floor_divide(dividend, divisor) else {
            return Err(self.arithmetic_failed(divisor, site));
        };
        Ok(number)
    }

    #[inline(always)]
    pub fn remainder(&mut self, dividend: i64, divisor: i64, site: Site) -> Outcome<i64> {
        let Some(number) = floor_remainder(dividend, divisor) else {
            return Err(self.arithmetic_failed(divisor, site));
        };
        Ok(number)
    }

    #[cold]
    #[inline(never)]
    fn arithmetic_failed(&mut self, divisor: i64, site: Site) -> Stop {
        self.fail(if divisor == 0 { Cause::DivisionByZero } else { Cause::Overflow }, site)
    }

    /// Calls a pure view function, unless the page still shows what it gave for the very same
    /// arguments.
    pub fn view(
        &mut self,
        number: Tag,
        arguments: &[Value],
        function: fn(&mut Running, &[Value]) -> Outcome,
    ) -> Outcome {
        if let Some(html) = self.memory.views.recall(number, arguments) {
            return Ok(html);
        }
        function(self, arguments)
            .inspect(|html| self.memory.views.remember(number, arguments, html))
    }
}

/// Whether the frame is a site that the latest tail calls have left already. A loop that suspends at
/// each turn would otherwise pile them up.
fn repeats_site(frame: &Value, frames: &[Value]) -> bool {
    let mut latest_sites = frames.iter().rev().map_while(Value::small_int);
    frame.small_int().is_some_and(|site| latest_sites.any(|other| other == site))
}

/// Roughly the top of the stack, which grows downwards on every target that we build for.
#[inline(always)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}
