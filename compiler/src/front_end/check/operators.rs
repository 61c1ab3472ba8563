//! Operators and interpolation, whose operands' types choose the operation.

use super::unresolved::Operation;
use super::{Checker, Reason, unknown};
use crate::front_end::parse::syntax::Expr;
use crate::primitive::Primitive;
use crate::rpc::Term;
use crate::source::Span;
use crate::types::{Head, Type};

impl Checker<'_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        symbol: Span,
        operands: &[Expr],
        expected: &Type,
    ) -> (Term, Type) {
        let is_closed = primitive == Primitive::Append
            || (primitive.is_arithmetic() && primitive != Primitive::Remainder);
        if !is_closed && !primitive.is_comparison() {
            let (parameters, result) = self.primitive_type(primitive, symbol);
            return (
                Term::Primitive(primitive, self.operands(primitive, operands, &parameters), symbol),
                result,
            );
        }
        let ty = if is_closed && self.suits(primitive, expected) {
            expected.clone()
        } else {
            self.solver.unknown_type()
        };
        let operands = self.operands(primitive, operands, &[ty.clone(), ty.clone()]);
        let term = self.postpone(
            Operation::Operator { primitive, ty: ty.clone(), symbol },
            operands,
            symbol,
        );
        if is_closed {
            return (term, ty);
        }
        self.comparable.require(
            ty,
            format!("`{}`", primitive.symbol().unwrap_or_default()),
            symbol,
        );
        (term, Type::bool())
    }

    fn operands(&mut self, primitive: Primitive, operands: &[Expr], types: &[Type]) -> Vec<Term> {
        let why = primitive.symbol().map_or(Reason::Unstated, Reason::Operand);
        let mismatches = self.mismatches;
        let check = |(operand, ty): (&Expr, &Type)| {
            // If one operand is wrong, the operator may be, and then the other says nothing new.
            if self.mismatches > mismatches {
                return self.check(operand, &unknown(), &why);
            }
            let term = self.check(operand, ty, &why);
            if (primitive == Primitive::Append || primitive.is_arithmetic())
                && !self.solver.is_open(ty)
            {
                self.require_suitable(primitive, ty, operand.span);
            }
            term
        };
        operands.iter().zip(types).map(check).collect()
    }

    /// Whether `++`, or an arithmetic operator, works on this type.
    fn suits(&self, primitive: Primitive, ty: &Type) -> bool {
        let ty = self.solver.resolve(ty);
        let is = |head| ty == Type::constant(head);
        match primitive {
            Primitive::Append => {
                is(Head::String)
                    || ty.as_data().is_some_and(|(id, _)| self.data.list_shape(id).is_some())
            }
            _ => is(Head::Int) || is(Head::Float),
        }
    }

    /// Reports a type that does not suit the operator, and decides one that is still open.
    pub(super) fn require_suitable(&mut self, primitive: Primitive, ty: &Type, span: Span) {
        if !self.suits(primitive, ty) {
            let usual = Type::constant(if primitive == Primitive::Append {
                Head::String
            } else {
                Head::Int
            });
            self.require(
                &usual,
                ty,
                span,
                &Reason::Operand(primitive.symbol().unwrap_or_default()),
            );
        }
    }

    pub(super) fn check_interpolation(
        &mut self,
        span: Span,
        pieces: &[Expr],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        self.require(expected, &Type::constant(Head::String), span, why);
        let texts = pieces.iter().map(|piece| {
            let (term, ty) = self.infer(piece);
            self.postpone(Operation::Text(ty, piece.span), vec![term], piece.span)
        });
        texts
            .reduce(|left, right| Term::Primitive(Primitive::Concat, vec![left, right], span))
            .unwrap_or(Term::UNIT)
    }
}
