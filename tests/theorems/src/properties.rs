//! What must hold of every well-typed program.

use std::fmt::{self, Debug};

use polyrpc_compiler::evaluate::Statistics;
use polyrpc_compiler::limits::with_large_stack;
use polyrpc_compiler::source::Sources;
use polyrpc_compiler::verify::Violation;
use polyrpc_compiler::{Analysis, Compilation, Mono, Passes, Semantics, analyse};

use crate::generate::{FULL_SIZE, Program};
use crate::outcome::Outcome;
use crate::{files, panics};

pub const MONO_SETTINGS: [Mono; 4] = [Mono::Depth(0), Mono::Depth(1), Mono::Depth(2), Mono::All];

const EMIT_EVERY: u64 = 5;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Property {
    /// The checker accepts the program.
    Checks,
    /// Slicing preserves types.
    Verifies,
    /// Specialising, slicing and erasing preserve the result and the output.
    SameMeaning,
    /// Both semantics with messages count them alike, whatever is specialised.
    SameTraffic,
    /// Merging calls adds no round trip.
    NoMoreTraffic,
    /// The fully annotated program checks, and means the same.
    PrintsBack,
    Emits,
    /// No stage panics. In an evaluator, a panic is a stuck program.
    NeverStuck,
}

#[derive(Debug)]
pub struct Breach {
    pub property: Property,
    pub detail: String,
}

impl Breach {
    fn within(self, context: impl Debug) -> Breach {
        Breach { detail: format!("{context:?}: {}", self.detail), ..self }
    }
}

impl From<Violation> for Breach {
    fn from(violation: Violation) -> Breach {
        Breach { property: Property::Verifies, detail: violation.to_string() }
    }
}

impl fmt::Display for Breach {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} does not hold: {}", self.property, self.detail)
    }
}

pub struct Counterexample {
    pub seed: u64,
    pub size: usize,
    pub source: String,
    pub breach: Breach,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "// seed {}, size {}\n{}\n{}", self.seed, self.size, self.source, self.breach)
    }
}

/// Checks the program of one seed. A failure is shown at the smallest size that breaks the same
/// property.
pub fn check_seed(seed: u64) -> Result<(), Counterexample> {
    // Emitting once takes several times longer than all the rest, so the seeds and the settings
    // take turns.
    let setting = MONO_SETTINGS[seed as usize % MONO_SETTINGS.len()];
    let emitted = seed.is_multiple_of(EMIT_EVERY).then_some(setting);
    let attempt = |size| {
        let source = Program::generate(seed, size, "").source();
        check_source(&source, emitted.as_slice()).err().map(|breach| Counterexample {
            seed,
            size,
            source,
            breach,
        })
    };
    let Some(found) = attempt(FULL_SIZE) else { return Ok(()) };
    let smaller =
        (0..FULL_SIZE).filter_map(attempt).find(|it| it.breach.property == found.breach.property);
    Err(smaller.unwrap_or(found))
}

/// Checks every property, with Rust emitted under the settings in `emitted`.
pub fn check_source(source: &str, emitted: &[Mono]) -> Result<Outcome, Breach> {
    never_stuck(|| {
        let (sources, analysis) = accept(source)?;
        let expected = Outcome::of_source(&analysis);
        let mut round_trips = None;
        for mono in MONO_SETTINGS {
            let run = |passes: Passes| {
                let compilation = analysis.compile(passes)?;
                let statistics = agree(&analysis, &compilation, &expected)?;
                if emitted.contains(&mono) {
                    let emitted = compilation.emit(&analysis.entry_point, &sources);
                    emitted.map_err(|error| Breach {
                        property: Property::Emits,
                        detail: error.render(&sources, false),
                    })?;
                }
                Ok(statistics.round_trips)
            };
            let [as_written, merged] = [Passes::unoptimised(mono), mono.into()]
                .map(|passes| run(passes).map_err(|it: Breach| it.within(passes)));
            let as_written = as_written?;
            let merged = merged?;
            same(Property::SameTraffic, round_trips.get_or_insert(as_written), &as_written)
                .and(same(Property::NoMoreTraffic, &merged.min(as_written), &merged))
                .map_err(|it| it.within(mono))?;
        }
        let reprinted = rerun_annotated(&analysis)
            .map_err(|it| Breach { property: Property::PrintsBack, ..it })?;
        same(
            Property::PrintsBack,
            &(expected.clone(), round_trips),
            &(reprinted.0, Some(reprinted.1)),
        )?;
        Ok(expected)
    })
}

pub fn accept(source: &str) -> Result<(Sources, Analysis), Breach> {
    let (main, others) = files::split(source);
    let sources = Sources::with_modules("generated.rl", main.as_bytes(), &mut |wanted| {
        Ok(others
            .iter()
            .find(|(path, _)| *path == wanted)
            .map(|(_, text)| text.clone().into_bytes()))
    });
    match analyse(&sources) {
        (Some(analysis), _) => Ok((sources, analysis)),
        (None, diagnostics) => {
            let errors =
                diagnostics.iter().filter(|it| it.is_error()).map(|it| it.render(&sources, false));
            Err(Breach { property: Property::Checks, detail: errors.collect() })
        }
    }
}

/// Runs the three evaluators.
pub(crate) fn agree(
    analysis: &Analysis,
    compilation: &Compilation,
    expected: &Outcome,
) -> Result<Statistics, Breach> {
    let run = |semantics| {
        let (outcome, statistics) = Outcome::of(analysis, compilation, semantics);
        same(Property::SameMeaning, expected, &outcome)
            .map(|()| statistics)
            .map_err(|it| it.within(semantics))
    };
    run(Semantics::Rpc)?;
    let statistics = run(Semantics::Cs)?;
    same(Property::SameTraffic, &statistics, &run(Semantics::Untyped)?)?;
    Ok(statistics)
}

pub(crate) fn never_stuck<T>(work: impl FnOnce() -> Result<T, Breach>) -> Result<T, Breach> {
    // One large stack for all the stages, which would each map their own.
    with_large_stack(|| panics::catch(work))
        .unwrap_or_else(|detail| Err(Breach { property: Property::NeverStuck, detail }))
}

/// The outcome and the round trips of the program with every annotation written out.
fn rerun_annotated(original: &Analysis) -> Result<(Outcome, u64), Breach> {
    let (_, analysis) = accept(&original.print_typed())?;
    let (outcome, statistics) = Outcome::of(
        &analysis,
        &analysis.compile(Passes::unoptimised(Mono::Depth(0)))?,
        Semantics::Cs,
    );
    Ok((outcome, statistics.round_trips))
}

fn same<T: PartialEq + Debug>(property: Property, expected: &T, found: &T) -> Result<(), Breach> {
    if expected == found {
        return Ok(());
    }
    Err(Breach { property, detail: format!("expected {expected:?}\nbut found {found:?}") })
}
