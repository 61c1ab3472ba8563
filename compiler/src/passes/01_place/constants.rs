//! Finds out what a top-level value does, by evaluating it at compile time.
//!
//! `limit : Int = double 21` calls `double` at the client, so the server cannot evaluate it. It has
//! no effect though, so the compiler can, and both tiers get the literal.

use polyrpc_runtime::{Cause, Host, Value, View};

use crate::evaluate::rpc::{Evaluator, Halt, Trial};
use crate::limits;
use crate::primitive::{Literal, Primitive};
use crate::rpc::{GlobalId, Placement, Program, Term};
use crate::source::Span;
use crate::types::{ConstructorId, DataTable, Head, Shape, Tier, Type};

const STEPS_FOR_ONE_VALUE: usize = 500_000;
const STEPS_FOR_ALL_VALUES: usize = 5_000_000;
const LITERAL_NODES: usize = 20_000;
const LITERAL_DEPTH: usize = 200;

/// What came of evaluating a top-level value at compile time.
pub(super) enum Verdict {
    /// The result can be written as this literal.
    Folded(Term),
    /// No literal can stand for the result, but no client function ran.
    ServerCanEvaluate,
    /// A client function ran, and no literal can stand for the result.
    NeedsClient,
    /// The value needs one of the server's, and may need the client as well.
    NeedsBothTiers,
    /// The value has an effect, or it fails. Either must happen at run time.
    HasEffects,
    TooSlow,
}

/// What an evaluation may know and do.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    /// No effects are allowed, and the server's own values are unknown.
    Pure,
    /// No effects are allowed, but the server's own values are known.
    PureOnServer,
    /// Effects are allowed, as they are when the server starts.
    ServerStart,
}

/// A host that discards output, and has no input, clock or randomness.
pub(super) struct NoHost;

impl Host for NoHost {
    fn print(&mut self, _: &str) -> Result<(), Cause> {
        Ok(())
    }

    fn log(&mut self, _: &str) {}

    fn read_line(&mut self) -> Result<String, Cause> {
        Err(Cause::EndOfInput)
    }

    fn now(&mut self) -> Result<i64, Cause> {
        Err(Cause::EndOfInput)
    }

    fn fill_random(&mut self, _: &mut [u8]) -> Result<(), Cause> {
        Err(Cause::EndOfInput)
    }
}

/// Evaluates top-level values on one shared budget of steps.
pub(super) struct Trials<'a> {
    program: &'a Program,
    /// The evaluator that knows only constants, and state by its name.
    pure: Evaluator<'a>,
    /// The evaluator that rehearses the server's start.
    server: Evaluator<'a>,
    fuel: usize,
}

impl<'a> Trials<'a> {
    pub fn new(program: &'a Program, hosts: &'a mut [NoHost; 2]) -> Trials<'a> {
        let [mut pure, server] = hosts.each_mut().map(|host| Evaluator::new(program, host));
        for id in program.values.iter().filter(|id| program[**id].placement == Placement::State) {
            pure.globals[id.index()] = Some(Value::state(id.0));
        }
        Trials { program, pure, server, fuel: STEPS_FOR_ALL_VALUES }
    }

    fn attempt(&mut self, term: &'a Term, setting: Setting) -> (Result<Value, Halt>, Trial) {
        let evaluator = if setting == Setting::Pure { &mut self.pure } else { &mut self.server };
        let allows_effects = setting == Setting::ServerStart;
        let fuel = self.fuel.min(STEPS_FOR_ONE_VALUE);
        evaluator.trial =
            Some(Trial { fuel, allows_effects, client_call: None, made_reference: false });
        let result = evaluator.closed(term, Tier::Server);
        let trial = evaluator.trial.take().expect("the trial was just set");
        self.fuel -= fuel - trial.fuel;
        (result, trial)
    }

    fn remember(&mut self, id: GlobalId, value: &Value) {
        self.pure.globals[id.index()] = Some(value.clone());
        self.server.globals[id.index()] = Some(value.clone());
    }

    /// Records a global that is a value as written. This costs no fuel.
    pub fn remember_value(&mut self, id: GlobalId) {
        for evaluator in [&mut self.pure, &mut self.server] {
            evaluator.globals[id.index()] =
                evaluator.closed(&self.program[id].body, Tier::Server).ok();
        }
    }

    pub fn constant(&mut self, id: GlobalId) -> Verdict {
        let global = &self.program[id];
        let (value, trial) = match self.attempt(&global.body, Setting::Pure) {
            (Ok(value), trial) => (value, trial),
            (Err(Halt::Needs(_)), _) => return self.constant_of_server(id),
            (Err(_), trial) if trial.fuel == 0 => return Verdict::TooSlow,
            (Err(_), _) => return Verdict::HasEffects,
        };
        match self.literal(&value, &global.ty) {
            Some(literal) => {
                self.remember(id, &value);
                Verdict::Folded(literal)
            }
            None if trial.client_call.is_some() => Verdict::NeedsClient,
            None => {
                // A closure only means something to the evaluator that made it.
                self.pure.globals[id.index()] = Some(value);
                self.server.globals[id.index()] =
                    self.attempt(&global.body, Setting::PureOnServer).0.ok();
                Verdict::ServerCanEvaluate
            }
        }
    }

    pub fn fold(&mut self, term: &'a Term, ty: &Type) -> Option<Term> {
        let value = self.attempt(term, Setting::Pure).0.ok()?;
        self.literal(&value, ty)
    }

    /// Judges a value that has no effect up to the point where it needs one of the server's own.
    /// The result is not folded, because it may be a secret, or differ from one start to the next.
    fn constant_of_server(&mut self, id: GlobalId) -> Verdict {
        match self.attempt(&self.program[id].body, Setting::PureOnServer) {
            (Ok(value), trial) if trial.client_call.is_none() => {
                self.server.globals[id.index()] = Some(value);
                Verdict::ServerCanEvaluate
            }
            (Ok(_), _) => Verdict::NeedsBothTiers,
            (Err(Halt::Needs(needed)), _)
                if self.program[needed].placement != Placement::Client =>
            {
                Verdict::NeedsBothTiers
            }
            (Err(_), trial) if trial.fuel == 0 => Verdict::TooSlow,
            (Err(_), _) => Verdict::HasEffects,
        }
    }

    /// Runs the initialiser of a server value, and reports what it was seen to do.
    pub fn rehearse(&mut self, id: GlobalId) -> Trial {
        let (result, trial) = self.attempt(&self.program[id].body, Setting::ServerStart);
        self.server.globals[id.index()] = result.ok();
        trial
    }

    /// What a server value was in its rehearsal, unless it needs a real server.
    pub fn rehearsed(&self, id: GlobalId) -> Option<&Value> {
        self.server.globals[id.index()].as_ref()
    }

    fn literal(&self, value: &Value, ty: &Type) -> Option<Term> {
        Quoter { data: &self.program.data, nodes_left: LITERAL_NODES }.quote(value, ty, 0)
    }
}

/// Writes first-order data back as a term.
struct Quoter<'a> {
    data: &'a DataTable,
    nodes_left: usize,
}

impl Quoter<'_> {
    fn quote(&mut self, value: &Value, ty: &Type, depth: usize) -> Option<Term> {
        let cost = if let View::Str(text) = value.view() { 1 + text.len() / 64 } else { 1 };
        self.nodes_left = self.nodes_left.checked_sub(cost)?;
        if depth > LITERAL_DEPTH || ty.size() > limits::TYPE_SIZE {
            return None;
        }
        match (value.view(), ty.shape()) {
            (View::Int(number), Shape::App(..)) => Some(Term::Literal(Literal::Int(number))),
            (View::Float(number), Shape::App(..)) => {
                number.is_finite().then_some(Term::Literal(Literal::Float(number)))
            }
            (View::Str(text), Shape::App(..)) => {
                Some(Term::Literal(Literal::Str(text.to_owned().into())))
            }
            (View::Bytes(bytes), Shape::App(..)) => {
                self.nodes_left = self.nodes_left.checked_sub(bytes.len())?;
                let numbers = bytes.iter().map(|byte| Term::Literal(Literal::Int((*byte).into())));
                let list = Term::list(Type::constant(Head::Int), numbers.collect());
                Some(Term::Primitive(Primitive::BytesFromList, vec![list], Span::NOWHERE))
            }
            (_, Shape::App(Head::Tuple, parts)) => {
                self.each(value.fields().iter().zip(parts), depth).map(Term::Tuple)
            }
            (_, Shape::App(Head::Data(id), arguments)) => {
                let constructor = ConstructorId::from_tag(value.tag());
                let types = self.data.field_types(constructor, arguments);
                if self.data.list_shape(*id).is_some() && !types.is_empty() {
                    let items = value.items().map(|item| (item, &types[0]));
                    return Some(Term::List(ty.clone(), self.each(items, depth)?));
                }
                let fields = self.each(value.fields().iter().zip(&types), depth)?;
                Some(Term::Construct { constructor, arguments: arguments.clone(), fields })
            }
            _ => None,
        }
    }

    fn each<'v>(
        &mut self,
        parts: impl Iterator<Item = (&'v Value, &'v Type)>,
        depth: usize,
    ) -> Option<Vec<Term>> {
        parts.map(|(value, ty)| self.quote(value, ty, depth + 1)).collect()
    }
}
