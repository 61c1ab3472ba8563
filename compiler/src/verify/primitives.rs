//! The types of the primitives, and where each may run.

use super::{Context, Verified, violation};
use crate::primitive::Primitive;
use crate::types::{DataId, Head, Loc, Shape, Type};

const RULE: &str = "primitive";

/// The operands that a primitive must have, and its result.
type Signature = (Vec<Type>, Type);

impl Context<'_> {
    pub(super) fn primitive(&self, primitive: Primitive, operands: &[Type]) -> Verified<Type> {
        let (parameters, result) =
            self.signature(primitive, operands.first().cloned().unwrap_or_else(Type::unit))?;
        self.all_same(RULE, &parameters, operands)?;
        Ok(result)
    }

    /// The first operand's type settles every polymorphic primitive.
    fn signature(&self, primitive: Primitive, first: Type) -> Verified<Signature> {
        use Primitive::*;
        let (int, string) = (Type::constant(Head::Int), Type::constant(Head::String));
        // A reference is only ever touched where it lives.
        let reference = |content: &Type| Type::app(Head::Ref, [self.at.into(), content.clone()]);
        let content = || Ok(self.parts(RULE, Head::Ref, &first)?[1].clone());
        let is_ordered = first == int || first == string;
        let is_list = first.as_data().is_some_and(|(id, _)| self.program.data.list_shape(id).is_some());
        Ok(match primitive {
            Add | Subtract | Multiply | Divide => (vec![int.clone(); 2], int),
            Negate => (vec![int.clone()], int),
            Equal | NotEqual if is_ordered || first == Type::bool() || first == Type::unit() => {
                (vec![first; 2], Type::bool())
            }
            Less | LessOrEqual | Greater | GreaterOrEqual if is_ordered => (vec![first; 2], Type::bool()),
            IntToString => (vec![int], string),
            Concat => (vec![string.clone(); 2], string),
            Append if is_list => (vec![first.clone(); 2], first),
            Print => (vec![string], Type::unit()),
            Read => (Vec::new(), string),
            NewReference => (vec![first.clone()], reference(&first)),
            ReadReference => (vec![reference(&content()?)], content()?),
            WriteReference => (vec![reference(&content()?), content()?], Type::unit()),
            Issue(number) => (vec![first.clone()], Type::app(Head::Ticket(number), [self.at.into(), first])),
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
            format!("{primitive:?} does not take {} at {}", self.show(first), self.show(&self.at.into())),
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
                (vec![first, bounds, int], Type::app(Head::Data(DataId::LIST), [Type::app(Head::Tuple, row)]))
            }
        })
    }
}
