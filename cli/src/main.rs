//! The `polyrpc` command. The subcommands are modules on top of [`input`], which reads a program,
//! and [`rust`], which builds one.

mod arguments;
mod build;
mod dev;
mod doc;
mod doctor;
mod error;
mod externs;
mod files;
mod format;
mod input;
mod inspect;
mod lsp;
mod manifest;
mod new;
mod packages;
mod run;
mod rust;
mod test;
mod text;
mod trunk;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use polyrpc_compiler::natives::Native;

use arguments::{Arguments, Command};

fn main() -> ExitCode {
    if std::env::var_os(polyrpc_interpreted_server::BUNDLE_VARIABLE).is_some() {
        return polyrpc_interpreted_server::main(|name| Some(Native::named(name)?.run), |_| None);
    }
    let result = match Arguments::parse().command {
        Command::New(options) => new::new(&options),
        Command::Add(options) => packages::add::add(&options),
        Command::Dev(options) => dev::dev(&options),
        Command::Check(source) => inspect::check(&source),
        Command::Test(options) => test::test(&options),
        Command::Fmt(options) => format::format(&options),
        Command::Build(options) => build::build(&options),
        Command::Run(options) => run::run(&options),
        Command::Surface(options) => inspect::surface(&options),
        Command::Emit(options) => inspect::emit(&options),
        Command::Doc(options) => doc::doc(&options),
        Command::Lsp(_) => lsp::serve(),
        Command::Doctor(options) => doctor::doctor(&options),
        Command::Setup(options) => doctor::setup(&options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "polyrpc", &mut script);
            files::print(&String::from_utf8_lossy(&script))
        }
        Command::Interpreted(options) => dev::interpreted::write_app(&options),
        Command::PackInterpreter { out } => rust::write_page_interpreter(&out),
        Command::PackWasm(options) => rust::pack_wasm(&options),
        Command::TrunkHook(options) => trunk::hook(&options),
        Command::TrunkBackend(options) => trunk::supervise(&options),
    };
    result.map_or_else(
        |error| {
            eprint!("{error}");
            ExitCode::from(error.status())
        },
        |()| ExitCode::SUCCESS,
    )
}
