//! The small-step semantics of λcs: a configuration of two stacks, with one tier running.
//!
//! At `do x ← req(f, v); …` the client pushes its context, `do x ← [ ]; …`, on its stack, and the
//! server runs `f(v)` in an empty context. When that has become a value, the client pops its
//! context and goes on. A `call` is the same with the tiers swapped, so the two can nest.

use polyrpc_runtime::{Cause, Host, Value, tag};

use super::environment::Environment;
use super::{Failure, Run, World};
use crate::cs::{self, Call, CodeId, Entry, Program, Statement, Term};
use crate::limits;
use crate::primitive::Primitive;
use crate::reach::Reach;
use crate::rpc::Placement;
use crate::source::Span;
use crate::types::{Kind, Loc, PerTier, Tier, Type};

pub fn run(program: &Program, reach: &Reach, host: &mut dyn Host) -> Run {
    let mut configuration = Configuration {
        program,
        world: World::new(host),
        globals: PerTier::from_fn(|_| vec![None; program.globals.len()]),
        running: Tier::Server,
        context: Vec::new(),
        stacks: PerTier::default(),
        depth: 1,
    };
    let result = configuration.program(reach);
    configuration.world.finish(result)
}

enum Frame<'a> {
    /// `do x ← [ ]; …`, where the hole is the first statement's.
    Do {
        statements: &'a [Statement],
        last: &'a Term,
        environment: Environment,
    },
    Try,
}

enum Control<'a> {
    Term(&'a Term, Environment),
    Unit(Value),
}

struct Configuration<'a> {
    program: &'a Program,
    world: World<'a>,
    globals: PerTier<Vec<Option<Value>>>,
    running: Tier,
    /// The running tier's evaluation context, innermost frame last.
    context: Vec<Frame<'a>>,
    /// The contexts that wait for a remote call.
    stacks: PerTier<Vec<Vec<Frame<'a>>>>,
    /// The number of frames and waiting contexts, on both tiers together, and one for the term.
    depth: usize,
}

impl<'a> Configuration<'a> {
    fn program(&mut self, reach: &Reach) -> Result<Value, Failure> {
        for tier in [Tier::Server, Tier::Client] {
            self.running = tier;
            self.world.host.commit();
            let start = &self.program.start[tier];
            for (id, term) in start.iter().filter(|(id, _)| reach.globals[tier].contains(id)) {
                self.globals[tier][id.index()] = Some(self.run(term)?);
            }
        }
        self.run(&self.program.main)
    }

    fn run(&mut self, term: &'a Term) -> Result<Value, Failure> {
        let mut control = Control::Term(term, Environment::EMPTY);
        loop {
            control = match control {
                Control::Term(term, environment) => {
                    self.step(term, environment).or_else(|failure| self.unwind(failure))?
                }
                Control::Unit(value) => {
                    self.world.calls.return_to(self.depth - 1);
                    if let Some(frame) = self.context.pop() {
                        self.depth -= 1;
                        match frame {
                            // (E-Do)
                            Frame::Do { statements, last, environment } => {
                                let environment = environment.with(statements[0].var, value);
                                self.sequence(&statements[1..], last, environment)
                            }
                            Frame::Try => {
                                Control::Unit(self.world.end_try(self.running, Ok(value)))
                            }
                        }
                    } else if let Some(waiting) = self.stacks[self.running.other()].pop() {
                        // (E-Unit-C), (E-Unit-S)
                        self.depth -= 1;
                        self.context = waiting;
                        self.switch_tier();
                        Control::Unit(value)
                    } else {
                        return Ok(value);
                    }
                }
            };
        }
    }

    /// Drops frames as far as the nearest `try`. An error goes from the server to the client, and
    /// never back.
    fn unwind(&mut self, failure: Failure) -> Result<Control<'a>, Failure> {
        loop {
            match self.context.pop() {
                Some(Frame::Try) => {
                    self.depth -= 1;
                    self.world.calls.return_to(self.depth);
                    return Ok(Control::Unit(self.world.end_try(self.running, Err(failure.cause))));
                }
                Some(Frame::Do { .. }) => {}
                None => {
                    if self.running == Tier::Client {
                        let Some(abandoned) = self.stacks.server.pop() else { return Err(failure) };
                        self.depth -= 1 + abandoned.len();
                    }
                    let Some(waiting) = self.stacks.client.pop() else { return Err(failure) };
                    self.context = waiting;
                    self.running = Tier::Client;
                }
            }
            self.depth -= 1;
        }
    }

    fn switch_tier(&mut self) {
        self.world.host.commit();
        self.world.statistics.round_trips += u64::from(self.running == Tier::Client);
        self.running = self.running.other();
    }

    fn sequence(
        &mut self,
        statements: &'a [Statement],
        last: &'a Term,
        environment: Environment,
    ) -> Control<'a> {
        let Some(first) = statements.first() else { return Control::Term(last, environment) };
        self.depth += 1;
        self.context.push(Frame::Do { statements, last, environment: environment.clone() });
        Control::Term(&first.term, environment)
    }

    fn step(&mut self, term: &'a Term, environment: Environment) -> Result<Control<'a>, Failure> {
        Ok(match term {
            Term::Unit(value) => Control::Unit(self.value(value, &environment)),
            Term::Do(statements, last) => self.sequence(statements, last, environment),
            Term::Apply { call, function, argument, span } => {
                let callee = match call {
                    Call::Local => self.running,
                    Call::Req => Tier::Server,
                    Call::Call => Tier::Client,
                    // (E-Gen-C-C), (E-Gen-S-C), (E-Gen-C-S), (E-Gen-S-S)
                    Call::Gen(location) => {
                        self.world.statistics.location_checks += 1;
                        Tier::from_tag(locate(*location, &environment).tag())
                    }
                };
                let function = self.value(function, &environment);
                let argument = self.value(argument, &environment);
                if callee == Tier::Client
                    && self.running == Tier::Server
                    && self.stacks.client.is_empty()
                {
                    return Err(self.world.no_client(*span));
                }
                if callee != self.running {
                    // (E-Req), (E-Call)
                    self.depth += 1;
                    self.stacks[self.running].push(std::mem::take(&mut self.context));
                    self.switch_tier();
                }
                self.enter(&function, argument, *span)?
            }
            Term::Instantiate { function, kind, argument, span } => {
                let function = self.value(function, &environment);
                self.enter(&function, static_argument(*kind, argument, &environment), *span)?
            }
            Term::Primitive(Primitive::Try, operands, span) => {
                self.world.begin_try(self.running);
                self.depth += 1;
                self.context.push(Frame::Try);
                self.enter(&self.value(&operands[0], &environment), Value::UNIT, *span)?
            }
            Term::Primitive(primitive, operands, span) => {
                let operands: Vec<Value> =
                    operands.iter().map(|operand| self.value(operand, &environment)).collect();
                Control::Unit(self.world.primitive(*primitive, &operands, self.running, *span)?)
            }
            Term::Case(case) => {
                let subject = self.value(&case.subject, &environment);
                let chosen =
                    case.alternatives.iter().find(|arm| arm.pattern.tag() == subject.tag());
                match (chosen, &case.otherwise) {
                    (Some(chosen), _) => {
                        let binders = chosen.binders.iter().copied();
                        Control::Term(&chosen.body, environment.with_all(binders, subject.fields()))
                    }
                    (None, Some(body)) => Control::Term(body, environment),
                    (None, None) => {
                        return Err(self.world.failure(Cause::NoAlternative, case.span));
                    }
                }
            }
        })
    }

    /// (E-App), (E-LApp), (E-TApp): the code comes from the running tier's own map.
    fn enter(
        &mut self,
        closure: &Value,
        argument: Value,
        span: Span,
    ) -> Result<Control<'a>, Failure> {
        if self.depth > limits::CALL_DEPTH {
            return Err(self.world.failure(Cause::TooDeep, span));
        }
        let id = CodeId(closure.tag());
        assert!(
            self.program.maps[self.running].contains(&id),
            "the {} has no code for {id:?}",
            self.running
        );
        let code = &self.program[id];
        // Merged calls have a parameter with no name, and each notes itself.
        if !matches!(&code.entry, Entry::Lambda { parameter, .. } if self.program.names.of(parameter.var).is_empty())
        {
            self.world.note_call(span, self.depth);
        }
        let statics = code.parameters.iter().map(|(_, var)| *var);
        let captured = statics.chain(code.captures.iter().map(|capture| capture.var));
        let environment = Environment::EMPTY.with_all(captured, closure.fields());
        let environment = match &code.entry {
            Entry::Lambda { parameter, .. } => environment.with(parameter.var, argument),
            Entry::Abstraction { var, here, .. } => {
                environment.with(*var, argument).with(*here, Value::atom(self.running.tag()))
            }
        };
        Ok(Control::Term(&code.body, environment))
    }

    fn value(&self, value: &cs::Value, environment: &Environment) -> Value {
        let values = |values: &'_ [cs::Value]| {
            values.iter().map(|value| self.value(value, environment)).collect::<Vec<_>>()
        };
        match value {
            cs::Value::Var(var) => environment.get(*var),
            cs::Value::Global(id) => {
                let is_state = self.program.globals[id.index()].placement == Placement::State;
                let owner = if is_state { Tier::Server } else { self.running };
                self.globals[owner][id.index()]
                    .clone()
                    .expect("a global is evaluated before it is used")
            }
            cs::Value::Literal(literal) => literal.value(),
            cs::Value::Tuple(parts) => Value::data(tag::TUPLE, values(parts)),
            cs::Value::Construct { constructor, fields, .. } => {
                Value::data(constructor.tag(), values(fields))
            }
            cs::Value::Closure { code, arguments, captures } => {
                let statics = self.program[*code].parameters.iter().zip(arguments);
                let statics = statics
                    .map(|((kind, _), argument)| static_argument(*kind, argument, environment));
                Value::closure(code.0, statics.chain(values(captures)).collect::<Vec<_>>())
            }
            cs::Value::Monadic(_) => {
                unreachable!("the verifier lets no monadic value be an operand")
            }
        }
    }
}

fn locate(location: Loc, environment: &Environment) -> Value {
    match location {
        Loc::Tier(tier) => Value::atom(tier.tag()),
        Loc::Var(var) => environment.get(var),
    }
}

/// Gives a location argument its value. A type becomes `()`, since types do not affect evaluation.
fn static_argument(kind: Kind, argument: &Type, environment: &Environment) -> Value {
    if kind == Kind::Location { locate(argument.as_location(), environment) } else { Value::UNIT }
}
