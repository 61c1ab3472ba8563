//! Measures how much generated programs use both tiers. One that stays on the client tests little.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use polyrpc_compiler::primitive::{Literal, Primitive};
use polyrpc_compiler::source::Span;
use polyrpc_compiler::types::Tier;
use polyrpc_compiler::untyped::{self, Statement, Term, Value};
use polyrpc_compiler::{Mono, Semantics};

use crate::generate::{FULL_SIZE, Program};
use crate::outcome::Outcome;
use crate::properties::{Breach, accept, never_stuck};
use crate::walk::{each_untyped_term, silence};

/// Each field but the first counts the programs that do something.
#[derive(Default, Debug)]
pub struct Crossings {
    pub programs: usize,
    /// Besides the one that ends every program, to read the server's trace.
    pub round_trip: usize,
    /// The server calls the client.
    pub callback: usize,
    /// The server calls the client while an earlier callback is still open.
    pub nested_callback: usize,
    pub gen_unspecialised: usize,
    pub gen_specialised: usize,
    pub run_time_error: usize,
}

impl Crossings {
    pub fn measure(seeds: Range<u64>) -> Result<Crossings, Breach> {
        let mut crossings = Crossings::default();
        for seed in seeds {
            crossings.add(&Program::generate(seed, FULL_SIZE, "").source())?;
        }
        Ok(crossings)
    }

    pub fn add(&mut self, source: &str) -> Result<(), Breach> {
        never_stuck(|| {
            let (_, analysis) = accept(source)?;
            let (_, specialised) =
                Outcome::of(&analysis, &analysis.compile(Mono::All)?, Semantics::Untyped);
            let mut compilation = analysis.compile(Mono::Depth(0))?;
            bracket_remote_calls(&mut compilation.erased);
            let (outcome, statistics) = Outcome::of(&analysis, &compilation, Semantics::Untyped);
            // Open calls alternate: a request, a callback, a request, a callback.
            let depth = deepest_nesting(&outcome.output);
            self.programs += 1;
            self.round_trip += usize::from(statistics.round_trips > 1);
            self.callback += usize::from(depth >= 2);
            self.nested_callback += usize::from(depth >= 4);
            self.gen_unspecialised += usize::from(statistics.location_checks > 0);
            self.gen_specialised += usize::from(specialised.location_checks > 0);
            self.run_time_error += usize::from(outcome.result.is_err());
            Ok(())
        })
    }

    pub fn percent(&self, count: usize) -> f64 {
        100.0 * count as f64 / self.programs.max(1) as f64
    }
}

/// Makes the program print nothing but a pair of brackets around each remote call.
fn bracket_remote_calls(program: &mut untyped::Program) {
    let [ignored, reply] = ["ignored", "reply"].map(|name| program.names.fresh(name));
    let print = |text: &str| {
        let text = Value::Literal(Literal::Str(Rc::new(text.to_owned())));
        Statement {
            var: ignored,
            term: Term::Primitive(Primitive::Print, vec![text], Span::NOWHERE),
        }
    };
    for tier in Tier::BOTH {
        silence(&mut program.slices[tier]);
        each_untyped_term(&mut program.slices[tier], |term| {
            if let Term::Send { .. } = term {
                let statements =
                    vec![print("("), Statement { var: reply, term: term.clone() }, print(")")];
                *term = Term::Do(statements, Box::new(Term::Unit(Value::Var(reply))));
            }
        });
    }
}

fn deepest_nesting(brackets: &str) -> i32 {
    let depths = brackets.chars().scan(0, |depth, bracket| {
        *depth += if bracket == '(' { 1 } else { -1 };
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}

/// A Markdown table.
impl fmt::Display for Crossings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "| Of {} programs, those that | Share |\n| --- | --: |", self.programs)?;
        [
            ("make a round trip of their own", self.round_trip),
            ("call the client from the server", self.callback),
            ("make a callback inside a callback", self.nested_callback),
            ("execute `gen` under `--mono 0`", self.gen_unspecialised),
            ("execute `gen` under `--mono all`", self.gen_specialised),
            ("end in a run-time error", self.run_time_error),
        ]
        .into_iter()
        .try_for_each(|(what, count)| writeln!(out, "| {what} | {:.1}% |", self.percent(count)))
    }
}
