//! Operations whose terms depend on a type that may not be known yet.
//!
//! In `List.map (\item. item.price + 1.5) items`, only the last argument says what `item` is. So
//! the checker leaves a [`Primitive::Unresolved`] in the term, and replaces it when the module's
//! types are all settled.

use super::Checker;
use super::updates::Path;
use crate::diagnostic::Diagnostic;
use crate::primitive::{Literal, Primitive};
use crate::rpc::Term;
use crate::source::Span;
use crate::types::{Head, Name, Shape, Type};

#[derive(Clone)]
pub(super) enum Operation {
    /// An operator, whose operands have the type `ty`.
    Operator { primitive: Primitive, ty: Type, symbol: Span },
    /// Turns its operand into a piece of a string.
    Text(Type, Span),
    /// Reads a field of a record of this type.
    Select(Type, Name),
    /// Replaces fields of a record of this type.
    Update(Type, Vec<Path>),
}

impl Checker<'_> {
    pub(super) fn postpone(
        &mut self,
        operation: Operation,
        operands: Vec<Term>,
        span: Span,
    ) -> Term {
        // The usual case is kept out of the list.
        if let Operation::Operator { primitive, ty, .. } = &operation
            && self.solver.resolve(ty) == Type::constant(Head::Int)
        {
            return Term::Primitive(*primitive, operands, span);
        }
        self.operations.push(operation);
        Term::Primitive(Primitive::Unresolved(self.operations.len() as u32 - 1), operands, span)
    }

    /// Decides the types that are still open, and reports those that do not suit their operations.
    pub(super) fn settle_operations(&mut self) {
        let operations = self.operations.clone();
        for operation in &operations {
            if let Operation::Operator { primitive, ty, symbol } = operation
                && !primitive.is_comparison()
                && self.errors.is_empty()
            {
                self.require_suitable(*primitive, ty, *symbol);
            }
        }
        for operation in &operations {
            match operation {
                Operation::Text(ty, span) => self.require_text(ty, *span),
                Operation::Operator { ty, .. } if self.solver.is_open(ty) => {
                    _ = self.solver.unify(ty, &Type::constant(Head::Int))
                }
                _ => {}
            }
        }
    }

    fn require_text(&mut self, ty: &Type, span: Span) {
        let mut heads = [Head::String, Head::Int, Head::Float].into_iter();
        if !heads.any(|head| self.solver.unify(ty, &Type::constant(head)).is_ok()) {
            let error = Diagnostic::error(
                span,
                format!("a string cannot hold a value of type `{}`", self.show(ty)),
            );
            self.report(
                error
                    .note("`\\(…)` takes a `String`, an `Int` or a `Float`")
                    .help("turn it into text first, as `show` does for any value"),
            );
        }
    }

    pub(super) fn resolve(&mut self, term: &mut Term) {
        term.each_child_mut(&mut |child| self.resolve(child));
        let Term::Primitive(Primitive::Unresolved(index), operands, span) = term else { return };
        let span = *span;
        let mut operands = std::mem::take(operands);
        let head = |ty: &Type| {
            if let Shape::App(head, _) = self.solver.resolve(ty).shape() {
                Some(*head)
            } else {
                None
            }
        };
        *term = match self.operations[*index as usize].clone() {
            Operation::Operator { primitive, ty, .. } => {
                operator(primitive, &self.solver.resolve(&ty), operands, span)
            }
            Operation::Text(ty, _) => match head(&ty) {
                Some(Head::Int) => Term::Primitive(Primitive::IntToString, operands, span),
                Some(Head::Float) => Term::Primitive(Primitive::FloatToString, operands, span),
                _ => operands.remove(0),
            },
            Operation::Select(ty, name) => self.selection(operands.remove(0), &ty, &name, span),
            Operation::Update(ty, paths) => self.update(operands, &ty, &paths, span),
        };
    }
}

fn operator(primitive: Primitive, ty: &Type, operands: Vec<Term>, span: Span) -> Term {
    use Primitive::*;
    let is = |head| *ty == Type::constant(head);
    let is_leaf = is(Head::Int)
        || is(Head::Float)
        || is(Head::String)
        || *ty == Type::bool()
        || *ty == Type::unit();
    let chosen = match primitive {
        Add if is(Head::Float) => FloatAdd,
        Subtract if is(Head::Float) => FloatSubtract,
        Multiply if is(Head::Float) => FloatMultiply,
        Divide if is(Head::Float) => FloatDivide,
        Negate if is(Head::Float) => FloatNegate,
        Append if is(Head::String) => Concat,
        _ if primitive.is_comparison() && !is_leaf => {
            let ordering = Term::Primitive(Compare, operands, span);
            return Term::Primitive(
                primitive,
                vec![ordering, Term::Literal(Literal::Int(0))],
                span,
            );
        }
        _ => primitive,
    };
    Term::Primitive(chosen, operands, span)
}
