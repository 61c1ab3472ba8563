//! The primitives that only a server has, and that need a large crate.
//!
//! Each module is a feature, named like the library's module that wraps it. An app compiles only
//! those that it mentions.

#[cfg(feature = "crypto")]
pub mod crypto;
#[cfg(feature = "regex")]
pub mod regex;
#[cfg(feature = "schedule")]
pub mod schedule;
#[cfg(feature = "search")]
pub mod search;
#[cfg(feature = "zone")]
pub mod zone;
