//! Calls of what is in scope, found by matching result types with the goal.

use super::Generator;
use super::scope::Scope;
use super::types::{Quantifiers, Substitution, Type};

/// What a callee takes next.
pub(super) enum Step {
    Instantiate(Quantifiers),
    Apply(Type),
}

impl Generator {
    pub(super) fn application(
        &mut self,
        goal: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<String> {
        const ATTEMPTS: usize = 6;
        let callees = scope.visible(|ty| matches!(ty, Type::Function(..) | Type::Forall(..)));
        (0..ATTEMPTS).find_map(|_| {
            let callee = self.random.pick(&callees)?;
            let (steps, mut found) = self.steps_to(goal, &callee.ty)?;
            Some(format!("({}{})", callee.name, self.arguments(&steps, &mut found, scope, size)))
        })
    }

    fn steps_to(&mut self, goal: &Type, callee: &Type) -> Option<(Vec<Step>, Substitution)> {
        let mut steps = Vec::new();
        let mut open = Quantifiers::default();
        let mut ty = callee.clone();
        loop {
            let (step, rest) = self.step(&ty)?;
            if let Step::Instantiate(bound) = &step {
                open.locations.extend(bound.locations.iter().cloned());
                open.types.extend(bound.types.iter().cloned());
            }
            steps.push(step);
            let mut found = Substitution::default();
            if rest.matches(goal, &open, &mut found) {
                return Some((steps, found));
            }
            ty = rest;
        }
    }

    /// Also gives the type after the step.
    pub(super) fn step(&mut self, ty: &Type) -> Option<(Step, Type)> {
        match ty {
            Type::Function(_, parameter, result) => {
                Some((Step::Apply(*parameter.clone()), *result.clone()))
            }
            Type::Forall(bound, body) => {
                let (bound, body) = self.open(bound, body);
                Some((Step::Instantiate(bound), body))
            }
            _ => None,
        }
    }

    /// Writes the arguments for `steps`, and chooses the variables that `chosen` still lacks.
    pub(super) fn arguments(
        &mut self,
        steps: &[Step],
        chosen: &mut Substitution,
        scope: &Scope,
        size: usize,
    ) -> String {
        let share =
            size / steps.iter().filter(|step| matches!(step, Step::Apply(_))).count().max(1);
        let write = |step: &Step| match step {
            Step::Apply(ty) => {
                format!(" {}", self.expression(&ty.substitute(chosen), scope, share))
            }
            Step::Instantiate(bound) => {
                let (mut locations, mut types) = self.static_arguments(bound, scope, 1);
                for (name, at) in bound.locations.iter().zip(&mut locations) {
                    *at = chosen.locations.entry(name.clone()).or_insert(at.clone()).clone();
                }
                for (name, ty) in bound.types.iter().zip(&mut types) {
                    *ty = chosen.types.entry(name.clone()).or_insert(ty.clone()).clone();
                }
                self.write_instantiation(&locations, &types)
            }
        };
        steps.iter().map(write).collect()
    }
}
