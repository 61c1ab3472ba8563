//! Builds a list from its front, for a loop that would otherwise leave a [hole](Running::leave_hole)
//! at each turn.

use super::{Outcome, Running};
use crate::Value;
use crate::value::ill_typed;

/// The field of a list's cell that has the rest.
pub const TAIL: usize = 1;

/// The place where a list goes on, which holds `()` until then.
pub struct Chain<'a>(Option<&'a mut Value>);

impl Chain<'_> {
    /// Adds a new cell, whose tail is `()`.
    #[inline(always)]
    pub fn link(&mut self, cell: Value) {
        let Some(end) = self.0.take() else { ill_typed() };
        std::mem::forget(std::mem::replace(end, cell));
        let Some([_, tail]) = end.unique_fields() else { ill_typed() };
        self.0 = Some(tail);
    }
}

impl Running<'_> {
    /// Gives the cells that `work` links, followed by its result. It must leave no hole or bounce.
    #[inline(always)]
    pub fn chain(&mut self, work: impl FnOnce(&mut Self, &mut Chain) -> Outcome) -> Outcome {
        let mut first = Value::UNIT;
        let mut chain = Chain(Some(&mut first));
        match (work(self, &mut chain), chain.0) {
            (Ok(rest), Some(end)) => {
                std::mem::forget(std::mem::replace(end, rest));
                Ok(first)
            }
            (stopped, _) => {
                self.leave_as_holes(first);
                stopped
            }
        }
    }

    /// A suspended list may be copied or sent, so its cells wait apart, as any other holes do.
    #[cold]
    fn leave_as_holes(&mut self, mut cell: Value) {
        while self.is_suspended()
            && let Some([_, tail]) = cell.unique_fields()
        {
            let next = std::mem::replace(tail, Value::UNIT);
            self.holes.push((std::mem::replace(&mut cell, next), TAIL as u32));
        }
    }
}
