//! Runs generated functions, and suspends and resumes them.
//!
//! A function that calls the other tier returns [`Stop`]. Each caller that still has work to do
//! then adds a frame with [`Running::save`] and passes the stop on. A frame is a label and the
//! values live at that label, so it can be kept, sent or stored like any other value.
//!
//! For example, in `1 + f x` with a remote `f`, the caller saves a frame that means "add 1 to the
//! result", and [`Machine::run`] ends in [`Pause::Remote`]. When the answer comes, the host runs
//! the machine again with [`Start::Return`], which gives the answer to that frame.

mod chain;
mod running;
mod sites;

pub use chain::TAIL;
pub use running::{Outcome, Running, Stop};
pub use sites::{CAN_LIST_CALLS, Site, Sites};

use crate::constants::Constants;
use crate::views::Views;
use crate::{Fault, Host, Value};

/// One tier's slice of a program, as the compiler emits it.
pub struct Program {
    /// Identifies the names that the two slices share, and so is the same in both.
    pub build: u64,
    /// The names of the source files, for positions.
    pub sources: &'static [&'static str],
    pub sites: Sites,
    pub constants: Constants<'static>,
    /// The functions that evaluate top-level values. The client has one, which evaluates them all
    /// and gives `main`. The server has one for each value, in order, so that it can skip those
    /// that are stored.
    pub initialisers: &'static [fn(&mut Running) -> Outcome],
    /// The function behind each closure's tag.
    pub codes: &'static [Option<Entry>],
    /// The function behind each frame's tag.
    pub labels: &'static [Entry],
    /// Under `polyrpc dev`, what runs the program. It then has no initialisers of its own.
    pub interpreter: Option<&'static dyn Interpreter>,
}

/// Does the work of a program's generated functions.
pub trait Interpreter: Sync {
    fn initialise(&self, machine: &mut Running, index: usize) -> Outcome;

    fn apply(&self, machine: &mut Running, closure: &Value, argument: Value) -> Outcome;

    fn resume(&self, machine: &mut Running, frame: &Value, result: Value) -> Outcome;
}

impl Program {
    #[inline(always)]
    pub fn code(&self, tag: crate::Tag) -> Option<Entry> {
        *self.codes.get(tag as usize)?
    }
}

/// Runs a closure on its argument, or a frame on the result that it waited for.
pub type Entry = fn(&mut Running, &Value, Value) -> Outcome;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// How many recursive calls may be open on the Rust stack.
    pub depth: u32,
    /// How many bytes of that stack a run may use.
    pub stack_bytes: usize,
}

impl Limits {
    /// The limits for a machine on a thread of its own, whose stack must have
    /// [`Limits::thread_stack_bytes`].
    pub const fn native(depth: u32) -> Limits {
        const BYTES_FOR_A_CALL: usize = 1024;
        Limits {
            depth,
            stack_bytes: (depth as usize).saturating_mul(BYTES_FOR_A_CALL).saturating_add(1 << 20),
        }
    }

    /// The size of stack to give the machine's thread. Only the part that is used takes memory.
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

/// What lasts from one run to the next.
#[derive(Default)]
struct Memory {
    constants: Vec<Value>,
    globals: Vec<Value>,
    views: Views,
}

impl Memory {
    fn define(&mut self, slot: usize, value: Value) {
        while self.globals.len() <= slot {
            self.globals.push(Value::UNIT);
        }
        self.globals[slot] = value;
    }
}

/// A program with its globals and its host. Generated code sees a `dyn Host`, while the machine's
/// owner keeps access to the particular host that it gave.
pub struct Machine<H: ?Sized = dyn Host> {
    program: &'static Program,
    memory: Memory,
    limits: Limits,
    pub host: H,
}

impl<H: Host + 'static> Machine<H> {
    pub fn new(program: &'static Program, host: H, limits: Limits) -> Machine<H> {
        Machine {
            program,
            memory: Memory { constants: program.constants.build(), ..Memory::default() },
            limits,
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

    pub fn define(&mut self, slot: usize, value: Value) {
        self.memory.define(slot, value);
    }

    pub fn global(&self, slot: usize) -> Value {
        self.memory.globals[slot].clone()
    }

    /// Runs until `frames` is used up or the other tier is needed. The innermost frame is the last.
    pub fn run(&mut self, start: Start, frames: &mut Vec<Value>) -> Result<Pause, Fault> {
        let mut running = Running::new(
            self.program,
            std::mem::take(&mut self.memory),
            self.limits,
            &mut self.host,
        );
        let paused = running.run(start, frames);
        self.memory = running.memory;
        paused
    }

    /// Leaves nothing of the program's last run but its constants, so that it can start afresh.
    pub fn forget_run(&mut self) {
        self.memory.globals.clear();
        self.memory.views = Views::default();
    }

    /// Frees the results of view functions that the page no longer shows. Call it after a render.
    pub fn forget_hidden_views(&mut self) {
        self.memory.views.sweep();
    }
}
