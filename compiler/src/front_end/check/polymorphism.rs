//! Abstraction over types and locations (T-Tabs, T-Labs), written or implicit.
//!
//! Where a quantified type is expected, the abstraction is added whether or not the program wrote
//! it. So `same : forall a. a -> a = \x. x` elaborates to `[a]. \x : a. x`.

use super::{Checker, Reason, Scheme};
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::{Expr, Form, Ident};
use crate::rpc::{Abstraction, Argument, Term};
use crate::source::Span;
use crate::types::{Kind, Loc, Name, Type, Var};

/// A variable to abstract over, and how the term spells it, if it does.
struct Opening<'a> {
    kind: Kind,
    var: Var,
    written: Option<(&'a Ident, Option<&'a Ident>)>,
    in_signature: bool,
    span: Span,
}

impl<'a> Opening<'a> {
    /// Returns the opening, and the expression under the abstraction if one is written.
    fn new(
        kind: Kind,
        var: Var,
        expression: &'a Expr,
        in_signature: bool,
    ) -> (Opening<'a>, &'a Expr) {
        let (written, inner) = match &*expression.form {
            Form::Abstraction { kind: written_kind, variable, here, body }
                if *written_kind == kind =>
            {
                (Some((variable, here.as_ref())), body)
            }
            _ => (None, expression),
        };
        (Opening { kind, var, written, in_signature, span: expression.span }, inner)
    }
}

impl Checker<'_> {
    /// Checks a binding's body against its signature, from the `index`th quantifier on. Returns the
    /// term, and that much of the signature as a type.
    pub(super) fn check_scheme(
        &mut self,
        expression: &Expr,
        scheme: &Scheme,
        index: usize,
        why: &Reason,
    ) -> (Term, Type) {
        let Some(quantifier) = scheme.quantifiers.get(index) else {
            let field_uses = self.field_uses.len();
            let term = self.check(expression, &scheme.body, why);
            self.solve_field_uses(field_uses);
            // An omitted location may be one of the quantified ones, so no use may decide it later.
            if scheme.quantifiers.iter().any(|quantifier| quantifier.kind == Kind::Location) {
                scheme.made.clone().for_each(|var| self.solver.settle(Var(var)));
            }
            return (term, scheme.body.clone());
        };
        let (opening, inner) = Opening::new(quantifier.kind, quantifier.var, expression, true);
        let (term, body) = self.scoped(|checker| {
            checker.solver.level += 1;
            if let Some(name) = &quantifier.name {
                checker.bind_static_again(quantifier.kind, name, quantifier.var);
            }
            checker
                .abstraction(opening, |checker| checker.check_scheme(inner, scheme, index + 1, why))
        });
        (term, self.solver.generalise(quantifier.kind, quantifier.var, &body, scheme.level))
    }

    /// Binds a signature's variable for the body, without repeating any error about its name.
    fn bind_static_again(&mut self, kind: Kind, name: &Ident, var: Var) {
        let reported = self.errors.len();
        self.bind_static(kind, name, var);
        self.errors.truncate(reported);
    }

    /// Checks an expression against a type that quantifies `body` over a variable called `name`.
    pub(super) fn check_quantified(
        &mut self,
        expression: &Expr,
        kind: Kind,
        name: &Name,
        body: &Type,
        why: &Reason,
    ) -> Term {
        self.scoped(|checker| {
            checker.solver.level += 1;
            let var = checker.solver.rigid(kind, name.clone());
            let (opening, inner) = Opening::new(kind, var, expression, false);
            let expected = body.open(&Type::var(var));
            let (term, _) = checker.abstraction(opening, |checker| {
                (checker.check(inner, &expected, why), expected.clone())
            });
            term
        })
    }

    /// Infers the type of a written abstraction, where no quantifier is expected.
    pub(super) fn infer_abstraction(
        &mut self,
        expression: &Expr,
        kind: Kind,
        variable: &Ident,
    ) -> (Term, Type) {
        let outer = self.solver.level;
        self.scoped(|checker| {
            checker.solver.level += 1;
            let var = checker.solver.rigid(kind, variable.name.clone());
            let (opening, inner) = Opening::new(kind, var, expression, false);
            let result = checker.solver.hole();
            let (term, result) = checker.abstraction(opening, |checker| match &*inner.form {
                Form::Abstraction { kind, variable, .. } => {
                    checker.infer_abstraction(inner, *kind, variable)
                }
                _ => (checker.check(inner, &result, &Reason::Unstated), result.clone()),
            });
            (term, checker.solver.generalise(kind, var, &result, outer))
        })
    }

    /// Wraps the term that `body` gives, and passes on its type. The caller has opened a scope.
    fn abstraction(
        &mut self,
        opening: Opening<'_>,
        body: impl FnOnce(&mut Self) -> (Term, Type),
    ) -> (Term, Type) {
        let Opening { kind, var, written, in_signature, span } = opening;
        let outer_place = self.place;
        let written_here = written.and_then(|(_, here)| here);
        if let Some((name, _)) = written {
            self.bind_static(kind, name, var);
        }
        // The body of a location abstraction runs wherever it is instantiated.
        let here = (kind == Kind::Location).then(|| {
            self.solver.level += 1;
            let here = self
                .solver
                .rigid(kind, written_here.map_or("here".into(), |name| name.name.clone()));
            if let Some(name) = written_here {
                self.bind_static(kind, name, here);
            }
            self.place = Loc::Var(here);
            here
        });
        let reported = self.errors.len();
        let (mut term, result) = body(self);
        let is_value = self.is_value(&term);
        let may_contract =
            written.is_none() && if kind == Kind::Type { !is_value } else { !in_signature };
        let contracted = may_contract && self.contract(&mut term, kind, var);
        let keeps_here = written_here.is_some() || !(is_value || contracted);
        if !keeps_here && let Some(here) = here {
            self.solver.alias(here, outer_place);
        }
        if contracted {
            return (term, result);
        }
        if kind == Kind::Type && !is_value && self.errors.len() == reported {
            self.report(not_a_value(span, self.solver.names.of(var)));
        }
        let abstraction = Abstraction {
            kind,
            var,
            here: if keeps_here { here } else { None },
            result: result.clone(),
            body: term,
            span,
        };
        (Term::Abstraction(Box::new(abstraction)), result)
    }

    /// In `[a]. e {?} [a]`, a location that the type of `e` does not mention is still unknown. It is
    /// passed on like any other.
    fn pass_on_unmentioned(&mut self, mut term: &Term, var: Var) {
        let mut inner_quantifiers = 0;
        while let Term::Abstraction(abstraction) = term {
            term = &abstraction.body;
            inner_quantifiers += 1;
        }
        let Term::Apply(_, arguments) = term else { return };
        let mut statics =
            arguments.iter().rev().take_while(|each| matches!(each, Argument::Static(..)));
        if let Some(Argument::Static(Kind::Location, location, _)) = statics.nth(inner_quantifiers)
            && self.solver.is_open(location)
        {
            _ = self.solver.unify(location, &Type::var(var));
        }
    }

    /// Turns `e [a]` back into `e`, which was polymorphic already and must not be evaluated again.
    fn contract(&mut self, term: &mut Term, kind: Kind, var: Var) -> bool {
        if kind == Kind::Location {
            self.pass_on_unmentioned(term, var);
        }
        let Term::Apply(_, arguments) = term else { return false };
        let is_var = |last: &mut Argument| match last {
            Argument::Static(_, ty, _) => self.solver.resolve(ty) == Type::var(var),
            Argument::Term { .. } => false,
        };
        let Some(last) = arguments.pop_if(is_var) else { return false };
        let mut occurs = false;
        term.map_types(&mut |ty| {
            self.solver.expand(ty).each_var(&mut |found| occurs |= found == var);
            ty.clone()
        });
        if let Term::Apply(head, arguments) = term {
            if occurs {
                arguments.push(last);
            } else if arguments.is_empty() {
                *term = std::mem::replace(head, Term::UNIT);
            }
        }
        !occurs
    }
}

fn not_a_value(span: Span, variable: &str) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("only a value can be polymorphic in a type, as this is in `{variable}`"),
    )
    .label("this must be evaluated")
    .note("a value is a function, a literal, a name, or a constructor applied to values")
    .help("give it one particular type, or make it a function")
}
