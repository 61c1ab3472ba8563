//! The untyped CS calculus (the paper's section 5): one first-order program for each tier, with
//! locations as ordinary values.

mod print;

use std::collections::BTreeMap;

pub use print::print;

use crate::cs::CodeId;
use crate::primitive::{Literal, Primitive};
use crate::rpc::GlobalId;
use crate::source::Span;
use crate::trees::statements;
use crate::types::{DataTable, Name, Names, Pattern, PerTier, Tier, Var};

#[derive(Clone)]
pub struct Program {
    /// The data types, which are kept for the names of their constructors.
    pub data: DataTable,
    pub names: Names,
    pub global_names: Vec<Name>,
    pub slices: PerTier<Slice>,
    /// The term that the client runs last.
    pub main: Term,
}

/// All that one tier can reach.
#[derive(Clone)]
pub struct Slice {
    pub codes: BTreeMap<CodeId, Code>,
    pub start: Vec<(GlobalId, Term)>,
}

/// A closed function with its captured variables, which the paper writes `z̄. λx. m`.
#[derive(Clone)]
pub struct Code {
    pub name: Name,
    pub captures: Vec<Var>,
    pub parameter: Var,
    pub body: Term,
    pub makes_html: bool,
    pub span: Span,
}

#[derive(Clone)]
pub enum Value {
    Var(Var),
    /// A top-level value that this tier holds.
    Global(GlobalId),
    /// The client's name for a top-level server reference.
    State(GlobalId),
    Literal(Literal),
    Location(Tier),
    /// A type as a value. It is passed only where the server needs it, to check or to seal what
    /// crosses.
    Type(polyrpc_interface::Head, Vec<Value>),
    Construct(Pattern, Vec<Value>),
    Closure(CodeId, Vec<Value>),
}

#[derive(Clone)]
pub enum Term {
    Unit(Value),
    Do(Vec<Statement>, Box<Term>),
    Apply(Value, Value, Span),
    /// A remote call: `do send (Apply f x); loop ()`. The server also has the function's type.
    Send {
        function: Value,
        argument: Value,
        ty: Option<Value>,
        span: Span,
    },
    /// The `case` on a location that `gen` becomes.
    Locate(Value, Box<PerTier<Term>>),
    Primitive(Primitive, Vec<Value>, Span),
    Case(Box<Case>),
}

pub type Statement = statements::Statement<Term>;
pub type Case = statements::Case<Value, Term>;
pub type Alternative = statements::Alternative<Term>;

impl Value {
    fn for_each_value(&self, visit: &mut impl FnMut(&Value)) {
        visit(self);
        if let Value::Type(_, parts) | Value::Construct(_, parts) | Value::Closure(_, parts) = self
        {
            parts.iter().for_each(|part| part.for_each_value(visit));
        }
    }
}

impl Term {
    /// Visits every value in the term, and every part of one.
    pub fn for_each_value(&self, visit: &mut impl FnMut(&Value)) {
        match self {
            Term::Unit(value) => value.for_each_value(visit),
            Term::Do(statements, last) => {
                statements.iter().for_each(|statement| statement.term.for_each_value(visit));
                last.for_each_value(visit);
            }
            Term::Apply(function, argument, _) => {
                function.for_each_value(visit);
                argument.for_each_value(visit);
            }
            Term::Send { function, argument, ty, .. } => {
                [function, argument]
                    .into_iter()
                    .chain(ty)
                    .for_each(|value| value.for_each_value(visit));
            }
            Term::Locate(location, branches) => {
                location.for_each_value(visit);
                Tier::BOTH.into_iter().for_each(|tier| branches[tier].for_each_value(visit));
            }
            Term::Primitive(_, operands, _) => {
                operands.iter().for_each(|operand| operand.for_each_value(visit))
            }
            Term::Case(case) => {
                case.subject.for_each_value(visit);
                case.bodies().for_each(|body| body.for_each_value(visit));
            }
        }
    }
}

impl Program {
    /// Visits every value in both slices, and every part of one.
    pub fn for_each_value(&self, visit: &mut impl FnMut(&Value)) {
        for slice in Tier::BOTH.map(|tier| &self.slices[tier]) {
            let bodies = slice.codes.values().map(|code| &code.body);
            let initialisers = slice.start.iter().map(|(_, term)| term);
            bodies.chain(initialisers).for_each(|term| term.for_each_value(visit));
        }
        self.main.for_each_value(visit);
    }

    /// Whether the code is that of merged calls, whose parameter alone has no name.
    pub fn is_merged(&self, id: CodeId) -> bool {
        let mut codes = Tier::BOTH.into_iter().filter_map(|tier| self.slices[tier].codes.get(&id));
        codes.any(|code| self.names.of(code.parameter).is_empty())
    }
}
