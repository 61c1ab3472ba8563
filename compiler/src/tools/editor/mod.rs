//! What an editor asks about a program, which may have errors.

mod crossings;
pub mod documentation;
mod open_calls;

pub(crate) use crossings::crossings;
pub use open_calls::{OpenCall, open_calls};

pub use crate::front_end::index::*;
