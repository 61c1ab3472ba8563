//! The `polyrpc` command.

mod arguments;
mod build;
mod emit;
mod externs;
mod input;
mod manifest;
mod run;
mod rust;
mod trunk;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use input::Input;

/// The compiler makes millions of small nodes, and glibc's allocator slows down as their number grows.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Why a command did not succeed.
pub enum Error {
    /// The program has a fault, which has been reported.
    Program,
    /// The command was called wrongly.
    Usage(String),
    /// A tool or a file is missing or has failed.
    Environment(String),
    /// A fault of PolyRPC's own.
    Internal(String),
}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// Names the file that an operation failed on.
pub fn on_path<T>(verb: &str, path: &std::path::Path, result: std::io::Result<T>) -> Result<T> {
    result.map_err(|error| Error::Environment(format!("cannot {verb} {}: {error}", path.display())))
}

fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Check(source) => {
            Input::load(&source).and_then(|input| input.compile(&arguments::Passes::default())).map(drop)
        }
        Command::Run(options) => run::run(&options),
        Command::Emit(options) => emit::emit(&options),
        Command::Build(options) => build::build(&options),
        Command::Surface(options) => emit::surface(&options),
        Command::TrunkHook(options) => trunk::hook(&options),
        Command::TrunkBackend(options) => trunk::supervise(&options),
    };
    let (message, status) = match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Error::Program) => return ExitCode::from(1),
        Err(Error::Usage(message)) => (message, 2),
        Err(Error::Environment(message)) => (message, 3),
        Err(Error::Internal(message)) => {
            (format!("{message}\nThis is a bug in PolyRPC, and not in your program."), 4)
        }
    };
    eprintln!("error: {message}");
    ExitCode::from(status)
}
