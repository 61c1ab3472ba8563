//! What can be seen of a run.

use polyrpc_compiler::evaluate::{Run, Statistics};
use polyrpc_compiler::{Analysis, Compilation, Semantics};
use polyrpc_runtime::{Cause, Host};

#[derive(Clone, PartialEq, Debug)]
pub struct Outcome {
    /// The value of `main` as `polyrpc run` shows it.
    pub result: Result<String, Cause>,
    pub output: String,
}

struct Recorder(String);

impl Host for Recorder {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.0.push_str(text);
        Ok(())
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Err(Cause::EndOfInput)
    }
}

impl Outcome {
    /// The meaning of the program as it was written, which every later form must keep.
    pub fn of_source(analysis: &Analysis) -> Outcome {
        Outcome::record(analysis, |host| analysis.run(host)).0
    }

    pub fn of(
        analysis: &Analysis,
        compilation: &Compilation,
        semantics: Semantics,
    ) -> (Outcome, Statistics) {
        Outcome::record(analysis, |host| compilation.run(semantics, host))
    }

    fn record(
        analysis: &Analysis,
        run: impl FnOnce(&mut dyn Host) -> Run,
    ) -> (Outcome, Statistics) {
        let mut recorder = Recorder(String::new());
        let Run { result, statistics } = run(&mut recorder);
        let result =
            result.map(|value| analysis.entry_point.show(&value)).map_err(|failure| failure.cause);
        (Outcome { result, output: recorder.0 }, statistics)
    }
}
