//! The parts of the standard library that cannot be written in PolyRPC, and that run on either
//! tier.
//!
//! Generated code calls each by its path, so an app links only those that it uses.

pub mod float;
pub mod graphemes;
pub mod int;
pub mod json;
mod metered;
pub mod random;
pub mod string;
pub mod test;
pub mod time;
pub mod url;
