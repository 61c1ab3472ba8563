//! Boils any value down to an `Int`, so that generated functions are really called and their
//! results count.

use super::Generator;
use super::operators::hole;
use super::scope::Scope;
use super::types::{Substitution, Type};

/// How many tuples and constructors to look into.
const DEPTH: usize = 2;

impl Generator {
    pub(super) fn observed_variable(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        const RECENT: usize = 5;
        let variables =
            scope.visible(|ty| *goal == Type::int() && !matches!(ty, Type::Variable(_)));
        let from = if self.random.one_in(3) { 0 } else { variables.len().saturating_sub(RECENT) };
        let variable = self.random.pick(&variables[from..])?;
        Some(self.observe(&variable.name, &variable.ty, scope, size))
    }

    pub(super) fn observe(
        &mut self,
        subject: &str,
        ty: &Type,
        scope: &Scope,
        size: usize,
    ) -> String {
        self.observe_to(DEPTH, subject, ty, scope, size)
    }

    fn observe_to(
        &mut self,
        depth: usize,
        subject: &str,
        ty: &Type,
        scope: &Scope,
        size: usize,
    ) -> String {
        if let Some((step, rest)) = self.step(ty) {
            let mut chosen = Substitution::default();
            let call =
                format!("({subject}{})", self.arguments(&[step], &mut chosen, scope, size / 2));
            return self.observe_to(depth, &call, &rest.substitute(&chosen), scope, size * 2 / 3);
        }
        if let Some((at, content)) = ty.as_reference() {
            let read = format!("(!{} {subject})", self.reference_instantiation(at, content));
            return self.observe_to(depth, &read, content, scope, size);
        }
        match ty.name() {
            Some("Int") => subject.to_owned(),
            Some("String") => format!("(if {subject} < \"a5\" then 1 else 2)"),
            Some("Float") => {
                let text = format!("\"{}\"", hole(subject));
                format!("(case {text} {{ \"NaN\" => 0; text => if text < \"1\" then 1 else 2 }})")
            }
            _ if depth == 0 || matches!(ty, Type::Variable(_)) => {
                format!("(case {subject} {{ _ => 0 }})")
            }
            _ => {
                let mut alternatives = Vec::new();
                for (index, (pattern, binders)) in self.patterns(ty).into_iter().enumerate() {
                    let mut sum = index.to_string();
                    for (name, field) in &binders {
                        sum += &format!(
                            " + {}",
                            self.observe_to(depth - 1, name, field, scope, size / 4)
                        );
                    }
                    alternatives.push(format!("{pattern} => {sum}"));
                }
                format!("(case {subject} {{ {} }})", alternatives.join("; "))
            }
        }
    }
}
