//! The semantics of the untyped CS calculus: two tiers that `send` and `receive`. What each does on its
//! own is in `polyrpc-interpreter`.
//!
//! They share nothing. Every payload goes through the wire format that real programs use.
//!
//! To call the server, the client sends `Apply f x` and waits. The server runs `f x` and sends
//! `Ret v`. If it needs the client first, it sends an `Apply` of its own, and waits in turn.

use std::rc::Rc;

use polyrpc_interpreter::{self as interpreter, Event, Process, Script};
use polyrpc_runtime::constants::Constants;
use polyrpc_runtime::wire::{Exports, Malformed, Naming, Reader, Writer};
use polyrpc_runtime::{Cause, Cell, Handle, Host, Site, Value};

use super::{Failure, Run, World};
use crate::cs::CodeId;
use crate::limits;
use crate::passes::emit::script::lay_out;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{PerTier, Tier};
use crate::untyped::Program;

pub fn run(program: &Program, host: &mut dyn Host) -> Run {
    let mut spans = Vec::new();
    let mut site = |span, _| {
        spans.push(span);
        spans.len() as Site - 1
    };
    let laid_out = PerTier::from_fn(|tier| {
        lay_out(&program.slices[tier], (tier == Tier::Client).then_some(&program.main), &mut site)
    });
    let sides = PerTier::from_fn(|tier| {
        let (script, primitives) = &laid_out[tier];
        Side {
            tier,
            script,
            primitives,
            constants: Constants { text: &script.text, shapes: &script.shapes }.build(),
            globals: vec![Value::UNIT; program.global_names.len()],
            exports: Exports::new(1 + tier as u64),
        }
    });
    let mut system = System {
        program,
        spans: &spans,
        world: World::new(host),
        sides,
        running: Tier::Server,
        waiting: Vec::new(),
        depth: 0,
    };
    let mut whole_program = || {
        for (index, (id, _)) in program.slices.server.start.iter().enumerate() {
            system.sides.server.globals[id.index()] = system.converse(Tier::Server, index)?;
        }
        system.converse(Tier::Client, 0)
    };
    let result = whole_program();
    system.world.finish(result)
}

/// One tier's code and memory.
struct Side<'a> {
    tier: Tier,
    script: &'a Script,
    primitives: &'a [Primitive],
    constants: Vec<Value>,
    globals: Vec<Value>,
    exports: Exports,
}

/// A process that waits for the result of the next. Unless that is of its own tier, and so under a `try`,
/// it is in the paper's `loop`.
struct Waiting {
    tier: Tier,
    process: Process,
}

struct System<'a, 'h> {
    program: &'a Program,
    spans: &'a [Span],
    world: World<'h>,
    sides: PerTier<Side<'a>>,
    running: Tier,
    waiting: Vec<Waiting>,
    /// How many frames the waiting processes have in all.
    depth: usize,
}

impl System<'_, '_> {
    /// Runs one of a tier's initialisers, while the other tier waits in its `loop`.
    fn converse(&mut self, first: Tier, initialiser: usize) -> Result<Value, Failure> {
        self.running = first;
        self.world.host.commit();
        let mut process = Process::of_initialiser(self.script(), initialiser);
        loop {
            let script = self.sides[self.running].script;
            let next = match process.run(script, self) {
                Ok(Event::Finished(value)) if self.waiting.is_empty() => return Ok(value),
                Ok(Event::Finished(value)) => Ok(self.answer(value)),
                Ok(Event::Send { site, .. }) if first == Tier::Server => {
                    Err(self.world.no_client(self.span(site)))
                }
                Ok(Event::Send { function, argument, site }) => {
                    let callee = self.running.other();
                    let function =
                        if callee == Tier::Client { function.field(0) } else { function };
                    self.count_message();
                    let [function, argument] =
                        [function, argument].map(|value| self.transmit(&value));
                    self.call(process, callee, (&function, argument), site)
                }
                Ok(Event::Try { work, site }) => {
                    self.world.begin_try(self.running);
                    self.call(process, self.running, (&work, Value::UNIT), site)
                }
                Ok(Event::Wait { request, site }) => {
                    self.world.wait(&request, self.span(site)).map(|answer| {
                        process.give(script, answer);
                        process
                    })
                }
                Err(failure) => Err(failure),
            };
            process = next.or_else(|failure| self.unwind(failure))?;
        }
    }

    fn script(&self) -> &Script {
        self.sides[self.running].script
    }

    fn span(&self, site: Site) -> Span {
        self.spans[site as usize]
    }

    /// (e-comm-c-s), (e-comm-s-c)
    fn count_message(&mut self) {
        self.world.host.commit();
        self.world.statistics.round_trips += u64::from(self.running == Tier::Client);
    }

    /// Carries a value to the other tier, by way of its bytes.
    fn transmit(&mut self, value: &Value) -> Value {
        let mut writer = Writer::default();
        writer.value(value, &mut self.sides[self.running]);
        let receiver = &mut self.sides[self.running.other()];
        Reader::new(&writer.finish()).value(receiver).expect("what was written can be read")
    }

    fn call(
        &mut self,
        caller: Process,
        callee: Tier,
        (function, argument): (&Value, Value),
        site: Site,
    ) -> Result<Process, Failure> {
        self.depth += caller.depth();
        self.waiting.push(Waiting { tier: self.running, process: caller });
        self.running = callee;
        if !self.program.is_merged(CodeId(function.tag())) {
            interpreter::World::enter(self, site, 1)?;
        }
        Ok(Process::of_call(self.script(), function, argument))
    }

    fn pop(&mut self) -> Option<Waiting> {
        self.waiting.pop().inspect(|waiting| self.depth -= waiting.process.depth())
    }

    fn resume(&mut self, Waiting { tier, mut process }: Waiting, result: Value) -> Process {
        self.running = tier;
        self.world.calls.return_to(self.depth + process.depth());
        process.give(self.script(), result);
        process
    }

    /// Gives a result to the process that waits for it.
    fn answer(&mut self, value: Value) -> Process {
        let waiting = self.pop().expect("a process waits");
        let result = if waiting.tier == self.running {
            self.world.end_try(self.running, Ok(value))
        } else {
            self.count_message();
            self.transmit(&value)
        };
        self.resume(waiting, result)
    }

    /// Drops processes as far as the nearest `try`. An error goes from the server to the client, and
    /// never back.
    fn unwind(&mut self, failure: Failure) -> Result<Process, Failure> {
        let mut is_at_client = false;
        while let Some(waiting) = self.pop() {
            is_at_client |= self.running == Tier::Client;
            let is_try = std::mem::replace(&mut self.running, waiting.tier) == waiting.tier;
            if is_try && (waiting.tier == Tier::Client || !is_at_client) {
                let result = self.world.end_try(waiting.tier, Err(failure.cause));
                return Ok(self.resume(waiting, result));
            }
        }
        Err(failure)
    }
}

impl interpreter::World for System<'_, '_> {
    type Error = Failure;

    fn constant(&self, index: usize) -> Value {
        self.sides[self.running].constants[index].clone()
    }

    fn global(&self, slot: usize) -> Value {
        self.sides[self.running].globals[slot].clone()
    }

    fn define(&mut self, slot: usize, value: Value) {
        self.sides[self.running].globals[slot] = value;
    }

    fn primitive(
        &mut self,
        callee: usize,
        operands: &[Value],
        site: Site,
    ) -> Result<Value, Failure> {
        let primitive = self.sides[self.running].primitives[callee];
        self.world.begin_primitive(primitive, operands, self.running, self.span(site))
    }

    fn count_location_check(&mut self) {
        self.world.statistics.location_checks += 1;
    }

    fn enter(&mut self, site: Site, depth: usize) -> Result<(), Failure> {
        if self.depth + depth > limits::CALL_DEPTH {
            return Err(self.fail(Cause::TooDeep, site));
        }
        self.world.note_call(self.span(site), self.depth + depth);
        Ok(())
    }

    fn return_to(&mut self, depth: usize) {
        self.world.calls.return_to(self.depth + depth);
    }

    fn fail(&mut self, cause: Cause, site: Site) -> Failure {
        self.world.failure(cause, self.span(site))
    }
}

impl Naming for Side<'_> {
    fn export(&mut self, cell: &Rc<Cell>) -> Handle {
        self.exports.export(cell)
    }

    fn import(&mut self, handle: Handle) -> Result<Value, Malformed> {
        match handle {
            Handle::State(slot) if self.tier == Tier::Server => {
                Ok(self.globals[slot as usize].clone())
            }
            _ => self.exports.import(handle),
        }
    }
}
