//! Longer runs than `cargo test` makes, and batches for other back ends.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser};
use polyrpc_theorems::batch::Batch;
use polyrpc_theorems::crossings::Crossings;
use polyrpc_theorems::files;
use polyrpc_theorems::generate::{FULL_SIZE, Program};
use polyrpc_theorems::planted::Findings;
use polyrpc_theorems::properties::check_seed;

/// Tests the paper's theorems on random well-typed programs
#[derive(Parser)]
enum Command {
    /// Check every property, then report the crossings and the planted bugs
    Check {
        #[command(flatten)]
        programs: Programs,
        /// How many of the programs to plant bugs in
        #[arg(long, default_value_t = 200)]
        planted: u32,
    },
    /// Merge programs into DIR/batch.rl, and write its modules and what it prints beside it
    Batch {
        #[command(flatten)]
        programs: Programs,
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Print the program of one seed
    Show {
        #[arg(long)]
        seed: u64,
        #[arg(long, default_value_t = FULL_SIZE)]
        size: usize,
    },
}

#[derive(Args)]
struct Programs {
    /// The seed of the first program. Each later one has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many programs
    #[arg(long)]
    count: u32,
}

impl Programs {
    fn seeds(&self, at_most: u32) -> Range<u64> {
        self.seed..self.seed.saturating_add(self.count.min(at_most).into())
    }
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Check { programs, planted } => check(&programs, planted),
        Command::Batch { programs, out } => write_batch(&programs, &out),
        Command::Show { seed, size } => {
            print!("{}", Program::generate(seed, size, "").source());
            Ok(())
        }
    };
    result
        .inspect_err(|message| eprintln!("{message}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn check(programs: &Programs, planted: u32) -> Result<(), String> {
    let seeds = programs.seeds(u32::MAX);
    let counterexamples = seeds.clone().filter_map(|seed| check_seed(seed).err());
    let failed: Vec<u64> =
        counterexamples.inspect(|found| eprintln!("{found}\n")).map(|it| it.seed).collect();
    if !failed.is_empty() {
        return Err(format!("these seeds break a property: {failed:?}"));
    }
    println!("Every property holds of {} programs.\n", programs.count);
    println!("{}", Crossings::measure(seeds).map_err(|breach| breach.to_string())?);
    print!("{}", Findings::measure(programs.seeds(planted)).map_err(|breach| breach.to_string())?);
    Ok(())
}

fn write_batch(programs: &Programs, folder: &Path) -> Result<(), String> {
    let batch =
        Batch::generate(programs.seed, programs.count as usize).map_err(|it| it.to_string())?;
    let (main, modules) = files::split(&batch.source);
    let fixed_files = [
        ("batch.rl", &main),
        ("expected.txt", &batch.expected),
        ("expected-client.txt", &batch.expected_of.client),
        ("expected-server.txt", &batch.expected_of.server),
    ];
    let write = |(name, text)| {
        let path = folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| std::fs::write(path, text))
    };
    fixed_files
        .into_iter()
        .chain(modules.iter().map(|(name, text)| (*name, text)))
        .try_for_each(write)
        .map_err(|error| format!("cannot write to {}: {error}", folder.display()))
}
