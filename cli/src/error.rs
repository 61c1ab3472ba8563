//! Why a command did not succeed.

use std::fmt;
use std::path::Path;

pub enum Error {
    /// The program has a fault. These are the messages, ready to be shown.
    Program(String),
    /// The command was called wrongly.
    Usage(String),
    /// A tool or a file is missing or has failed.
    Environment(String),
    /// A fault of PolyRPC's own.
    Internal(String),
}

pub type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    /// For a fault that has been shown already.
    pub const SHOWN: Error = Error::Program(String::new());

    /// Shows each error but the last, which is left to end the command.
    pub fn last_of(errors: impl Iterator<Item = Error>) -> Result {
        let last = errors.reduce(|earlier, later| {
            eprint!("{earlier}");
            later
        });
        last.map_or(Ok(()), Err)
    }

    pub fn status(&self) -> u8 {
        match self {
            Error::Program(_) => 1,
            Error::Usage(_) => 2,
            Error::Environment(_) => 3,
            Error::Internal(_) => 4,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Program(messages) => out.write_str(messages),
            Error::Usage(message) | Error::Environment(message) => {
                writeln!(out, "error: {message}")
            }
            Error::Internal(message) => {
                writeln!(
                    out,
                    "error: {message}\nThis is a bug in PolyRPC, and not in your program."
                )
            }
        }
    }
}

/// Names the file that an operation failed on.
pub fn on_path<T>(verb: &str, path: &Path, result: std::io::Result<T>) -> Result<T> {
    result.map_err(|error| Error::Environment(format!("cannot {verb} {}: {error}", path.display())))
}
