//! Run-time errors: what went wrong, and where in the source.

/// A place in a source file. Lines and columns count from 1.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Position {
    /// An index into [`Program::sources`](crate::Program::sources).
    pub source: u32,
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub const fn new(source: u32, line: u32, column: u32) -> Position {
        Position { source, line, column }
    }
}

/// Why a program stopped.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Cause {
    Overflow,
    DivisionByZero,
    NoAlternative,
    TooDeep,
    EndOfInput,
    ForeignReference,
    NoClient,
    TooSlow,
    TooMuchMemory,
    KeyTooLong,
    NoBrowser,
    /// The program called `fail`. The message is its author's, and meant for users.
    Raised(String),
    /// A failure that the host or the other tier has put into words.
    Other(String),
}

impl Cause {
    pub fn message(&self) -> &str {
        match self {
            Cause::Overflow => "integer overflow: the result does not fit in 64 bits",
            Cause::DivisionByZero => "division by zero",
            Cause::NoAlternative => "no alternative of this `case` matches the value",
            Cause::TooDeep => "the recursion is too deep",
            Cause::EndOfInput => "`read` found no more input",
            Cause::ForeignReference => "this reference belongs to another page",
            Cause::TooSlow => "the call has run for too long",
            Cause::TooMuchMemory => "the call uses too much memory",
            Cause::KeyTooLong => "a table's key may have at most 1,024 bytes",
            Cause::NoClient => {
                "the server calls a client function while it starts, when there is no client"
            }
            Cause::NoBrowser => "this needs a browser",
            Cause::Raised(message) | Cause::Other(message) => message,
        }
    }
}

/// A run-time error.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Fault {
    pub cause: Cause,
    /// The place in the program's own text, and never in the library's.
    pub position: Option<Position>,
    /// A line for each call that led here, from the innermost out. A release build records none.
    pub calls: String,
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Fault {
        Fault { cause, position: None, calls: String::new() }
    }
}

impl Fault {
    /// The most calls that an error lists.
    pub const MAX_CALLS: usize = 40;

    /// A failure outside the program's text, such as the network's.
    pub fn other(message: impl Into<String>) -> Fault {
        Cause::Other(message.into()).into()
    }

    /// Adds a call to the list, which has each only once however deep a recursion has gone.
    pub(crate) fn add_call(&mut self, call: &str) {
        let mut listed = self.calls.lines();
        if listed.clone().count() < Fault::MAX_CALLS && !listed.any(|line| line == call) {
            self.calls.extend([call, "\n"]);
        }
    }

    /// Shows the fault as `FILE:LINE:COLUMN: MESSAGE`.
    pub fn located(&self, sources: &[&str]) -> String {
        let mut text = String::new();
        if let Some(Position { source, line, column }) = self.position {
            text += sources.get(source as usize).unwrap_or(&"?");
            for number in [line, column] {
                text.push(':');
                crate::primitives::push_decimal(&mut text, number.into());
            }
            text += ": ";
        }
        text + self.cause.message()
    }
}
