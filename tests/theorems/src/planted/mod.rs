//! Plants bugs in the compiler's output, to show that the properties would catch them.

mod bugs;

use std::fmt;
use std::ops::Range;

pub use bugs::BUGS;
use polyrpc_compiler::{Analysis, Compilation, EntryPoint, Mono, cs, rpc, untyped};

use crate::generate::{FULL_SIZE, Program};
use crate::outcome::Outcome;
use crate::properties::{Breach, Property, accept, agree, never_stuck};

pub struct Bug {
    pub name: &'static str,
    /// The property that is there to catch it.
    pub caught_by: Property,
    mutation: Mutation,
}

/// A change to the output of one stage. Like a real bug, it strikes wherever it applies.
enum Mutation {
    Specialised(fn(&mut rpc::Program)),
    Sliced(fn(&mut cs::Program)),
    Erased(fn(&mut untyped::Program)),
}

impl Bug {
    /// Runs the later stages on the changed form.
    fn compile(&self, analysis: &Analysis) -> Result<Compilation, Breach> {
        Ok(match self.mutation {
            Mutation::Specialised(mutate) => {
                let mut program = analysis.compile(Mono::All)?.specialised;
                mutate(&mut program);
                Analysis { program, entry_point: EntryPoint::default() }.compile(Mono::Depth(0))?
            }
            Mutation::Sliced(mutate) => {
                let Compilation { specialised, mut sliced, .. } =
                    analysis.compile(Mono::Depth(0))?;
                mutate(&mut sliced);
                Compilation::from_slices(specialised, sliced)?
            }
            Mutation::Erased(mutate) => {
                let mut compilation = analysis.compile(Mono::Depth(0))?;
                mutate(&mut compilation.erased);
                compilation
            }
        })
    }
}

/// For each of [`BUGS`], the property that each program found broken, if it found one.
pub struct Findings(Vec<Vec<Option<Property>>>);

impl Findings {
    pub fn measure(seeds: Range<u64>) -> Result<Findings, Breach> {
        let mut findings = vec![Vec::new(); BUGS.len()];
        for seed in seeds {
            never_stuck(|| {
                let (_, analysis) = accept(&Program::generate(seed, FULL_SIZE, "").source())?;
                let expected = Outcome::of_source(&analysis);
                // With no bug planted, nothing may be found.
                for mono in [Mono::Depth(0), Mono::All] {
                    agree(&analysis, &analysis.compile(mono)?, &expected)?;
                }
                for (bug, found) in BUGS.iter().zip(&mut findings) {
                    let verdict =
                        never_stuck(|| agree(&analysis, &bug.compile(&analysis)?, &expected));
                    found.push(verdict.err().map(|breach| breach.property));
                }
                Ok(())
            })?;
        }
        Ok(Findings(findings))
    }

    /// How many programs had this verdict on the bug at `index`.
    pub fn count(&self, index: usize, verdict: Option<Property>) -> usize {
        self.0[index].iter().filter(|found| **found == verdict).count()
    }
}

/// A Markdown table.
impl fmt::Display for Findings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Property::*;
        writeln!(
            out,
            "| Planted bug | Form | Verifier | Result or output | Statistics | Stuck | Unnoticed |"
        )?;
        writeln!(out, "| --- | --- | --: | --: | --: | --: | --: |")?;
        for (index, bug) in BUGS.iter().enumerate() {
            let form = match bug.mutation {
                Mutation::Specialised(_) => "rpc",
                Mutation::Sliced(_) => "cs",
                Mutation::Erased(_) => "untyped",
            };
            let counts =
                [Some(Verifies), Some(SameMeaning), Some(SameTraffic), Some(NeverStuck), None]
                    .map(|verdict| self.count(index, verdict).to_string());
            writeln!(out, "| {} | {form} | {} |", bug.name, counts.join(" | "))?;
        }
        Ok(())
    }
}
