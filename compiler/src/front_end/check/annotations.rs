//! Turns types as they are written into `Type`s.
//!
//! The parser leaves names that stand side by side as a flat sequence, because only their
//! declarations say how they group. Here each name takes as many of the following items as it has
//! parameters, so `Result String List Int` reads as `Result String (List Int)`.

use std::iter::Peekable;
use std::slice::Iter;

use super::index::Named;
use super::names::Sort;
use super::{Checker, TypeName, mismatch, unknown};
use crate::diagnostic::{Diagnostic, count};
use crate::front_end::parse::syntax::{Ident, TypeExpr, TypeForm, TypeItem};
use crate::limits;
use crate::source::Span;
use crate::types::{Head, Kind, Loc, Shape, Type};

/// What to do where a written type leaves a location out.
#[derive(Clone, Copy)]
pub(super) struct Omitted {
    /// The location of each plain arrow, if a prefix or the binding's lambda gives one.
    pub arrows: Option<Loc>,
    /// Any other omitted location is left to unification, and becomes this if nothing decides it.
    pub fallback: Loc,
}

type Items<'a> = Peekable<Iter<'a, TypeItem>>;

impl Checker<'_> {
    pub(super) fn location(&mut self, name: &Ident) -> Loc {
        if let Some(location) = self.locations.get(&name.name) {
            return *location;
        }
        self.report_unknown(Sort::Location, &name.name, name.span);
        self.solver.erroneous_location()
    }

    pub(super) fn omitted_here(&self) -> Omitted {
        Omitted { arrows: None, fallback: self.place }
    }

    pub(super) fn annotation(&mut self, written: &TypeExpr, omitted: Omitted) -> Type {
        let ty = match &written.form {
            TypeForm::Sequence(items) => {
                let mut items = items.iter().peekable();
                let reported = self.errors.len();
                let ty = self.next_type(&mut items, omitted).unwrap_or_else(unknown);
                match items.next() {
                    // A part with an error may have been meant to take the rest.
                    Some(_) if ty == unknown() || self.errors.len() > reported => unknown(),
                    Some(extra) => self.extra_argument(extra, &ty),
                    None => ty,
                }
            }
            TypeForm::Function { parameter, at, result } => {
                let at = self.arrow_location(at.as_ref(), omitted);
                let parameter = self.annotation(parameter, omitted);
                self.function_type(at, parameter, result, omitted)
            }
            TypeForm::Located(name, body) => {
                let location = self.location(name);
                self.annotation(body, Omitted { arrows: Some(location), fallback: location })
            }
            TypeForm::Forall(kind, name, body) => {
                let outer = self.solver.level;
                self.scoped(|checker| {
                    checker.solver.level += 1;
                    let var = checker.solver.rigid(*kind, name.name.clone());
                    checker.bind_static(*kind, name, var);
                    let body = checker.annotation(body, omitted);
                    checker.solver.generalise(*kind, var, &body, outer)
                })
            }
        };
        self.within_limit(ty, written.span)
    }

    pub(super) fn arrow_location(&mut self, written: Option<&Ident>, omitted: Omitted) -> Loc {
        match written {
            Some(name) => self.location(name),
            None => {
                omitted.arrows.unwrap_or_else(|| self.solver.unknown_location(omitted.fallback))
            }
        }
    }

    pub(super) fn function_type(
        &mut self,
        at: Loc,
        parameter: Type,
        result: &TypeExpr,
        omitted: Omitted,
    ) -> Type {
        // The result is made where the function runs.
        Type::function(at, parameter, self.annotation(result, Omitted { fallback: at, ..omitted }))
    }

    fn within_limit(&mut self, ty: Type, span: Span) -> Type {
        if ty.size() > limits::TYPE_SIZE {
            self.report(mismatch::too_large(span));
            return unknown();
        }
        ty
    }

    fn extra_argument(&mut self, extra: &TypeItem, ty: &Type) -> Type {
        let message = format!("`{}` is a whole type, and takes no more arguments", self.show(ty));
        self.report(
            Diagnostic::error(extra.span(), message)
                .help("is an arrow or a comma missing before this?"),
        );
        unknown()
    }

    /// Reads several types that stand side by side, as a constructor's fields do.
    pub(super) fn type_sequence(&mut self, items: &[TypeItem], omitted: Omitted) -> Vec<Type> {
        let mut items = items.iter().peekable();
        std::iter::from_fn(|| self.next_type(&mut items, omitted)).collect()
    }

    /// Reads the type arguments in `[A B]`.
    pub(super) fn bracketed_types(&mut self, content: &TypeExpr, omitted: Omitted) -> Vec<Type> {
        if content.any(&mut |form| matches!(form, TypeForm::Forall(..))) {
            self.report(quantified_argument(content));
            return vec![unknown()];
        }
        let types = match &content.form {
            TypeForm::Sequence(items) => self.type_sequence(items, omitted),
            _ => vec![self.annotation(content, omitted)],
        };
        if types.iter().any(is_polymorphic) {
            self.report(quantified_argument(content));
        }
        types
    }

    /// Takes one type, with as many of the following items as it has parameters.
    fn next_type(&mut self, items: &mut Items<'_>, omitted: Omitted) -> Option<Type> {
        Some(match items.next()? {
            TypeItem::Variable(name) => self.type_variable(name),
            TypeItem::Parentheses(parts, _) => match parts.as_slice() {
                [only] => self.annotation(only, omitted),
                _ => Type::app(
                    Head::Tuple,
                    parts.iter().map(|part| self.annotation(part, omitted)).collect::<Vec<_>>(),
                ),
            },
            TypeItem::Record(fields, _) => {
                let fields: Vec<_> = fields
                    .iter()
                    .map(|(name, field)| (name, self.annotation(field, omitted)))
                    .collect();
                if let Some((name, _)) = fields.iter().find(|(_, ty)| is_polymorphic(ty)) {
                    self.errors.push(polymorphic(name.span, "a record's field"));
                }
                self.record_type(fields)
            }
            TypeItem::Constructor(name) => self.applied_type(name, items, omitted),
            stray => {
                let error = Diagnostic::error(
                    stray.span(),
                    "the type before these arguments does not take them",
                );
                self.report(error.help("if a list is meant, its type is written `(List Int)`"));
                unknown()
            }
        })
    }

    fn type_variable(&mut self, name: &Ident) -> Type {
        if let Some(var) = self.type_variables.get(&name.name) {
            return Type::var(*var);
        }
        self.report_unknown(Sort::TypeVariable, &name.name, name.span);
        unknown()
    }

    fn applied_type(&mut self, name: &Ident, items: &mut Items<'_>, omitted: Omitted) -> Type {
        let Some(&meaning) = self.types.get(&name.name) else {
            self.report_unknown(Sort::Type, &name.name, name.span);
            // Skip what can only be this type's arguments, so that they cause no second error.
            let is_argument =
                |item: &&TypeItem| matches!(item, TypeItem::Locations(..) | TypeItem::Brackets(_));
            while items.next_if(is_argument).is_some() {}
            return unknown();
        };
        self.note(name.span, &name.name, Named::Type(meaning), false);
        let (location_count, total) = match meaning {
            TypeName::Head(Head::Ref) => (1, 2),
            TypeName::Head(Head::Table) => (0, 2),
            TypeName::Head(Head::Data(id)) => {
                (self.data[id].location_count(), self.data[id].parameters.len())
            }
            TypeName::Head(_) => (0, 0),
            TypeName::Alias(index) => {
                let parameters = &self.aliases[index].parameters;
                (
                    parameters.iter().filter(|(kind, _)| *kind == Kind::Location).count(),
                    parameters.len(),
                )
            }
        };
        let mut arguments = Vec::<Type>::new();
        let reported = self.errors.len();
        while let Some(TypeItem::Locations(names, _)) =
            items.next_if(|item| matches!(item, TypeItem::Locations(..)))
        {
            arguments.extend(names.iter().map(|name| Type::from(self.location(name))));
        }
        if arguments.is_empty() {
            arguments.extend(
                (0..location_count)
                    .map(|_| self.solver.unknown_of(Kind::Location, omitted.fallback)),
            );
        }
        if arguments.len() != location_count {
            return self.wrong_arity(name, "location", location_count, arguments.len());
        }
        while arguments.len() < total
            && let Some(&item) = items.peek()
        {
            match item {
                TypeItem::Brackets(content) => {
                    items.next();
                    arguments.extend(self.bracketed_types(content, omitted));
                }
                TypeItem::Parentheses(parts, _) => {
                    let quantified = parts
                        .iter()
                        .find(|part| part.any(&mut |form| matches!(form, TypeForm::Forall(..))));
                    self.errors.extend(quantified.map(quantified_argument));
                    arguments.extend(self.next_type(items, omitted));
                }
                _ => arguments.extend(self.next_type(items, omitted)),
            }
        }
        if arguments.contains(&unknown()) && arguments.len() != total {
            return unknown();
        }
        if arguments.len() != total {
            return self.wrong_arity(
                name,
                "type argument",
                total - location_count,
                arguments.len() - location_count,
            );
        }
        if arguments.iter().any(is_polymorphic) && self.errors.len() == reported {
            self.report(polymorphic(name.span, "a type argument"));
        }
        match meaning {
            TypeName::Head(head) => Type::app(head, arguments),
            TypeName::Alias(index) => {
                let expanded =
                    self.aliases[index].ty.instantiate(&self.aliases[index].parameters, &arguments);
                self.within_limit(expanded, name.span)
            }
        }
    }

    fn wrong_arity(&mut self, name: &Ident, noun: &str, wanted: usize, given: usize) -> Type {
        let message =
            format!("`{}` takes {}, but is given {given}", name.name, count(wanted, noun));
        let mut error = Diagnostic::error(name.span, message);
        if let Some(TypeName::Head(Head::Data(id))) = self.types.get(&name.name) {
            error = error
                .note(format!("it is declared as `{}`", self.show(&self.data.generic_type(*id))));
        }
        self.report(error);
        unknown()
    }
}

/// Whether a type holds a quantifier. The written form cannot tell, since an alias may bring one.
fn is_polymorphic(ty: &Type) -> bool {
    match ty.shape() {
        Shape::App(_, parts) => !ty.is_ground() && parts.iter().any(is_polymorphic),
        shape => matches!(shape, Shape::Forall(..)),
    }
}

fn quantified_argument(written: &TypeExpr) -> Diagnostic {
    polymorphic(written.span, "a type argument")
}

fn polymorphic(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what} cannot be polymorphic"))
        .help("wrap it in a data type, whose fields may be polymorphic")
}
