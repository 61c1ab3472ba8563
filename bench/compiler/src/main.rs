//! Measures a `polyrpc` binary against the targets in `docs/performance.md`, and fails if it misses
//! one.

mod measure;
mod program;

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use measure::{Cost, measure};
use program::Program;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const DEMO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/todomvc");
const SIZES: [usize; 3] = [1_000, 10_000, 100_000];
const COMMANDS: [&[&str]; 2] = [&["check"], &["emit", "--stage", "rust"]];
const RUNS: usize = 5;

struct Bench {
    polyrpc: PathBuf,
    output: PathBuf,
}

impl Bench {
    fn run(&self, arguments: &[&str], source: &Path) -> Result<Cost> {
        measure(Command::new(&self.polyrpc).args(arguments).arg(source), &self.output)
    }

    /// Writes a program, and makes sure that the compiler gets it right and leaves none of it out.
    fn prepare(&self, lines: usize) -> Result<PathBuf> {
        let (program, source) =
            (Program::with_lines(lines), self.output.with_file_name(format!("{lines}.rl")));
        program.write(BufWriter::new(File::create(&source)?))?;
        self.run(&["run"], &source)?;
        let printed = std::fs::read_to_string(&self.output)?;
        if printed.trim() != program.result().to_string() {
            return Err(
                format!("{lines} lines gave {printed:?}, and not {}", program.result()).into()
            );
        }
        for (tier, marker) in [("client", "view-"), ("server", "shelf-")] {
            self.run(&["emit", "--stage", "rust", "--tier", tier], &source)?;
            let mut features = HashSet::new();
            for line in BufReader::new(File::open(&self.output)?).lines() {
                features.extend(
                    line?
                        .split(marker)
                        .skip(1)
                        .filter_map(|rest| rest.split('.').next()?.parse::<usize>().ok()),
                );
            }
            if features.len() != program.features {
                return Err(format!(
                    "the {tier} has {} of {} features",
                    features.len(),
                    program.features
                )
                .into());
            }
        }
        Ok(source)
    }

    /// The sources take turns, so that a change in the machine's load falls on all of them.
    fn medians(&self, arguments: &[&str], sources: &[PathBuf]) -> Result<Vec<Cost>> {
        let mut costs = vec![Vec::new(); sources.len()];
        for _ in 0..RUNS {
            for (source, costs) in sources.iter().zip(&mut costs) {
                costs.push(self.run(arguments, source)?);
            }
        }
        Ok(costs.iter().map(|costs| Cost::median(costs)).collect())
    }
}

/// Says whether every target is met.
fn report(polyrpc: PathBuf) -> Result<bool> {
    let folder = tempfile::tempdir()?;
    let bench = Bench { polyrpc, output: folder.path().join("output") };
    let (mut names, mut sources) = (vec!["todomvc".to_owned()], vec![PathBuf::from(DEMO)]);
    for lines in SIZES {
        names.push(format!("{lines} lines"));
        sources.push(bench.prepare(lines)?);
    }
    let mut targets = Vec::new();
    println!(
        "| Command | Program | Wall (ms) | CPU (ms) | Peak (MiB) |\n\
         | --- | --- | ---: | ---: | ---: |"
    );
    for arguments in COMMANDS {
        let (command, costs) = (arguments[0], bench.medians(arguments, &sources)?);
        for (name, Cost { wall_ms, cpu_ms, peak_mib }) in names.iter().zip(&costs) {
            println!("| `{command}` | {name} | {wall_ms:.1} | {cpu_ms:.1} | {peak_mib:.1} |");
        }
        if command == "check" {
            for (index, limit) in [(0, 50.0), (2, 500.0)] {
                targets.push((
                    format!("`check`, {}: CPU (ms)", names[index]),
                    costs[index].cpu_ms,
                    limit,
                ));
            }
        }
        for larger in 2..costs.len() {
            let step = format!("`{command}`, {} over {}", names[larger], names[larger - 1]);
            targets.push((
                format!("{step}: CPU"),
                costs[larger].cpu_ms / costs[larger - 1].cpu_ms,
                12.0,
            ));
            targets.push((
                format!("{step}: memory"),
                costs[larger].peak_mib / costs[larger - 1].peak_mib,
                12.0,
            ));
        }
    }
    println!("\n| Target | Measured | At most | Met |\n| --- | ---: | ---: | --- |");
    for (name, measured, limit) in &targets {
        println!(
            "| {name} | {measured:.1} | {limit} | {} |",
            if measured <= limit { "yes" } else { "no" }
        );
    }
    Ok(targets.iter().all(|(_, measured, limit)| measured <= limit))
}

fn main() -> ExitCode {
    let Some(polyrpc) = std::env::args_os().nth(1) else {
        eprintln!("usage: polyrpc-bench-compiler PATH-TO-POLYRPC");
        return ExitCode::from(2);
    };
    match report(polyrpc.into()) {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => eprintln!("error: a target is missed"),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}
