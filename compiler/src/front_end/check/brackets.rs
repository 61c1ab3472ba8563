//! Decides whether `f [X]` gives `f` a type or a list.
//!
//! The parser keeps both readings. The names inside usually settle it: `f [Int]` passes a type if
//! `f` awaits one, and `f [True]` passes a list.

use super::names::Sort;
use super::{Checker, unknown};
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::{TypeExpr, TypeForm, TypeItem};
use crate::source::Span;
use crate::types::{Kind, Shape, Type};

#[derive(Clone, Copy)]
pub(super) enum Reading {
    Types,
    List,
}

impl Reading {
    /// Adds how to write the other reading.
    pub(super) fn explain(self, error: &mut Diagnostic, brackets: Span) {
        let (taken, repair) = match self {
            Reading::Types => (
                "a type argument",
                "for a list of one item, put the brackets in parentheses: `([…])`",
            ),
            Reading::List => ("a list", "for a type argument, write `Unit` in place of `()`"),
        };
        error.related.push((brackets, format!("these brackets were read as {taken}")));
        error.help.push(repair.to_owned());
    }
}

impl Checker<'_> {
    /// Brackets are type arguments if one is awaited and they hold only types, or if no list could
    /// be taken.
    pub(super) fn reads_as_types(&self, function: &Type, content: &TypeExpr) -> bool {
        let mut ty = self.solver.resolve(function);
        let mut awaits_type = false;
        while let Shape::Forall(kind, _, body) = ty.clone().shape() {
            awaits_type |= *kind == Kind::Type;
            ty = body.clone();
        }
        let are_types = || all_names(content, |name| self.is_type(name));
        if (awaits_type || ty == unknown()) && (ty.as_data().is_some() || are_types()) {
            return true;
        }
        // Both readings may be wrong. The one that was meant has the better message.
        let TypeForm::Sequence(items) = &content.form else { return false };
        let Some(TypeItem::Constructor(first)) = items.first() else { return false };
        let resembles =
            |sort| !self.has_given_up() && self.nearest_name(sort, &first.name).is_some();
        !self.is_term(&first.name)
            && (self.is_type(&first.name) || (awaits_type && resembles(Sort::Type)))
            && !resembles(Sort::Constructor)
    }

    /// Whether brackets that were read as a list may have been meant as types. That is so when they
    /// hold no name to decide by, as in `[()]`.
    pub(super) fn could_be_types(&self, function: &Type, content: &TypeExpr) -> bool {
        matches!(self.solver.resolve(function).shape(), Shape::Forall(..))
            && !all_names(content, |_| true)
    }

    pub(super) fn could_be_a_list(&self, content: &TypeExpr) -> bool {
        all_names(content, |name| self.is_term(name))
    }

    fn is_type(&self, name: &str) -> bool {
        self.types.contains_key(name) || self.type_variables.get(name).is_some()
    }

    fn is_term(&self, name: &str) -> bool {
        self.constructors.contains_key(name) || self.values.get(name).is_some()
    }
}

/// Whether there are names in `written`, and `is_known` holds of each.
fn all_names(written: &TypeExpr, is_known: impl Fn(&str) -> bool) -> bool {
    let mut has_names = false;
    let has_stranger = written.any(&mut |form| {
        let TypeForm::Sequence(items) = form else { return false };
        items.iter().any(|item| {
            let (TypeItem::Constructor(name) | TypeItem::Variable(name)) = item else {
                return false;
            };
            has_names = true;
            !is_known(&name.name)
        })
    });
    has_names && !has_stranger
}
