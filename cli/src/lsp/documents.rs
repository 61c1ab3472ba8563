//! The files that the editor has open, and the program that each belongs to.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::editor::Index;
use polyrpc_compiler::source::{Source, SourceId, Sources};
use polyrpc_compiler::{Analysis, analyse_for};

use super::places;
use crate::input::{MAIN_FILE, load_sources};

/// For each open file, its URI as the editor spells it, and its text.
#[derive(Default, Clone)]
pub struct Documents(BTreeMap<PathBuf, (Uri, String)>);

/// The program around one file.
pub struct Checked {
    pub sources: Sources,
    id: SourceId,
    pub analysis: Option<Analysis>,
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
}

impl Checked {
    pub fn file(&self) -> &Source {
        self.sources.get(self.id)
    }
}

impl Documents {
    pub fn open(&mut self, uri: Uri, text: String) {
        self.0.insert(places::path_of(&uri), (uri, text));
    }

    pub fn close(&mut self, uri: &Uri) {
        self.0.remove(&places::path_of(uri));
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    pub fn uri_of(&self, path: &Path) -> Uri {
        self.0.get(path).map_or_else(|| places::uri_of(path), |(uri, _)| uri.clone())
    }

    pub fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.0
            .get(path)
            .map_or_else(|| std::fs::read(path), |(_, text)| Ok(text.clone().into_bytes()))
    }

    /// The nearest `main.rl` above the file, or else the file itself.
    pub fn main_of(&self, path: &Path) -> PathBuf {
        let mut mains = path.ancestors().skip(1).map(|folder| folder.join(MAIN_FILE));
        mains.find(|main| self.read(main).is_ok()).unwrap_or(path.to_owned())
    }

    /// Checks the file as a part of its main file's program, if that imports it. Otherwise it is
    /// checked as the first file of a program, as a test is.
    pub fn check(&self, path: &Path) -> Option<Checked> {
        let load = |main: &Path, first: &Path| {
            let sources =
                load_sources(main, first, &self.read(first).ok()?, |path| self.read(path));
            let id = sources.all().find(|source| Path::new(&source.name) == path)?.id;
            Some((sources, id))
        };
        let main = &self.main_of(path);
        let (sources, id) = load(main, main).or_else(|| load(main, path))?;
        let mut index = Index::default();
        let (analysis, diagnostics) = analyse_for(&sources, Some(&mut index));
        Some(Checked { sources, id, analysis, diagnostics, index })
    }
}
