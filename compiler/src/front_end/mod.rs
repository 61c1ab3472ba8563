//! From source text to a typed program in λrpc: `load`, then `parse`, then `check`.

pub mod check;
pub mod entry_point;
pub mod index;
pub mod load;
pub mod parse;
