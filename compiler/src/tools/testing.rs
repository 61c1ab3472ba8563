//! The tests of a program: the values of type `Test` in its first file.

use polyrpc_runtime::Host;

use crate::Analysis;
use crate::diagnostic::Diagnostic;
use crate::evaluate::{self, Failure};
use crate::limits::with_large_stack;
use crate::rpc::GlobalId;
use crate::source::{SourceId, Sources, Span};
use crate::types::Name;

pub struct Test {
    pub name: Name,
    pub span: Span,
    id: GlobalId,
}

impl Analysis {
    pub fn tests(&self) -> Vec<Test> {
        let globals = (0..).map(GlobalId).zip(&self.program.globals);
        let tests = globals.filter(|(_, global)| {
            global.span.source == SourceId::MAIN && self.program.data.is_test(&global.ty)
        });
        tests
            .map(|(id, global)| Test { name: global.name.clone(), span: global.span, id })
            .collect()
    }

    /// Runs one test, on fresh state. If it fails, the lines of its message after the first become
    /// notes.
    pub fn run_test(&self, test: &Test, host: &mut dyn Host) -> Result<(), Box<Diagnostic>> {
        self.try_test(test, host).map_err(|failure| Box::new(headline(test, &failure)))
    }

    /// Does what [`Analysis::run_test`] does, and lists the calls that led to a failure.
    pub fn trace_test(
        &self,
        test: &Test,
        host: &mut dyn Host,
        sources: &Sources,
    ) -> Result<(), Box<Diagnostic>> {
        self.try_test(test, host).map_err(|failure| {
            Box::new(failure.add_calls(headline(test, &failure), &self.program, sources))
        })
    }

    fn try_test(&self, test: &Test, host: &mut dyn Host) -> Result<(), Failure> {
        with_large_stack(|| evaluate::rpc::run_test(&self.program, test.id, host)).result.map(drop)
    }
}

/// Shows a failure at the innermost place of the test's own file.
fn headline(test: &Test, failure: &Failure) -> Diagnostic {
    let Failure { cause, span, calls } = failure;
    let is_extern = failure.is_of_extern();
    let message = if is_extern { "a test cannot run an extern" } else { cause.message() };
    let (headline, details) = message.split_once('\n').unwrap_or((message, ""));
    let mut places = [span].into_iter().chain(calls).copied();
    let blamed = places.find(|place| place.source == SourceId::MAIN).unwrap_or(test.span);
    let mut error = Diagnostic::error(blamed, headline);
    if blamed != *span {
        error = error.related(*span, "the error arose here");
    }
    error.notes.extend(details.lines().map(str::to_owned));
    if is_extern { error.help("give it a stand-in with `Test.replace`") } else { error }
}
