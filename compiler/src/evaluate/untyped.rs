//! The semantics of the untyped CS calculus: two processes that `send` and `receive`.
//!
//! They share nothing. Every payload goes through the wire format that real programs use.
//!
//! To call the server, the client sends `Apply f x` and waits. The server runs `f x` and sends
//! `Ret v`. If it needs the client first, it sends an `Apply` of its own, and waits in turn.

use std::rc::Rc;

use polyrpc_runtime::wire::{Exports, Malformed, Naming, Reader, Writer};
use polyrpc_runtime::{Cause, Cell, Handle, Host, Value};

use super::environment::Environment;
use super::{Failure, Run, World};
use crate::cs::CodeId;
use crate::limits;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{PerTier, Tier};
use crate::untyped::{self, Program, Slice, Statement, Term};

pub fn run(program: &Program, host: &mut dyn Host) -> Run {
    let mut world = World::new(host);
    let mut processes = PerTier::from_fn(|tier| Process {
        tier,
        program,
        slice: &program.slices[tier],
        globals: vec![Value::UNIT; program.global_names.len()],
        exports: Exports::new(1 + tier as u64),
        context: Vec::new(),
        other_frames: 0,
    });
    let mut whole_program = || {
        for tier in [Tier::Server, Tier::Client] {
            for (id, term) in &program.slices[tier].start {
                processes[tier].globals[id.index()] =
                    converse(&mut processes, &mut world, tier, term)?;
            }
        }
        converse(&mut processes, &mut world, Tier::Client, &program.main)
    };
    let result = whole_program();
    world.finish(result)
}

/// Runs a term at one tier, while the other waits in its `loop`.
fn converse<'a>(
    processes: &mut PerTier<Process<'a>>,
    world: &mut World<'_>,
    first: Tier,
    term: &'a Term,
) -> Result<Value, Failure> {
    let mut running = first;
    let mut control = Control::Term(term, Environment::EMPTY);
    world.host.commit();
    loop {
        processes[running].other_frames = processes[running.other()].context.len();
        let payload = match processes[running].run(world, control) {
            Ok(Event::Finished(value)) => return Ok(value),
            Ok(Event::Send(Payload::Apply(.., span))) if first == Tier::Server => {
                Err(world.no_client(span))
            }
            Ok(Event::Send(payload)) => Ok(payload),
            Err(failure) => Err(failure),
        };
        let payload = match payload {
            Ok(payload) => payload,
            Err(failure) => {
                running = unwind(processes, running).ok_or_else(|| failure.clone())?;
                control = Control::Unit(world.end_try(running, Err(failure.cause)));
                continue;
            }
        };
        // (e-comm-c-s), (e-comm-s-c)
        world.host.commit();
        world.statistics.round_trips += u64::from(running == Tier::Client);
        let payload = match payload {
            Payload::Apply(function, argument, span) => Payload::Apply(
                transmit(processes, running, &function),
                transmit(processes, running, &argument),
                span,
            ),
            Payload::Ret(value) => Payload::Ret(transmit(processes, running, &value)),
        };
        running = running.other();
        control = processes[running].receive(payload);
    }
}

/// Drops frames as far as the nearest `try`, and gives its tier. An error goes from the server to
/// the client, and never back.
fn unwind(processes: &mut PerTier<Process<'_>>, mut running: Tier) -> Option<Tier> {
    loop {
        match (processes[running].context.pop()?, running) {
            (Frame::Try, _) => return Some(running),
            (Frame::Do { .. }, _) => {}
            (Frame::Answer, Tier::Server) => running = Tier::Client,
            (Frame::Answer, Tier::Client) => {
                while !matches!(processes.server.context.pop()?, Frame::Answer) {}
            }
        }
    }
}

/// Carries a value to the other process, by way of its bytes.
fn transmit(processes: &mut PerTier<Process<'_>>, sender: Tier, value: &Value) -> Value {
    let mut writer = Writer::default();
    writer.value(value, &mut processes[sender]);
    let receiver = &mut processes[sender.other()];
    Reader::new(&writer.finish()).value(receiver).expect("what was written can be read")
}

impl Naming for Process<'_> {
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

enum Payload {
    Apply(Value, Value, Span),
    Ret(Value),
}

enum Event {
    Send(Payload),
    Finished(Value),
}

enum Control<'a> {
    Term(&'a Term, Environment),
    Apply(Value, Value, Span),
    Unit(Value),
}

enum Frame<'a> {
    /// `do x ← [ ]; …`, where the hole is the first statement's.
    Do {
        statements: &'a [Statement],
        last: &'a Term,
        environment: Environment,
    },
    /// `do z ← [ ]; send (Ret z); loop ()`
    Answer,
    Try,
}

struct Process<'a> {
    tier: Tier,
    program: &'a Program,
    slice: &'a Slice,
    globals: Vec<Value>,
    exports: Exports,
    context: Vec<Frame<'a>>,
    /// How many frames the other process has, which only an error's list of calls depends on.
    other_frames: usize,
}

impl<'a> Process<'a> {
    /// The body of the trampoline `loop`.
    fn receive(&mut self, payload: Payload) -> Control<'a> {
        match payload {
            Payload::Apply(function, argument, span) => {
                self.context.push(Frame::Answer);
                Control::Apply(function, argument, span)
            }
            Payload::Ret(value) => Control::Unit(value),
        }
    }

    /// Reduces locally until there is something to send.
    fn run(&mut self, world: &mut World<'_>, mut control: Control<'a>) -> Result<Event, Failure> {
        loop {
            let (term, environment) = match control {
                Control::Term(term, environment) => (term, environment),
                Control::Apply(function, argument, span) => {
                    control = self.apply(world, &function, argument, span)?;
                    continue;
                }
                Control::Unit(value) => match self.pop_frame(world) {
                    // (e-do)
                    Some(Frame::Do { statements, last, environment }) => {
                        let environment = environment.with(statements[0].var, value);
                        self.sequence(&statements[1..], last, environment)
                    }
                    Some(Frame::Try) => {
                        control = Control::Unit(world.end_try(self.tier, Ok(value)));
                        continue;
                    }
                    Some(Frame::Answer) => return Ok(Event::Send(Payload::Ret(value))),
                    None => return Ok(Event::Finished(value)),
                },
            };
            let value = |value: &untyped::Value| self.value(value, &environment);
            control = match term {
                Term::Unit(result) => Control::Unit(value(result)),
                Term::Do(statements, last) => {
                    let (term, environment) = self.sequence(statements, last, environment);
                    Control::Term(term, environment)
                }
                Term::Apply(function, argument, span) => {
                    self.apply(world, &value(function), value(argument), *span)?
                }
                Term::Send { function, argument, span, .. } => {
                    let payload = Payload::Apply(value(function), value(argument), *span);
                    return Ok(Event::Send(payload));
                }
                Term::Locate(location, branches) => {
                    world.statistics.location_checks += 1;
                    Control::Term(&branches[Tier::from_tag(value(location).tag())], environment)
                }
                Term::Primitive(Primitive::Try, operands, span) => {
                    let work = value(&operands[0]);
                    world.begin_try(self.tier);
                    self.context.push(Frame::Try);
                    Control::Apply(work, Value::UNIT, *span)
                }
                Term::Primitive(primitive, operands, span) => {
                    let operands: Vec<Value> = operands.iter().map(value).collect();
                    Control::Unit(world.primitive(*primitive, &operands, self.tier, *span)?)
                }
                // (e-case)
                Term::Case(case) => {
                    let subject = value(&case.subject);
                    let chosen =
                        case.alternatives.iter().find(|arm| arm.pattern.tag() == subject.tag());
                    match (chosen, &case.otherwise) {
                        (Some(chosen), _) => {
                            let binders = chosen.binders.iter().copied();
                            let environment = environment.with_all(binders, subject.fields());
                            Control::Term(&chosen.body, environment)
                        }
                        (None, Some(body)) => Control::Term(body, environment),
                        (None, None) => return Err(world.failure(Cause::NoAlternative, case.span)),
                    }
                }
            };
        }
    }

    fn depth(&self) -> usize {
        self.other_frames + self.context.len()
    }

    fn pop_frame(&mut self, world: &mut World<'_>) -> Option<Frame<'a>> {
        world.calls.return_to(self.depth());
        self.context.pop()
    }

    fn sequence(
        &mut self,
        statements: &'a [Statement],
        last: &'a Term,
        environment: Environment,
    ) -> (&'a Term, Environment) {
        let Some(first) = statements.first() else { return (last, environment) };
        self.context.push(Frame::Do { statements, last, environment: environment.clone() });
        (&first.term, environment)
    }

    /// Enters the code of a closure: the rule (e-app).
    fn apply(
        &self,
        world: &mut World<'_>,
        closure: &Value,
        argument: Value,
        span: Span,
    ) -> Result<Control<'a>, Failure> {
        if self.context.len() > limits::CALL_DEPTH {
            return Err(world.failure(Cause::TooDeep, span));
        }
        let id = CodeId(closure.tag());
        if !self.program.is_merged(id) {
            world.note_call(span, self.depth() + 1);
        }
        let code = self
            .slice
            .codes
            .get(&id)
            .unwrap_or_else(|| panic!("the {} has no code for {id:?}", self.tier));
        let environment =
            Environment::EMPTY.with_all(code.captures.iter().copied(), closure.fields());
        Ok(Control::Term(&code.body, environment.with(code.parameter, argument)))
    }

    fn value(&self, value: &untyped::Value, environment: &Environment) -> Value {
        let values = |values: &[untyped::Value]| {
            values.iter().map(|value| self.value(value, environment)).collect::<Vec<_>>()
        };
        match value {
            untyped::Value::Var(var) => environment.get(*var),
            untyped::Value::Global(id) => self.globals[id.index()].clone(),
            untyped::Value::State(id) => Value::state(id.0),
            untyped::Value::Literal(literal) => literal.value(),
            untyped::Value::Location(tier) => Value::atom(tier.tag()),
            untyped::Value::Type(head, parts) => Value::data(head.tag(), values(parts)),
            untyped::Value::Construct(pattern, fields) => {
                Value::data(pattern.tag(), values(fields))
            }
            untyped::Value::Closure(code, captures) => Value::closure(code.0, values(captures)),
        }
    }
}
