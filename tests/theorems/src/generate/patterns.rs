//! Patterns that nest and overlap, in `case`, in `let` and as parameters.

use super::expressions::STRINGS;
use super::scope::Scope;
use super::types::Type;
use super::{Feature, Generator};

const DEPTH: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Matching {
    Always,
    Sometimes,
    /// Sometimes, and with no variable, so that it can be one of several alternatives.
    Nameless,
}

impl Generator {
    /// The alternatives are chosen with no regard to each other, so some overlap and some cannot be
    /// reached.
    pub(super) fn nested_case(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        let ty = match self.random.below(5) {
            4 => Type::Tuple(vec![self.plain_data(scope, 1); 2]),
            0 => Type::list(self.plain_data(scope, 1)),
            1 => Type::Tuple(vec![self.plain_data(scope, 1), self.data_type(scope, 1)]),
            2 => self.data_type(scope, 1),
            _ => self.plain_data(scope, 2),
        };
        let subject = self.expression(&ty, scope, size / 3);
        let count = self.random.between(2, 4);
        let mut alternatives = Vec::new();
        for index in 1..=count {
            // Now and then a value meets no alternative.
            let is_default = index == count && !self.random.one_in(30);
            let matching = if is_default { Matching::Always } else { Matching::Sometimes };
            if is_default {
                self.features.insert(Feature::OverlappingPatterns);
            }
            let mut inner = scope.clone();
            let mut pattern = self.pattern(&ty, matching, DEPTH, &mut inner);
            if !is_default && self.random.one_in(3) {
                let mark = self.note(&format!("{index}0"), scope);
                let condition = self.condition(&inner, size / 4);
                let guard = format!(" if let {{ _ = {mark} }} {condition} end");
                pattern += &self.using(Feature::Guard, guard);
            }
            let mark = self.note(&index.to_string(), scope);
            let body = self.expression(goal, &inner, size / count);
            alternatives.push(format!("{pattern} => let {{ _ = {mark} }} {body} end"));
        }
        Some(format!("(case {subject} {{ {} }})", alternatives.join(";\n    ")))
    }

    pub(super) fn destructuring(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        let part = self.monotype(scope, 1);
        let ty = if self.random.one_in(2) {
            self.record_around(part, scope, 1).0
        } else {
            Type::Tuple(vec![part, self.monotype(scope, 1)])
        };
        let value = self.expression(&ty, scope, size / 2);
        let mut inner = scope.clone();
        let pattern = self.pattern(&ty, Matching::Always, DEPTH, &mut inner);
        let body = self.expression(goal, &inner, size / 2);
        Some(
            self.using(
                Feature::PatternBinding,
                format!("(let {{ {pattern} = {value} }} {body} end)"),
            ),
        )
    }

    /// A name or a pattern for a lambda's parameter, which it binds in `scope`.
    pub(super) fn parameter(&mut self, ty: &Type, scope: &mut Scope) -> String {
        let has_parts = matches!(ty, Type::Tuple(_)) || ty.fields().is_some();
        if has_parts && scope.awaited.is_empty() && self.random.one_in(2) {
            let pattern = self.pattern(ty, Matching::Always, DEPTH, scope);
            return self.using(Feature::PatternParameter, pattern);
        }
        let name = self.fresh("x");
        scope.bind(&name, ty);
        name
    }

    /// Written as an atom.
    fn pattern(
        &mut self,
        ty: &Type,
        matching: Matching,
        depth: usize,
        scope: &mut Scope,
    ) -> String {
        if matching != Matching::Always && depth > 0 && self.random.one_in(6) {
            let choices = [(); 2].map(|()| self.pattern(ty, Matching::Nameless, depth - 1, scope));
            return self.using(Feature::AlternativePatterns, format!("({})", choices.join(" | ")));
        }
        let looks_inside = depth == DEPTH || (depth > 0 && !self.random.one_in(3));
        if looks_inside && let Some(pattern) = self.test(ty, matching, depth - 1, scope) {
            if depth < DEPTH {
                self.features.insert(Feature::NestedPattern);
            }
            if matching == Matching::Nameless || !self.random.one_in(5) {
                return pattern;
            }
            let name = self.fresh("whole");
            scope.bind(&name, ty);
            return self.using(Feature::AsPattern, format!("({pattern} as {name})"));
        }
        if matching == Matching::Nameless || self.random.one_in(3) {
            return self.using(Feature::Wildcard, "_".to_owned());
        }
        let name = self.fresh("y");
        scope.bind(&name, ty);
        name
    }

    fn test(
        &mut self,
        ty: &Type,
        matching: Matching,
        depth: usize,
        scope: &mut Scope,
    ) -> Option<String> {
        let mut each = |this: &mut Self, parts: &[Type]| -> Vec<String> {
            parts.iter().map(|part| this.pattern(part, matching, depth, scope)).collect()
        };
        if let Some(fields) = ty.fields() {
            return Some(self.record_pattern(fields, matching, depth, scope));
        }
        let may_fail = matching != Matching::Always;
        Some(match ty {
            Type::Tuple(parts) if may_fail && parts.len() == 2 && parts[0] == parts[1] => {
                let both = each(self, parts);
                let either = format!("(({0}, {1}) | ({1}, {0}))", both[0], both[1]);
                self.using(Feature::SharedVariables, either)
            }
            Type::Tuple(parts) => format!("({})", each(self, parts).join(", ")),
            Type::Named(name, ..) if may_fail && name == "Int" => {
                let literal = self.random.among(["0", "1", "2", "3", "(-1)"]);
                self.using(Feature::LiteralPattern, literal.to_owned())
            }
            Type::Named(name, ..) if may_fail && name == "String" => {
                let literal = self.random.among(STRINGS);
                self.using(Feature::LiteralPattern, literal.to_owned())
            }
            Type::Named(name, _, item) if may_fail && name == "List" && !self.random.one_in(4) => {
                let items = vec![item[0].clone(); self.random.below(3)];
                let pattern = if self.random.one_in(2) {
                    format!("[{}]", each(self, &items).join(", "))
                } else {
                    format!(
                        "({})",
                        each(self, &[&items, item, std::slice::from_ref(ty)].concat()).join(" :: ")
                    )
                };
                self.using(Feature::ListPattern, pattern)
            }
            _ => {
                let constructors =
                    self.constructors_of(ty).filter(|all| may_fail || all.len() == 1)?;
                let chosen = self.random.pick(&constructors)?;
                format!("({} {})", chosen.name, each(self, &chosen.fields).join(" "))
            }
        })
    }

    fn record_pattern(
        &mut self,
        fields: Vec<(&str, &Type)>,
        matching: Matching,
        depth: usize,
        scope: &mut Scope,
    ) -> String {
        let mut fields = self.random.shuffled(fields);
        fields.truncate(self.random.between(1, fields.len()));
        let write = |(name, ty): (&str, &Type)| {
            if matching != Matching::Nameless && self.random.one_in(3) && scope.lacks(name) {
                scope.bind(name, ty);
                return name.to_owned();
            }
            format!("{name} = {}", self.pattern(ty, matching, depth, scope))
        };
        let written: Vec<String> = fields.into_iter().map(write).collect();
        self.using(Feature::RecordPattern, format!("{{ {} }}", written.join(", ")))
    }
}
