//! Finds the files of a program: the modules that it imports, and those of the library that it
//! mentions.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::{Diagnostic, name_list};
use crate::front_end::parse::{Needs, needs};
use crate::limits;
use crate::source::{SourceId, Sources, Span, library};
use crate::types::Name;

/// Gives the bytes of a file, by its path from the main file's folder, or nothing if there is no
/// such file.
pub type ReadFile<'a> = dyn FnMut(&str) -> Result<Option<Vec<u8>>, String> + 'a;

#[derive(Clone, Copy)]
pub struct Project<'a> {
    /// The project's folder, which is empty or ends with a slash.
    pub folder: &'a str,
    /// The file of the module `Main`, for a program that begins at another.
    pub main_file: Option<&'a str>,
}

impl Sources {
    /// Loads a program of one file, which messages will call `name`.
    pub fn new(name: &str, bytes: &[u8]) -> Sources {
        Sources::with_modules(name, bytes, &mut |_| Ok(None))
    }

    pub fn with_modules(name: &str, bytes: &[u8], read: &mut ReadFile<'_>) -> Sources {
        let (folder, file) = name.split_at(name.rfind(['/', '\\']).map_or(0, |slash| slash + 1));
        Sources::in_project(Project { folder, main_file: None }, ("Main", file), bytes, read)
    }

    /// Loads a program from its first file, given by its module's name and its path. That file need
    /// not be at the top of the project's folder.
    pub fn in_project(
        project: Project<'_>,
        (module, file): (&str, &str),
        bytes: &[u8],
        read: &mut ReadFile<'_>,
    ) -> Sources {
        let mut sources = Sources::default();
        sources.add_file(module, project.folder, file, bytes);
        let prelude = sources.add_library("Prelude", library::PRELUDE);
        sources.order.push(prelude);
        let mut loader = Loader {
            sources,
            project,
            read,
            known: HashMap::new(),
            finished: HashSet::new(),
            path: Vec::new(),
        };
        limits::with_large_stack(|| loader.visit(SourceId::MAIN));
        loader.sources
    }
}

struct Loader<'a, 'r> {
    sources: Sources,
    project: Project<'a>,
    read: &'a mut ReadFile<'r>,
    /// The modules found so far, keyed by whether they are the library's and by name.
    known: HashMap<(bool, Name), SourceId>,
    finished: HashSet<SourceId>,
    /// The files being loaded, each imported by the one before.
    path: Vec<SourceId>,
}

impl Loader<'_, '_> {
    fn visit(&mut self, id: SourceId) {
        let Needs { imports, mentions } = needs(self.sources.get(id));
        self.path.push(id);
        for import in imports {
            // The project's own file comes first, so that a new library module can break nothing.
            let in_project =
                if id.is_library { None } else { self.project_module(&import.name, import.span) };
            if let Some(found) = in_project.or_else(|| self.library_module(&import.name)) {
                self.sources.get_mut(id).imports.push(found);
                self.follow(found, import.span);
            }
        }
        for mention in mentions {
            if let Some(found) = self.library_module(&mention.name).filter(|found| *found != id) {
                self.sources.get_mut(id).mentions.push(found);
                self.follow(found, mention.span);
            }
        }
        self.path.pop();
        self.finished.insert(id);
        self.sources.order.push(id);
    }

    fn follow(&mut self, module: SourceId, import: Span) {
        if self.finished.contains(&module) {
            return;
        }
        match self.path.iter().position(|open| *open == module) {
            Some(start) => self.sources.errors.push(self.cycle(&self.path[start..], import)),
            None => self.visit(module),
        }
    }

    fn cycle(&self, members: &[SourceId], import: Span) -> Diagnostic {
        let names: Vec<&str> = members.iter().map(|id| &*self.sources.get(*id).module).collect();
        match names.as_slice() {
            [only] => Diagnostic::error(import, format!("`{only}` imports itself"))
                .help("remove this import"),
            _ => Diagnostic::error(import, format!("{} import each other", name_list(&names)))
                .note(format!("the cycle is {} → {}", names.join(" → "), names[0]))
                .help("move what they share into a module of its own, and import that from each"),
        }
    }

    fn project_module(&mut self, name: &Name, import: Span) -> Option<SourceId> {
        if let Some(known) = self.known.get(&(false, name.clone())) {
            return Some(*known);
        }
        let path = match self.project.main_file {
            Some(main_file) if &**name == "Main" => main_file.to_owned(),
            _ => name.replace('.', "/") + ".rl",
        };
        let read = if self.known.len() < limits::MODULES {
            (self.read)(&path)
        } else {
            Err(format!("a program may have at most {} modules", limits::MODULES))
        };
        let bytes = read.unwrap_or_else(|reason| {
            self.sources
                .errors
                .push(Diagnostic::error(import, format!("cannot read {path}: {reason}")));
            None
        })?;
        let id = self.sources.add_file(name, self.project.folder, &path, &bytes);
        self.known.insert((false, name.clone()), id);
        Some(id)
    }

    fn library_module(&mut self, name: &Name) -> Option<SourceId> {
        let text = library::module(name)?;
        let entry = self.known.entry((true, name.clone()));
        Some(*entry.or_insert_with(|| self.sources.add_library(name, text)))
    }
}
