//! Data types: declaring them, building their values and taking them apart.

use super::modules::Declaration;
use super::notation::{abstraction, braces};
use super::scope::Scope;
use super::types::{Alias, Constructor, DataType, Quantifiers, Type};
use super::{Feature, Generator};

pub(super) fn prelude_data() -> Vec<DataType> {
    let constructor = |name: &str, fields| Constructor { name: name.to_owned(), fields };
    let item = Type::Variable("a".to_owned());
    vec![
        DataType {
            name: "Bool".to_owned(),
            parameters: Quantifiers::default(),
            constructors: vec![constructor("False", vec![]), constructor("True", vec![])],
        },
        DataType {
            name: "Option".to_owned(),
            parameters: Quantifiers { locations: vec![], types: vec!["a".to_owned()] },
            constructors: vec![
                constructor("None", vec![]),
                constructor("Some", vec![item.clone()]),
            ],
        },
        DataType {
            name: "List".to_owned(),
            parameters: Quantifiers { locations: vec![], types: vec!["a".to_owned()] },
            constructors: vec![
                constructor("Nil", vec![]),
                constructor("Cons", vec![item.clone(), Type::list(item)]),
            ],
        },
    ]
}

impl Generator {
    /// A type names itself only as a field or as a thunk's result. As a parameter, it would allow
    /// loops.
    pub(super) fn data_declaration(&mut self, scope: &Scope) -> Declaration {
        let locations = self.random.among([0, 1, 1, 2]);
        let types = self.random.below(3);
        let name = format!("T{}", self.global_name(""));
        let parameters = self.quantifiers(locations, types);
        let declared =
            Type::Named(name.clone(), parameters.locations.clone(), parameters.type_variables());
        let scope = Self::assuming(scope, &parameters);
        let mut constructors = Vec::new();
        for index in 0..self.random.between(1, 3) {
            let fields = (0..self.random.below(4)).map(|_| match self.random.below(10) {
                0 if index > 0 => declared.clone(),
                1 if index > 0 => {
                    Type::function(&self.location(&scope), Type::UNIT, declared.clone())
                }
                2 => self.signature(&scope, 1, false),
                3 => self.located_type(&scope),
                4 => Type::function(&self.location(&scope), Type::int(), self.monotype(&scope, 0)),
                _ => self.monotype(&scope, 1),
            });
            let fields = fields.collect();
            constructors.push(Constructor { name: format!("C{}", self.global_name("")), fields });
        }
        let written: Vec<String> = constructors
            .iter()
            .map(|it| format!("{} {}", it.name, self.write_fields(&it.fields)))
            .collect();
        let heading = if self.random.one_in(2) {
            format!("{name} = {}", abstraction(&parameters))
        } else {
            format!("{name}{} {} = ", braces(&parameters.locations), parameters.types.join(" "))
        };
        let names =
            [&name].into_iter().chain(constructors.iter().map(|it| &it.name)).cloned().collect();
        self.data.push(DataType { name, parameters, constructors });
        Declaration { text: format!("data {heading}{}", written.join(" | ")), names }
    }

    fn write_fields(&mut self, fields: &[Type]) -> String {
        let [earlier @ .., Type::Function(at, parameter, result)] = fields else {
            return self.write_atoms(fields);
        };
        if self.random.one_in(4) {
            return self.write_atoms(fields);
        }
        let earlier = self.write_atoms(earlier);
        let [parameter, result] = [parameter, result].map(|ty| self.write_atom(ty));
        self.using(Feature::BareArrowField, format!("{earlier} {parameter} -{at}-> {result}"))
    }

    pub(super) fn alias_declaration(&mut self, scope: &Scope) -> Declaration {
        let locations = self.random.below(2);
        let types = self.random.below(3);
        let name = format!("A{}", self.global_name(""));
        let parameters = self.quantifiers(locations, types);
        let ty = match self.monotype(&Self::assuming(scope, &parameters), 1) {
            // That would be an alias of its own argument, without end.
            ty @ Type::Variable(_) => Type::list(ty),
            ty => ty,
        };
        let heading =
            format!("{name}{} {}", braces(&parameters.locations), parameters.types.join(" "));
        let text = format!("type {heading} = {}", self.write_type(&ty));
        self.aliases.push(Alias { name: name.clone(), parameters, ty });
        Declaration { text, names: vec![name] }
    }

    /// The constructors of `ty`, with the types that their fields have in it.
    pub(super) fn constructors_of(&self, ty: &Type) -> Option<Vec<Constructor>> {
        let Type::Named(name, locations, arguments) = ty else { return None };
        let data = self.data.iter().find(|data| data.name == *name)?;
        let substitution = data.parameters.replaced_by(locations, arguments);
        let instantiate = |constructor: &Constructor| Constructor {
            name: constructor.name.clone(),
            fields: constructor
                .fields
                .iter()
                .map(|field| field.substitute(&substitution))
                .collect(),
        };
        Some(data.constructors.iter().map(instantiate).collect())
    }

    pub(super) fn construction(&mut self, goal: &Type, scope: &Scope, size: usize) -> String {
        let mut constructors = self.constructors_of(goal).expect("the goal is a data type");
        if size == 0 {
            constructors
                .retain(|it| !it.fields.iter().any(|field| field.any(&|part| part == goal)));
        }
        let chosen =
            self.random.pick(&constructors).expect("the first constructor is not recursive");
        self.constructor_call(goal, &chosen.name, &chosen.fields, scope, size.saturating_sub(1))
    }

    /// A constructor that lacks its last fields, and its type.
    pub(super) fn partial_construction(&mut self, scope: &Scope, size: usize) -> (Type, String) {
        let data = self.data_type(scope, 1);
        let constructors = self.constructors_of(&data).expect("it is a data type");
        let chosen = self.random.pick(&constructors).expect("a data type has a constructor");
        let (given, missing) =
            chosen.fields.split_at(self.random.below(chosen.fields.len().max(1)));
        let text = self.constructor_call(&data, &chosen.name, given, scope, size);
        let awaits =
            |result, field: &Type| Type::function(&self.location(scope), field.clone(), result);
        (missing.iter().rfold(data, awaits), text)
    }

    fn constructor_call(
        &mut self,
        ty: &Type,
        name: &str,
        given: &[Type],
        scope: &Scope,
        size: usize,
    ) -> String {
        let Type::Named(_, locations, arguments) = ty else {
            unreachable!("a data type has a name")
        };
        let instantiation = self.write_instantiation(locations, arguments);
        format!("({name}{instantiation} {})", self.expressions(given, scope, size).join(" "))
    }

    pub(super) fn case(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        let has_parts =
            |ty: &Type| matches!(ty, Type::Tuple(_)) || self.constructors_of(ty).is_some();
        let candidates = scope.visible(has_parts);
        let ty = match self.random.pick(&candidates).filter(|_| self.random.one_in(2)) {
            Some(variable) => variable.ty.clone(),
            None => self.data_type(scope, 1),
        };
        let subject = self.expression(&ty, scope, size / 3);
        let mut patterns = self.patterns(&ty);
        if self.random.one_in(3) {
            patterns.remove(self.random.below(patterns.len()));
            // Now and then a value meets no alternative.
            if patterns.is_empty() || !self.random.one_in(12) {
                let name = self.fresh("other");
                patterns.push((name.clone(), vec![(name, ty)]));
            }
        }
        let alternatives = patterns.iter().map(|(pattern, binders)| {
            let mut inner = scope.clone();
            binders.iter().for_each(|(name, ty)| inner.bind(name, ty));
            format!("{pattern} => {}", self.expression(goal, &inner, size / patterns.len()))
        });
        Some(format!("(case {subject} {{ {} }})", alternatives.collect::<Vec<_>>().join("; ")))
    }

    /// Patterns that cover a tuple, a record or a data type, each with the variables that it binds.
    pub(super) fn patterns(&mut self, ty: &Type) -> Vec<(String, Vec<(String, Type)>)> {
        if let Some(fields) = ty.fields() {
            let binders: Vec<_> =
                fields.iter().map(|(_, field)| (self.fresh("y"), (*field).clone())).collect();
            let pairs = fields
                .iter()
                .zip(&binders)
                .map(|((field, _), (name, _))| format!("{field} = {name}"));
            return vec![(format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", ")), binders)];
        }
        let shapes: Vec<(Option<String>, Vec<Type>)> = match ty {
            Type::Tuple(parts) => vec![(None, parts.clone())],
            _ => self
                .constructors_of(ty)
                .into_iter()
                .flatten()
                .map(|it| (Some(it.name), it.fields))
                .collect(),
        };
        let pattern = |(constructor, fields): (Option<String>, Vec<Type>)| {
            let names: Vec<String> = fields.iter().map(|_| self.fresh("y")).collect();
            let text = match constructor {
                Some(constructor) => format!("{constructor} {}", names.join(" ")),
                None => format!("({})", names.join(", ")),
            };
            (text, names.into_iter().zip(fields).collect())
        };
        shapes.into_iter().map(pattern).collect()
    }
}
