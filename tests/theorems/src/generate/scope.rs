//! What an expression may name.

use std::rc::Rc;

use super::types::{Location, Quantifiers, SERVER, Type};

pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Declared `@ server`.
    pub is_private: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Rc<Variable>>,
    pub locations: Vec<Location>,
    /// Where the code runs, unless that has no name or is left to inference.
    pub place: Option<Location>,
    /// Type variables of which there is no value yet. Only lambdas can be made until there is.
    pub awaited: Vec<Type>,
    /// Inside a `try`, which will probably catch a failure.
    pub may_fail: bool,
}

impl Scope {
    pub fn bind(&mut self, name: &str, ty: &Type) {
        self.declare(name, ty, false);
    }

    pub fn declare(&mut self, name: &str, ty: &Type, is_private: bool) {
        self.awaited.retain(|awaited| awaited != ty);
        self.variables.push(Rc::new(Variable {
            name: name.to_owned(),
            ty: ty.clone(),
            is_private,
        }));
    }

    /// The scope knows nothing of hiding, so only such a name may be bound.
    pub fn lacks(&self, name: &str) -> bool {
        self.variables.iter().all(|variable| variable.name != name)
    }

    pub fn at(&self, place: &str) -> Scope {
        Scope { place: Some(place.to_owned()), ..self.clone() }
    }

    /// The scope of an abstraction's body, which runs wherever it is instantiated.
    pub fn under(&self, bound: &Quantifiers) -> Scope {
        let mut scope = Scope { place: None, ..self.clone() };
        scope.locations.extend(bound.locations.iter().cloned());
        scope.awaited.extend(bound.type_variables());
        scope
    }

    pub fn visible(&self, wanted: impl Fn(&Type) -> bool) -> Vec<Rc<Variable>> {
        let on_server = self.place.as_deref() == Some(SERVER);
        let is_visible =
            |variable: &&Rc<Variable>| (on_server || !variable.is_private) && wanted(&variable.ty);
        self.variables.iter().filter(is_visible).cloned().collect()
    }

    /// A function made here cannot reach a reference that holds functions, so storing it ties no
    /// knot.
    pub fn first_order(&self) -> Scope {
        Scope { variables: self.visible(Type::is_first_order), ..self.clone() }
    }
}
