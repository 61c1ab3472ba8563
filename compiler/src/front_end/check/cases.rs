//! `case`, with warnings for alternatives that are missing or can never be reached.

use std::collections::HashSet;

use super::branching::Arm;
use super::decisions::Decisions;
use super::patterns::Test;
use super::{Checker, Reason, unknown};
use crate::diagnostic::{Diagnostic, name_list, nearest};
use crate::front_end::parse::syntax::{self, Expr};
use crate::limits;
use crate::rpc::Term;
use crate::source::Span;
use crate::types::Type;

/// An alternative's pattern, and its guard.
type Head<'a> = (&'a syntax::Pattern, Option<&'a Expr>);

impl Checker<'_> {
    pub(super) fn check_case(
        &mut self,
        span: Span,
        subject: &Expr,
        written: &[syntax::Alternative],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let Some(first) = written.first() else {
            let error = Diagnostic::error(span, "this `case` has no alternatives");
            self.report(error.help("add one for each constructor, or `_ => …`"));
            return Term::UNIT;
        };
        let later_why =
            if self.solver.is_open(expected) { &Reason::OtherBranch(first.body.span) } else { why };
        let heads: Vec<_> = written.iter().map(|arm| (&arm.pattern, arm.guard.as_ref())).collect();
        let heading = Span { end: subject.span.end, ..span };
        let warned = self.warnings.len();
        let term = self.check_match(heading, subject, &heads, expected, |checker, index| {
            checker.check(&written[index].body, expected, if index == 0 { why } else { later_why })
        });
        // The fix for missing alternatives belongs after the last one.
        let last = written[written.len() - 1].body.span;
        let fixes = self.warnings[warned..].iter_mut().flat_map(|warning| &mut warning.fixes);
        for fix in fixes.filter(|fix| fix.span == heading) {
            fix.span = Span { start: last.end, ..last };
        }
        term
    }

    /// Checks a match of `subject` against patterns with their guards, and compiles it to flat
    /// `case`s. `body` is called to check each alternative, by its index, with the pattern's
    /// variables in scope.
    pub(super) fn check_match(
        &mut self,
        heading: Span,
        subject: &Expr,
        heads: &[Head<'_>],
        expected: &Type,
        mut body: impl FnMut(&mut Self, usize) -> Term,
    ) -> Term {
        let (term, mut ty) = self.infer(subject);
        let reported = self.errors.len();
        let patterns: &[_] = &heads.iter().map(|(pattern, _)| *pattern).collect::<Vec<_>>();
        let mut tests = Vec::new();
        let mut guards = Vec::new();
        let mut bodies = Vec::new();
        let mut is_broken = false;
        for (index, (pattern, guard)) in heads.iter().enumerate() {
            self.scoped(|checker| {
                let mismatches = checker.mismatches;
                let test = checker.pattern(pattern, &ty, subject.span);
                test.each_part(&mut |part| is_broken |= matches!(part, Test::Broken));
                tests.push(test);
                // The value may be what is wrong, and then every pattern would say so.
                if checker.mismatches > mismatches {
                    ty = unknown();
                }
                guards.push(
                    guard.map(|guard| checker.check(guard, &Type::bool(), &Reason::Condition)),
                );
                bodies.push(body(checker, index));
            });
        }
        if is_broken || self.errors.len() > reported || self.has_given_up() {
            return Term::UNIT;
        }
        let steps =
            limits::MATCH_STEPS * patterns.iter().map(|pattern| 1 + pattern.size()).sum::<usize>();
        let Some((Decisions { types, uses, mut missing, .. }, tree)) =
            Decisions::of(&self.data, &ty, &tests, |index| guards[index].is_some(), steps)
        else {
            if self.errors.is_empty() {
                let error = Diagnostic::error(
                    heading,
                    "the patterns of this `case` overlap in too many ways",
                );
                self.report(error.help("take the value apart in several steps"));
            }
            return Term::UNIT;
        };
        let mut seen = HashSet::new();
        missing.retain(|pattern| seen.insert(pattern.clone()));
        self.warn_if_incomplete(heading, heads, &missing);
        let unreachable = (0..uses.len()).filter(|index| uses[*index] == 0);
        for index in unreachable.take(limits::REPORTED_ERRORS) {
            self.warnings.push(self.unreachable_alternative(heads, &tests, index));
        }
        let arms = tests.iter().zip(guards).zip(bodies).zip(uses);
        let arms = arms.map(|(((test, guard), body), leaves)| Arm { test, guard, body, leaves });
        self.branching(heading, term, types, &tree, arms, expected)
    }

    fn warn_if_incomplete(&mut self, heading: Span, heads: &[Head<'_>], missing: &[String]) {
        if missing.is_empty() {
            return;
        }
        // A destructuring `let` has no heading but its pattern.
        let first = heads[0].0.span;
        let (subject, repair) = if heading == first {
            ("this pattern does not match", "use a `case`, with an alternative for the rest")
        } else {
            ("this `case` has no alternative for", "add what is missing, or end with `_ => …`")
        };
        let mut warning = Diagnostic::warning(heading, format!("{subject} {}", name_list(missing)))
            .note("the program fails if it meets such a value")
            .help(repair);
        if heads.iter().any(|(_, guard)| guard.is_some()) {
            warning = warning
                .note("an alternative with a guard counts for nothing, since that may be false");
        }
        if heading.start != first.start {
            warning = warning.fix(
                "Add the missing alternatives",
                heading,
                self.alternatives_like(first, missing),
            );
        }
        self.warnings.push(warning);
    }

    /// Writes an alternative for each pattern, laid out as the one at `first` is.
    fn alternatives_like(&self, first: Span, patterns: &[String]) -> String {
        let source = self.sources.get(first.source);
        let before = &source.text[source.line_at(first.start).1 as usize..first.start as usize];
        let gap = if before.trim().is_empty() { format!("\n{before}") } else { " ".to_owned() };
        patterns
            .iter()
            .map(|pattern| format!(";{gap}{pattern} => fail \"not written yet\""))
            .collect()
    }

    fn unreachable_alternative(
        &self,
        heads: &[Head<'_>],
        tests: &[Test],
        index: usize,
    ) -> Diagnostic {
        let warning = Diagnostic::warning(heads[index].0.span, "this alternative is unreachable");
        let covers =
            |earlier: &usize| heads[*earlier].1.is_none() && tests[*earlier].covers(&tests[index]);
        let Some(earlier) = (0..index).find(covers) else {
            return warning.help("remove it").note("the alternatives before it match every value");
        };
        let repair =
            self.constructor_meant_by(&tests[earlier]).map_or("remove it".to_owned(), |name| {
                format!("a lower-case name matches anything: did you mean `{name}`?")
            });
        warning.help(repair).related(heads[earlier].0.span, "this one matches first")
    }

    /// The constructor that a pattern such as `true` was probably meant to be.
    fn constructor_meant_by(&self, test: &Test) -> Option<&str> {
        let Test::Anything(binder, _) = test else { return None };
        let (id, _) = self.solver.resolve(&binder.ty).as_data()?;
        let names = self.data[id].constructors.iter().map(|id| &*self.data[*id].name);
        nearest(self.solver.names.of(binder.var), names.take(limits::WIDTH))
    }
}
