//! Spells types, lambdas and instantiations in any of the three notations.

use super::types::{Location, Quantifiers, SERVER, Substitution, Type};
use super::{Feature, Generator};

impl Generator {
    /// A type that can stand next to others.
    pub(super) fn write_atom(&mut self, ty: &Type) -> String {
        match ty {
            Type::Variable(_) | Type::Tuple(_) => self.spell_out(ty),
            Type::Named(name, ..) if *ty == Type::plain(name) => name.clone(),
            _ if ty.fields().is_some() && self.random.one_in(2) => self.spell_out(ty),
            _ => format!("({})", self.write_type(ty)),
        }
    }

    pub(super) fn write_atoms(&mut self, types: &[Type]) -> String {
        types.iter().map(|ty| self.write_atom(ty)).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn write_type(&mut self, ty: &Type) -> String {
        match self.as_alias(ty).filter(|_| !self.random.one_in(3)) {
            Some(alias) => {
                self.features.insert(Feature::Alias);
                self.spell_out(&alias)
            }
            None => self.spell_out(ty),
        }
    }

    /// An alias that stands for the type, with its arguments. Those that it ignores may be
    /// anything.
    fn as_alias(&self, ty: &Type) -> Option<Type> {
        self.aliases.iter().find_map(|alias| {
            let mut found = Substitution::default();
            alias.ty.matches(ty, &alias.parameters, &mut found).then(|| {
                let Quantifiers { locations, types } = &alias.parameters;
                let locations = locations
                    .iter()
                    .map(|it| found.locations.remove(it).unwrap_or(SERVER.to_owned()));
                let types = types.iter().map(|it| found.types.remove(it).unwrap_or(Type::UNIT));
                Type::Named(alias.name.clone(), locations.collect(), types.collect())
            })
        })
    }

    fn spell_out(&mut self, ty: &Type) -> String {
        if let Some(fields) = ty.fields() {
            let fields = self.random.shuffled(fields).into_iter();
            let written: Vec<String> =
                fields.map(|(name, ty)| format!("{name} : {}", self.write_type(ty))).collect();
            return format!("{{ {} }}", written.join(", "));
        }
        match ty {
            Type::Variable(name) => name.clone(),
            Type::Tuple(parts) if parts.is_empty() => "Unit".to_owned(),
            Type::Tuple(parts) => {
                format!(
                    "({})",
                    parts.iter().map(|part| self.write_type(part)).collect::<Vec<_>>().join(", ")
                )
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
                let parameter = self.write_atom(parameter);
                let result = self.write_type(result);
                if self.random.one_in(4) {
                    format!("{at}: {parameter} -> {result}")
                } else {
                    format!("{parameter} -{at}-> {result}")
                }
            }
            Type::Forall(bound, body) => {
                let prefix = if self.random.one_in(2) && !bound.types.is_empty() {
                    format!(
                        "{}forall {}. ",
                        binder('{', &bound.locations, '}'),
                        bound.types.join(" ")
                    )
                } else {
                    abstraction(bound)
                };
                prefix + &self.write_type(body)
            }
        }
    }

    /// The head of a lambda that says where it runs.
    pub(super) fn write_lambda(&mut self, parameter: &str, ty: &Type, at: &str) -> String {
        if !ty.is_monotype() || ty.holds_record() || self.random.one_in(3) {
            format!("\\{parameter} : {} @ {at}.", self.write_atom(ty))
        } else {
            self.write_untyped_lambda(parameter, at)
        }
    }

    pub(super) fn write_untyped_lambda(&mut self, parameter: &str, at: &str) -> String {
        // After a location variable and a colon, a pattern would be read as a type.
        let can_lead = matches!(at, "client" | "server") || !parameter.starts_with(['(', '{']);
        if self.random.one_in(2) && can_lead {
            format!("\\{at}: {parameter}.")
        } else {
            format!("\\{parameter} @ {at}.")
        }
    }

    /// Static arguments, of which either kind may be left to inference.
    pub(super) fn write_instantiation(&mut self, locations: &[Location], types: &[Type]) -> String {
        let mut text = if self.random.one_in(4) { String::new() } else { braces(locations) };
        if !types.is_empty() && (types.iter().any(Type::holds_record) || self.random.one_in(2)) {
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
