//! Finds and reads a program, and shows what the compiler says about it.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::source::Sources;
use polyrpc_compiler::types::PerTier;
use polyrpc_compiler::{Analysis, Compilation, Passes, analyse};

use crate::arguments::{MessageFormat, Source};
use crate::{Error, Result};

const MAIN_FILE: &str = "main.rl";

pub struct Input {
    pub path: PathBuf,
    pub sources: Sources,
    pub analysis: Analysis,
    format: MessageFormat,
}

impl Input {
    pub fn load(source: &Source) -> Result<Input> {
        let path = match source.file.is_dir() {
            true if source.file == Path::new(".") => PathBuf::from(MAIN_FILE),
            true => source.file.join(MAIN_FILE),
            false => source.file.clone(),
        };
        let bytes = std::fs::read(&path)
            .map_err(|error| Error::Usage(format!("cannot read {}: {error}", path.display())))?;
        let sources =
            Sources::with_modules(&path.to_string_lossy(), &bytes, &mut |module| match std::fs::read(
                path.with_file_name(module),
            ) {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
                read => read.map(Some).map_err(|error| error.to_string()),
            });
        let (analysis, diagnostics) = analyse(&sources);
        diagnostics.iter().for_each(|diagnostic| print(diagnostic, &sources, source.message_format));
        Ok(Input { path, sources, analysis: analysis.ok_or(Error::Program)?, format: source.message_format })
    }

    pub fn fail(&self, error: &Diagnostic) -> Error {
        print(error, &self.sources, self.format);
        Error::Program
    }

    pub fn fail_on(&self, errors: &[Diagnostic]) -> Result {
        errors.iter().for_each(|error| print(error, &self.sources, self.format));
        if errors.is_empty() { Ok(()) } else { Err(Error::Program) }
    }

    pub fn compile(&self, passes: impl Into<Passes>) -> Result<Compilation> {
        let compilation = self.compile_quietly(passes)?;
        self.fail_on(&compilation.errors())?;
        compilation.warnings().iter().for_each(|warning| print(warning, &self.sources, self.format));
        Ok(compilation)
    }

    pub fn compile_quietly(&self, passes: impl Into<Passes>) -> Result<Compilation> {
        self.analysis
            .compile(passes)
            .map_err(|violation| Error::Internal(format!("the sliced program is ill-formed {violation}")))
    }

    pub fn rust(&self, compilation: &Compilation) -> Result<PerTier<String>> {
        compilation.emit(&self.analysis.entry_point, &self.sources).map_err(|error| self.fail(&error))
    }
}

fn print(diagnostic: &Diagnostic, sources: &Sources, format: MessageFormat) {
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    match format {
        MessageFormat::Human => eprintln!("{}\n", diagnostic.render(sources, colour)),
        MessageFormat::Json => eprintln!("{}", diagnostic.to_json(sources)),
    }
}
