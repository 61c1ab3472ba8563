//! The bounds that keep every stage quick on any input. `docs/language.md` states them.

/// The most bytes in one source file.
pub const SOURCE_BYTES: usize = 16 << 20;

/// The most modules in one program.
pub const MODULES: usize = 2_000;

/// The most bytes in one name or number.
pub const WORD_BYTES: usize = 1_000;

/// The height of an expression or a type. Each operator, parameter and quantifier is a level.
pub const NESTING: u32 = 2_000;

/// The most parts in one tuple, constructor, pattern or call.
pub const WIDTH: usize = 1_000;

/// The most quantifiers around one part of a type, and the most parameters of a data type.
pub const QUANTIFIERS: usize = 100;

/// The most nodes in one type, written or inferred.
pub const TYPE_SIZE: u32 = 10_000;

/// The most values that a function may keep while it waits for the other tier.
pub const FRAME_VALUES: usize = 2_000;

/// How many functions inside one another may run at a location variable that differs from their
/// parent's location.
pub const LOCATION_CHANGES: usize = 40;

/// The most steps to compile one `case`, for each part of its patterns.
pub const MATCH_STEPS: usize = 1_000;

/// The most diagnostics that one run shows.
pub const REPORTED_ERRORS: usize = 50;

/// How many calls may be open at once in an evaluator.
pub const CALL_DEPTH: usize = polyrpc_interpreter::CALL_DEPTH;

/// Runs `work` on a stack that fits any tree within these limits.
pub fn with_large_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 20, 256 << 20, work)
}
