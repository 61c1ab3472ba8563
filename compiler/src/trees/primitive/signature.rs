//! The types that the table of primitives is written in.
//!
//! The checker fills a row's variables with unknowns, and the verifier with what it finds in the
//! operands. Given a `Table Int String`, it reads `table_get(Table(&KEY, &A), KEY) -> Optional(&A)`
//! as taking an `Int` and giving an `Option String`.

use crate::types::{DataId, Head, Loc, Shape, Type};

/// A type that looks the same in every program.
pub enum Plain {
    Int,
    Float,
    Text,
    Bytes,
    Bool,
    List(&'static Plain),
    Optional(&'static Plain),
    Tuple(&'static [Plain]),
    /// A reference that lives where the primitive runs.
    Reference(&'static Plain),
    /// A table, by its keys and its values.
    Table(&'static Plain, &'static Plain),
    /// A function from `()`, which runs where the primitive does.
    Work(&'static Plain),
    /// The result of some work, or its error's message.
    Attempt(&'static Plain),
    Var(Variable),
}

/// Stands for the same type wherever it occurs in a row.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Variable {
    /// Any type.
    A,
    /// Any second type.
    Key,
    /// Any third type.
    Other,
    /// A number, a string, a Boolean or `()`.
    Leaf,
    /// A type that holds no function, reference or table.
    Comparable,
    /// A data type that is shaped like `List`.
    ListLike,
}

/// What a row's types mean at one use of the primitive.
pub(crate) struct Instance {
    pub at: Loc,
    /// In λcs, a function is a closure and its result a computation.
    pub is_sliced: bool,
    pub variables: Vec<(Variable, Type)>,
}

impl Instance {
    pub fn get(&self, wanted: Variable) -> Option<&Type> {
        self.variables.iter().find(|(variable, _)| *variable == wanted).map(|(_, ty)| ty)
    }

    /// Gives each variable of `plain` that has no type yet the one in its place in `found`.
    pub fn learn(&mut self, plain: &Plain, found: &Type) {
        let parts = if let Shape::App(_, parts) = found.shape() { &parts[..] } else { &[] };
        match (plain, parts) {
            (Plain::Var(variable), _) if self.get(*variable).is_none() => {
                self.variables.push((*variable, found.clone()));
            }
            // A closure's last part is its function, and a function's is its computation.
            (Plain::Work(result), _) => {
                if let Some(found) = last_part(found).and_then(last_part).and_then(last_part) {
                    self.learn(result, found);
                }
            }
            // The parts that a row names come last, as a reference's content follows its location.
            _ => {
                for (plain, found) in plain.parts().into_iter().rev().zip(parts.iter().rev()) {
                    self.learn(plain, found);
                }
            }
        }
    }

    /// The type, unless it has a variable that has not been given one.
    pub fn ty(&self, plain: &Plain) -> Option<Type> {
        let parts: Vec<Type> =
            plain.parts().into_iter().map(|part| self.ty(part)).collect::<Option<_>>()?;
        Some(match plain {
            Plain::Int => Type::constant(Head::Int),
            Plain::Float => Type::constant(Head::Float),
            Plain::Text => Type::constant(Head::String),
            Plain::Bytes => Type::constant(Head::Bytes),
            Plain::Bool => Type::bool(),
            Plain::List(_) => Type::app(Head::Data(DataId::LIST), parts),
            Plain::Optional(_) => Type::app(Head::Data(DataId::OPTION), parts),
            Plain::Tuple(_) => Type::app(Head::Tuple, parts),
            Plain::Table(..) => Type::app(Head::Table, parts),
            Plain::Reference(_) => Type::app(Head::Ref, [self.at.into(), parts[0].clone()]),
            Plain::Attempt(_) => Type::attempt(parts[0].clone()),
            Plain::Work(_) if self.is_sliced => {
                let computation = Type::app(Head::Computation, parts);
                Type::app(Head::Closure, [Type::function(self.at, Type::unit(), computation)])
            }
            Plain::Work(_) => Type::function(self.at, Type::unit(), parts[0].clone()),
            Plain::Var(variable) => self.get(*variable)?.clone(),
        })
    }
}

fn last_part(ty: &Type) -> Option<&Type> {
    if let Shape::App(_, parts) = ty.shape() { parts.last() } else { None }
}

impl Plain {
    pub const UNIT: Plain = Plain::Tuple(&[]);

    /// The type of one that has no variable and no location.
    pub fn ty(&self) -> Type {
        let instance = Instance { at: Loc::SERVER, is_sliced: false, variables: Vec::new() };
        instance.ty(self).expect("the type has no variable")
    }

    fn parts(&self) -> Vec<&'static Plain> {
        match *self {
            Plain::Int
            | Plain::Float
            | Plain::Text
            | Plain::Bytes
            | Plain::Bool
            | Plain::Var(_) => Vec::new(),
            Plain::List(part)
            | Plain::Optional(part)
            | Plain::Reference(part)
            | Plain::Work(part)
            | Plain::Attempt(part) => vec![part],
            Plain::Table(key, value) => vec![key, value],
            Plain::Tuple(parts) => parts.iter().collect(),
        }
    }

    /// Adds the variables that it has to `found`, each once.
    pub(crate) fn collect_variables(&self, found: &mut Vec<Variable>) {
        match self {
            Plain::Var(variable) if !found.contains(variable) => found.push(*variable),
            _ => self.parts().into_iter().for_each(|part| part.collect_variables(found)),
        }
    }
}
