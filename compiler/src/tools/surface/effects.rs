//! Follows server code from its entry points, and records what it does to state, in order.
//!
//! A function is followed once for each way that it is called with known state or known functions,
//! so a helper that is given `a` here and `b` there is not taken to touch both in both places. A
//! reference of unknown origin may be any state of its type.
//!
//! Each such way is an *instance*. With `bump = \server: cell. cell := !cell + 1`, the calls `bump
//! a` and `bump b` make two: one reads and writes `a`, and the other `b`.

use std::collections::HashMap;

use polyrpc_interface as wire;

use crate::cs::{Call, CodeId, Entry, Program, Term, Value};
use crate::passes::boundary::{describe, pattern};
use crate::primitive::Primitive;
use crate::rpc::{GlobalId, Placement};
use crate::source::Span;
use crate::types::{Type, Var};
use crate::verify::Typing;

const INSTANCES_OF_ONE_CODE: usize = 32;
const CLOSURE_DEPTH: usize = 3;
const ANY_TYPE: wire::Type = wire::Type::Parameter(0);

/// A place where the transaction ends, and other clients can get in.
#[derive(Clone, Copy)]
pub struct Commit {
    pub span: Span,
    /// Whether an outbound request ends the transaction. If not, a call to the client does.
    pub is_request: bool,
}

pub enum Effect {
    Sequence(Vec<Effect>),
    Choice(Vec<Effect>),
    Read(GlobalId),
    Write(GlobalId, Span),
    Commit(Commit),
    /// An instance runs now.
    Run(usize, Span),
    /// An instance may run at some time, because its closure has been let go of.
    Release(usize),
}

/// What the analysis knows about a value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Known {
    State(GlobalId),
    /// A reference made by this code, and so no state.
    Fresh,
    Closure(Closure),
    Nothing,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Closure {
    code: CodeId,
    statics: Vec<wire::Type>,
    captures: Vec<Known>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Instance {
    Call(Closure, Known),
    Initialiser(GlobalId),
}

#[derive(Default)]
struct Environment {
    statics: HashMap<Var, wire::Type>,
    values: HashMap<Var, Known>,
}

pub struct Effects<'a, 't> {
    program: &'a Program,
    typing: &'t Typing<'a>,
    initialisers: HashMap<GlobalId, &'a Term>,
    states: Vec<(GlobalId, wire::Type)>,
    /// The state that each job stands for.
    queues: HashMap<GlobalId, GlobalId>,
    instances: Vec<Instance>,
    indices: HashMap<Instance, usize>,
    counts: HashMap<CodeId, usize>,
}

impl<'a, 't> Effects<'a, 't> {
    pub fn new(program: &'a Program, typing: &'t Typing<'a>) -> Effects<'a, 't> {
        let initialisers: HashMap<_, _> =
            program.start.server.iter().map(|(id, term)| (*id, term)).collect();
        let is_alias = |term: &Term| matches!(term, Term::Unit(Value::Global(_)));
        let originals = program.start.server.iter().filter(|(_, term)| !is_alias(term));
        let globals = originals.map(|(id, _)| (*id, &program.globals[id.index()]));
        let jobs = globals
            .clone()
            .filter(|(_, global)| program.data.library_name(&global.ty) == Some("Job"));
        let states: Vec<_> = globals
            .filter(|(_, global)| global.placement == Placement::State)
            .map(|(id, global)| (id, pattern(&global.ty)))
            .collect();
        let queue_of = |name| {
            states.iter().map(|(id, _)| *id).find(|id| program.globals[id.index()].name == name)
        };
        let queues = jobs.filter_map(|(id, job)| Some((id, queue_of(job.name.clone())?))).collect();
        Effects {
            queues,
            program,
            typing,
            initialisers,
            states,
            instances: Vec::new(),
            indices: HashMap::new(),
            counts: HashMap::new(),
        }
    }

    pub fn entry(&mut self, code: CodeId, statics: Vec<wire::Type>) -> usize {
        let captures = vec![Known::Nothing; self.program[code].captures.len()];
        self.index(Instance::Call(Closure { code, statics, captures }, Known::Nothing))
    }

    /// Follows a top-level value, and the functions that it holds.
    pub fn declaration(&mut self, id: GlobalId) -> usize {
        self.index(Instance::Initialiser(id))
    }

    /// The effect of each instance. With no state there is none to find.
    pub fn finish(mut self) -> Vec<Effect> {
        let mut effects = Vec::new();
        while let Some(instance) = self.instances.get(effects.len()).cloned() {
            let mut out = Vec::new();
            let (body, mut environment) = match instance {
                Instance::Call(closure, argument) => {
                    (&self.program[closure.code].body, self.environment(closure, argument))
                }
                Instance::Initialiser(id) => (self.initialisers[&id], Environment::default()),
            };
            if !self.states.is_empty() {
                self.branch(body, &mut environment, &mut out);
            }
            effects.push(Effect::Sequence(out));
        }
        effects
    }

    fn index(&mut self, instance: Instance) -> usize {
        *self.indices.entry(instance).or_insert_with_key(|instance| {
            self.instances.push(instance.clone());
            self.instances.len() - 1
        })
    }

    /// Gives the index of the instance for a call. Past a limit, a code's further calls share one
    /// instance that knows nothing.
    fn instance(
        &mut self,
        mut closure: Closure,
        mut argument: Known,
        out: &mut Vec<Effect>,
    ) -> usize {
        if !self.indices.contains_key(&Instance::Call(closure.clone(), argument.clone())) {
            let count = self.counts.entry(closure.code).or_default();
            *count += 1;
            if *count > INSTANCES_OF_ONE_CODE {
                closure.statics.fill(ANY_TYPE);
                closure
                    .captures
                    .iter_mut()
                    .chain([&mut argument])
                    .for_each(|known| self.forget(known, out));
            }
        }
        self.index(Instance::Call(closure, argument))
    }

    /// Stops following a value. If it is a closure, it may then run at any time.
    fn forget(&mut self, known: &mut Known, out: &mut Vec<Effect>) {
        if let Known::Closure(closure) = std::mem::replace(known, Known::Nothing) {
            let instance = self.instance(closure, Known::Nothing, out);
            out.push(Effect::Release(instance));
        }
    }

    fn environment(&self, closure: Closure, argument: Known) -> Environment {
        let code = &self.program[closure.code];
        let statics = code.parameters.iter().map(|(_, var)| *var).zip(closure.statics).collect();
        let mut values: HashMap<Var, Known> =
            code.captures.iter().map(|capture| capture.var).zip(closure.captures).collect();
        if let Entry::Lambda { parameter, .. } = &code.entry {
            values.insert(parameter.var, argument);
        }
        Environment { statics, values }
    }

    /// Records the effects of a term whose result is not followed further.
    fn branch(&mut self, term: &'a Term, environment: &mut Environment, out: &mut Vec<Effect>) {
        let mut result = self.term(term, environment, out);
        self.forget(&mut result, out);
    }

    fn term(
        &mut self,
        term: &'a Term,
        environment: &mut Environment,
        out: &mut Vec<Effect>,
    ) -> Known {
        match term {
            Term::Unit(value) => return self.value(value, environment, out),
            Term::Do(statements, last) => {
                for statement in statements {
                    let known = self.term(&statement.term, environment, out);
                    environment.values.insert(statement.var, known);
                }
                return self.term(last, environment, out);
            }
            Term::Apply { call, function, argument, span } => {
                let [function, argument] =
                    [function, argument].map(|value| self.value(value, environment, out));
                let at_client = |location: &Type| {
                    environment.resolve(location).head() == Some(wire::Head::Client)
                };
                if *call == Call::Local
                    || matches!(call, Call::Gen(location) if !at_client(&(*location).into()))
                {
                    return self.apply(function, argument, *span, out);
                }
                [function, argument].iter_mut().for_each(|known| self.forget(known, out));
                out.push(Effect::Commit(Commit { span: *span, is_request: false }));
            }
            Term::Instantiate { function, span, .. } => {
                let function = self.value(function, environment, out);
                return self.apply(function, Known::Nothing, *span, out);
            }
            Term::Primitive(primitive, operands, span) => {
                return self.primitive(*primitive, operands, *span, environment, out);
            }
            Term::Case(case) => {
                let subject = self.value(&case.subject, environment, out);
                // Only a job is both state and data, and the one table in it is its queue.
                if let Known::State(_) = subject {
                    let fields = case.alternatives.iter().flat_map(|arm| &arm.binders);
                    environment.values.extend(fields.map(|field| (*field, subject.clone())));
                }
                let bodies = case.bodies();
                let follow = |body| {
                    let mut effects = Vec::new();
                    self.branch(body, environment, &mut effects);
                    Effect::Sequence(effects)
                };
                let choice = Effect::Choice(bodies.map(follow).collect());
                out.push(choice);
            }
        }
        Known::Nothing
    }

    fn apply(
        &mut self,
        function: Known,
        mut argument: Known,
        span: Span,
        out: &mut Vec<Effect>,
    ) -> Known {
        let Known::Closure(closure) = function else {
            self.forget(&mut argument, out);
            return Known::Nothing;
        };
        // The outer parameters of a curried function only make the next closure.
        if let Term::Unit(inner @ Value::Closure { .. }) = &self.program[closure.code].body {
            return self.value(inner, &self.environment(closure, argument), out);
        }
        let is_new_reference =
            matches!(self.program[closure.code].body, Term::Primitive(Primitive::NewReference, ..));
        let instance = self.instance(closure, argument, out);
        out.push(Effect::Run(instance, span));
        if is_new_reference { Known::Fresh } else { Known::Nothing }
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &'a [Value],
        span: Span,
        environment: &Environment,
        out: &mut Vec<Effect>,
    ) -> Known {
        let mut known: Vec<Known> =
            operands.iter().map(|operand| self.value(operand, environment, out)).collect();
        if primitive == Primitive::Try {
            return self.apply(known.remove(0), Known::Nothing, span, out);
        }
        if primitive.waits() {
            out.push(Effect::Commit(Commit { span, is_request: true }));
        }
        if primitive.reads_state() || primitive.writes_state() {
            let ty = environment.resolve(self.typing.of(&operands[0]));
            let touched = self.states.iter().filter(|(id, state_type)| match known[0] {
                Known::State(named) => named == *id,
                Known::Fresh => false,
                _ => matches(&ty, state_type),
            });
            out.extend(touched.map(|(id, _)| {
                if primitive.reads_state() { Effect::Read(*id) } else { Effect::Write(*id, span) }
            }));
        }
        known.iter_mut().for_each(|known| self.forget(known, out));
        Known::Nothing
    }

    fn value(
        &mut self,
        value: &'a Value,
        environment: &Environment,
        out: &mut Vec<Effect>,
    ) -> Known {
        match value {
            Value::Var(var) => {
                return environment.values.get(var).cloned().unwrap_or(Known::Nothing);
            }
            Value::Global(id) => match self.initialisers.get(id) {
                Some(Term::Unit(alias @ Value::Global(_))) => {
                    return self.value(alias, environment, out);
                }
                Some(_) if self.program.globals[id.index()].placement == Placement::State => {
                    return Known::State(*id);
                }
                Some(_) if self.queues.contains_key(id) => return Known::State(self.queues[id]),
                Some(_) => out.push(Effect::Release(self.index(Instance::Initialiser(*id)))),
                None => {}
            },
            Value::Tuple(parts) | Value::Construct { fields: parts, .. } => {
                for part in parts {
                    let mut known = self.value(part, environment, out);
                    self.forget(&mut known, out);
                }
            }
            Value::Closure { code, arguments, captures }
                if self.program.maps.server.contains(code) =>
            {
                let mut captures: Vec<Known> =
                    captures.iter().map(|capture| self.value(capture, environment, out)).collect();
                captures
                    .iter_mut()
                    .filter(|known| known.depth() >= CLOSURE_DEPTH)
                    .for_each(|known| self.forget(known, out));
                let statics =
                    arguments.iter().map(|argument| environment.resolve(argument)).collect();
                return Known::Closure(Closure { code: *code, statics, captures });
            }
            Value::Closure { captures, .. } => {
                for capture in captures {
                    let mut known = self.value(capture, environment, out);
                    self.forget(&mut known, out);
                }
            }
            Value::Literal(_) | Value::Monadic(_) => {}
        }
        Known::Nothing
    }
}

impl Known {
    fn depth(&self) -> usize {
        let Known::Closure(closure) = self else { return 0 };
        1 + closure.captures.iter().map(Known::depth).max().unwrap_or(0)
    }
}

impl Environment {
    /// Describes a type with this instance's type arguments filled in. Polymorphic recursion can
    /// make types of any size, so a large one counts as unknown.
    fn resolve(&self, ty: &Type) -> wire::Type {
        const LARGEST: usize = 200;
        fn size(ty: &wire::Type) -> usize {
            1 + ty.arguments().iter().map(size).sum::<usize>()
        }
        let resolved = describe(
            ty,
            &mut |var| var.and_then(|var| self.statics.get(&var)).cloned().unwrap_or(ANY_TYPE),
            &mut wire::Type::App,
        );
        if size(&resolved) > LARGEST { ANY_TYPE } else { resolved }
    }
}

fn matches(pattern: &wire::Type, ty: &wire::Type) -> bool {
    let parts = pattern.arguments();
    let arguments = ty.arguments();
    *pattern == ANY_TYPE
        || (pattern.head() == ty.head()
            && parts.len() == arguments.len()
            && parts.iter().zip(arguments).all(|(part, argument)| matches(part, argument)))
}
