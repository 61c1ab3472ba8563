//! Finds and reads a program, and shows what the compiler says about it.

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::source::Sources;
use polyrpc_compiler::types::PerTier;
use polyrpc_compiler::{Analysis, Compilation, Numbered, Packages, Passes, Project, analyse};

use crate::arguments::{MessageFormat, Source};
use crate::error::{Error, Result};
use crate::packages::Dependencies;

pub const MAIN_FILE: &str = "main.rl";

pub struct Input {
    pub path: PathBuf,
    pub sources: Sources,
    pub analysis: Analysis,
    pub dependencies: Dependencies,
    format: MessageFormat,
}

impl Source {
    pub fn main_file(&self) -> PathBuf {
        if self.file == Path::new(".") {
            PathBuf::from(MAIN_FILE)
        } else if self.file.is_dir() {
            self.file.join(MAIN_FILE)
        } else {
            self.file.clone()
        }
    }
}

pub fn read_source(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| {
        let hint = if path == Path::new(MAIN_FILE) {
            "\nRun this in a project's folder, or make one: polyrpc new NAME"
        } else {
            ""
        };
        Error::Usage(format!("cannot read {}: {error}{hint}", path.display()))
    })
}

/// Loads `first` and the modules that it imports, which are found from the folder of `main`. A
/// first file that is not `main`, such as a test, can import that as `Main`.
pub fn load_sources(
    main: &Path,
    packages: &Packages,
    first: &Path,
    bytes: &[u8],
    read: impl Fn(&Path) -> std::io::Result<Vec<u8>>,
) -> Sources {
    let folder = main.with_file_name("");
    let short_name = first.strip_prefix(&folder).unwrap_or(first).to_string_lossy();
    let module = if first == main {
        "Main".into()
    } else {
        first.file_stem().unwrap_or_default().to_string_lossy()
    };
    let main_name = main.file_name().unwrap_or_default().to_string_lossy();
    let project = Project {
        folder: &folder.to_string_lossy(),
        main_file: (first != main).then_some(&main_name),
    };
    let mut read_module = |file: &str| match read(&folder.join(file)) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error.to_string()),
    };
    Sources::with_packages(project, packages, (&module, &short_name), bytes, &mut read_module)
}

impl Input {
    pub fn load(source: &Source) -> Result<Input> {
        Input::load_first(source, &source.main_file())
    }

    pub fn load_first(source: &Source, first: &Path) -> Result<Input> {
        Input::load_unless_said(source, first, &mut HashSet::new())
    }

    /// Loads one of a project's programs, and leaves out the messages that another has given.
    pub fn load_unless_said(
        source: &Source,
        first: &Path,
        said: &mut HashSet<String>,
    ) -> Result<Input> {
        let path = source.main_file();
        let format = source.message_format;
        let bytes = read_source(first)?;
        let dependencies = Dependencies::fetch(&path)?;
        let sources = load_sources(&path, &dependencies.for_compiler(), first, &bytes, |path| {
            std::fs::read(path)
        });
        let (analysis, diagnostics) = analyse(&sources);
        let messages = diagnostics.chunks(1).map(|one| render(one, &sources, format));
        let messages: String = messages.filter(|message| said.insert(message.clone())).collect();
        let Some(analysis) = analysis else { return Err(Error::Program(messages)) };
        eprint!("{messages}");
        Ok(Input { path, sources, analysis, dependencies, format })
    }

    pub fn fail(&self, error: &Diagnostic) -> Error {
        Error::Program(render(std::slice::from_ref(error), &self.sources, self.format))
    }

    pub fn warn(&self, warnings: &[Diagnostic]) {
        eprint!("{}", render(warnings, &self.sources, self.format));
    }

    pub fn fail_on(&self, errors: &[Diagnostic]) -> Result {
        if errors.is_empty() {
            Ok(())
        } else {
            Err(Error::Program(render(errors, &self.sources, self.format)))
        }
    }

    pub fn compile(&self, passes: impl Into<Passes>) -> Result<Compilation> {
        let compilation = self.compile_quietly(passes)?;
        self.fail_on(&compilation.errors())?;
        self.warn(&compilation.warnings());
        Ok(compilation)
    }

    pub fn compile_quietly(&self, passes: impl Into<Passes>) -> Result<Compilation> {
        self.analysis.compile(passes).map_err(|violation| {
            Error::Internal(format!("the sliced program is ill-formed {violation}"))
        })
    }

    pub fn number(&self, compilation: &Compilation) -> Result<Numbered> {
        compilation
            .number(&self.analysis.entry_point, &self.sources)
            .map_err(|error| self.fail(&error))
    }

    pub fn rust(&self, compilation: &Compilation) -> Result<PerTier<String>> {
        compilation
            .emit(&self.analysis.entry_point, &self.sources)
            .map_err(|error| self.fail(&error))
    }
}

pub fn render(diagnostics: &[Diagnostic], sources: &Sources, format: MessageFormat) -> String {
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let each = |diagnostic: &Diagnostic| match format {
        MessageFormat::Human => diagnostic.render(sources, colour) + "\n\n",
        MessageFormat::Json => diagnostic.to_json(sources) + "\n",
    };
    diagnostics.iter().map(each).collect()
}
