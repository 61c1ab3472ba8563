//! The files that the editor has open, and the program that each belongs to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{TextDocumentPositionParams, Uri};
use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::editor::{CURSOR, Index, Sort, closers};
use polyrpc_compiler::source::{Source, SourceId, Sources};
use polyrpc_compiler::{Analysis, analyse_for};

use super::places;
use crate::files::{sources_under, without_dots};
use crate::input::{MAIN_FILE, load_sources};
use crate::packages::Dependencies;

#[derive(Default, Clone)]
pub struct Documents {
    /// For each open file, its URI as the editor spells it, and its text.
    open: BTreeMap<PathBuf, (Uri, String)>,
    /// The folders of the editor's workspace.
    folders: Vec<PathBuf>,
}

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
    pub fn in_folders(folders: Vec<PathBuf>) -> Documents {
        Documents { folders, ..Documents::default() }
    }

    pub fn open(&mut self, uri: Uri, text: String) {
        self.open.insert(places::path_of(&uri), (uri, text));
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.remove(&places::path_of(uri));
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.open.keys().map(PathBuf::as_path)
    }

    pub fn uri_of(&self, path: &Path) -> Uri {
        self.open.get(path).map_or_else(|| places::uri_of(path), |(uri, _)| uri.clone())
    }

    pub fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.open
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
        let main = &self.main_of(path);
        // The imports of a package that is not at hand are reported as missing.
        let packages =
            Dependencies::at_hand(main).map(|found| found.for_compiler()).unwrap_or_default();
        let load = |first: &Path| {
            let sources = load_sources(main, &packages, first, &self.read(first).ok()?, |path| {
                self.read(&without_dots(path))
            });
            let id = sources.all().find(|source| Path::new(&source.name) == path)?.id;
            Some((sources, id))
        };
        let (sources, id) = load(main).or_else(|| load(path))?;
        let mut index = Index::default();
        let (analysis, diagnostics) = analyse_for(&sources, Some(&mut index));
        Some(Checked { sources, id, analysis, diagnostics, index })
    }

    /// Checks the program with a [`CURSOR`] at the position. Also gives the text before that.
    pub fn check_at(&self, asked: TextDocumentPositionParams) -> Option<(Checked, String)> {
        let path = places::path_of(&asked.text_document.uri);
        let text = String::from_utf8(self.read(&path).ok()?).ok()?;
        let (before, after) = text.split_at(places::offset(&text, asked.position));
        let check = |after: &str| {
            let mut marked = self.clone();
            marked.open(asked.text_document.uri.clone(), [before, CURSOR, after].concat());
            marked.check(&path)
        };
        let mut checked = check(after)?;
        if before.trim_end_matches(char::is_alphanumeric).ends_with('.')
            && checked.index.candidates.iter().all(|symbol| symbol.sort != Sort::Field)
        {
            // The declaration may not parse yet. Try it ended at the cursor.
            let mut line_starts = after.match_indices('\n').map(|(index, _)| &after[index + 1..]);
            let begins_declaration =
                |rest: &&str| rest.starts_with(char::is_lowercase) && !rest.starts_with("end");
            let later = line_starts.find(begins_declaration).unwrap_or_default();
            let ended = check(&format!("{};\n{later}", closers(before)))?;
            if ended.index.candidates.iter().any(|symbol| symbol.sort == Sort::Field) {
                checked = ended;
            }
        }
        Some((checked, before.to_owned()))
    }

    /// Checks as many programs as cover every file of the project that this file is in.
    pub fn check_project(&self, path: &Path) -> Vec<Checked> {
        let main = self.main_of(path);
        let folder = main.parent().filter(|_| main.ends_with(MAIN_FILE));
        let files =
            folder.into_iter().flat_map(sources_under).chain(self.paths().map(Path::to_owned));
        self.check_all(
            [main.clone()].into_iter().chain(files.filter(|file| self.main_of(file) == main)),
        )
    }

    /// Checks as many programs as cover the workspace's folders, and the projects of the open files.
    pub fn check_workspace(&self) -> Vec<Checked> {
        let mains: Vec<PathBuf> = self.paths().map(|path| self.main_of(path)).collect();
        let projects =
            mains.iter().filter(|main| main.ends_with(MAIN_FILE)).filter_map(|main| main.parent());
        let files =
            projects.chain(self.folders.iter().map(PathBuf::as_path)).flat_map(sources_under);
        let open = self.paths().filter(|path| !places::is_library(path)).map(Path::to_owned);
        self.check_all(open.chain(files))
    }

    fn check_all(&self, files: impl Iterator<Item = PathBuf>) -> Vec<Checked> {
        let mut covered = BTreeSet::new();
        let mut programs = Vec::new();
        for file in files {
            if !covered.contains(&file)
                && let Some(checked) = self.check(&file)
            {
                covered.extend(checked.sources.all().map(|source| PathBuf::from(&source.name)));
                programs.push(checked);
            }
        }
        programs
    }
}
