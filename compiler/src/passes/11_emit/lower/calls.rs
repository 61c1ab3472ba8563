//! A call of a known closure is inlined, or else made directly.
//!
//! Applying a curried function's outer code only builds the closure of the next, so `f a b` becomes
//! one call of the innermost code. If `a` is a known closure too, the call goes to a copy of `f`
//! that knows it. That is how `List.map (\x. x + n) xs` becomes a plain loop over `n` and `xs`.

use polyrpc_runtime::tag;

use super::{Lowerer, Scope, Statements, code_of};
use crate::cs::CodeId;
use crate::passes::emit::plan::{Atom, Call, Callee, End, Expression};
use crate::passes::emit::sites::Site;
use crate::types::Var;
use crate::untyped::{Term, Value};

const MAX_INLINING_DEPTH: usize = 8;

/// Bounds the nesting of shapes, since a recursion may wrap its closure in another at each turn.
const MAX_SHAPE_DEPTH: usize = 3;
const MAX_KNOWN_CAPTURES: usize = 8;

/// What a copy of a function knows about one of its arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Any,
    Closure(CodeId, Vec<Shape>),
}

impl Lowerer<'_> {
    pub(super) fn apply(
        &mut self,
        function: Atom,
        argument: Atom,
        site: Site,
        depth: usize,
        out: &mut Statements,
    ) -> End {
        let Some((id, mut given)) = self.known_closure(function) else {
            let call = Call::new(Callee::Closure, vec![function, argument], site);
            return End::Return(self.emit(Expression::Call(call), out));
        };
        let code = &self.unit.slice.codes[&id];
        given.push(argument);
        if is_one_step(&code.body) || (depth < MAX_INLINING_DEPTH && self.policy.inlines(id, code))
        {
            let atoms = code.captures.iter().chain([&code.parameter]).copied().zip(given).collect();
            let mut scope = Scope { atoms, depth: depth + 1, call: site };
            return self.term(&code.body, &mut scope, out);
        }
        let mut instance = (id, vec![Shape::Any; given.len()]);
        if self.policy.is_worth_copying(id) {
            let mut unknown = Vec::new();
            let shapes = given.iter().map(|atom| self.shape(*atom, MAX_SHAPE_DEPTH, &mut unknown));
            let copy = (id, shapes.collect());
            // `allows_copy` spends from the budget, so it is only asked about a new copy.
            if copy == instance || self.functions.contains_key(&copy) || self.policy.allows_copy(id)
            {
                instance = copy;
                given = unknown;
            }
        }
        let callee = Callee::Direct(self.demand(instance));
        End::Return(self.emit(Expression::Call(Call::new(callee, given, site)), out))
    }

    /// Returns the code and the captures of a closure, if they are known and this tier has the
    /// code.
    fn known_closure(&self, atom: Atom) -> Option<(CodeId, Vec<Atom>)> {
        let (tag, captures) = self.known_node(atom)?;
        code_of(tag)
            .filter(|id| self.unit.slice.codes.contains_key(id))
            .map(|id| (id, captures.to_vec()))
    }

    /// Finds an argument's shape, and adds to `unknown` the parts that the shape leaves open.
    fn shape(&self, atom: Atom, depth: usize, unknown: &mut Vec<Atom>) -> Shape {
        if let Some((id, captures)) = self.known_closure(atom)
            && depth > 0
            && captures.len() <= MAX_KNOWN_CAPTURES
        {
            let shapes = captures.iter().map(|capture| self.shape(*capture, depth - 1, unknown));
            return Shape::Closure(id, shapes.collect());
        }
        unknown.push(atom);
        Shape::Any
    }

    /// The callee's side of [`Lowerer::shape`].
    pub(super) fn parameter(
        &mut self,
        source: Var,
        shape: &Shape,
        parameters: &mut Vec<Var>,
        out: &mut Statements,
    ) -> Atom {
        let Shape::Closure(id, shapes) = shape else {
            let var = self.names.fresh(self.names.of(source).clone());
            parameters.push(var);
            return Atom::Var(var);
        };
        let captures = self.unit.slice.codes[id].captures.iter().zip(shapes);
        let captures =
            captures.map(|(var, shape)| self.parameter(*var, shape, parameters, out)).collect();
        self.node(tag::CLOSURE + id.0, captures, out)
    }
}

/// Whether a body is no larger than a call, and calls nothing.
fn is_one_step(body: &Term) -> bool {
    let is_leaf = |value: &Value| match value {
        Value::Construct(_, parts) | Value::Closure(_, parts) => parts.is_empty(),
        _ => true,
    };
    match body {
        Term::Unit(Value::Closure(_, parts)) | Term::Primitive(_, parts, _) => {
            parts.iter().all(is_leaf)
        }
        Term::Unit(value) => is_leaf(value),
        // A local function that is recursive and curried makes its own closure first.
        Term::Do(steps, last) => {
            let makes_closure =
                |term: &Term| matches!(term, Term::Unit(Value::Closure(..))) && is_one_step(term);
            steps.len() <= MAX_KNOWN_CAPTURES
                && steps.iter().map(|step| &step.term).chain([&**last]).all(makes_closure)
        }
        _ => false,
    }
}
