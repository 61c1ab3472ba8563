//! The `polyrpc` command, as a user calls it.

mod editor;
mod programs;
mod projects;
mod support;
