//! Finds the files of a program: the modules that it imports, from its own folder and from its
//! packages, and those of the library that it mentions.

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

/// A project's packages, and those that they depend on.
#[derive(Default)]
pub struct Packages {
    pub all: Vec<Package>,
    /// Those that the project itself may import, by their indices.
    pub direct: Vec<usize>,
}

pub struct Package {
    /// The name by which its `main.rl` is imported. `Name.Other` is its `Other.rl`.
    pub module: String,
    /// Its folder, which ends with a slash. It is absolute, or else starts from the project's.
    pub folder: String,
    /// The packages that it may import, by their indices.
    pub uses: Vec<usize>,
}

const ROOT_FILE: &str = "main.rl";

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
        first: (&str, &str),
        bytes: &[u8],
        read: &mut ReadFile<'_>,
    ) -> Sources {
        Sources::with_packages(project, &Packages::default(), first, bytes, read)
    }

    pub fn with_packages(
        project: Project<'_>,
        packages: &Packages,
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
            packages,
            read,
            known: HashMap::new(),
            finished: HashSet::new(),
            path: Vec::new(),
        };
        limits::with_large_stack(|| loader.visit(SourceId::MAIN));
        loader.sources
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Module {
    Library(Name),
    /// A file, by its package's index and its path from that package's folder or the project's.
    File(Option<usize>, String),
}

struct Loader<'a, 'r> {
    sources: Sources,
    project: Project<'a>,
    packages: &'a Packages,
    read: &'a mut ReadFile<'r>,
    known: HashMap<Module, SourceId>,
    finished: HashSet<SourceId>,
    /// The files being loaded, each imported by the one before.
    path: Vec<SourceId>,
}

impl Loader<'_, '_> {
    fn visit(&mut self, id: SourceId) {
        let Needs { imports, mentions, strangers } = needs(self.sources.get(id));
        self.path.push(id);
        for import in imports {
            // The project's own file comes first, so that a new library module can break nothing.
            let in_project =
                if id.is_library { None } else { self.file_module(&import.name, import.span) };
            if let Some(found) = in_project.or_else(|| self.library_module(&import.name)) {
                self.sources.get_mut(id).imports.push(found);
                self.sources.get_mut(id).imported_as.push(import.name.clone());
                self.follow(found, import.span);
            }
        }
        for mention in mentions {
            if let Some(found) = self.library_module(&mention.name).filter(|found| *found != id) {
                self.sources.get_mut(id).mentions.push(found);
                self.follow(found, mention.span);
            }
        }
        for name in strangers.into_iter().filter(|_| !id.is_library) {
            let mut places = self.places(&name, id).into_iter();
            if places.any(|(package, file)| {
                let path = self.path_of(package, &file);
                matches!((self.read)(&path), Ok(Some(_)))
            }) {
                self.sources.get_mut(id).importable.push(name);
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

    /// Where a module that `importer` names may be: under its own root, and else in a package that
    /// it depends on.
    fn places(&self, name: &str, importer: SourceId) -> Vec<(Option<usize>, String)> {
        let all = &self.packages.all;
        let within = self.sources.get(importer).package.as_deref();
        let home = all.iter().position(|package| Some(&*package.module) == within);
        let file_of = |name: &str| name.replace('.', "/") + ".rl";
        let own_file = match (name, home, self.project.main_file) {
            ("Main", Some(_), _) => ROOT_FILE.to_owned(),
            ("Main", None, Some(main_file)) => main_file.to_owned(),
            _ => file_of(name),
        };
        let (first, rest) =
            name.split_once('.').map_or((name, None), |(first, rest)| (first, Some(rest)));
        let used = home.map_or(&self.packages.direct, |home| &all[home].uses);
        let package = used.iter().copied().find(|index| all[*index].module == first);
        let in_package =
            package.map(|index| (Some(index), rest.map_or(ROOT_FILE.to_owned(), file_of)));
        [(home, own_file)].into_iter().chain(in_package).collect()
    }

    fn path_of(&self, package: Option<usize>, file: &str) -> String {
        [package.map_or("", |index| &self.packages.all[index].folder), file].concat()
    }

    fn file_module(&mut self, name: &Name, import: Span) -> Option<SourceId> {
        let mut places = self.places(name, import.source).into_iter();
        places.find_map(|(package, file)| self.file(package, file, name, import))
    }

    fn file(
        &mut self,
        package: Option<usize>,
        file: String,
        name: &str,
        import: Span,
    ) -> Option<SourceId> {
        let key = Module::File(package, file.clone());
        if let Some(known) = self.known.get(&key) {
            return Some(*known);
        }
        let path = self.path_of(package, &file);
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
        let is_absolute = path.starts_with(['/', '\\']) || path.get(1..2) == Some(":");
        let folder = if is_absolute { "" } else { self.project.folder };
        let id = self.sources.add_file(name, folder, &path, &bytes);
        if let Some(Package { module: root, .. }) = package.map(|index| &self.packages.all[index]) {
            let source = self.sources.get_mut(id);
            let inner = file.trim_end_matches(".rl").replace('/', ".");
            source.module =
                if file == ROOT_FILE { root.clone() } else { format!("{root}.{inner}") }.into();
            source.short_name = format!("{root}/{file}");
            source.package = Some(root.as_str().into());
        }
        self.known.insert(key, id);
        Some(id)
    }

    fn library_module(&mut self, name: &Name) -> Option<SourceId> {
        let text = library::module(name)?;
        let entry = self.known.entry(Module::Library(name.clone()));
        Some(*entry.or_insert_with(|| self.sources.add_library(name, text)))
    }
}
