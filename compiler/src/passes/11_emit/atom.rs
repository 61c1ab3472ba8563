//! The operands of a plan.

use polyrpc_runtime::Tag;

use crate::types::Var;

/// A value that takes no work to compute.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Int(i64),
    /// A float, held as its bits so that it can be compared and hashed.
    Float(u64),
    Tag(Tag),
    Constant(usize),
}
