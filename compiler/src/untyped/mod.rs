//! The untyped CS calculus (the paper's section 5): one first-order program for each tier, with
//! locations as ordinary values.

mod print;

use std::collections::BTreeMap;

pub use print::print;

use crate::cs::CodeId;
use crate::primitive::{Literal, Primitive};
use crate::rpc::GlobalId;
use crate::sliced;
use crate::source::Span;
use crate::types::{DataTable, Name, Names, Pattern, PerTier, Tier, Var};

#[derive(Clone)]
pub struct Program {
    /// For the names of constructors.
    pub data: DataTable,
    pub names: Names,
    pub global_names: Vec<Name>,
    pub slices: PerTier<Slice>,
    /// Runs at the client, last.
    pub main: Term,
}

/// All that one tier can reach.
#[derive(Clone)]
pub struct Slice {
    pub codes: BTreeMap<CodeId, Code>,
    pub start: Vec<(GlobalId, Term)>,
}

/// `z̄. λx. m`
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
    /// Passed only where the server needs it, to check or to seal what crosses.
    Type(polyrpc_interface::Head, Vec<Value>),
    Construct(Pattern, Vec<Value>),
    Closure(CodeId, Vec<Value>),
}

#[derive(Clone)]
pub enum Term {
    Unit(Value),
    Do(Vec<Statement>, Box<Term>),
    Apply(Value, Value, Span),
    /// `do send (Apply f x); loop ()`. The server also has the function's type.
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

pub type Statement = sliced::Statement<Term>;
pub type Case = sliced::Case<Value, Term>;
pub type Alternative = sliced::Alternative<Term>;
