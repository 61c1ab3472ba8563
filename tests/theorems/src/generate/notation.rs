//! Spells types, lambdas and instantiations in any of the three notations.

use super::Generator;
use super::types::{Location, Quantifiers, Type};

impl Generator {
    /// A type that can stand next to others.
    pub(super) fn write_atom(&mut self, ty: &Type) -> String {
        match ty {
            Type::Variable(_) | Type::Tuple(_) => self.write_type(ty),
            Type::Named(name, ..) if *ty == Type::plain(name) => name.clone(),
            _ => format!("({})", self.write_type(ty)),
        }
    }

    pub(super) fn write_atoms(&mut self, types: &[Type]) -> String {
        types.iter().map(|ty| self.write_atom(ty)).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn write_type(&mut self, ty: &Type) -> String {
        match ty {
            Type::Variable(name) => name.clone(),
            Type::Tuple(parts) if parts.is_empty() => "Unit".to_owned(),
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|part| self.write_type(part)).collect::<Vec<_>>().join(", "))
            }
            Type::Named(name, locations, arguments) => {
                let written = self.write_atoms(arguments);
                match self.random.one_in(3) {
                    _ if arguments.is_empty() => format!("{name}{}", braces(locations)),
                    true => format!("{name}{} [{written}]", braces(locations)),
                    false => format!("{name}{} {written}", braces(locations)),
                }
            }
            Type::Function(at, parameter, result) => {
                let (parameter, result) = (self.write_atom(parameter), self.write_type(result));
                match self.random.one_in(4) {
                    true => format!("{at}: {parameter} -> {result}"),
                    false => format!("{parameter} -{at}-> {result}"),
                }
            }
            Type::Forall(bound, body) => {
                let prefix = match self.random.one_in(2) && !bound.types.is_empty() {
                    true => {
                        format!("{}forall {}. ", binder('{', &bound.locations, '}'), bound.types.join(" "))
                    }
                    false => abstraction(bound),
                };
                prefix + &self.write_type(body)
            }
        }
    }

    /// The head of a lambda that says where it runs.
    pub(super) fn write_lambda(&mut self, name: &str, ty: &Type, at: &str) -> String {
        match self.random.below(3) {
            0 if ty.is_monotype() => format!("\\{at}: {name}."),
            1 if ty.is_monotype() => format!("\\{name} @ {at}."),
            _ => format!("\\{name} : {} @ {at}.", self.write_atom(ty)),
        }
    }

    /// Static arguments, of which either kind may be left to inference.
    pub(super) fn write_instantiation(&mut self, locations: &[Location], types: &[Type]) -> String {
        let mut text = if self.random.one_in(4) { String::new() } else { braces(locations) };
        if !types.is_empty() && self.random.one_in(2) {
            text += &format!(" [{}]", self.write_atoms(types));
        }
        text
    }
}

/// `{l m}. [a b]. `
pub(super) fn abstraction(bound: &Quantifiers) -> String {
    binder('{', &bound.locations, '}') + &binder('[', &bound.types, ']')
}

pub(super) fn braces(locations: &[Location]) -> String {
    if locations.is_empty() { String::new() } else { format!(" {{{}}}", locations.join(" ")) }
}

fn binder(open: char, names: &[String], close: char) -> String {
    if names.is_empty() { String::new() } else { format!("{open}{}{close}. ", names.join(" ")) }
}
