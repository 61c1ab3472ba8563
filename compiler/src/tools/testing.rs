//! The tests of a program: the values of type `Test` in its first file.

use polyrpc_runtime::Host;

use crate::Analysis;
use crate::diagnostic::Diagnostic;
use crate::evaluate::{self, Failure};
use crate::limits::with_large_stack;
use crate::rpc::GlobalId;
use crate::source::{SourceId, Span};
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
        let ran = with_large_stack(|| evaluate::rpc::run_test(&self.program, test.id, host));
        ran.map_err(|(Failure { cause, span }, last_call)| {
            let (headline, details) =
                cause.message().split_once('\n').unwrap_or((cause.message(), ""));
            let blamed =
                if span.source == SourceId::MAIN { span } else { last_call.unwrap_or(test.span) };
            let mut error = Diagnostic::error(blamed, headline);
            if blamed != span && details.is_empty() {
                error = error.related(span, "the program's last step");
            }
            error.notes.extend(details.lines().map(str::to_owned));
            Box::new(error)
        })
    }
}
