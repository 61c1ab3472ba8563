//! Bindings, which are made alike at the top level and in `let`.

use super::applications::Step;
use super::notation::abstraction;
use super::scope::Scope;
use super::types::{Quantifiers, Substitution, Type};
use super::{Feature, Generator};

pub(super) struct Binding {
    pub name: String,
    pub ty: Type,
    pub signature: String,
    pub body: String,
}

/// Makes bindings of a size, which may name each other.
pub(super) type Group = fn(&mut Generator, &Scope, usize) -> Vec<Binding>;

/// Groups with nothing to evaluate, and their weights.
pub(super) const FUNCTIONS: &[(usize, Group)] = &[
    (5, Generator::function),
    (1, Generator::inferred_function),
    (2, Generator::recursive_functions),
    (2, Generator::location_abstraction),
];

pub(super) const VALUES: &[(usize, Group)] =
    &[(4, Generator::value), (2, Generator::reference), (1, Generator::partial_constructor)];

impl Generator {
    pub(super) fn let_block(&mut self, goal: &Type, scope: &Scope, size: usize) -> Option<String> {
        let groups = if size > 2 && self.random.one_in(2) { FUNCTIONS } else { VALUES };
        let bindings = self.random.weighted(groups)(self, scope, size / 2);
        let mut inner = scope.clone();
        let mut written = Vec::new();
        for Binding { name, ty, signature, body } in &bindings {
            inner.bind(name, ty);
            written.push(if ty.is_monotype() && self.random.one_in(3) {
                self.using(Feature::UnannotatedBinding, format!("{name} = {body}"))
            } else {
                format!("{name} : {signature} = {body}")
            });
        }
        // Left to chance, most bindings would never be used.
        if !self.random.one_in(3) {
            let observed = self.observe(&bindings[0].name, &bindings[0].ty, &inner, size / 3);
            written.push(format!("_ : Int = {}", self.note(&observed, &inner)));
        }
        Some(format!(
            "(let {{ {} }}\n    {} end)",
            written.join(";\n    "),
            self.expression(goal, &inner, size / 2)
        ))
    }

    pub(super) fn binding(&mut self, stem: &str, ty: Type, body: String) -> Binding {
        Binding { name: self.global_name(stem), signature: self.write_type(&ty), ty, body }
    }

    fn value(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let ty = self.monotype(scope, 2);
        let body = self.expression(&ty, scope, size);
        vec![self.binding("v", ty, body)]
    }

    fn reference(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let ty = Type::reference(&self.location(scope), self.monotype(scope, 1));
        let body = self.expression(&ty, scope, size / 2);
        vec![self.binding("r", ty, body)]
    }

    fn partial_constructor(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let (ty, body) = self.partial_construction(scope, size);
        vec![self.binding("c", ty, body)]
    }

    fn function(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let ty = self.signature(scope, 2, false);
        let (head, inner, rest) = self.under_signature(&ty, scope);
        let body = head + &self.introduction(rest, &inner, size);
        vec![self.binding("f", ty, body)]
    }

    fn location_abstraction(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let ty = self.located_type(scope);
        let body = self.introduction(&ty, scope, size);
        vec![self.binding("g", ty, body)]
    }

    /// Plain arrows and a bare lambda, which make a function polymorphic in a location with no
    /// name.
    fn inferred_function(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let name = self.fresh("x");
        let parameter = self.base_type();
        let result = self.base_type();
        let mut inner = scope.under(&Quantifiers::default());
        inner.bind(&name, &parameter);
        let body = format!("\\{name}. {}", self.expression(&result, &inner, size));
        let signature = format!("{} -> {}", self.write_type(&parameter), self.write_type(&result));
        let bound = self.quantifiers(1, 0);
        let ty = Type::function(&bound.locations[0], parameter, result);
        vec![Binding { signature, ..self.binding("f", bound.over(ty), body) }]
    }

    /// A signature's variables scope over the body, whether or not the term abstracts over them.
    fn under_signature<'t>(&mut self, ty: &'t Type, scope: &Scope) -> (String, Scope, &'t Type) {
        let Type::Forall(bound, body) = ty else { return (String::new(), scope.clone(), ty) };
        let head = if self.random.one_in(2) { abstraction(bound) } else { String::new() };
        (head, scope.under(bound), body)
    }

    /// Each function calls the next, at any locations and types, with a smaller count.
    fn recursive_functions(&mut self, scope: &Scope, size: usize) -> Vec<Binding> {
        let count = self.random.among([1, 1, 2, 3]);
        let declare = |_| {
            let ty = self.signature(scope, 1, true);
            self.binding("loop", ty, String::new())
        };
        let mut group: Vec<Binding> = (0..count).map(declare).collect();
        for index in 0..count {
            let next = &group[(index + 1) % count];
            group[index].body = self.recursive_body(&group[index].ty, next, scope, size / count);
        }
        group
    }

    fn recursive_body(&mut self, ty: &Type, next: &Binding, scope: &Scope, size: usize) -> String {
        let (mut head, mut inner, mut result) = self.under_signature(ty, scope);
        let mut counter = String::new();
        while let Type::Function(at, parameter, rest) = result
            && awaits_counter(result)
        {
            counter = self.fresh("x");
            head += &(self.write_lambda(&counter, parameter, at) + " ");
            inner = inner.at(at);
            inner.bind(&counter, parameter);
            result = rest;
        }
        let mut steps = Vec::new();
        let mut answer = next.ty.clone();
        while let Some((step, rest)) = self.step(&answer).filter(|_| awaits_counter(&answer)) {
            steps.push(step);
            answer = rest;
        }
        assert!(matches!(steps.pop(), Some(Step::Apply(last)) if last == Type::int()));
        let mut chosen = Substitution::default();
        let arguments = self.arguments(&steps, &mut chosen, &inner, size / 3);
        let name = self.fresh("answer");
        let answer = answer.substitute(&chosen);
        let base = self.expression(result, &inner, size / 3);
        inner.bind(&name, &answer);
        format!(
            "{head}if {counter} <= 0 then {base}\n    else let {{ {name} : {} = {}{arguments} \
             (if {counter} > 3 then 2 else {counter} - 1) }} {} end",
            self.write_type(&answer),
            next.name,
            self.expression(result, &inner, size / 2)
        )
    }
}

/// The counter is the last `Int` parameter.
fn awaits_counter(ty: &Type) -> bool {
    match ty {
        Type::Function(_, parameter, result) => {
            **parameter == Type::int() || awaits_counter(result)
        }
        Type::Forall(_, body) => awaits_counter(body),
        _ => false,
    }
}
