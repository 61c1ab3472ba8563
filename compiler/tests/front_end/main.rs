//! What the compiler accepts, what it rejects, and what it says.
//!
//! After a change of wording, `INSTA_UPDATE=always cargo test -p polyrpc-compiler` rewrites the snapshots.

mod documentation;
mod files;
mod fuzz;
mod language;
mod limits;
mod messages;
mod support;
