//! A binding's signature, and the locations that its lambda gives to plain arrows.
//!
//! When a signature names no location, all of its arrows share one, and the lambda says which:
//!
//! ```text
//! double : Int -> Int = \server: n. n * 2     means   Int -server-> Int
//! double : Int -> Int = \n. n * 2             means   {l}. Int -l-> Int
//! ```

use std::ops::Range;
use std::rc::Rc;

use super::Checker;
use super::annotations::Omitted;
use crate::front_end::parse::syntax::{Binding, Expr, Form, Ident, TypeExpr, TypeForm};
use crate::source::Span;
use crate::types::{Kind, Loc, Type, Var};

/// A type with its leading quantifiers held open, because they scope over the binding's body.
pub(super) struct Scheme {
    pub quantifiers: Vec<Quantifier>,
    pub body: Type,
    /// The variables made while reading the signature, among them the locations that it leaves
    /// out.
    pub made: Range<u32>,
    /// The solver's level outside the quantifiers.
    pub level: u32,
    pub span: Span,
}

pub(super) struct Quantifier {
    pub kind: Kind,
    pub var: Var,
    /// An inferred quantifier has no name.
    pub name: Option<Ident>,
}

impl Scheme {
    pub fn of_type(ty: Type, span: Span) -> Rc<Scheme> {
        Rc::new(Scheme { quantifiers: Vec::new(), body: ty, made: 0..0, level: 0, span })
    }
}

/// What the lambdas at the head of a binding say about locations.
enum Lambdas<'a> {
    /// No lambda names a location.
    Bare,
    /// The first lambda names this location, and no later one names another.
    AllAt(&'a Ident),
    /// The lambdas disagree, or the body is not a lambda.
    Silent,
}

impl Checker<'_> {
    pub(super) fn signature(&mut self, binding: &Binding) -> Rc<Scheme> {
        let Some(signature) = &binding.signature else {
            return Scheme::of_type(self.solver.unknown_type(), binding.name.span);
        };
        let level = self.solver.level;
        let first_made = self.solver.next_var();
        self.scoped(|checker| {
            checker.solver.level += 1;
            let mut omitted = checker.omitted_here();
            let mut quantifiers = Vec::new();
            let mut written = signature;
            loop {
                written = match &written.form {
                    TypeForm::Forall(kind, name, body) => {
                        let var = checker.solver.rigid(*kind, name.name.clone());
                        checker.bind_static(*kind, name, var);
                        checker.comparable.allow(var);
                        quantifiers.push(Quantifier { kind: *kind, var, name: Some(name.clone()) });
                        body
                    }
                    TypeForm::Located(name, body) => {
                        omitted = everywhere(checker.location(name));
                        body
                    }
                    _ => break,
                };
            }
            if has_only_plain_arrows(signature)
                && let Some(location) = checker.shared_location(binding, &mut quantifiers)
            {
                omitted = everywhere(location);
            }
            if quantifiers.is_empty() {
                checker.solver.level = level;
            }
            let body = checker.annotation(written, omitted);
            let made = first_made..checker.solver.next_var();
            Rc::new(Scheme { quantifiers, body, made, level, span: signature.span })
        })
    }

    /// Finds the location that all the plain arrows of a signature share. Under a bare lambda, that
    /// is a new variable, which is added to `quantifiers`.
    fn shared_location(
        &mut self,
        binding: &Binding,
        quantifiers: &mut Vec<Quantifier>,
    ) -> Option<Loc> {
        if let Form::Extern { file, .. } = &*binding.body.form {
            return Some(if file.ends_with(".js") { Loc::CLIENT } else { Loc::SERVER });
        }
        let last_location =
            quantifiers.iter().rposition(|quantifier| quantifier.kind == Kind::Location);
        match self.lambdas(binding.body.without_abstractions()) {
            Lambdas::Silent => return None,
            Lambdas::Bare if binding.placed_at.is_some() => return Some(Loc::SERVER),
            Lambdas::Bare => {}
            // The body's own `{l}.` will name the new quantifier.
            Lambdas::AllAt(name) if abstracts_over(&binding.body, name) => {
                if last_location.is_some() {
                    return None;
                }
            }
            Lambdas::AllAt(name) => return self.locations.get(&name.name).copied(),
        }
        let var = self.solver.rigid(Kind::Location, "l");
        self.implicit_locations.insert(var, binding.name.clone());
        quantifiers.insert(
            last_location.map_or(0, |last| last + 1),
            Quantifier { kind: Kind::Location, var, name: None },
        );
        Some(Loc::Var(var))
    }

    fn lambdas<'e>(&self, mut body: &'e Expr) -> Lambdas<'e> {
        let mut found = Lambdas::Silent;
        loop {
            let (at, inner) = match &*body.form {
                Form::Lambda(parameter, inner) => (parameter.at.as_ref(), inner),
                Form::AmbiguousLambda { name, other, body } => {
                    (self.is_location_prefix(name, other).then_some(name), body)
                }
                // What a broken function meant is unknown, and a bare lambda fits the most uses.
                Form::Broken if matches!(found, Lambdas::Silent) => return Lambdas::Bare,
                _ => return found,
            };
            found = match (found, at) {
                (Lambdas::Silent | Lambdas::Bare, None) => Lambdas::Bare,
                (Lambdas::Silent, Some(at)) => Lambdas::AllAt(at),
                (Lambdas::AllAt(first), _) if at.is_none_or(|at| at.name == first.name) => {
                    Lambdas::AllAt(first)
                }
                _ => return Lambdas::Silent,
            };
            body = inner;
        }
    }

    /// Whether `name` is a location in `\name: other.`. It is a parameter only if `other` is a type
    /// variable and no location is called `name`.
    pub(super) fn is_location_prefix(&self, name: &Ident, other: &Ident) -> bool {
        self.locations.get(&name.name).is_some() || self.type_variables.get(&other.name).is_none()
    }

    /// Turns a scheme into a type, by closing its quantifiers.
    pub(super) fn close(&mut self, scheme: &Scheme) -> Type {
        scheme.quantifiers.iter().rev().fold(scheme.body.clone(), |body, quantifier| {
            self.solver.generalise(quantifier.kind, quantifier.var, &body, scheme.level)
        })
    }
}

fn everywhere(location: Loc) -> Omitted {
    Omitted { arrows: Some(location), fallback: location }
}

fn has_only_plain_arrows(signature: &TypeExpr) -> bool {
    signature.any(&mut |form| matches!(form, TypeForm::Function { .. }))
        && !signature.any(&mut |form| {
            matches!(form, TypeForm::Located(..) | TypeForm::Function { at: Some(_), .. })
        })
}

fn abstracts_over(expression: &Expr, name: &Ident) -> bool {
    matches!(&*expression.form, Form::Abstraction { kind, variable, body, .. }
        if (*kind == Kind::Location && variable.name == name.name) || abstracts_over(body, name))
}
