//! The type of a primitive at one use.

use super::Checker;
use crate::primitive::{Instance, Primitive, Variable};
use crate::source::Span;
use crate::types::Type;

impl Checker<'_> {
    /// The operands' types and the result's, with an unknown for each variable of the row.
    pub(super) fn primitive_type(
        &mut self,
        primitive: Primitive,
        symbol: Span,
    ) -> (Vec<Type>, Type) {
        let row = primitive.row().expect("source text can only name a row");
        let unknowns =
            row.variables().into_iter().map(|variable| (variable, self.solver.unknown_type()));
        let instance = Instance { variables: unknowns.collect(), at: self.place, is_sliced: false };
        if let Some(compared) = instance.get(Variable::Comparable) {
            self.comparable.require(compared.clone(), format!("`{}`", row.name), symbol);
        }
        row.signature_in(&instance).expect("each variable has an unknown")
    }
}
