//! `case`, with warnings for alternatives that are missing or can never be reached.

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
        let patterns: Vec<_> = written.iter().map(|alternative| &alternative.pattern).collect();
        self.check_match(
            Span { end: subject.span.end, ..span },
            subject,
            &patterns,
            expected,
            |checker, index| {
                checker.check(
                    &written[index].body,
                    expected,
                    if index == 0 { why } else { later_why },
                )
            },
        )
    }

    /// Checks a match of `subject` against `patterns`, and compiles it to flat `case`s. `body` is
    /// called to check each alternative, by its index, with the pattern's variables in scope.
    pub(super) fn check_match(
        &mut self,
        heading: Span,
        subject: &Expr,
        patterns: &[&syntax::Pattern],
        expected: &Type,
        mut body: impl FnMut(&mut Self, usize) -> Term,
    ) -> Term {
        let (term, mut ty) = self.infer(subject);
        let reported = self.errors.len();
        let mut tests = Vec::new();
        let mut bodies = Vec::new();
        let mut is_broken = false;
        for (index, pattern) in patterns.iter().enumerate() {
            self.scoped(|checker| {
                let mismatches = checker.mismatches;
                let test = checker.pattern(pattern, &ty, subject.span);
                test.each_part(&mut |part| is_broken |= matches!(part, Test::Broken));
                tests.push(test);
                // The value may be what is wrong, and then every pattern would say so.
                if checker.mismatches > mismatches {
                    ty = unknown();
                }
                bodies.push(body(checker, index));
            });
        }
        if is_broken || self.errors.len() > reported || self.has_given_up() {
            return Term::UNIT;
        }
        let steps =
            limits::MATCH_STEPS * patterns.iter().map(|pattern| 1 + pattern.size()).sum::<usize>();
        let Some((Decisions { types, uses, missing, .. }, tree)) =
            Decisions::of(&self.data, &ty, &tests, steps)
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
        self.warn_if_incomplete(heading, patterns, &missing);
        let unreachable = (0..uses.len()).filter(|index| uses[*index] == 0);
        for index in unreachable.take(limits::REPORTED_ERRORS) {
            self.warnings.push(self.unreachable_alternative(patterns, &tests, index));
        }
        let arms = tests.iter().zip(bodies).zip(uses);
        let arms = arms.map(|((test, body), leaves)| Arm { test, body, leaves });
        self.branching(heading, term, types, &tree, arms, expected)
    }

    fn warn_if_incomplete(
        &mut self,
        heading: Span,
        patterns: &[&syntax::Pattern],
        missing: &[String],
    ) {
        // A destructuring `let` has no heading but its pattern.
        let (subject, repair) = if heading == patterns[0].span {
            ("this pattern does not match", "use a `case`, with an alternative for the rest")
        } else {
            ("this `case` has no alternative for", "add what is missing, or end with `_ => …`")
        };
        if !missing.is_empty() {
            let warning = Diagnostic::warning(heading, format!("{subject} {}", name_list(missing)));
            self.warnings
                .push(warning.note("the program fails if it meets such a value").help(repair));
        }
    }

    fn unreachable_alternative(
        &self,
        patterns: &[&syntax::Pattern],
        tests: &[Test],
        index: usize,
    ) -> Diagnostic {
        let warning = Diagnostic::warning(patterns[index].span, "this alternative is unreachable");
        let Some(earlier) = tests[..index].iter().position(|earlier| earlier.covers(&tests[index]))
        else {
            return warning.help("remove it").note("the alternatives before it match every value");
        };
        let repair =
            self.constructor_meant_by(&tests[earlier]).map_or("remove it".to_owned(), |name| {
                format!("a lower-case name matches anything: did you mean `{name}`?")
            });
        warning.help(repair).related(patterns[earlier].span, "this one matches first")
    }

    /// The constructor that a pattern such as `true` was probably meant to be.
    fn constructor_meant_by(&self, test: &Test) -> Option<&str> {
        let Test::Anything(binder, _) = test else { return None };
        let (id, _) = self.solver.resolve(&binder.ty).as_data()?;
        let names = self.data[id].constructors.iter().map(|id| &*self.data[*id].name);
        nearest(self.solver.names.of(binder.var), names.take(limits::WIDTH))
    }
}
