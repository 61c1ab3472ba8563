//! The generator's own idea of a type, which shares nothing with the checker's.

use std::collections::HashMap;

/// `client`, `server`, or a variable's name.
pub type Location = String;

pub const CLIENT: &str = "client";
pub const SERVER: &str = "server";

#[derive(Clone, PartialEq, Debug)]
pub enum Type {
    Variable(String),
    /// `Int`, `Float`, `String`, `Ref` or a data type, with its locations and its type arguments.
    /// A record is named for its sorted fields, as in `{a b}`, and has their types as its
    /// arguments.
    Named(String, Vec<Location>, Vec<Type>),
    Tuple(Vec<Type>),
    Function(Location, Box<Type>, Box<Type>),
    Forall(Quantifiers, Box<Type>),
}

#[derive(Clone, PartialEq, Default, Debug)]
pub struct Quantifiers {
    pub locations: Vec<Location>,
    pub types: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Substitution {
    pub locations: HashMap<Location, Location>,
    pub types: HashMap<String, Type>,
}

#[derive(Clone)]
pub struct DataType {
    pub name: String,
    pub parameters: Quantifiers,
    /// The first is not recursive.
    pub constructors: Vec<Constructor>,
}

#[derive(Clone)]
pub struct Alias {
    pub name: String,
    pub parameters: Quantifiers,
    pub ty: Type,
}

#[derive(Clone)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<Type>,
}

impl Quantifiers {
    pub fn type_variables(&self) -> Vec<Type> {
        self.types.iter().cloned().map(Type::Variable).collect()
    }

    pub fn replaced_by(&self, locations: &[Location], types: &[Type]) -> Substitution {
        Substitution {
            locations: self.locations.iter().cloned().zip(locations.iter().cloned()).collect(),
            types: self.types.iter().cloned().zip(types.iter().cloned()).collect(),
        }
    }

    pub fn renamed_to(&self, other: &Quantifiers) -> Substitution {
        self.replaced_by(&other.locations, &other.type_variables())
    }

    pub fn over(self, body: Type) -> Type {
        if self == Quantifiers::default() { body } else { Type::Forall(self, Box::new(body)) }
    }
}

impl Type {
    pub const UNIT: Type = Type::Tuple(Vec::new());

    pub fn plain(name: &str) -> Type {
        Type::Named(name.to_owned(), Vec::new(), Vec::new())
    }

    pub fn int() -> Type {
        Type::plain("Int")
    }

    pub fn list(item: Type) -> Type {
        Type::Named("List".to_owned(), Vec::new(), vec![item])
    }

    pub fn reference(at: &str, content: Type) -> Type {
        Type::Named("Ref".to_owned(), vec![at.to_owned()], vec![content])
    }

    pub fn function(at: &str, parameter: Type, result: Type) -> Type {
        Type::Function(at.to_owned(), Box::new(parameter), Box::new(result))
    }

    pub fn record(mut fields: Vec<(&str, Type)>) -> Type {
        fields.sort_by_key(|(name, _)| *name);
        let (names, types): (Vec<&str>, _) = fields.into_iter().unzip();
        Type::Named(format!("{{{}}}", names.join(" ")), Vec::new(), types)
    }

    /// Only a record has them.
    pub fn fields(&self) -> Option<Vec<(&str, &Type)>> {
        let Type::Named(name, _, types) = self else { return None };
        Some(name.strip_prefix('{')?.strip_suffix('}')?.split(' ').zip(types).collect())
    }

    pub fn holds_record(&self) -> bool {
        self.any(&|part| part.fields().is_some())
    }

    pub fn name(&self) -> Option<&str> {
        if let Type::Named(name, ..) = self { Some(name) } else { None }
    }

    pub fn as_reference(&self) -> Option<(&Location, &Type)> {
        match self {
            Type::Named(name, locations, arguments) if name == "Ref" => {
                Some((&locations[0], &arguments[0]))
            }
            _ => None,
        }
    }

    /// Whether `test` holds of this type or of any part of it.
    pub fn any(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Variable(_) => false,
                Type::Named(_, _, parts) | Type::Tuple(parts) => {
                    parts.iter().any(|part| part.any(test))
                }
                Type::Function(_, parameter, result) => parameter.any(test) || result.any(test),
                Type::Forall(_, body) => body.any(test),
            }
    }

    pub fn is_monotype(&self) -> bool {
        !self.any(&|part| matches!(part, Type::Forall(..)))
    }

    /// Whether it is sure that no value of this type leads to a function.
    pub fn is_first_order(&self) -> bool {
        !self.any(&|part| {
            !matches!(part, Type::Tuple(_))
                && part.fields().is_none()
                && !matches!(
                    part.name(),
                    Some("Int" | "Float" | "String" | "Bool" | "List" | "Option" | "Ref")
                )
        })
    }

    /// Every quantifier has a name of its own, so nothing can be captured.
    pub fn substitute(&self, substitution: &Substitution) -> Type {
        let place = |at: &Location| substitution.locations.get(at).unwrap_or(at).clone();
        let each =
            |parts: &[Type]| parts.iter().map(|part| part.substitute(substitution)).collect();
        match self {
            Type::Variable(name) => substitution.types.get(name).unwrap_or(self).clone(),
            Type::Named(name, locations, arguments) => {
                Type::Named(name.clone(), locations.iter().map(place).collect(), each(arguments))
            }
            Type::Tuple(parts) => Type::Tuple(each(parts)),
            Type::Function(at, parameter, result) => Type::function(
                &place(at),
                parameter.substitute(substitution),
                result.substitute(substitution),
            ),
            Type::Forall(bound, body) => bound.clone().over(body.substitute(substitution)),
        }
    }

    /// Whether this type becomes `goal` for some values of the `open` variables, which go to
    /// `found`.
    pub fn matches(&self, goal: &Type, open: &Quantifiers, found: &mut Substitution) -> bool {
        let same_place = |pattern: &Location, wanted: &Location, found: &mut Substitution| {
            if !open.locations.contains(pattern) {
                return pattern == wanted;
            }
            found.locations.entry(pattern.clone()).or_insert_with(|| wanted.clone()) == wanted
        };
        let all = |pattern: &[Type], wanted: &[Type], found: &mut Substitution| {
            pattern.len() == wanted.len()
                && pattern.iter().zip(wanted).all(|(a, b)| a.matches(b, open, found))
        };
        match (self, goal) {
            (Type::Variable(name), _) if open.types.contains(name) => {
                goal.is_monotype()
                    && found.types.entry(name.clone()).or_insert_with(|| goal.clone()) == goal
            }
            (Type::Named(name, locations, arguments), Type::Named(other, places, wanted)) => {
                name == other
                    && locations
                        .iter()
                        .zip(places)
                        .all(|(pattern, wanted)| same_place(pattern, wanted, found))
                    && all(arguments, wanted, found)
            }
            (Type::Tuple(parts), Type::Tuple(wanted)) => all(parts, wanted, found),
            (Type::Function(at, parameter, result), Type::Function(place, takes, gives)) => {
                same_place(at, place, found)
                    && parameter.matches(takes, open, found)
                    && result.matches(gives, open, found)
            }
            (Type::Forall(bound, body), Type::Forall(other, wanted)) => {
                (bound.locations.len(), bound.types.len())
                    == (other.locations.len(), other.types.len())
                    && body.substitute(&bound.renamed_to(other)) == **wanted
            }
            (Type::Variable(name), Type::Variable(other)) => name == other,
            _ => false,
        }
    }
}
