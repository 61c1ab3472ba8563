//! The forms that a program takes: `rpc`, then `cs`, then `untyped`, and what they are made of.

pub mod cs;
pub mod layout;
pub mod primitive;
pub mod rpc;
pub mod statements;
pub mod types;
pub mod untyped;
