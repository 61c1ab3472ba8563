//! The polymorphic client-server calculus, λcs (the paper's section 4).
//!
//! A program is a table of closed codes, and a map for each tier that says which of them it holds.
//! Every function returns a computation `T A`, and every call says whether it crosses the network.

mod print;
mod visit;

use std::collections::BTreeSet;

pub use print::print;

use crate::primitive::{Literal, Primitive};
use crate::rpc::{GlobalId, Placement};
use crate::source::Span;
use crate::trees::statements;
use crate::types::{Binder, ConstructorId, DataTable, Kind, Loc, Name, Names, PerTier, Type, Var};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct CodeId(pub u32);

#[derive(Clone)]
pub struct Program {
    pub data: DataTable,
    pub names: Names,
    pub codes: Vec<Code>,
    /// The paper's function maps.
    pub maps: PerTier<BTreeSet<CodeId>>,
    /// Top-level values. Top-level functions are only codes.
    pub globals: Vec<Global>,
    /// How each tier evaluates the globals that it may hold, in order.
    pub start: PerTier<Vec<(GlobalId, Term)>>,
    /// The term that the client runs last.
    pub main: Term,
}

#[derive(Clone)]
pub struct Global {
    pub name: Name,
    pub ty: Type,
    pub placement: Placement,
    pub is_private: bool,
    pub migrates: Option<Name>,
    pub indexes: Option<polyrpc_interface::Index>,
    pub serves: Option<String>,
    pub span: Span,
}

/// A closed function with its location and type parameters and its captured variables. The paper
/// writes it `l̄ ᾱ. z̄. OpenCode`.
#[derive(Clone)]
pub struct Code {
    /// The name of the binding that this code is part of.
    pub name: Name,
    /// Whether this code is the way into a top-level function.
    pub is_top_level: bool,
    /// Whether this code is the way into a function that is declared `@ server`.
    pub is_private: bool,
    pub parameters: Vec<(Kind, Var)>,
    pub captures: Vec<Binder>,
    pub entry: Entry,
    /// The type of `body`, which is a computation.
    pub result: Type,
    pub body: Term,
    pub span: Span,
}

#[derive(Clone)]
pub enum Entry {
    Lambda {
        at: Loc,
        parameter: Binder,
    },
    /// An abstraction over a location or a type. The body is typed at `here`, of which nothing is
    /// known: that is how the paper's "at all locations" is said.
    Abstraction {
        kind: Kind,
        var: Var,
        here: Var,
    },
}

#[derive(Clone)]
pub enum Value {
    Var(Var),
    Global(GlobalId),
    Literal(Literal),
    Tuple(Vec<Value>),
    Construct {
        constructor: ConstructorId,
        arguments: Vec<Type>,
        fields: Vec<Value>,
    },
    /// A code with its static arguments and captures, which the paper writes `clo(W̄, F[L̄oc Ā])`.
    Closure {
        code: CodeId,
        arguments: Vec<Type>,
        captures: Vec<Value>,
    },
    /// The calculus counts a computation as a value. It is tied to its tier, so no rule lets it
    /// travel.
    Monadic(Box<Term>),
}

#[derive(Clone)]
pub enum Term {
    Unit(Value),
    /// A sequence of computations: `do x ← M; …; N`.
    Do(Vec<Statement>, Box<Term>),
    Apply {
        call: Call,
        function: Value,
        argument: Value,
        span: Span,
    },
    /// An application to a location or a type: `V[Loc]` or `V[A]`.
    Instantiate {
        function: Value,
        kind: Kind,
        argument: Type,
        span: Span,
    },
    Primitive(Primitive, Vec<Value>, Span),
    Case(Box<Case>),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Call {
    Local,
    /// A call from the client to the server.
    Req,
    /// A call from the server to the client.
    Call,
    /// A call to this location, which is compared with the caller's at run time.
    Gen(Loc),
}

pub type Statement = statements::Statement<Term>;
pub type Case = statements::Case<Value, Term>;
pub type Alternative = statements::Alternative<Term>;

impl Code {
    /// The type inside its closures' `Clo`, in terms of its parameters.
    pub fn open_type(&self, names: &Names) -> Type {
        match &self.entry {
            Entry::Lambda { at, parameter } => {
                Type::function(*at, parameter.ty.clone(), self.result.clone())
            }
            Entry::Abstraction { kind, var, .. } => Type::forall(*kind, *var, names, &self.result),
        }
    }
}

impl Value {
    pub const UNIT: Value = Value::Tuple(Vec::new());
}

impl Term {
    pub const UNIT: Term = Term::Unit(Value::UNIT);
}

impl Program {
    /// A name that no other code has.
    pub fn label(&self, id: CodeId) -> String {
        format!("{}#{}", self[id].name, id.0)
    }
}

impl std::ops::Index<CodeId> for Program {
    type Output = Code;

    fn index(&self, id: CodeId) -> &Code {
        &self.codes[id.0 as usize]
    }
}
