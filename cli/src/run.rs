//! `polyrpc run`

use std::process::Command;

use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::evaluate::Statistics;
use polyrpc_compiler::source::{SourceId, Span};
use polyrpc_compiler::{Compilation, Mono, Semantics};
use polyrpc_runtime::Position;
use polyrpc_services::Standalone;

use crate::arguments::{Run, RunStage};
use crate::error::{Error, Result, on_path};
use crate::externs::Externs;
use crate::input::Input;
use crate::rust::Workspace;

/// How a run went.
struct Report {
    statistics: Statistics,
    error: Option<Diagnostic>,
}

pub fn run(options: &Run) -> Result {
    let input = Input::load(&options.source)?;
    let compilation = input.compile(&options.passes)?;
    let report = match options.stage {
        RunStage::Rpc => evaluate(&input, &compilation, Semantics::Rpc)?,
        RunStage::Cs => evaluate(&input, &compilation, Semantics::Cs)?,
        RunStage::Untyped => evaluate(&input, &compilation, Semantics::Untyped)?,
        RunStage::Native => run_natively(&input, &compilation)?,
    };
    report.error.iter().for_each(|error| eprint!("{}", input.fail(error)));
    if options.stats {
        eprintln!(
            "source-nodes: {}",
            input.compile_quietly(Mono::Depth(0))?.specialised.node_count()
        );
        eprintln!("specialised-nodes: {}", compilation.specialised.node_count());
        // The RPC calculus has neither messages nor `gen`.
        if !matches!(options.stage, RunStage::Rpc) {
            eprintln!("round-trips: {}", report.statistics.round_trips);
            eprintln!("location-checks: {}", report.statistics.location_checks);
        }
    }
    report.error.map_or(Ok(()), |_| Err(Error::SHOWN))
}

fn evaluate(input: &Input, compilation: &Compilation, semantics: Semantics) -> Result<Report> {
    let mut host = Standalone::default();
    let run = compilation.run(semantics, &mut host);
    if let Ok(value) = &run.result {
        let shown = input.analysis.entry_point.show(value);
        host.terminal
            .print_result(&shown)
            .map_err(|cause| Error::Environment(cause.message().to_owned()))?;
    }
    let error =
        run.result.err().map(|failure| failure.explain(&compilation.specialised, &input.sources));
    Ok(Report { statistics: run.statistics, error })
}

fn run_natively(input: &Input, compilation: &Compilation) -> Result<Report> {
    let slices = input.rust(compilation)?;
    let externs = Externs::of(input)?;
    let workspace = Workspace::open(&externs)?;
    // A copy of its own, so that other builds can go on while the program runs.
    let folder = workspace.scratch_folder()?;
    let binary = folder.path().join("program");
    let report = folder.path().join("report");
    on_path("write", &binary, std::fs::copy(workspace.build_native(&slices)?, &binary))?;
    drop(workspace);
    let status = on_path("run", &binary, Command::new(&binary).arg(folder.path()).status())?;
    let text = std::fs::read_to_string(&report).unwrap_or_default();
    parse_report(&text, input)
        .ok_or_else(|| Error::Internal(format!("the generated program ended with {status}")))
}

/// The format is described at `polyrpc_native::main`.
fn parse_report(text: &str, input: &Input) -> Option<Report> {
    let mut lines = text.splitn(4, '\n');
    let (round_trips, location_checks) = lines.next()?.split_once(' ')?;
    let statistics = Statistics {
        round_trips: round_trips.parse().ok()?,
        location_checks: location_checks.parse().ok()?,
    };
    let position: Vec<u32> =
        lines.next()?.split(' ').filter_map(|number| number.parse().ok()).collect();
    let &[source, line, column] = position.as_slice() else {
        return Some(Report { statistics, error: None });
    };
    let program = &input.analysis.program;
    let at_main = program.main.map_or(Span::new(SourceId::MAIN, 0..0), |main| program[main].span);
    let span = input.sources.span_at(Position { source, line, column }).unwrap_or(at_main);
    let calls = lines.next()?.split_terminator('\t').map(str::to_owned);
    Some(Report { statistics, error: Some(Diagnostic::error(span, lines.next()?).calls(calls)) })
}
