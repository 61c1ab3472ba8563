//! The pure modules of the standard library, against Rust's own functions and on edge cases.
//!
//! `tests/programs/library.rl` runs the natives in generated code, and `cli/tests/long_lists.rl`
//! has the lists that are too long for an evaluator.

mod bytes;
mod dict;
mod json;
mod list;
mod modules;
mod natives;
mod numbers;
mod option;
mod random;
mod server_modules;
mod string;
mod support;
mod time;
mod typed_json;
