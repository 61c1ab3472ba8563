//! Which types make sense, and which may travel.

use super::{Context, Verified, violation};
use crate::types::{Head, Kind, Shape, Type};

impl Context<'_> {
    /// Checks that every variable is in scope, and that every part has the kind of its position.
    pub(super) fn well_formed(&self, ty: &Type, kind: Kind) -> Verified {
        if self.has_kind(ty, kind, &mut Vec::new()) {
            return Ok(());
        }
        violation("well-formedness", format!("{} is no {kind:?} here", self.show(ty)))
    }

    fn has_kind(&self, ty: &Type, kind: Kind, bound: &mut Vec<Kind>) -> bool {
        match ty.shape() {
            Shape::Var(var) => self.statics.get(var) == Some(&kind),
            Shape::Bound(index) => bound.iter().nth_back(*index as usize) == Some(&kind),
            Shape::App(Head::Tier(_), parts) => kind == Kind::Location && parts.is_empty(),
            _ if kind == Kind::Location => false,
            Shape::Forall(bound_kind, _, body) => {
                bound.push(*bound_kind);
                let is_type = self.has_kind(body, Kind::Type, bound);
                bound.pop();
                is_type
            }
            Shape::App(head, parts) => {
                // A head's location arguments come before its type arguments.
                let (locations, total) = match head {
                    Head::Int | Head::Float | Head::String | Head::Bytes => (0, 0),
                    Head::Closure | Head::Computation => (0, 1),
                    Head::Tuple => (0, parts.len()),
                    Head::Ref | Head::Ticket(_) => (1, 2),
                    Head::Table => (0, 2),
                    Head::Function => (1, 3),
                    Head::Data(id) => (
                        self.program.data[*id].location_count(),
                        self.program.data[*id].parameters.len(),
                    ),
                    Head::Tier(_) | Head::Unknown => return false,
                };
                let kind_at = |index| if index < locations { Kind::Location } else { Kind::Type };
                parts.len() == total
                    && parts
                        .iter()
                        .enumerate()
                        .all(|(index, part)| self.has_kind(part, kind_at(index), bound))
            }
        }
    }

    /// The paper's `relocatable(A)`: a value of this type means the same on both tiers.
    pub(super) fn relocatable(&self, rule: &'static str, ty: &Type) -> Verified {
        match ty.shape() {
            Shape::Var(_) | Shape::App(Head::Closure, _) => Ok(()),
            Shape::Bound(_)
            | Shape::Forall(..)
            | Shape::App(Head::Computation | Head::Function, _) => {
                violation(rule, format!("{} is not relocatable", self.show(ty)))
            }
            Shape::App(_, parts) => parts.iter().try_for_each(|part| self.relocatable(rule, part)),
        }
    }

    /// Type variables count as relocatable, so only relocatable types may replace them.
    pub(super) fn argument(&self, rule: &'static str, kind: Kind, ty: &Type) -> Verified {
        self.well_formed(ty, kind)?;
        self.relocatable(rule, ty)
    }
}
