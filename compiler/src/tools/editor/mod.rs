//! What an editor asks about a program, which may have errors.

mod closers;
mod crossings;
pub mod documentation;
mod open_calls;

pub use closers::closers;
pub(crate) use crossings::crossings;
pub use open_calls::{OpenCall, open_calls};

pub use crate::front_end::index::*;
