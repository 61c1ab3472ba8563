//! What reads a program without compiling it further: editors, the formatter, reports and tests.

pub mod editor;
pub mod format;
pub mod loops;
pub mod surface;
pub mod testing;
pub mod undone;
