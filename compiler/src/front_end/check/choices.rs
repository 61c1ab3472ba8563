//! Patterns with choices, such as `Circle size | Ring size`.
//!
//! The first choice binds its names. Each later one must have the same names at the same types, and
//! stands for the same variables.

use super::index::Named;
use super::patterns::Test;
use super::{Checker, Reason, Reference};
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::{Ident, Pattern};
use crate::source::Span;
use crate::types::{Binder, Type};

const SAME_NAMES: &str = "every choice of a pattern must bind the same names";

/// What is known while a later choice is checked. The numbers are indices in `Checker::variables`.
pub(super) struct Rebinding {
    /// The variables of the first choice.
    expected: Vec<usize>,
    /// Those that this choice has named so far.
    found: Vec<usize>,
}

impl Checker<'_> {
    pub(super) fn choices(&mut self, choices: &[Pattern], ty: &Type, subject: Span) -> Test {
        let first = self.part(&choices[0], ty, subject);
        let mut expected = Vec::new();
        first.each_part(&mut |part| {
            if let Test::Anything(_, variable) = part
                && &*self.variables[*variable].name.name != "_"
                && !expected.contains(variable)
            {
                expected.push(*variable);
            }
        });
        let outer = self.rebinding.take();
        let mut tests = vec![first];
        for choice in &choices[1..] {
            self.rebinding = Some(Rebinding { expected: expected.clone(), found: Vec::new() });
            tests.push(self.part(choice, ty, subject));
            let found = self.rebinding.take().map(|rebinding| rebinding.found).unwrap_or_default();
            if let Some(lacking) = expected.iter().find(|variable| !found.contains(variable)) {
                let Ident { name, span } = &self.variables[*lacking].name;
                let error =
                    Diagnostic::error(choice.span, format!("this choice does not bind `{name}`"));
                self.report(error.related(*span, "the first one does").note(SAME_NAMES));
            }
        }
        self.rebinding = outer;
        Test::Either(tests)
    }

    /// Binds a name in a pattern, or finds the variable that an earlier choice has bound it to.
    pub(super) fn pattern_variable(&mut self, name: &Ident, ty: &Type) -> Test {
        let Some(rebinding) = self.rebinding.as_mut().filter(|_| &*name.name != "_") else {
            return Test::Anything(self.bind_local(name, ty.clone()), self.variables.len() - 1);
        };
        let mut expected = rebinding.expected.iter().copied();
        let Some(variable) =
            expected.find(|variable| self.variables[*variable].name.name == name.name)
        else {
            let message = format!("the first choice does not bind `{}`", name.name);
            self.report(Diagnostic::error(name.span, message).note(SAME_NAMES));
            return Test::Anything(self.bind_local(name, ty.clone()), self.variables.len() - 1);
        };
        let is_repeated = rebinding.found.contains(&variable);
        rebinding.found.push(variable);
        if is_repeated {
            self.report(Diagnostic::error(name.span, format!("`{}` is declared twice", name.name)));
        }
        self.note(name.span, &name.name, Named::Value(variable), false);
        let first = &self.variables[variable];
        let Reference::Local(var) = first.term else { unreachable!("a pattern binds a local") };
        let binder = Binder { var, ty: first.scheme.body.clone() };
        self.require(&binder.ty, ty, name.span, &Reason::OtherChoice(first.name.span));
        Test::Anything(binder, variable)
    }
}
