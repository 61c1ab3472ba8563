//! What a primitive may do, which decides what the optimiser and the server may assume of it.

/// The sort of thing that a primitive does.
///
/// Its Rust function takes the host and then each operand by reference, and gives a `Fallible`,
/// unless its variant says otherwise.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Nature {
    /// Computes a value or an error from its operands. The compiler may evaluate it.
    Pure,
    /// Gives a result that may differ each time, such as the clock, and leaves no trace.
    Observes,
    /// Reads the reference or the table that is its first operand.
    ReadsState,
    /// Writes the reference or the table that is its first operand.
    WritesState,
    /// Changes anything else.
    Effect,
    /// Gives a request, and the program suspends until the host has the answer.
    Wait,

    /// Pure, and fails only when time or memory runs out.
    Metered,
    /// Pure, and never fails. Its function takes no host, and gives a `Value`.
    Total,
    /// A total operator that compares two values without parts.
    Comparison,
    /// An operator on integers, which can overflow. Its function takes no host.
    Arithmetic,
    /// Always fails. Its function takes no host.
    Raises,
    /// Makes a reference. Its function takes no host, and gives a `Value`.
    Allocates,
    /// Has no function, since each pass and evaluator has a rule of its own for it.
    Control,
}

/// How much a primitive has to do with the world, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contact {
    /// It gives a value for any operands, as long as there is time and memory.
    TotalOperator,
    /// It gives a value or an error, the same on either tier.
    PartialOperator,
    /// It changes where the program goes on, and nothing else.
    ControlFlow,
    Looks,
    Changes,
}

/// The shape of a primitive's Rust function.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Convention {
    Infallible,
    Fallible,
    WithHost,
}

impl Nature {
    // This match has no wildcard, so that a new nature cannot pass for a harmless one.
    pub(super) fn meaning(self) -> (Contact, Convention) {
        use Contact::*;
        use Convention::*;
        match self {
            Nature::Total | Nature::Comparison => (TotalOperator, Infallible),
            Nature::Metered => (TotalOperator, WithHost),
            Nature::Arithmetic => (PartialOperator, Fallible),
            Nature::Pure => (PartialOperator, WithHost),
            Nature::Control => (ControlFlow, Infallible),
            Nature::Raises => (ControlFlow, Fallible),
            Nature::Observes | Nature::ReadsState => (Looks, WithHost),
            Nature::Allocates => (Changes, Infallible),
            Nature::WritesState | Nature::Effect | Nature::Wait => (Changes, WithHost),
        }
    }
}
