//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use polyrpc_compiler::Mono;

/// One typed program for the browser and the server.
#[derive(Parser)]
#[command(
    name = "polyrpc",
    version,
    after_help = "\
To begin: polyrpc new hello, cd hello, polyrpc dev

Exit status: 0 on success, 1 for a fault in the program, 2 for a wrong call, 3 for a missing tool or file,
and 4 for a bug in PolyRPC. Builds share a cache in $POLYRPC_CACHE, or else in ~/.cache/polyrpc."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Make a small full-stack app in a new folder
    New(New),
    /// Add a package to the project in this folder, and show what it can do
    Add(Add),
    /// Serve an app, and show each save at once
    Dev(Dev),
    /// Report the errors and warnings of a program and of its tests
    Check(Source),
    /// Run the tests in `tests/`, each on fresh state, with no browser
    Test(Test),
    /// Format source files
    Fmt(Fmt),
    /// Make one server binary with the page inside, and the same page as static files
    Build(Build),
    /// Run both tiers on fresh state, and print the value of `main`
    Run(Run),
    /// List what a client can call, what it controls, and the state that each call can reach
    Surface(Surface),
    /// Print an intermediate form
    Emit(Emit),
    /// Print the standard library's reference
    Doc(Doc),
    /// Serve an editor, over the Language Server Protocol
    Lsp(Lsp),
    /// Check the tools that builds need, and say how to install those that are missing
    Doctor(Tools),
    /// Install the tools that `doctor` finds missing
    Setup(Tools),
    /// Print a script that completes this command in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Lays out an interpreted app as `build` would a compiled one, for the tests
    #[command(hide = true)]
    Interpreted(Build),
    /// Builds the page's interpreter, for `make dist`
    #[command(hide = true)]
    PackInterpreter { out: PathBuf },
    /// Gives any Rust crate's wasm the last steps of a release build, for the benchmarks
    #[command(hide = true)]
    PackWasm(PackWasm),
    /// Trunk's post-build hook: adds the client to Trunk's page, and restarts the server
    #[command(hide = true)]
    TrunkHook(TrunkHook),
    /// Keeps the server running for as long as Trunk is
    #[command(hide = true)]
    TrunkBackend(TrunkBackend),
}

#[derive(Args, Clone)]
pub struct Source {
    /// A `.rl` file, or a folder with a `main.rl`
    #[arg(default_value = ".")]
    pub file: PathBuf,
    /// How to print errors and warnings on standard error
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    pub message_format: MessageFormat,
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq)]
pub enum MessageFormat {
    /// With the source, and in colour on a terminal
    #[default]
    Human,
    /// One JSON object on each line
    Json,
}

#[derive(Args, Default)]
pub struct Passes {
    /// Specialise the first N location parameters of each function. With 0, all are passed at run
    /// time
    #[arg(long, value_name = "N|all", default_value = "all", value_parser = parse_mono)]
    pub mono: Mono,
    /// Skip the optimiser, and so keep every remote call as it was written
    #[arg(long)]
    pub no_opt: bool,
}

impl From<&Passes> for polyrpc_compiler::Passes {
    fn from(flags: &Passes) -> Self {
        Self { mono: flags.mono, optimises: !flags.no_opt }
    }
}

fn parse_mono(text: &str) -> Result<Mono, &'static str> {
    if text == "all" {
        Ok(Mono::All)
    } else {
        text.parse().map(Mono::Depth).map_err(|_| "expected a number or `all`")
    }
}

#[derive(Args)]
pub struct New {
    /// The folder to make, whose name is the app's
    pub name: PathBuf,
}

#[derive(Args)]
pub struct Add {
    /// The package's folder, or the address of its git repository
    #[arg(value_name = "PATH|ADDRESS")]
    pub source: String,
    /// The repository's tag to use
    #[arg(long)]
    pub tag: Option<String>,
    /// The package's folder inside the repository [default: its top]
    #[arg(long, value_name = "DIR", requires = "tag")]
    pub folder: Option<String>,
}

#[derive(Args)]
pub struct Dev {
    #[command(flatten)]
    pub source: Source,
    /// The port to serve on, at 127.0.0.1 [default: `dev.port` of polyrpc.toml, or 8080]
    #[arg(long)]
    pub port: Option<u16>,
    /// Build each save with rustc, in place of interpreting it
    #[arg(long)]
    pub compiled: bool,
}

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    pub source: Source,
    /// Run only the tests whose names hold this text
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    pub filter: String,
}

#[derive(Args)]
pub struct Fmt {
    /// Files, or folders to search for `.rl` files
    #[arg(default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// Change nothing, but list the files that are not formatted, and fail if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct Doc {
    /// One module, such as `List` [default: all]
    pub module: Option<String>,
}

#[derive(Args)]
pub struct Lsp {
    /// Use standard input and output, as it always does. Some editors pass this
    #[arg(long)]
    pub stdio: bool,
}

#[derive(Args)]
pub struct Tools {
    /// Include Trunk, which only `trunk serve` needs
    #[arg(long)]
    pub with_trunk: bool,
    /// Leave out Trunk, as is the default
    #[arg(long, conflicts_with = "with_trunk")]
    pub without_trunk: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub source: Source,
    /// Which semantics to run
    #[arg(long, value_enum, default_value_t)]
    pub stage: RunStage,
    #[command(flatten)]
    pub passes: Passes,
    /// End standard error with the program's size, its round trips and its location checks
    #[arg(long)]
    pub stats: bool,
}

#[derive(ValueEnum, Clone, Copy, Default)]
pub enum RunStage {
    /// The polymorphic RPC calculus, before slicing
    Rpc,
    /// The typed client-server calculus
    Cs,
    /// The untyped client-server calculus
    #[default]
    Untyped,
    /// The generated Rust of both slices, joined over HTTP on loopback
    Native,
}

#[derive(Args)]
pub struct Emit {
    #[command(flatten)]
    pub source: Source,
    /// Which form to print
    #[arg(long, value_enum)]
    pub stage: EmitStage,
    /// Print only this tier's slice
    #[arg(long, value_enum)]
    pub tier: Option<TierName>,
    #[command(flatten)]
    pub passes: Passes,
}

#[derive(ValueEnum, Clone, Copy)]
pub enum EmitStage {
    /// The source with every type and location written out
    Typed,
    /// The function maps of the typed client-server calculus
    Cs,
    /// What each tier can reach, with types erased
    Untyped,
    /// The generated Rust
    Rust,
}

#[derive(ValueEnum, Clone, Copy)]
pub enum TierName {
    Client,
    Server,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub source: Source,
    /// Where to put `server` and `public/`
    #[arg(long, value_name = "DIR", default_value = "dist")]
    pub out: PathBuf,
    /// Optimise for speed and size
    #[arg(long)]
    pub release: bool,
    /// List what the page's download is made of, by module
    #[arg(long, requires = "release")]
    pub sizes: bool,
    /// The platform of the server, such as x86_64-unknown-linux-musl [default: cargo's]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// A folder with the page's `index.html` and other files [default: `www` beside the program]
    #[arg(long, value_name = "DIR")]
    pub page: Option<PathBuf>,
    #[command(flatten)]
    pub passes: Passes,
}

#[derive(Args)]
pub struct Surface {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub passes: Passes,
}

#[derive(Args)]
pub struct PackWasm {
    pub wasm: PathBuf,
    #[arg(long)]
    pub out: PathBuf,
    #[arg(long)]
    pub for_speed: bool,
}

#[derive(Args)]
pub struct TrunkHook {
    #[command(flatten)]
    pub source: Source,
    /// The address that Trunk's proxy sends calls to
    #[arg(long, value_name = "ADDRESS")]
    pub listen: String,
}

#[derive(Args)]
pub struct TrunkBackend {
    #[arg(long)]
    pub trunk: u32,
    #[arg(long)]
    pub listen: String,
}
