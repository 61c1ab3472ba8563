//! The `polyrpc` command, as a user calls it.

mod editor;
mod packages;
mod programs;
mod projects;
mod support;
