//! `case`, with warnings for alternatives that are missing or can never be reached.

use std::collections::HashMap;

use super::{Checker, Reason, unknown};
use crate::diagnostic::{Diagnostic, count, name_list, nearest};
use crate::limits;
use crate::parse::syntax::{self, Expr, Ident};
use crate::rpc::{Alternative, Binding, Case, Definition, Pattern, Term};
use crate::source::Span;
use crate::types::{Binder, ConstructorId, Head, Type};

impl Checker<'_> {
    pub(super) fn check_case(
        &mut self,
        span: Span,
        subject: &Expr,
        written: &[syntax::Alternative],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let heading = Span { end: subject.span.end, ..span };
        let Some(first) = written.first() else {
            let error = Diagnostic::error(span, "this `case` has no alternatives");
            self.report(error.help("add one for each constructor, or `_ => …`"));
            return Term::UNIT;
        };
        let (subject_term, mut subject_type) = self.infer(subject);
        let later_why =
            if self.solver.is_open(expected) { &Reason::OtherBranch(first.body.span) } else { why };
        let mut alternatives: Vec<Alternative> = Vec::new();
        let mut covered: HashMap<Pattern, Span> = HashMap::new();
        let mut catch_all: Option<(Binder, Term, Span)> = None;
        for (index, alternative) in written.iter().enumerate() {
            let (pattern, mut binders, body) = self.scoped(|checker| {
                let mismatches = checker.mismatches;
                let (pattern, binders) = checker.pattern(alternative, &subject_type, subject.span);
                // The value may be what is wrong, and then every pattern would say so.
                if checker.mismatches > mismatches {
                    subject_type = unknown();
                }
                (
                    pattern,
                    binders,
                    checker.check(&alternative.body, expected, if index == 0 { why } else { later_why }),
                )
            });
            let earlier = catch_all
                .as_ref()
                .map(|(_, _, span)| *span)
                .or(pattern.and_then(|own| covered.get(&own).copied()));
            if earlier.is_some() || self.is_exhaustive(&alternatives) {
                let meant = catch_all.as_ref().and_then(|(binder, ..)| self.constructor_meant_by(binder));
                self.warnings.push(unreachable_alternative(alternative.span, earlier, meant));
            } else if let Some(pattern) = pattern {
                covered.insert(pattern, alternative.span);
                alternatives.push(Alternative { pattern, binders, body });
            } else if let Some(binder) = binders.pop() {
                catch_all = Some((binder, body, alternative.span));
            }
        }
        let mut case = Case {
            subject: subject_term,
            alternatives,
            otherwise: None,
            result: expected.clone(),
            span: heading,
        };
        let Some((binder, body, _)) = catch_all else {
            self.warn_if_incomplete(&case, &covered);
            return Term::Case(Box::new(case));
        };
        let (term, body) = if case.alternatives.is_empty() {
            (case.subject, body)
        } else {
            case.otherwise = Some(body);
            (std::mem::replace(&mut case.subject, Term::Var(binder.var)), Term::Case(Box::new(case)))
        };
        Term::Let(vec![Binding::Plain(Definition { binder, term })], Box::new(body))
    }

    /// Binds a pattern's variables. There is no [`Pattern`] for one that matches anything, or has an error.
    fn pattern(
        &mut self,
        alternative: &syntax::Alternative,
        subject: &Type,
        subject_span: Span,
    ) -> (Option<Pattern>, Vec<Binder>) {
        let subject = &self.solver.resolve(subject);
        let (pattern, names, ty, mut fields) = match &alternative.pattern {
            syntax::Pattern::Anything(name) => return (None, vec![self.bind_local(name, subject.clone())]),
            syntax::Pattern::Tuple(names) => {
                let fields = match subject.arguments_of(Head::Tuple) {
                    Some(parts) if parts.len() == names.len() => parts.to_vec(),
                    _ => names.iter().map(|_| self.solver.unknown_type()).collect(),
                };
                (Some(Pattern::Tuple), names, Type::app(Head::Tuple, fields.clone()), fields)
            }
            syntax::Pattern::Constructor(name, names) => match self.pattern_constructor(name, subject) {
                None => (None, names, unknown(), Vec::new()),
                Some(id) => {
                    let arguments = self.unknown_arguments(self.data[id].data);
                    let fields = self.data.field_types(id, &arguments);
                    if fields.len() != names.len() {
                        let message = format!(
                            "`{}` has {}, but this pattern names {}",
                            name.name,
                            count(fields.len(), "field"),
                            names.len()
                        );
                        self.report(
                            Diagnostic::error(alternative.span, message)
                                .help("give each field a name, or `_`"),
                        );
                    }
                    (
                        Some(Pattern::Constructor(id)),
                        names,
                        Type::app(Head::Data(self.data[id].data), arguments),
                        fields,
                    )
                }
            },
        };
        self.require(subject, &ty, alternative.span, &Reason::Pattern(subject_span));
        self.check_distinct(names);
        if fields.len() != names.len() || *subject == unknown() {
            fields = vec![unknown(); names.len()];
        }
        (pattern, names.iter().zip(fields).map(|(name, ty)| self.bind_local(name, ty)).collect())
    }

    /// A shadowed prelude constructor can still take apart a value of its own type.
    fn pattern_constructor(&mut self, name: &Ident, subject: &Type) -> Option<ConstructorId> {
        let shadowed = self.constructors.get(&*format!("Prelude.{}", name.name)).copied();
        shadowed
            .filter(|id| subject.as_data().is_some_and(|(data, _)| data == self.data[*id].data))
            .or_else(|| self.constructor(&name.name, name.span))
    }

    /// The constructor that a pattern such as `true` was probably meant to be.
    fn constructor_meant_by(&self, binder: &Binder) -> Option<&str> {
        let (id, _) = self.solver.resolve(&binder.ty).as_data()?;
        let names = self.data[id].constructors.iter().map(|id| &*self.data[*id].name);
        nearest(self.solver.names.of(binder.var), names.take(limits::WIDTH))
    }

    fn is_exhaustive(&self, alternatives: &[Alternative]) -> bool {
        alternatives.first().is_some_and(|first| match first.pattern {
            Pattern::Tuple => true,
            Pattern::Constructor(id) => {
                self.data[self.data[id].data].constructors.len() == alternatives.len()
            }
        })
    }

    fn warn_if_incomplete(&mut self, case: &Case, covered: &HashMap<Pattern, Span>) {
        let Some(Pattern::Constructor(first)) = case.alternatives.first().map(|first| first.pattern) else {
            return;
        };
        let constructors = self.data[self.data[first].data].constructors.iter();
        let missing: Vec<String> = constructors
            .filter(|id| !covered.contains_key(&Pattern::Constructor(**id)))
            .map(|id| format!("{}{}", self.data[*id].name, " _".repeat(self.data[*id].fields.len())))
            .collect();
        if !missing.is_empty() {
            let warning = Diagnostic::warning(
                case.span,
                format!("this `case` has no alternative for {}", name_list(&missing)),
            );
            self.warnings.push(
                warning
                    .note("the program fails if it meets such a value")
                    .help("add what is missing, or end with `_ => …`"),
            );
        }
    }
}

fn unreachable_alternative(span: Span, earlier: Option<Span>, meant: Option<&str>) -> Diagnostic {
    let repair = meant.map_or("remove it".to_owned(), |name| {
        format!("a lower-case name matches anything: did you mean `{name}`?")
    });
    let warning = Diagnostic::warning(span, "this alternative is unreachable").help(repair);
    match earlier {
        Some(earlier) => warning.related(earlier, "this one matches first"),
        None => warning.note("the alternatives before it match every value"),
    }
}
