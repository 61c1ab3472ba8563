//! What an editor asks about a program, which may have errors.

mod crossings;
pub mod documentation;

pub(crate) use crossings::crossings;

pub use crate::front_end::index::*;
