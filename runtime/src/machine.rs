//! Runs generated functions, and suspends and resumes them.
//!
//! A function that calls the other tier returns [`Stop::Remote`]. Each caller that still has work to do
//! then adds a frame with [`Machine::save`] and passes the stop on. A frame is a label and the values live
//! at that label, so it can be kept, sent or stored like any other value. An open `try` is saved as
//! the frame `()`.

use crate::value::ill_typed;
use crate::{Cause, Fault, Host, Node, Position, Tag, Value, tag};

/// One tier's slice of a program, as the compiler emits it.
pub struct Program {
    /// Identifies the compiled program. Both slices have the same.
    pub build: u64,
    /// The names of the source files, for positions.
    pub sources: &'static [&'static str],
    /// At the client there is one: it evaluates every top-level value, and gives `main`. The server has one
    /// for each of its top-level values, in order, since it only evaluates those that are not stored.
    pub initialisers: &'static [fn(&mut Machine) -> Outcome],
    /// The function behind a closure's tag.
    pub code: fn(Tag) -> Option<Entry>,
    /// The function behind a frame's tag.
    pub label: fn(Tag) -> Option<Entry>,
}

/// Runs a closure on its argument, or a frame on the result that it waited for.
pub type Entry = fn(&mut Machine, &Node, Value) -> Outcome;

const CALLS_BETWEEN_STACK_CHECKS: u32 = 64;

pub type Outcome = Result<Value, Stop>;

/// Why a function returned without a value. The details are in the [`Machine`].
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stop {
    Fault,
    Remote,
    TailCall,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How many recursive calls may be open on the Rust stack.
    pub depth: u32,
    /// How many bytes of that stack a run may use.
    pub stack_bytes: usize,
}

impl Limits {
    /// For a thread of its own, which must have [`Limits::thread_stack_bytes`].
    pub const fn native(depth: u32) -> Limits {
        const BYTES_FOR_A_CALL: usize = 1024;
        Limits {
            depth,
            stack_bytes: (depth as usize).saturating_mul(BYTES_FOR_A_CALL).saturating_add(1 << 20),
        }
    }

    /// Only the part that is used takes memory.
    pub const fn thread_stack_bytes(self) -> usize {
        self.stack_bytes.saturating_add(8 << 20)
    }
}

/// What [`Machine::run`] begins with.
pub enum Start {
    Initialiser(usize),
    Apply {
        function: Value,
        argument: Value,
    },
    Return(Value),
    /// What the frames waited for has failed.
    Fail(Fault),
}

/// Where [`Machine::run`] ended.
pub enum Pause {
    Finished(Value),
    /// The other tier must apply this function. The waiting frames are on the caller's stack.
    Remote {
        function: Value,
        argument: Value,
    },
    /// The host must do what a waiting native has asked for, and resume the frames.
    Wait(Value),
}

/// How many calls and loop turns pass between two polls of the host.
const POLL_INTERVAL: u32 = 1024;

/// Generated code sees any host. Its owner makes the machine with a particular one, and keeps access to it.
pub struct Machine<H: ?Sized = dyn Host> {
    program: &'static Program,
    globals: Vec<Value>,
    limits: Limits,
    depth: u32,
    stack_floor: usize,
    until_poll: u32,
    /// The function and argument of a remote call or a tail call.
    pending_call: Option<(Value, Value)>,
    /// Frames saved while unwinding, innermost first.
    saved: Vec<Value>,
    fault: Option<Fault>,
    pub host: H,
}

impl<H: Host + 'static> Machine<H> {
    pub fn new(program: &'static Program, host: H, limits: Limits) -> Machine<H> {
        Machine {
            program,
            globals: Vec::new(),
            limits,
            depth: 0,
            stack_floor: 0,
            until_poll: POLL_INTERVAL,
            pending_call: None,
            saved: Vec::new(),
            fault: None,
            host,
        }
    }

    pub fn for_any_host(&mut self) -> &mut Machine {
        self
    }
}

impl Machine {
    pub fn program(&self) -> &'static Program {
        self.program
    }

    /// Runs until `frames` is used up or the other tier is needed. The innermost frame is the last.
    pub fn run(&mut self, start: Start, frames: &mut Vec<Value>) -> Result<Pause, Fault> {
        self.depth = 0;
        self.stack_floor = stack_address().saturating_sub(self.limits.stack_bytes);
        self.saved.clear();
        let mut outcome = match start {
            Start::Initialiser(index) => self.program.initialisers[index](self),
            Start::Apply { function, argument } => self.apply(&function, argument),
            Start::Return(value) => Ok(value),
            Start::Fail(fault) => {
                self.fault = Some(fault);
                Err(Stop::Fault)
            }
        };
        loop {
            let settled = self.settle(outcome);
            // A suspension or a fault leaves its calls without ending them.
            self.depth = 0;
            outcome = match settled {
                Ok(value) => match frames.pop() {
                    Some(Value::Atom(_)) => self.end_try(Ok(value)),
                    Some(frame) => self.dispatch(self.program.label, &frame, value),
                    None => return Ok(Pause::Finished(value)),
                },
                Err(Stop::Remote) => {
                    frames.extend(self.saved.drain(..).rev());
                    return Ok(match self.take_pending_call() {
                        (Value::Atom(_), request) => Pause::Wait(request),
                        (function, argument) => Pause::Remote { function, argument },
                    });
                }
                Err(stop) => match frames.pop() {
                    Some(Value::Atom(_)) => self.end_try(Err(stop)),
                    Some(_) => Err(stop),
                    None => return Err(self.fault.take().unwrap_or_else(|| ill_typed())),
                },
            };
        }
    }

    fn end_try(&mut self, outcome: Outcome) -> Outcome {
        if !self.host.end_try(self.fault.as_ref().map(|fault| &fault.cause)) {
            return outcome;
        }
        Ok(match self.fault.take() {
            Some(fault) => Value::data(tag::ERR, [Value::string(fault.cause.message())]),
            None => Value::data(tag::OK, [outcome?]),
        })
    }

    #[inline]
    fn dispatch(&mut self, table: fn(Tag) -> Option<Entry>, closure: &Value, argument: Value) -> Outcome {
        let Value::Closure(closure) = closure else { ill_typed() };
        table(closure.tag).unwrap_or_else(|| ill_typed())(self, closure, argument)
    }

    fn take_pending_call(&mut self) -> (Value, Value) {
        self.pending_call.take().unwrap_or_else(|| ill_typed())
    }
}

/// The operations of generated code.
impl Machine {
    pub fn host(&mut self) -> &mut dyn Host {
        &mut self.host
    }

    #[inline]
    pub fn global(&self, slot: usize) -> Value {
        self.globals.get(slot).cloned().unwrap_or_else(|| ill_typed())
    }

    pub fn define(&mut self, slot: usize, value: Value) {
        if self.globals.len() <= slot {
            self.globals.resize(slot + 1, Value::UNIT);
        }
        self.globals[slot] = value;
    }

    #[inline]
    pub fn apply(&mut self, function: &Value, argument: Value) -> Outcome {
        self.dispatch(self.program.code, function, argument)
    }

    /// `try`
    pub fn attempt(&mut self, work: &Value, argument: Value) -> Outcome {
        let depth = self.depth;
        self.host.begin_try();
        let outcome = self.apply(work, argument);
        let outcome = self.settle(outcome);
        self.depth = depth;
        if let Err(Stop::Remote) = outcome {
            self.saved.push(Value::UNIT);
            return outcome;
        }
        self.end_try(outcome)
    }

    /// Leaves the call to the nearest [`Machine::settle`], so that it takes no stack.
    #[inline]
    pub fn tail_call(&mut self, function: Value, argument: Value) -> Outcome {
        self.pending_call = Some((function, argument));
        Err(Stop::TailCall)
    }

    /// Makes the tail calls that a callee left behind.
    #[inline]
    pub fn settle(&mut self, mut outcome: Outcome) -> Outcome {
        while let Err(Stop::TailCall) = outcome {
            let (function, argument) = self.take_pending_call();
            outcome = self.apply(&function, argument);
        }
        outcome
    }

    /// Begins a call that may recurse. [`Machine::leave`] ends it.
    #[inline]
    pub fn enter(&mut self, position: &Position) -> Result<(), Stop> {
        self.depth += 1;
        if self.depth.is_multiple_of(CALLS_BETWEEN_STACK_CHECKS) {
            self.check_stack(position)?;
        }
        self.tick(position)
    }

    /// Marks a step of work that may go on for ever.
    #[inline]
    pub fn tick(&mut self, position: &Position) -> Result<(), Stop> {
        self.until_poll -= 1;
        if self.until_poll == 0 { self.poll(position) } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self, position: &Position) -> Result<(), Stop> {
        self.until_poll = POLL_INTERVAL;
        self.host.poll().map_err(|cause| self.fail(cause, position))
    }

    #[cold]
    fn check_stack(&mut self, position: &Position) -> Result<(), Stop> {
        let has_room = self.depth <= self.limits.depth && stack_address() >= self.stack_floor;
        if has_room && self.host.has_stack() { Ok(()) } else { Err(self.fail(Cause::TooDeep, position)) }
    }

    #[inline]
    pub fn leave(&mut self, outcome: Outcome) -> Outcome {
        let outcome = self.settle(outcome);
        self.depth -= 1;
        outcome
    }

    /// The paper's `req` at the client, and its `call` at the server. The server pairs the function with its
    /// type, which says what to seal in the argument and what to accept as the answer. A waiting native
    /// gives `()` and its request.
    pub fn remote(&mut self, function: Value, argument: Value) -> Stop {
        self.pending_call = Some((function, argument));
        Stop::Remote
    }

    #[cold]
    pub fn save(&mut self, stop: Stop, label: Tag, live: impl Into<Box<[Value]>>) -> Stop {
        if stop == Stop::Remote {
            self.saved.push(Value::closure(label, live));
        }
        stop
    }

    #[cold]
    pub fn fail(&mut self, cause: Cause, position: &Position) -> Stop {
        self.fault = Some(Fault { cause, position: Some(*position) });
        Stop::Fault
    }

    /// Gives a primitive's failure its position.
    #[inline]
    pub fn check(&mut self, result: Result<Value, Cause>, position: &Position) -> Outcome {
        result.map_err(|cause| self.fail(cause, position))
    }
}

/// Roughly the top of the stack, which grows downwards on every target that we build for.
#[inline(always)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}
