//! Which function each place of a program's text lies in, for an error's list of calls.

use std::collections::BTreeMap;

use super::{Program, Term};
use crate::source::{Sources, Span};
use crate::types::{Name, Tier};

/// The program's own bindings and lambdas.
pub struct Functions {
    /// Each top-level binding's name, by the span of that name.
    bindings: BTreeMap<Span, Name>,
    /// Where each lambda runs, unless that can be either tier.
    lambdas: BTreeMap<Span, Option<Tier>>,
}

impl Functions {
    pub fn of(program: &Program) -> Functions {
        let mut functions = Functions { bindings: BTreeMap::new(), lambdas: BTreeMap::new() };
        for global in program.globals.iter().filter(|global| !global.span.is_in_library()) {
            // An instance has its locations after its name.
            let name = global.name.split('{').next().unwrap_or_default();
            functions.bindings.insert(global.span, name.into());
            functions.add_lambdas(&global.body);
        }
        functions
    }

    fn add_lambdas(&mut self, term: &Term) {
        if let Term::Lambda(lambda) = term {
            let tier = self.lambdas.entry(lambda.span).or_insert(lambda.at.tier());
            tier.take_if(|tier| Some(*tier) != lambda.at.tier());
        }
        term.each_child(&mut |child| self.add_lambdas(child));
    }

    /// Gives a line such as "called from main.rl:7:12, in `average`, on the server".
    pub fn describe_call(&self, call: Span, sources: &Sources) -> String {
        let mut line = format!("called from {}", sources.short_place(call));
        let Some((binding, name)) = self.bindings.range(..call).next_back() else { return line };
        line += &format!(", in `{name}`");
        let mut earlier = self.lambdas.range(*binding..call).rev();
        if let Some((_, Some(tier))) = earlier.find(|(lambda, _)| lambda.end >= call.end) {
            line += &format!(", on the {tier}");
        }
        line
    }
}
