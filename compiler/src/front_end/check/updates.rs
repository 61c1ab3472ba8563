//! Changed copies of records, such as `{ post | author.age = 37, title = "New" }`.
//!
//! The record is evaluated once, and then each new value in the order that it is written. A path
//! stands for a changed copy of each record on its way.

use super::records::with_bindings;
use super::unresolved::Operation;
use super::{Checker, Reason};
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::{Expr, Ident};
use crate::rpc::Term;
use crate::source::Span;
use crate::types::{Name, Type};

/// A field's name, after those of the records around it, and the field's type.
#[derive(Clone)]
pub(super) struct Path {
    names: Vec<Name>,
    ty: Type,
}

impl Checker<'_> {
    pub(super) fn check_update(
        &mut self,
        span: Span,
        record: &Expr,
        changes: &[(Vec<Ident>, Expr)],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let (original, ty) = self.infer(record);
        self.require(expected, &ty, span, why);
        self.check_apart(changes);
        let mut operands = vec![original];
        let mut paths = Vec::new();
        for (path, value) in changes {
            let field = path.iter().fold(ty.clone(), |outer, name| self.field_type(&outer, name));
            let names: Vec<Name> = path.iter().map(|name| name.name.clone()).collect();
            operands.push(self.check(value, &field, &Reason::Field(names.join(".").into())));
            paths.push(Path { names, ty: field });
        }
        self.postpone(Operation::Update(ty, paths), operands, span)
    }

    /// Reports a field that is changed twice, be it as a part of another.
    fn check_apart(&mut self, changes: &[(Vec<Ident>, Expr)]) {
        let whole = |path: &[Ident]| path[0].span.to(path[path.len() - 1].span);
        for (index, (path, _)) in changes.iter().enumerate() {
            let mut earlier = changes[..index].iter().map(|(earlier, _)| earlier);
            let overlaps =
                |earlier: &&Vec<Ident>| earlier.iter().zip(path).all(|(a, b)| a.name == b.name);
            if let Some(earlier) = earlier.find(overlaps) {
                let shared: Vec<&str> =
                    path.iter().take(earlier.len()).map(|name| &*name.name).collect();
                let error = Diagnostic::error(
                    whole(path),
                    format!("`{}` is changed twice", shared.join(".")),
                );
                self.report(error.related(whole(earlier), "first changed here"));
            }
        }
    }

    /// Builds an update. `operands` holds the record, and then a value for each path.
    pub(super) fn update(
        &mut self,
        mut operands: Vec<Term>,
        ty: &Type,
        paths: &[Path],
        span: Span,
    ) -> Term {
        let record = operands.remove(0);
        let mut bindings = Vec::new();
        let mut changes = Vec::new();
        for (Path { names, ty }, value) in paths.iter().zip(operands) {
            let value = self.name_term(value, &names[names.len() - 1], ty.clone(), &mut bindings);
            changes.push((names.as_slice(), value));
        }
        self.changed_copy(record, ty, changes, span, |copy| with_bindings(bindings, copy))
    }

    /// Takes a record apart, and gives `around` the term that puts it together with the changes.
    fn changed_copy(
        &mut self,
        record: Term,
        ty: &Type,
        mut changes: Vec<(&[Name], Term)>,
        span: Span,
        around: impl FnOnce(Term) -> Term,
    ) -> Term {
        let fields = self.field_binders(ty);
        if fields.is_empty() {
            return record;
        }
        let mut values = Vec::new();
        for (name, old) in &fields {
            let of_field = changes.extract_if(.., |(path, _)| path[0] == *name);
            let mut inner: Vec<_> = of_field.map(|(path, value)| (&path[1..], value)).collect();
            values.push(match inner.as_slice() {
                [] => Term::Var(old.var),
                [([], _), ..] => inner.remove(0).1,
                _ => self.changed_copy(
                    Term::Var(old.var),
                    &old.ty,
                    inner,
                    span,
                    std::convert::identity,
                ),
            });
        }
        let (constructor, arguments) = self.record_constructor(ty);
        let copy = Term::Construct { constructor, arguments, fields: values };
        self.unpack(record, ty, fields, around(copy), ty.clone(), span)
    }
}
