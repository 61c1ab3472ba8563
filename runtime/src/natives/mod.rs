//! The parts of the standard library that cannot be written in PolyRPC, and that run on either
//! tier.
//!
//! Generated code calls each by its path, so an app links only those that it uses.

pub mod bytes;
pub mod debug;
pub mod file;
pub mod float;
pub mod graphemes;
pub mod int;
pub mod json;
pub mod metered;
pub mod random;
pub mod string;
pub mod test;
pub mod time;
pub mod typed_json;
pub mod url;
pub mod web;
