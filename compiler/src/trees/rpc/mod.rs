//! The polymorphic RPC calculus (the paper's section 3), with data types, `let` and primitives.
//!
//! Every type, location, abstraction and instantiation is explicit.

mod functions;
mod print;
mod visit;

pub use functions::Functions;
pub use print::print;

use crate::primitive::{Literal, Primitive};
use crate::source::Span;
use crate::types::{
    Binder, ConstructorId, DataTable, Kind, Loc, Name, Names, Pattern, Tier, Type, Var,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct GlobalId(pub u32);

impl GlobalId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub struct Program {
    pub data: DataTable,
    pub names: Names,
    pub globals: Vec<Global>,
    pub externs: Vec<Extern>,
    /// The globals that are not functions, in the order of their evaluation.
    pub values: Vec<GlobalId>,
    pub main: Option<GlobalId>,
}

/// A function in Rust or JavaScript.
#[derive(Clone)]
pub struct Extern {
    /// The file's path, from the main file's folder.
    pub file: String,
    pub function: String,
    pub tier: Tier,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub span: Span,
}

impl Extern {
    pub fn is_javascript(&self) -> bool {
        self.file.ends_with(".js")
    }
}

#[derive(Clone)]
pub struct Global {
    /// The binding's name, after its module's in the library and its package's in a package. State
    /// is stored under this name, so it can move to another module.
    pub name: Name,
    pub span: Span,
    pub ty: Type,
    pub body: Term,
    pub placement: Placement,
    /// Whether the binding is declared `@ server`.
    pub is_private: bool,
    /// The name of the stored value that this function migrates.
    pub migrates: Option<Name>,
    /// What is indexed and how, if the binding declares an index or a search.
    pub indexes: Option<polyrpc_interface::Index>,
    /// The method and the path, if the binding is a route and the compiler can tell them.
    pub serves: Option<String>,
    /// The function that the `reflect` pass has made this one from.
    pub is_copy_of: Option<GlobalId>,
}

/// Where a top-level binding is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Placement {
    /// A lambda or an abstraction, so there is nothing to evaluate.
    Function,
    /// A constant is evaluated by each tier that uses it.
    Constant,
    /// State is a `Ref {server}` or a `Table`. The server evaluates it once, and clients can name
    /// it too.
    State,
    /// A server value is evaluated once by the server, which alone can name it.
    Server,
    /// A client value is evaluated by each client. Server code gets it as a capture.
    Client,
}

impl Placement {
    pub fn is_held_by_server(self) -> bool {
        matches!(self, Placement::State | Placement::Server)
    }

    pub fn is_evaluated_at(self, tier: Tier) -> bool {
        match self {
            Placement::Function => false,
            Placement::Constant => true,
            Placement::State | Placement::Server => tier == Tier::Server,
            Placement::Client => tier == Tier::Client,
        }
    }
}

#[derive(Clone)]
pub enum Term {
    Var(Var),
    Global(GlobalId, Span),
    Literal(Literal),
    Tuple(Vec<Term>),
    Construct {
        constructor: ConstructorId,
        arguments: Vec<Type>,
        fields: Vec<Term>,
    },
    /// A literal of a list type. It is flat, so that its length is no depth.
    List(Type, Vec<Term>),
    Lambda(Box<Lambda>),
    Abstraction(Box<Abstraction>),
    Apply(Box<Term>, Vec<Argument>),
    Primitive(Primitive, Vec<Term>, Span),
    Case(Box<Case>),
    Let(Vec<Binding>, Box<Term>),
}

#[derive(Clone)]
pub struct Lambda {
    pub at: Loc,
    pub parameter: Binder,
    pub result: Type,
    pub body: Term,
    pub span: Span,
}

/// An abstraction over a location or a type, which the paper writes `Λl.M` or `Λα.V`.
#[derive(Clone)]
pub struct Abstraction {
    pub kind: Kind,
    pub var: Var,
    /// Names the place of each instantiation, where a body that is not a value runs.
    pub here: Option<Var>,
    pub result: Type,
    pub body: Term,
    pub span: Span,
}

#[derive(Clone)]
pub enum Argument {
    /// `at` is where the function runs, and `span` covers the call up to this argument.
    Term {
        term: Term,
        at: Loc,
        span: Span,
    },
    Static(Kind, Type, Span),
}

impl Argument {
    pub fn term(&self) -> Option<&Term> {
        if let Argument::Term { term, .. } = self { Some(term) } else { None }
    }
}

#[derive(Clone)]
pub struct Case {
    pub subject: Term,
    pub alternatives: Vec<Alternative>,
    pub otherwise: Option<Term>,
    pub result: Type,
    pub span: Span,
}

#[derive(Clone)]
pub struct Alternative {
    pub pattern: Pattern,
    pub binders: Vec<Binder>,
    pub body: Term,
}

#[derive(Clone)]
pub struct Definition {
    pub binder: Binder,
    pub term: Term,
}

#[derive(Clone)]
pub enum Binding {
    Plain(Definition),
    /// Functions that name themselves or each other.
    Recursive(Vec<Definition>),
}

impl Binding {
    pub fn definitions(&self) -> &[Definition] {
        match self {
            Binding::Plain(definition) => std::slice::from_ref(definition),
            Binding::Recursive(group) => group,
        }
    }

    fn definitions_mut(&mut self) -> &mut [Definition] {
        match self {
            Binding::Plain(definition) => std::slice::from_mut(definition),
            Binding::Recursive(group) => group,
        }
    }
}

impl Term {
    pub const UNIT: Term = Term::Tuple(Vec::new());

    pub fn apply(function: Term, arguments: Vec<Argument>) -> Term {
        if arguments.is_empty() { function } else { Term::Apply(Box::new(function), arguments) }
    }

    /// A literal of the prelude's `List`.
    pub fn list(item: Type, items: Vec<Term>) -> Term {
        if items.is_empty() {
            return Term::Construct {
                constructor: ConstructorId::NIL,
                arguments: vec![item],
                fields: items,
            };
        }
        Term::List(Type::list(item), items)
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Term::Lambda(_) | Term::Abstraction(_))
    }

    /// Whether evaluating this term does nothing that can be seen.
    ///
    /// Giving a location to something may run its body, so `is_lambda` must vouch for that
    /// something.
    pub fn is_value(&self, is_lambda: &impl Fn(&Term) -> bool) -> bool {
        match self {
            Term::Var(_)
            | Term::Global(..)
            | Term::Literal(_)
            | Term::Lambda(_)
            | Term::Abstraction(_) => true,
            Term::Tuple(parts) | Term::List(_, parts) | Term::Construct { fields: parts, .. } => {
                parts.iter().all(|part| part.is_value(is_lambda))
            }
            Term::Apply(head, arguments) => {
                head.is_value(is_lambda)
                    && arguments.iter().all(|argument| match argument {
                        Argument::Static(kind, ..) => *kind == Kind::Type || is_lambda(head),
                        Argument::Term { .. } => false,
                    })
            }
            Term::Primitive(..) | Term::Case(_) | Term::Let(..) => false,
        }
    }

    /// Whether a lambda lies under the abstractions, if there are any.
    pub fn is_lambda(&self) -> bool {
        match self {
            Term::Abstraction(abstraction) => abstraction.body.is_lambda(),
            _ => matches!(self, Term::Lambda(_)),
        }
    }
}

impl Abstraction {
    /// Whether instantiating this only uncovers another abstraction or a lambda.
    pub fn is_transparent(&self) -> bool {
        self.here.is_none() && self.body.is_function()
    }
}

impl Program {
    /// The Rust module that stands for an extern's file.
    pub fn extern_module(&self, index: usize) -> String {
        let Extern { file, tier, .. } = &self.externs[index];
        let of_tier = self.externs.iter().filter(|other| other.tier == *tier);
        format!("{tier}_file_{}", of_tier.take_while(|other| other.file != *file).count())
    }

    /// The size of the program's own code and of what it uses, counted as the paper does: without
    /// types.
    pub fn node_count(&self) -> usize {
        self.globals.iter().map(|global| global.body.node_count()).sum()
    }
}

impl std::ops::Index<GlobalId> for Program {
    type Output = Global;

    fn index(&self, id: GlobalId) -> &Global {
        &self.globals[id.index()]
    }
}
