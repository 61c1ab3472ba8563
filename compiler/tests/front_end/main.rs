//! What the compiler accepts, what it rejects, and what it says.
//!
//! After a change of wording, `INSTA_UPDATE=always cargo test -p polyrpc-compiler` rewrites the
//! snapshots.

/// A test for each `name: source => output`.
macro_rules! outputs {
    ($($name:ident: $source:expr => $expected:expr,)*) => {$(
        #[test]
        fn $name() {
            crate::support::assert_output($source, $expected);
        }
    )*};
}

mod data;
mod documentation;
mod errors;
mod files;
mod forms;
mod fuzz;
mod language;
mod limits;
mod messages;
mod modules;
mod support;
