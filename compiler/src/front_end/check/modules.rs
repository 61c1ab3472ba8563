//! What a module sees of the others, and what it shows them.
//!
//! A module's own names hide those that it imports, and these hide the library's. So a new name in
//! the library changes the meaning of no program.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::index::Named;
use super::scope::Scope;
use super::{BUILT_IN_TYPES, Checker, TypeName};
use crate::diagnostic::{Diagnostic, nearest};
use crate::front_end::parse::syntax::{Exposing, Ident, Import, Module, Visibility};
use crate::source::{SourceId, Span, library};
use crate::types::{ConstructorId, Head, Name};

#[derive(Default)]
pub(super) struct Exports {
    names: Vec<(Name, Meaning)>,
    /// The names that other modules may not use, each with the reason to give them.
    withheld: Vec<(Name, String)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    /// A value, by its index in `Checker::variables`.
    Value(usize),
    Type(TypeName),
    Constructor(ConstructorId),
}

impl Meaning {
    fn named(self) -> Named {
        match self {
            Meaning::Value(variable) => Named::Value(variable),
            Meaning::Type(ty) => Named::Type(ty),
            Meaning::Constructor(id) => Named::Constructor(id),
        }
    }
}

impl Checker<'_> {
    /// Starts a module's scope afresh, with the prelude and all that the module imports.
    pub(super) fn open_module(&mut self, id: SourceId, module: &Module) {
        self.values = Scope::default();
        self.types = HashMap::new();
        self.constructors = HashMap::new();
        self.withheld.clear();
        if id == SourceId::PRELUDE {
            self.types
                .extend(BUILT_IN_TYPES.map(|(name, head)| (name.into(), TypeName::Head(head))));
            return;
        }
        let sources = self.sources;
        let prelude = self.exports[&SourceId::PRELUDE].clone();
        self.qualify(&prelude, "Prelude");
        prelude.names.iter().for_each(|(name, meaning)| self.define(name.clone(), *meaning));
        for mentioned in &sources.get(id).mentions {
            let qualifier = &sources.get(*mentioned).module;
            if !module.imports.iter().any(|import| import.qualifier == *qualifier) {
                self.qualify(&self.exports[mentioned].clone(), qualifier);
            }
        }
        self.check_distinct(&module.imports.iter().map(qualifier_of).collect::<Vec<_>>());
        let mut imports = Vec::new();
        for import in &module.imports {
            let source = sources.get(id);
            match source.imported_as.iter().position(|name| *name == import.module.name) {
                Some(index) => imports.push((source.imports[index], import)),
                None => self.report_missing_module(import),
            }
        }
        // A later definition hides an earlier one. So listed names win over those from `(..)`, and
        // then the project's win over the library's. Only a clash within one rank is ambiguous.
        imports.sort_by_key(|(found, import)| {
            (matches!(import.exposing, Exposing::Only(_)), !found.is_library)
        });
        for (found, import) in &imports {
            self.qualify(&self.exports[found].clone(), &import.qualifier);
        }
        let mut exposed = HashMap::new();
        for (found, import) in imports {
            let rank = (matches!(import.exposing, Exposing::Only(_)), found.is_library);
            for (name, meaning) in self.exposed(&self.exports[&found].clone(), import) {
                let key = (name.clone(), std::mem::discriminant(&meaning), rank);
                match exposed.insert(key, (meaning, &import.qualifier)) {
                    Some((earlier, other)) if earlier != meaning => {
                        self.make_ambiguous(name, meaning, [other, &import.qualifier])
                    }
                    _ => self.define(name, meaning),
                }
            }
        }
    }

    fn define(&mut self, name: Name, meaning: Meaning) {
        match meaning {
            Meaning::Value(variable) => self.values.bind(&name, variable),
            Meaning::Type(ty) => _ = self.types.insert(name, ty),
            Meaning::Constructor(id) => _ = self.constructors.insert(name, id),
        }
    }

    fn make_ambiguous(&mut self, name: Name, meaning: Meaning, [one, other]: [&Name; 2]) {
        match meaning {
            Meaning::Value(_) => self.values.forget(&name),
            Meaning::Type(_) => _ = self.types.remove(&name),
            Meaning::Constructor(_) => _ = self.constructors.remove(&name),
        }
        let reason =
            format!("two imports have that name: write `{one}.{name}` or `{other}.{name}`");
        self.withheld.insert(name, reason);
    }

    /// Brings a module's names into scope under `qualifier`. A type or a constructor that is called
    /// like its module also needs no qualifier.
    fn qualify(&mut self, exports: &Exports, qualifier: &str) {
        for (name, meaning) in &exports.names {
            self.define(format!("{qualifier}.{name}").into(), *meaning);
            if **name == *qualifier {
                self.define(name.clone(), *meaning);
            }
        }
        for (name, reason) in &exports.withheld {
            self.withheld.extend(
                [format!("{qualifier}.{name}").into(), name.clone()]
                    .map(|name| (name, reason.clone())),
            );
        }
    }

    /// Gives the names that an import exposes unqualified. A listed type brings its constructors.
    fn exposed(&mut self, exports: &Exports, import: &Import) -> Vec<(Name, Meaning)> {
        let Exposing::Only(listed) = &import.exposing else { return exports.names.clone() };
        let mut found = Vec::new();
        for wanted in listed {
            let is_of_wanted_type = |meaning: &Meaning| match meaning {
                Meaning::Constructor(id) => self.data[self.data[*id].data].name == wanted.name,
                _ => false,
            };
            let is_wanted = |(name, meaning): &&(Name, Meaning)| {
                *name == wanted.name || is_of_wanted_type(meaning)
            };
            let before = found.len();
            found.extend(exports.names.iter().filter(is_wanted).cloned());
            // A type stands for its constructors, even for one of its own name.
            if let Some((_, meaning)) =
                found[before..].iter().find(|(name, _)| *name == wanted.name)
            {
                self.note(wanted.span, &wanted.name, meaning.named(), false);
            }
            if found.len() == before && self.doubtful_names.insert(wanted.name.clone()) {
                self.report(not_exported(exports, &import.module.name, wanted));
            }
        }
        found
    }

    fn report_missing_module(&mut self, import: &Import) {
        let Ident { name, span } = &import.module;
        let mut error = Diagnostic::error(*span, format!("there is no module called `{name}`"))
            .note(format!(
                "it would be the file {}.rl, from the main file's folder, or in a package that polyrpc.toml names",
                name.replace('.', "/")
            ));
        let known = library::MODULES.iter().map(|(name, _)| *name);
        if let Some(similar) =
            nearest(name, known.chain(self.sources.all().map(|source| &*source.module)))
        {
            error = error.did_you_mean(similar);
        }
        self.report(error);
        // Otherwise each name from the missing module would get an error of its own.
        self.doubtful_names.insert(import.qualifier.clone());
        match &import.exposing {
            Exposing::All => self.doubtful_names.extend([ANY_NAME.into()]),
            Exposing::Only(listed) => {
                self.doubtful_names.extend(listed.iter().map(|ident| ident.name.clone()))
            }
        }
    }

    pub(super) fn is_doubtful(&self, name: &str) -> bool {
        name.split('.').chain([ANY_NAME]).any(|part| self.doubtful_names.contains(part))
    }

    /// Records what a checked module exports, and what it withholds.
    pub(super) fn close_module(&mut self, id: SourceId, module: &Module, first_global: usize) {
        let mut exports = Exports::default();
        let module_name = &self.sources.get(id).module;
        let mut offer = |name: &Ident, visibility, meaning: Option<Meaning>| match visibility {
            Visibility::Public => {
                exports.names.extend(meaning.map(|meaning| (name.name.clone(), meaning)))
            }
            Visibility::Opaque => exports
                .withheld
                .push((name.name.clone(), format!("its type is opaque outside `{module_name}`"))),
            Visibility::Private => exports
                .withheld
                .push((name.name.clone(), format!("it is private to `{module_name}`"))),
        };
        let ty = |name: &Ident| self.types.get(&name.name).copied().map(Meaning::Type);
        for data in &module.data {
            let is_private = data.visibility == Visibility::Private;
            offer(
                &data.name,
                if is_private { Visibility::Private } else { Visibility::Public },
                ty(&data.name),
            );
            for name in data.constructors.iter().map(|constructor| &constructor.name) {
                offer(
                    name,
                    data.visibility,
                    self.constructors.get(&name.name).copied().map(Meaning::Constructor),
                );
            }
        }
        for alias in &module.aliases {
            offer(&alias.name, alias.visibility, ty(&alias.name));
        }
        for (binding, variable) in
            module.bindings.iter().zip(&self.global_variables[first_global..])
        {
            offer(&binding.name, binding.visibility, Some(Meaning::Value(*variable)));
            // What a module offers is there for others.
            self.variables[*variable].is_used |=
                id.is_library || (id != SourceId::MAIN && binding.visibility == Visibility::Public);
        }
        if id == SourceId::PRELUDE {
            exports.withheld.clear();
            exports.names.extend(
                BUILT_IN_TYPES
                    .map(|(name, head)| (name.into(), Meaning::Type(TypeName::Head(head)))),
            );
            self.operators =
                self.values.get("_dereference").copied().zip(self.values.get("_assign").copied());
        }
        self.exports.insert(id, Rc::new(exports));
    }

    /// Makes messages write each type as the current module does.
    pub(super) fn spell_types(&mut self) {
        let is_visible = |name: &str, head| self.types.get(name) == Some(&TypeName::Head(head));
        for (id, data) in (0..).map(crate::types::DataId).zip(&mut self.data.types) {
            data.spelling = if is_visible(&data.name, Head::Data(id)) {
                data.name.clone()
            } else {
                format!("{}.{}", self.sources.get(data.span.source).module, data.name).into()
            };
        }
        let hidden = BUILT_IN_TYPES.into_iter().filter(|(name, head)| !is_visible(name, *head));
        self.data.shadowed_built_ins = hidden.map(|(name, _)| name.into()).collect();
    }

    /// Gives every type and constructor a distinct spelling, because later stages print a program
    /// as one module. The main module comes last, and keeps its names.
    pub(super) fn spell_as_one_module(&mut self) {
        let spell = |name: &Name, span: Span, taken: &mut HashSet<Name>| -> Name {
            let mut spelling = name.clone();
            if span.is_in_library() && (span.source != SourceId::PRELUDE || taken.contains(name)) {
                return format!("{}.{name}", self.sources.get(span.source).module).into();
            }
            while !taken.insert(spelling.clone()) {
                spelling = format!("{spelling}'").into();
            }
            spelling
        };
        let mut types = HashSet::new();
        let mut constructors = HashSet::new();
        for data in self.data.types.iter_mut().rev() {
            data.spelling = spell(&data.name, data.span, &mut types);
        }
        for constructor in self.data.constructors.iter_mut().rev() {
            constructor.spelling = spell(&constructor.name, constructor.span, &mut constructors);
        }
        let hidden = BUILT_IN_TYPES.into_iter().map(|(name, _)| Name::from(name));
        self.data.shadowed_built_ins = hidden.filter(|name| types.contains(name)).collect();
        self.data.record_aliases.clear();
    }
}

/// A doubtful name that makes every name doubtful, for a missing module imported with `(..)`.
const ANY_NAME: &str = "*";

fn qualifier_of(import: &Import) -> Ident {
    Ident { name: import.qualifier.clone(), span: import.module.span }
}

fn not_exported(exports: &Exports, module: &str, wanted: &Ident) -> Diagnostic {
    let error = Diagnostic::error(
        wanted.span,
        format!("`{module}` offers nothing called `{}`", wanted.name),
    );
    let withheld = exports.withheld.iter().find(|(name, _)| *name == wanted.name);
    match (withheld, nearest(&wanted.name, exports.names.iter().map(|(name, _)| &**name))) {
        (Some((_, reason)), _) => error.note(reason),
        (None, Some(similar)) => error.did_you_mean(similar),
        (None, None) => error,
    }
}
