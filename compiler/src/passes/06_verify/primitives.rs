//! The types of the primitives, and where each may run.

use super::{Context, Verified, violation};
use crate::primitive::{Instance, Native, Primitive, Variable};
use crate::types::{DataId, Head, Loc, Shape, Type};

const RULE: &str = "primitive";

/// The operands that a primitive must have, and its result.
type Signature = (Vec<Type>, Type);

impl Context<'_> {
    pub(super) fn primitive(&self, primitive: Primitive, operands: &[Type]) -> Verified<Type> {
        let signature = match primitive.row() {
            Some(row) => self.signature_of_row(row, operands),
            None => self.signature_by_rule(primitive, operands),
        };
        let Some((parameters, result)) = signature else {
            let first = self.show(&operands.first().cloned().unwrap_or_else(Type::unit));
            let at = self.show(&self.at.into());
            return violation(RULE, format!("{primitive:?} does not take {first} at {at}"));
        };
        self.all_same(RULE, &parameters, operands)?;
        Ok(result)
    }

    fn signature_of_row(&self, row: &Native, operands: &[Type]) -> Option<Signature> {
        let mut instance = Instance { at: self.at, is_sliced: true, variables: Vec::new() };
        for (parameter, operand) in row.parameters.iter().zip(operands) {
            instance.learn(parameter, operand);
        }
        let is_on_its_tier = row.tier.is_none_or(|tier| self.at == Loc::Tier(tier));
        let suits = instance.variables.iter().all(|(variable, ty)| self.suits(*variable, ty));
        if is_on_its_tier && suits { row.signature_in(&instance) } else { None }
    }

    fn suits(&self, variable: Variable, ty: &Type) -> bool {
        match variable {
            Variable::A | Variable::Key | Variable::Other => true,
            Variable::Leaf => {
                matches!(ty.shape(), Shape::App(Head::Int | Head::Float | Head::String, _))
                    || *ty == Type::bool()
                    || *ty == Type::unit()
            }
            Variable::Comparable => {
                !matches!(ty.shape(), Shape::App(Head::Closure | Head::Ref | Head::Table, _))
            }
            Variable::ListLike => {
                ty.as_data().is_some_and(|(id, _)| self.program.data.list_shape(id).is_some())
            }
        }
    }

    /// The signature of an extern, or of an operation on tickets.
    fn signature_by_rule(&self, primitive: Primitive, operands: &[Type]) -> Option<Signature> {
        let first = operands.first()?.clone();
        match (primitive, first.shape()) {
            (Primitive::Extern { tier, .. }, _) if self.at == Loc::Tier(tier) => {
                let results = operands.last()?;
                let (DataId::LIST, [result]) = results.as_data()? else { return None };
                Some((vec![first.clone(), results.clone()], result.clone()))
            }
            (Primitive::Issue(number), _) => {
                let ticket = Type::app(Head::Ticket(number), [self.at.into(), first.clone()]);
                Some((vec![first.clone()], ticket))
            }
            (Primitive::RedeemOr, Shape::App(Head::Ticket(_), parts)) => {
                Some((vec![first.clone(), parts[1].clone()], parts[1].clone()))
            }
            // A client cannot open a ticket that the server issued.
            (Primitive::Redeem, Shape::App(Head::Ticket(_), parts))
                if self.at == Loc::SERVER || self.at == parts[0].as_location() =>
            {
                Some((vec![first.clone()], parts[1].clone()))
            }
            _ => None,
        }
    }
}
