//! Takes source text through the compiler.

use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::evaluate::Run;
use polyrpc_compiler::source::Sources;
use polyrpc_compiler::{Analysis, Mono, Semantics, analyse};
use polyrpc_runtime::{Cause, Host};

/// Splits a text into a program's files. A line such as `// Shop/Cart.rl` begins another file.
pub fn sources(bytes: impl AsRef<[u8]>) -> Sources {
    let mut files = vec![(Vec::new(), Vec::new())];
    for line in bytes.as_ref().split_inclusive(|byte| *byte == b'\n') {
        let comment = line.strip_prefix(b"// ");
        match comment.filter(|name| name.ends_with(b".rl\n") && name[0].is_ascii_uppercase()) {
            Some(name) => files.push((name.trim_ascii_end().to_vec(), Vec::new())),
            None => files.last_mut().unwrap().1.extend(line),
        }
    }
    Sources::with_modules("main.rl", &files[0].1, &mut |path| {
        Ok(files.iter().find(|(name, _)| name == path.as_bytes()).map(|(_, text)| text.clone()))
    })
}

pub fn render(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    diagnostics
        .iter()
        .map(|diagnostic| diagnostic.render(sources, false))
        .collect::<Vec<_>>()
        .join("\n\n")
}

/// Every error and warning, as a person who builds the program sees them.
pub fn messages(bytes: impl AsRef<[u8]>) -> String {
    let sources = sources(bytes);
    let (analysis, mut diagnostics) = analyse(&sources);
    if let Some(compilation) = analysis.map(|analysis| analysis.compile(Mono::default()).unwrap()) {
        diagnostics.extend(
            [compilation.errors(), compilation.warnings(), compilation.storage_errors()].concat(),
        );
    }
    render(&diagnostics, &sources)
}

#[track_caller]
pub fn accept(sources: &Sources) -> Analysis {
    let (analysis, diagnostics) = analyse(sources);
    analysis.unwrap_or_else(|| panic!("rejected:\n{}", render(&diagnostics, sources)))
}

/// Keeps what a program prints, and answers each `read` with `input`.
#[derive(Default)]
pub struct Transcript(String);

impl Host for Transcript {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.0 += text;
        Ok(())
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Ok("input".to_owned())
    }
}

/// What a run prints, and then the value of `main` unless it is `()`, or the error and its
/// position.
fn transcribe(
    analysis: &Analysis,
    sources: &Sources,
    run: impl FnOnce(&mut dyn Host) -> Run,
) -> String {
    let mut transcript = Transcript::default();
    let ending = match run(&mut transcript).result {
        Ok(value) => analysis.entry_point.show(&value),
        Err(failure) => {
            let position = sources.position(failure.span);
            format!("{}:{}: {}", position.line, position.column, failure.cause.message())
        }
    };
    transcript.0 + if ending == "()" { "" } else { &ending }
}

/// Compiles a program to Rust, and gives its output, which slicing must not have changed.
#[track_caller]
pub fn output(bytes: impl AsRef<[u8]>) -> String {
    let sources = sources(bytes);
    let analysis = accept(&sources);
    let compilation =
        analysis.compile(Mono::default()).unwrap_or_else(|violation| panic!("{violation}"));
    if let Err(error) = compilation.emit(&analysis.entry_point, &sources) {
        panic!("not emitted:\n{}", error.render(&sources, false));
    }
    let as_written = transcribe(&analysis, &sources, |host| analysis.run(host));
    for semantics in [Semantics::Cs, Semantics::Untyped] {
        let sliced = transcribe(&analysis, &sources, |host| compilation.run(semantics, host));
        assert_eq!(sliced, as_written, "slicing changed the output at {semantics:?}");
    }
    as_written
}

/// The programs in `examples/`.
pub const EXAMPLES: [&str; 3] = [
    include_str!("../../../examples/todomvc/main.rl"),
    include_str!("../../../examples/counter/main.rl"),
    include_str!("../../../examples/anywhere/server.rl"),
];

/// Checks a program's output, and that its fully annotated form is a program with the same output.
#[track_caller]
pub fn assert_output(source: &str, expected: &str) {
    assert_eq!(output(source), expected);
    let annotated = accept(&sources(source)).print_typed();
    assert_eq!(output(&annotated), expected, "after printing as:\n{annotated}");
}
