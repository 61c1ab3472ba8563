//! The forms that the typed and the untyped CS calculus share, over the values and terms of either.

use crate::source::Span;
use crate::trees::layout::{self, Doc};
use crate::types::{DataTable, Pattern, Var};

#[derive(Clone)]
pub struct Statement<Term> {
    pub var: Var,
    pub term: Term,
}

#[derive(Clone)]
pub struct Case<Value, Term> {
    pub subject: Value,
    pub alternatives: Vec<Alternative<Term>>,
    pub otherwise: Option<Term>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Alternative<Term> {
    pub pattern: Pattern,
    pub binders: Vec<Var>,
    pub body: Term,
}

impl<Value, Term> Case<Value, Term> {
    /// The bodies of the alternatives in order, and then that of `otherwise`.
    pub fn bodies(&self) -> impl Iterator<Item = &Term> {
        self.alternatives.iter().map(|alternative| &alternative.body).chain(&self.otherwise)
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let bodies = self.alternatives.iter_mut().map(|alternative| &mut alternative.body);
        bodies.chain(&mut self.otherwise)
    }

    pub fn is_exhaustive(&self, data: &DataTable) -> bool {
        self.otherwise.is_some()
            || match self.alternatives[0].pattern {
                Pattern::Tuple => true,
                Pattern::Constructor(id) => {
                    data[data[id].data].constructors.len() == self.alternatives.len()
                }
            }
    }

    pub(crate) fn print(
        &self,
        data: &DataTable,
        var: impl Fn(Var) -> String,
        value: impl Fn(&Value) -> Doc,
        term: impl Fn(&Term) -> Doc,
    ) -> Doc {
        let alternatives = self.alternatives.iter().map(|alternative| {
            let names: Vec<String> = alternative.binders.iter().copied().map(&var).collect();
            (layout::pattern(data, alternative.pattern, &names), term(&alternative.body))
        });
        layout::case(value(&self.subject), alternatives, self.otherwise.as_ref().map(&term))
    }
}
