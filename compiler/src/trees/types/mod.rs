//! Types and locations, shared by the typed stages.
//!
//! Quantified variables are de Bruijn indices, so equal types compare equal and substitution cannot
//! capture. A location is a [`Type`] of the other [`Kind`], which lets one traversal serve both.
//!
//! For example, `forall a. a -> Int` with its arrow at the server is
//!
//! ```text
//! Forall(Type, "a", App(Function, [App(Tier(Server), []), Bound(0), App(Int, [])]))
//! ```

mod data;
mod print;
pub mod shapes;
mod tier;

use std::hash::{Hash, Hasher};
use std::rc::Rc;

pub use data::{Constructor, ConstructorId, DataId, DataTable, DataType, ListShape, Pattern};
pub use print::{Notation, TypePrinter};

pub use tier::{PerTier, Tier};

pub use crate::source::Name;

/// A term, type or location variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Var(pub u32);

/// The name that each variable was given.
#[derive(Clone, Default)]
pub struct Names(Vec<Name>);

impl Names {
    pub fn fresh(&mut self, name: impl Into<Name>) -> Var {
        self.0.push(name.into());
        Var(self.0.len() as u32 - 1)
    }

    pub fn of(&self, var: Var) -> &Name {
        &self.0[var.0 as usize]
    }

    /// A name that no other variable has.
    pub fn unique(&self, var: Var) -> String {
        format!("{}_{}", self.of(var), var.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Loc {
    Tier(Tier),
    Var(Var),
}

impl Loc {
    pub const CLIENT: Loc = Loc::Tier(Tier::Client);
    pub const SERVER: Loc = Loc::Tier(Tier::Server);

    pub fn tier(self) -> Option<Tier> {
        match self {
            Loc::Tier(tier) => Some(tier),
            Loc::Var(_) => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Kind {
    Location,
    Type,
}

/// A type constructor. Where it takes a location, that comes first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Head {
    Tier(Tier),
    Int,
    Float,
    String,
    Bytes,
    /// A tuple of any width. `Unit` is the empty one.
    Tuple,
    /// A function, applied to its location, its parameter and its result.
    Function,
    /// A reference, applied to its location and its content.
    Ref,
    /// A table, applied to its key and its value.
    Table,
    Data(DataId),
    /// A ticket of the `guard` stage, applied to its issuer's location and its content.
    Ticket(u32),
    /// The CS calculus's `Clo A`.
    Closure,
    /// The CS calculus's `T A`.
    Computation,
    /// Fits anywhere: the type of something that has an error, or one that an analysis has given up
    /// on.
    Unknown,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Var(Var),
    /// A quantified variable, by the number of quantifiers between it and its own.
    Bound(u32),
    App(Head, Vec<Type>),
    /// A quantifier and its body. The name is only for printing.
    Forall(Kind, Name, Type),
}

#[derive(Clone, Debug)]
pub struct Type(Rc<Node>);

#[derive(Debug)]
struct Node {
    shape: Shape,
    size: u32,
    /// Whether the type has no variable, free or bound, so that traversals can share the whole
    /// node.
    is_ground: bool,
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || match (self.shape(), other.shape()) {
                (Shape::Var(a), Shape::Var(b)) => a == b,
                (Shape::Bound(a), Shape::Bound(b)) => a == b,
                (Shape::App(f, a), Shape::App(g, b)) => f == g && a == b,
                (Shape::Forall(j, _, a), Shape::Forall(k, _, b)) => j == k && a == b,
                _ => false,
            }
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.shape() {
            Shape::Var(var) => var.hash(state),
            Shape::Bound(index) => index.hash(state),
            Shape::App(head, arguments) => (head, arguments).hash(state),
            Shape::Forall(kind, _, body) => (kind, body).hash(state),
        }
    }
}

impl From<Loc> for Type {
    fn from(location: Loc) -> Type {
        match location {
            Loc::Tier(tier) => Type::constant(Head::Tier(tier)),
            Loc::Var(var) => Type::var(var),
        }
    }
}

impl Type {
    pub fn new(shape: Shape) -> Type {
        let (size, is_ground) = match &shape {
            Shape::Var(_) | Shape::Bound(_) => (1, false),
            Shape::App(_, arguments) => (
                arguments.iter().fold(1_u32, |size, argument| size.saturating_add(argument.size())),
                arguments.iter().all(Type::is_ground),
            ),
            Shape::Forall(_, _, body) => (body.size().saturating_add(1), false),
        };
        Type(Rc::new(Node { shape, size, is_ground }))
    }

    pub fn var(var: Var) -> Type {
        Type::new(Shape::Var(var))
    }

    pub fn app(head: Head, arguments: impl Into<Vec<Type>>) -> Type {
        Type::new(Shape::App(head, arguments.into()))
    }

    pub fn constant(head: Head) -> Type {
        Type::app(head, [])
    }

    pub fn unit() -> Type {
        Type::constant(Head::Tuple)
    }

    pub fn bool() -> Type {
        Type::constant(Head::Data(DataId::BOOL))
    }

    pub fn list(item: Type) -> Type {
        Type::app(Head::Data(DataId::LIST), [item])
    }

    /// What `try` gives.
    pub fn attempt(result: Type) -> Type {
        Type::app(Head::Data(DataId::RESULT), [Type::constant(Head::String), result])
    }

    pub fn function(at: impl Into<Type>, parameter: Type, result: Type) -> Type {
        Type::app(Head::Function, [at.into(), parameter, result])
    }

    /// Quantifies `body` over `var`.
    pub fn forall(kind: Kind, var: Var, names: &Names, body: &Type) -> Type {
        let closed = body.rewrite(0, &mut |leaf, depth| match leaf {
            Shape::Var(found) if *found == var => Some(Type::new(Shape::Bound(depth))),
            _ => None,
        });
        Type::new(Shape::Forall(kind, names.of(var).clone(), closed))
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn is_ground(&self) -> bool {
        self.0.is_ground
    }

    /// The arguments, if this is an application of `head`.
    pub fn arguments_of(&self, head: Head) -> Option<&[Type]> {
        match self.shape() {
            Shape::App(found, arguments) if *found == head => Some(arguments),
            _ => None,
        }
    }

    /// Whether a top-level value of this type is the app's state.
    pub fn is_state(&self) -> bool {
        self.arguments_of(Head::Table).is_some()
            || self.arguments_of(Head::Ref).is_some_and(|parts| parts[0] == Loc::SERVER.into())
    }

    pub fn as_data(&self) -> Option<(DataId, &[Type])> {
        match self.shape() {
            Shape::App(Head::Data(id), arguments) => Some((*id, arguments)),
            _ => None,
        }
    }

    /// The location, parameter and result of a function type.
    pub fn as_function(&self) -> Option<(Loc, &Type, &Type)> {
        match self.arguments_of(Head::Function)? {
            [at, parameter, result] => Some((at.as_location(), parameter, result)),
            _ => None,
        }
    }

    /// Reads a type of kind `Location`. One that has an error counts as the client.
    pub fn as_location(&self) -> Loc {
        match self.shape() {
            Shape::Var(var) => Loc::Var(*var),
            Shape::App(Head::Tier(tier), _) => Loc::Tier(*tier),
            _ => Loc::CLIENT,
        }
    }

    /// The body of a quantifier, with `argument` for its variable.
    pub fn open(&self, argument: &Type) -> Type {
        self.rewrite(0, &mut |leaf, depth| match leaf {
            Shape::Bound(index) if *index == depth => Some(argument.clone()),
            _ => None,
        })
    }

    pub fn substitute(&self, replacement: &mut impl FnMut(Var) -> Option<Type>) -> Type {
        self.rewrite(0, &mut |leaf, _| match leaf {
            Shape::Var(var) => replacement(*var),
            _ => None,
        })
    }

    /// Replaces each of `parameters` with its argument, all at once.
    pub fn instantiate(&self, parameters: &[(Kind, Var)], arguments: &[Type]) -> Type {
        self.substitute(&mut |var| {
            parameters
                .iter()
                .position(|(_, parameter)| *parameter == var)
                .map(|index| arguments[index].clone())
        })
    }

    pub fn each_var(&self, visit: &mut impl FnMut(Var)) {
        match self.shape() {
            _ if self.is_ground() => {}
            Shape::Var(var) => visit(*var),
            Shape::Bound(_) => {}
            Shape::App(_, arguments) => {
                arguments.iter().for_each(|argument| argument.each_var(visit))
            }
            Shape::Forall(_, _, body) => body.each_var(visit),
        }
    }

    /// Replaces variables of either sort. `depth` counts the quantifiers passed.
    fn rewrite(&self, depth: u32, replace: &mut impl FnMut(&Shape, u32) -> Option<Type>) -> Type {
        match self.shape() {
            _ if self.is_ground() => self.clone(),
            leaf @ (Shape::Var(_) | Shape::Bound(_)) => {
                replace(leaf, depth).unwrap_or_else(|| self.clone())
            }
            Shape::App(head, arguments) => {
                let rewritten: Vec<Type> =
                    arguments.iter().map(|argument| argument.rewrite(depth, replace)).collect();
                let unchanged =
                    rewritten.iter().zip(arguments).all(|(new, old)| Rc::ptr_eq(&new.0, &old.0));
                if unchanged { self.clone() } else { Type::app(*head, rewritten) }
            }
            Shape::Forall(kind, name, body) => {
                Type::new(Shape::Forall(*kind, name.clone(), body.rewrite(depth + 1, replace)))
            }
        }
    }
}

/// A term variable where it is bound.
#[derive(Clone, Debug)]
pub struct Binder {
    pub var: Var,
    pub ty: Type,
}
