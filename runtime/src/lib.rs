//! What a PolyRPC program needs at run time, on either tier.
//!
//! - A [`Value`] is one word: an integer, a constant constructor, or a pointer to a counted node.
//!   Cloning one costs a count; dropping, sending and showing one never recurse.
//! - Generated functions take a [`Running`] machine and return an [`Outcome`]. A remote call
//!   unwinds the Rust stack, and each waiting function saves itself as a frame: a label and its
//!   live values. A call that stays on its tier pays one branch for this.
//! - A [`Conversation`] is the client's side of the paper's trampoline, and [`protocol`] holds the
//!   messages that it exchanges with the server.
//!
//! This crate holds what the hosts must agree on, and touches no DOM, socket or database itself.

mod base;
pub mod constants;
mod conversation;
mod fault;
pub mod head;
mod host;
pub mod index;
mod journal;
pub mod key;
pub mod live;
mod machine;
pub mod natives;
mod order;
mod page;
pub mod primitives;
pub mod protocol;
pub mod routes;
pub mod safety;
pub mod services;
pub mod shape;
mod show;
mod system;
mod terminal;
mod value;
mod views;
pub mod wire;

pub use base::with_base;
pub use conversation::{Client, Conversation, Step};
pub use fault::{Cause, Fault, Position};
pub use host::{Host, Range, Store};
pub use journal::Journal;
pub use machine::{
    CAN_LIST_CALLS, Entry, Interpreter, Limits, Machine, Outcome, Pause, Program, Running, Site,
    Sites, Start, Stop, TAIL,
};
pub use page::Vocabulary;
pub use show::{ConstructorNames, record_fields, show};
pub use terminal::Terminal;
pub use value::{Cell, Handle, Spare, Tag, Value, View, tag};

/// Generated code wraps in this what only a browser can do, so that a client slice also builds
/// natively. There the host stands in for the browser, if it can.
#[macro_export]
macro_rules! in_browser {
    ($call:expr, $stand_in:expr) => {{
        #[cfg(target_arch = "wasm32")]
        let result = $call;
        #[cfg(not(target_arch = "wasm32"))]
        let result = $stand_in;
        result
    }};
}

/// The names that generated code uses.
pub mod generated {
    pub use crate::constants::Constants;
    pub use crate::primitives::*;
    pub use crate::value::operations::*;
    pub use crate::{
        Cause, ConstructorNames, Entry, Outcome, Program, Running, Site, Sites, Tag, Value,
        Vocabulary, in_browser,
    };
}
