//! The types of the primitives, and where each may run.

use super::{Context, Verified, violation};
use crate::primitive::Primitive;
use crate::types::{DataId, Head, Loc, Shape, Type};

const RULE: &str = "primitive";

/// The operands that a primitive must have, and its result.
type Signature = (Vec<Type>, Type);

impl Context<'_> {
    pub(super) fn primitive(&self, primitive: Primitive, operands: &[Type]) -> Verified<Type> {
        let (parameters, result) = self.signature(primitive, operands)?;
        self.all_same(RULE, &parameters, operands)?;
        Ok(result)
    }

    /// The first operand's type settles a polymorphic primitive, or else an empty list of results
    /// does.
    fn signature(&self, primitive: Primitive, operands: &[Type]) -> Verified<Signature> {
        use Primitive::*;
        let [first, last] =
            [operands.first(), operands.last()].map(|ty| ty.cloned().unwrap_or_else(Type::unit));
        let witnessed = || Ok(self.parts(RULE, Head::Data(DataId::LIST), &last)?[0].clone());
        let float = Type::constant(Head::Float);
        let (int, string) = (Type::constant(Head::Int), Type::constant(Head::String));
        // A reference is only ever touched where it lives.
        let reference = |content: &Type| Type::app(Head::Ref, [self.at.into(), content.clone()]);
        let content = || Ok(self.parts(RULE, Head::Ref, &first)?[1].clone());
        let is_ordered = first == int || first == float || first == string;
        let is_list =
            first.as_data().is_some_and(|(id, _)| self.program.data.list_shape(id).is_some());
        Ok(match primitive {
            Add | Subtract | Multiply | Divide | Remainder => (vec![int.clone(); 2], int),
            Negate => (vec![int.clone()], int),
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => {
                (vec![float.clone(); 2], float)
            }
            FloatNegate => (vec![float.clone()], float),
            _ if primitive.is_comparison()
                && (is_ordered || first == Type::bool() || first == Type::unit()) =>
            {
                (vec![first; 2], Type::bool())
            }
            Compare
                if !matches!(
                    first.shape(),
                    Shape::App(Head::Closure | Head::Ref | Head::Table, _)
                ) =>
            {
                (vec![first; 2], int)
            }
            Describe => (vec![first], string),
            Checkpoint if self.at == Loc::SERVER => (Vec::new(), Type::unit()),
            Try => {
                let function = &self.parts(RULE, Head::Closure, &first)?[0];
                let computation = &self.parts(RULE, Head::Function, function)?[2];
                let work = Type::function(self.at, Type::unit(), computation.clone());
                let result = self.parts(RULE, Head::Computation, computation)?[0].clone();
                (vec![Type::app(Head::Closure, [work])], Type::attempt(result))
            }
            Fail => (vec![string, last.clone()], witnessed()?),
            Native(native) if native.tier.is_none_or(|tier| self.at == Loc::Tier(tier)) => {
                native.signature()
            }
            Extern { tier, .. } if self.at == Loc::Tier(tier) => {
                (vec![first, last.clone()], witnessed()?)
            }
            IntToString => (vec![int], string),
            Concat => (vec![string.clone(); 2], string),
            Append if is_list => (vec![first.clone(); 2], first),
            Print => (vec![string], Type::unit()),
            Read => (Vec::new(), string),
            NewReference => (vec![first.clone()], reference(&first)),
            ReadReference => (vec![reference(&content()?)], content()?),
            WriteReference => (vec![reference(&content()?), content()?], Type::unit()),
            Issue(number) => {
                (vec![first.clone()], Type::app(Head::Ticket(number), [self.at.into(), first]))
            }
            Redeem | RedeemOr => return self.redemption(primitive, first),
            NewTable | TableGet | TablePut | TableRemove | TableRange | TableFreshId
                if self.at == Loc::SERVER =>
            {
                return self.table_operation(primitive, first);
            }
            _ => return self.inapplicable(primitive, &first),
        })
    }

    fn inapplicable(&self, primitive: Primitive, first: &Type) -> Verified<Signature> {
        violation(
            RULE,
            format!(
                "{primitive:?} does not take {} at {}",
                self.show(first),
                self.show(&self.at.into())
            ),
        )
    }

    /// A client cannot open a ticket that the server issued.
    fn redemption(&self, primitive: Primitive, ticket: Type) -> Verified<Signature> {
        let Shape::App(Head::Ticket(_), parts) = ticket.shape() else {
            return self.inapplicable(primitive, &ticket);
        };
        let (issuer, content) = (parts[0].as_location(), parts[1].clone());
        match primitive {
            Primitive::RedeemOr => Ok((vec![ticket, content.clone()], content)),
            _ if self.at == Loc::SERVER || self.at == issuer => Ok((vec![ticket], content)),
            _ => self.inapplicable(primitive, &ticket),
        }
    }

    fn table_operation(&self, primitive: Primitive, first: Type) -> Verified<Signature> {
        if primitive == Primitive::NewTable {
            return match self.parts(
                RULE,
                Head::Tuple,
                &self.parts(RULE, Head::Data(DataId::LIST), &first)?[0],
            )? {
                row @ [_, _] => Ok((vec![first.clone()], Type::app(Head::Table, row))),
                _ => self.inapplicable(primitive, &first),
            };
        }
        let row = self.parts(RULE, Head::Table, &first)?.to_vec();
        let (key, value, int) = (row[0].clone(), row[1].clone(), Type::constant(Head::Int));
        let optional = |ty: &Type| Type::app(Head::Data(DataId::OPTION), [ty.clone()]);
        Ok(match primitive {
            Primitive::TableGet => (vec![first, key], optional(&value)),
            Primitive::TablePut => (vec![first, key, value], Type::unit()),
            Primitive::TableRemove => (vec![first, key], Type::unit()),
            Primitive::TableFreshId => (vec![first], int),
            _ => {
                let bounds = Type::app(Head::Tuple, [optional(&key), optional(&key), Type::bool()]);
                (
                    vec![first, bounds, int],
                    Type::app(Head::Data(DataId::LIST), [Type::app(Head::Tuple, row)]),
                )
            }
        })
    }
}
