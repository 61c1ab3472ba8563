//! Many programs merged into one, so that one run of rustc serves them all.

use polyrpc_compiler::types::{PerTier, Tier};
use polyrpc_compiler::{Mono, Semantics};

use crate::generate::{FULL_SIZE, Program};
use crate::outcome::Outcome;
use crate::properties::{Breach, Property, accept};
use crate::walk::silence;

pub struct Batch {
    /// All the [files](crate::files).
    pub source: String,
    /// What both tiers print, in order.
    pub expected: String,
    /// What each tier prints. The client prints the results.
    pub expected_of: PerTier<String>,
}

impl Batch {
    /// Takes the first `count` programs from `first_seed` on that can be built, and do not fail at
    /// run time.
    pub fn generate(first_seed: u64, count: usize) -> Result<Batch, Breach> {
        let mut source = String::new();
        let mut modules = String::new();
        let mut statements = Vec::new();
        let mut seed = first_seed;
        while statements.len() < count {
            let program = Program::generate(seed, FULL_SIZE, &format!("p{seed}_"));
            let (_, analysis) = accept(&program.source())?;
            if Outcome::of_source(&analysis).result.is_ok()
                && analysis.compile(Mono::All)?.storage_errors().is_empty()
            {
                source += &format!("// seed {seed}\n{}\n", program.declarations);
                modules += &program.modules;
                let line =
                    format!("concat \"seed {seed}: \" (concat ({} ()) \"\\n\")", program.entry);
                statements.push(format!("  _ : Unit = print ({line});\n"));
            }
            seed = seed.wrapping_add(1);
        }
        source += &format!("main : Unit = let {{\n{}}} () end\n{modules}", statements.concat());

        let (_, analysis) = accept(&source)?;
        let Outcome { result, output: expected } = Outcome::of_source(&analysis);
        result.map_err(|cause| Breach {
            property: Property::SameMeaning,
            detail: format!("programs that run alone fail when merged: {}", cause.message()),
        })?;
        let printed_by = |tier: Tier| -> Result<String, Breach> {
            let mut compilation = analysis.compile(Mono::All)?;
            silence(&mut compilation.erased.slices[tier.other()]);
            Ok(Outcome::of(&analysis, &compilation, Semantics::Untyped).0.output)
        };
        let expected_of =
            PerTier { client: printed_by(Tier::Client)?, server: printed_by(Tier::Server)? };
        Ok(Batch { source, expected, expected_of })
    }
}
