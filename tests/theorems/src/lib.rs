//! The paper's theorems, tested on random well-typed programs.
//!
//! [`generate`] makes the programs and [`properties`] states what must hold of each. Two modules
//! test the tests: [`crossings`] measures how much the programs use both tiers, and [`planted`]
//! breaks the compiler's output on purpose. [`batch`] merges programs, for back ends that are slow
//! to start.

pub mod batch;
pub mod crossings;
pub mod files;
pub mod generate;
pub mod outcome;
pub mod planted;
pub mod properties;

mod panics;
mod walk;
