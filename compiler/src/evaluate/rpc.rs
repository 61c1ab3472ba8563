//! The big-step semantics of λrpc: a term evaluates to a value at a location.
//!
//! Nothing is sent anywhere. To apply `\server: x. body` at the client is to evaluate the argument
//! at the client, and then `body` at the server.
//!
//! The compiler also runs this evaluator, under the bounds of a `Trial`, to fold constants.

use std::collections::HashMap;

use polyrpc_runtime::{Cause, Host, Tag, Value, View, tag};

use super::environment::Environment;
use super::{Failure, Run, World};
use crate::limits;
use crate::primitive::Primitive;
use crate::rpc::{Argument, Binding, Definition, GlobalId, Placement, Program, Term};
use crate::source::Span;
use crate::types::{Kind, Loc, Tier};

/// About how long a primitive works between two polls.
const STEPS_IN_A_POLL: usize = 16_000;

pub fn run(program: &Program, host: &mut dyn Host) -> Run {
    let mut evaluator = Evaluator::new(program, host);
    let result = evaluator.program().map_err(Halt::failure);
    evaluator.world.finish(result)
}

/// Runs the function in a `Test`.
pub(crate) fn run_test(program: &Program, test: GlobalId, host: &mut dyn Host) -> Run {
    let unit = Argument::Term { term: Term::UNIT, at: Loc::CLIENT, span: Span::NOWHERE };
    let mut evaluator =
        Evaluator { stand_ins: Some(HashMap::new()), ..Evaluator::new(program, host) };
    let ran = evaluator.values().and_then(|()| {
        let function = evaluator.global(test)?.field(0);
        let body = evaluator.enter(&function, &unit, &Environment::EMPTY, Tier::Client, 1)?;
        evaluator.finish(body)
    });
    evaluator.world.finish(ran.map_err(Halt::failure))
}

pub(crate) enum Halt {
    Failed(Failure),
    /// A trial ran out of fuel, or came to an effect that it may not have.
    Undecided,
    /// A trial came to a global whose value it does not know.
    Needs(GlobalId),
}

impl Halt {
    fn failure(self) -> Failure {
        let Halt::Failed(failure) = self else { unreachable!("only a trial is undecided") };
        failure
    }
}

/// Bounds for an evaluation at compile time.
pub(crate) struct Trial {
    pub fuel: usize,
    pub allows_effects: bool,
    /// The first call to a client function, if there was one.
    pub client_call: Option<Span>,
    pub made_reference: bool,
}

pub(crate) struct Evaluator<'a> {
    program: &'a Program,
    world: World<'a>,
    pub globals: Vec<Option<Value>>,
    pub trial: Option<Trial>,
    /// A closure's tag is an index here, and its one capture is its environment.
    functions: Vec<Function<'a>>,
    function_tags: HashMap<*const Term, Tag>,
    /// In a test, the closure that is called in place of each function that has been replaced.
    stand_ins: Option<HashMap<Tag, Value>>,
    depth: usize,
    has_client: bool,
    /// Whether the error on its way out has passed through client code, after which no `try` of the
    /// server's can catch it.
    error_met_client: bool,
}

#[derive(Clone, Copy)]
struct Function<'a> {
    term: &'a Term,
    /// The recursive group that the function belongs to, which is bound afresh at each call.
    group: &'a [Definition],
}

/// A term that is ready to be evaluated.
struct Focus<'a> {
    term: &'a Term,
    environment: Environment,
    at: Tier,
}

type Evaluated<T = Value> = Result<T, Halt>;

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, host: &'a mut dyn Host) -> Evaluator<'a> {
        Evaluator {
            program,
            world: World::new(host),
            globals: vec![None; program.globals.len()],
            trial: None,
            functions: Vec::new(),
            function_tags: HashMap::new(),
            stand_ins: None,
            depth: 0,
            has_client: true,
            error_met_client: false,
        }
    }

    fn program(&mut self) -> Evaluated {
        self.values()?;
        self.program.main.map_or(Ok(Value::UNIT), |main| self.global(main))
    }

    /// Evaluates the top-level values. The server makes its own before any client is there. In a
    /// test, one that needs an extern waits for its first use, when the extern may have a stand-in.
    fn values(&mut self) -> Evaluated<()> {
        for tier in [Tier::Server, Tier::Client] {
            self.has_client = tier == Tier::Client;
            for id in &self.program.values {
                if !self.program[*id].placement.is_evaluated_at(tier)
                    || self.globals[id.index()].is_some()
                {
                    continue;
                }
                match self.closed(&self.program[*id].body, tier) {
                    Err(Halt::Failed(error))
                        if self.stand_ins.is_some() && error.is_of_extern() =>
                    {
                        self.world.host.roll_back();
                        self.world.calls.return_to(0);
                        self.error_met_client = false;
                    }
                    value => self.globals[id.index()] = Some(value?),
                }
            }
        }
        Ok(())
    }

    pub fn closed(&mut self, term: &'a Term, at: Tier) -> Evaluated {
        self.depth = 0;
        self.world.calls.return_to(0);
        self.error_met_client = false;
        self.evaluate(term, &Environment::EMPTY, at)
    }

    fn evaluate(&mut self, term: &'a Term, environment: &Environment, at: Tier) -> Evaluated {
        self.finish(Focus { term, environment: environment.clone(), at })
    }

    fn finish(&mut self, focus: Focus<'a>) -> Evaluated {
        self.depth += 1;
        let mut met_client = false;
        let result = stacker::maybe_grow(1 << 20, 64 << 20, || self.reduce(focus, &mut met_client));
        self.depth -= 1;
        if result.is_ok() {
            self.world.calls.return_to(self.depth);
        }
        match result {
            Ok(_) if met_client => self.world.host.run_at(Tier::Client),
            Ok(_) => {}
            Err(_) => self.error_met_client |= met_client,
        }
        result
    }

    /// Loops where a rule's last premise gives its conclusion, so tail calls take no stack.
    fn reduce(&mut self, mut focus: Focus<'a>, met_client: &mut bool) -> Evaluated {
        loop {
            self.spend(1)?;
            let Focus { term, mut environment, at } = focus;
            if at == Tier::Client {
                *met_client = true;
                self.world.host.run_at(at);
            }
            focus = match term {
                Term::Var(var) => return Ok(environment.get(*var)),
                Term::Global(id, _) => return self.global(*id),
                Term::Literal(literal) => return Ok(literal.value()),
                // (Abs), (Tabs), (Labs)
                Term::Lambda(_) | Term::Abstraction(_) => {
                    return Ok(self.closure(Function { term, group: &[] }, environment));
                }
                // (Pair)
                Term::Tuple(parts) => {
                    return Ok(Value::data(tag::TUPLE, self.each(parts, &environment, at)?));
                }
                Term::Construct { constructor, fields, .. } => {
                    let fields = self.each(fields, &environment, at)?;
                    return Ok(Value::data(constructor.tag(), fields));
                }
                Term::List(ty, items) => {
                    let shape = self.program.data.shape_of_list(ty);
                    let items = self.each(items, &environment, at)?.into_iter();
                    return Ok(items.rfold(Value::atom(shape.nil.tag()), |tail, head| {
                        Value::data(shape.cons.tag(), [head, tail])
                    }));
                }
                Term::Primitive(primitive, operands, span) => {
                    let operands = self.each(operands, &environment, at)?;
                    return match primitive {
                        Primitive::Try => self.attempt(&operands[0], at),
                        Primitive::TestReplace if self.stand_ins.is_some() => {
                            self.replace(&operands[0], &operands[1], *span)
                        }
                        _ => self.primitive(*primitive, &operands, at, *span),
                    };
                }
                Term::Apply(head, arguments) => {
                    let (last, earlier) =
                        arguments.split_last().expect("an application has arguments");
                    let mut function = self.evaluate(head, &environment, at)?;
                    for argument in earlier {
                        let body =
                            self.enter(&function, argument, &environment, at, self.depth + 1)?;
                        function = self.finish(body)?;
                    }
                    self.enter(&function, last, &environment, at, self.depth)?
                }
                Term::Case(case) => {
                    let subject = self.evaluate(&case.subject, &environment, at)?;
                    let chosen =
                        case.alternatives.iter().find(|arm| arm.pattern.tag() == subject.tag());
                    match (chosen, &case.otherwise) {
                        (Some(chosen), _) => {
                            let binders = chosen.binders.iter().map(|binder| binder.var);
                            let environment = environment.with_all(binders, subject.fields());
                            Focus { term: &chosen.body, environment, at }
                        }
                        (None, Some(term)) => Focus { term, environment, at },
                        (None, None) => return Err(self.fail(Cause::NoAlternative, case.span)),
                    }
                }
                Term::Let(bindings, body) => {
                    for binding in bindings {
                        environment = match binding {
                            Binding::Plain(Definition { binder, term }) => {
                                let value = self.evaluate(term, &environment, at)?;
                                environment.with(binder.var, value)
                            }
                            Binding::Recursive(group) => self.with_group(group, environment),
                        };
                    }
                    Focus { term: body, environment, at }
                }
            };
        }
    }

    /// (App) moves to the lambda's location. (Tapp) and (Lapp) stay where they are. The body will run
    /// at `depth`.
    fn enter(
        &mut self,
        closure: &Value,
        argument: &'a Argument,
        caller: &Environment,
        at: Tier,
        depth: usize,
    ) -> Evaluated<Focus<'a>> {
        let (function, mut environment) = self.open(closure);
        let (Argument::Term { span, .. } | Argument::Static(_, _, span)) = argument;
        if self.depth > limits::CALL_DEPTH {
            return Err(self.fail(Cause::TooDeep, *span));
        }
        match (function.term, argument) {
            (Term::Lambda(lambda), Argument::Term { term, .. }) => {
                let value = self.evaluate(term, caller, at)?;
                let at = locate(lambda.at, &environment);
                self.world.note_call(*span, depth);
                self.note_callee(at, *span)?;
                Ok(Focus {
                    term: &lambda.body,
                    environment: environment.with(lambda.parameter.var, value),
                    at,
                })
            }
            (Term::Abstraction(abstraction), Argument::Static(kind, argument, _)) => {
                if *kind == Kind::Location {
                    let tier = locate(argument.as_location(), caller);
                    environment = environment.with(abstraction.var, Value::atom(tier.tag()));
                }
                let environment = environment.with_all(abstraction.here, &[Value::atom(at.tag())]);
                Ok(Focus { term: &abstraction.body, environment, at })
            }
            _ => unreachable!("an argument has the sort of its parameter"),
        }
    }

    /// The function of a closure or of its stand-in, and what that has captured.
    fn open(&mut self, closure: &Value) -> (Function<'a>, Environment) {
        let stand_in = self.stand_ins.as_ref().and_then(|stand_ins| stand_ins.get(&closure.tag()));
        let closure = stand_in.unwrap_or(closure);
        let function = self.functions[closure.tag() as usize];
        let captured = Environment(closure.field(0));
        (function, self.with_group(function.group, captured))
    }

    /// Only a top-level lambda can be replaced, since the same term elsewhere may have other types.
    fn replace(&mut self, original: &Value, stand_in: &Value, span: Span) -> Evaluated {
        let term = self.functions[original.tag() as usize].term;
        if !self.program.globals.iter().any(|global| std::ptr::eq(&global.body, term)) {
            let message = "only a top-level function can be replaced, which has one type and runs on one tier";
            return Err(self.fail(Cause::Other(message.to_owned()), span));
        }
        self.stand_ins.get_or_insert_default().insert(original.tag(), stand_in.clone());
        Ok(Value::UNIT)
    }

    fn attempt(&mut self, work: &Value, at: Tier) -> Evaluated {
        let (function, environment) = self.open(work);
        let Term::Lambda(lambda) = function.term else { unreachable!("`try` is given a function") };
        self.world.begin_try(at);
        let environment = environment.with(lambda.parameter.var, Value::UNIT);
        let result = match self.evaluate(&lambda.body, &environment, at) {
            Ok(value) => Ok(value),
            // The limit on depth is different at run time, so a trial cannot tell what is caught.
            Err(Halt::Failed(Failure { cause: Cause::TooDeep, .. })) if self.trial.is_some() => {
                return Err(Halt::Undecided);
            }
            Err(Halt::Failed(failure)) if at == Tier::Client || !self.error_met_client => {
                Err(failure.cause)
            }
            Err(halt) => return Err(halt),
        };
        self.error_met_client = false;
        self.world.calls.return_to(self.depth);
        Ok(self.world.end_try(at, result))
    }

    fn note_callee(&mut self, callee: Tier, span: Span) -> Evaluated<()> {
        if callee == Tier::Client {
            if !self.has_client {
                return Err(Halt::Failed(self.world.no_client(span)));
            }
            if let Some(trial) = &mut self.trial {
                trial.client_call.get_or_insert(self.world.latest_program_call.unwrap_or(span));
            }
        }
        Ok(())
    }

    fn each(
        &mut self,
        terms: &'a [Term],
        environment: &Environment,
        at: Tier,
    ) -> Evaluated<Vec<Value>> {
        terms.iter().map(|term| self.evaluate(term, environment, at)).collect()
    }

    fn global(&mut self, id: GlobalId) -> Evaluated {
        match self.program[id].placement {
            Placement::Function => {
                let function = Function { term: &self.program[id].body, group: &[] };
                Ok(self.closure(function, Environment::EMPTY))
            }
            placement if self.stand_ins.is_some() && self.globals[id.index()].is_none() => {
                let at = if placement.is_held_by_server() { Tier::Server } else { Tier::Client };
                let value = self.evaluate(&self.program[id].body, &Environment::EMPTY, at)?;
                Ok(self.globals[id.index()].insert(value).clone())
            }
            _ => self.globals[id.index()].clone().ok_or(Halt::Needs(id)),
        }
    }

    fn closure(&mut self, function: Function<'a>, environment: Environment) -> Value {
        let tag = *self.function_tags.entry(function.term).or_insert_with(|| {
            self.functions.push(function);
            self.functions.len() as Tag - 1
        });
        Value::closure(tag, [environment.0])
    }

    fn with_group(&mut self, group: &'a [Definition], outer: Environment) -> Environment {
        group.iter().fold(outer.clone(), |environment, member| {
            let closure = self.closure(Function { term: &member.term, group }, outer.clone());
            environment.with(member.binder.var, closure)
        })
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        at: Tier,
        span: Span,
    ) -> Evaluated {
        let Some(trial) = &mut self.trial else {
            return self.world.primitive(primitive, operands, at, span).map_err(Halt::Failed);
        };
        if primitive.has_effect() && !trial.allows_effects {
            return Err(Halt::Undecided);
        }
        trial.made_reference |= primitive == Primitive::NewReference;
        // A trial pays for the time that a primitive takes, and for the size of what it makes.
        let polls = trial.fuel / STEPS_IN_A_POLL + 1;
        self.world.host.polls_left = polls;
        let result = self.world.primitive(primitive, operands, at, span);
        let made = match result.as_ref().map(|value| (value.view(), value)) {
            Ok((View::Str(text), _)) => text.len() / 64,
            Ok((View::Bytes(bytes), _)) => bytes.len() / 64,
            Ok((_, list)) if matches!(primitive, Primitive::Append | Primitive::Native(_)) => {
                list.items().count()
            }
            _ => 0,
        };
        let polls_used = polls - self.world.host.polls_left;
        self.spend(made + polls_used * STEPS_IN_A_POLL)?;
        result.map_err(Halt::Failed)
    }

    fn spend(&mut self, steps: usize) -> Evaluated<()> {
        if let Some(trial) = &mut self.trial {
            trial.fuel = trial.fuel.saturating_sub(steps);
            if trial.fuel == 0 {
                return Err(Halt::Undecided);
            }
        }
        Ok(())
    }

    fn fail(&self, cause: Cause, span: Span) -> Halt {
        Halt::Failed(self.world.failure(cause, span))
    }
}

fn locate(location: Loc, environment: &Environment) -> Tier {
    match location {
        Loc::Tier(tier) => tier,
        Loc::Var(var) => Tier::from_tag(environment.get(var).tag()),
    }
}
