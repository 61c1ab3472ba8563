//! What to say about a name that is not in scope, or is declared twice.

use std::collections::HashMap;

use super::{Checker, TypeName};
use crate::diagnostic::{Diagnostic, name_list, nearest};
use crate::front_end::parse::syntax::Ident;
use crate::source::{Source, Span, library};
use crate::types::{Head, Name};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Value,
    Constructor,
    Type,
    TypeVariable,
    Location,
}

impl Checker<'_> {
    /// Reports an unknown name, once for each declaration, since one repair serves every use there.
    pub(super) fn report_unknown(&mut self, sort: Sort, name: &Name, span: Span) {
        self.note_unknown(name);
        if self.is_doubtful(name)
            || self.has_given_up()
            || !self.unknown_names.insert((self.declaration, sort, name.clone()))
        {
            return;
        }
        let noun = match sort {
            Sort::Value => "value",
            Sort::Constructor => "constructor",
            Sort::Type => "type",
            Sort::TypeVariable => "type variable",
            Sort::Location => "location",
        };
        let error = Diagnostic::error(span, format!("there is no {noun} called `{name}`"));
        self.report(self.explain_unknown(error, sort, name));
    }

    fn explain_unknown(&self, error: Diagnostic, sort: Sort, name: &str) -> Diagnostic {
        if !matches!(sort, Sort::TypeVariable | Sort::Location)
            && let Some(reason) = self.withheld.get(name)
        {
            return error.note(reason);
        }
        if let Some((module, _)) = name.split_once('.')
            && !self.has_qualifier(module)
        {
            return self.explain_unknown_module(error, module);
        }
        let later = self.open_lets.iter().rev().flatten().find(|local| &*local.name == name);
        match (sort, later, self.constructors.get(name), self.types.get(name)) {
            (Sort::Value, Some(later), ..) => {
                error.related(later.span, "it is in scope only after this binding").note(
                    "in a `let`, only functions that stand together can name themselves \
                     or what follows",
                )
            }
            (Sort::Type, _, Some(id), _) => {
                let owner = self.data.type_name(self.data[*id].data);
                error.help(format!("`{name}` is a constructor, and its type is `{owner}`"))
            }
            (Sort::Constructor, .., Some(head)) => {
                let error = error.note(format!("`{name}` is a type, and a value is needed here"));
                let TypeName::Head(Head::Data(id)) = head else { return error };
                let names: Vec<_> =
                    self.data[*id].constructors.iter().map(|id| &self.data[*id].name).collect();
                error.help(format!("its values are made with {}", name_list(&names)))
            }
            _ => match (self.nearest_name(sort, name), foreign_name(sort, name), sort) {
                (_, Some(IMPORT_HTML), _) => with_import(error.help(IMPORT_HTML), "Html (..)"),
                (_, Some(repair), _) => error.help(repair),
                (Some(similar), ..) => error.did_you_mean(similar),
                (.., Sort::TypeVariable) => error.help(format!(
                    "introduce it: begin the signature with `forall {name}.`, \
                     or make it a parameter of the data type"
                )),
                (.., Sort::Location) => error.help(format!(
                    "write `client` or `server`, or introduce a variable with `{{{name}}}.`"
                )),
                _ => error,
            },
        }
    }

    /// Suggests an import only of a module that is there to be imported.
    fn explain_unknown_module(&self, error: Diagnostic, qualifier: &str) -> Diagnostic {
        let source = self.sources.get(error.span.source);
        let is_called_so = |other: &&Source| {
            !other.id.is_library
                && other.package == source.package
                && other.module.rsplit('.').next() == Some(qualifier)
        };
        let at_top = source.importable.iter().find(|name| ***name == *qualifier);
        if let Some(module) =
            at_top.or(self.sources.all().find(is_called_so).map(|other| &other.module))
        {
            let error =
                error.help(format!("a module of the program must be imported: `import {module}`"));
            return with_import(error, module);
        }
        let imported = self.values.names().filter_map(|name| Some(name.split_once('.')?.0));
        match nearest(qualifier, library::MODULES.iter().map(|(name, _)| *name).chain(imported)) {
            Some(similar) => {
                let start = error.span.start as usize
                    + source.text[error.span.range()].find(qualifier).unwrap_or(0);
                let written = Span::new(source.id, start..start + qualifier.len());
                error.help(format!("did you mean the module `{similar}`?")).fix(
                    format!("Change to `{similar}`"),
                    written,
                    similar,
                )
            }
            None => error
                .note(format!(
                    "the library has no module `{qualifier}`, and there is no file {qualifier}.rl"
                ))
                .help("`polyrpc doc` lists the library's modules"),
        }
    }

    /// Whether any value or type in scope is qualified by `module`.
    fn has_qualifier(&self, module: &str) -> bool {
        let mut known = self.values.names().chain(self.types.keys().map(|name| &**name));
        known.any(|name| name.split_once('.').is_some_and(|(qualifier, _)| qualifier == module))
    }

    /// Finds the name in scope that `name` is most like. Values and constructors are searched
    /// together, because the mistake may be the case of the first letter.
    pub(super) fn nearest_name(&self, sort: Sort, name: &str) -> Option<&str> {
        match sort {
            Sort::Value | Sort::Constructor => nearest(
                name,
                self.values.names().chain(self.constructors.keys().map(|name| &**name)),
            ),
            Sort::Type | Sort::TypeVariable => nearest(
                name,
                self.type_variables.names().chain(self.types.keys().map(|name| &**name)),
            ),
            Sort::Location => nearest(name, self.locations.names()),
        }
    }

    /// Reports each name that the list holds twice. `_` may repeat.
    pub(super) fn check_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n Ident>) {
        let mut seen: HashMap<&str, Span> = HashMap::new();
        for ident in names.into_iter().filter(|ident| &*ident.name != "_") {
            let first = *seen.entry(&ident.name).or_insert(ident.span);
            if first != ident.span {
                let error =
                    Diagnostic::error(ident.span, format!("`{}` is declared twice", ident.name));
                self.report(error.related(first, "first declared here").help("rename one of them"));
            }
        }
    }
}

const IMPORT_HTML: &str = "add `import Html (..)`";

fn with_import(error: Diagnostic, module: &str) -> Diagnostic {
    let top = Span::new(error.span.source, 0..0);
    error.fix(format!("Add `import {module}`"), top, format!("import {module};\n"))
}

/// What to write for a word that other languages have.
fn foreign_name(sort: Sort, name: &str) -> Option<&'static str> {
    Some(match (sort, name) {
        (Sort::Value, "of" | "with") => {
            "the alternatives follow the value directly: `case value { … }`"
        }
        (Sort::Value, "in") => "the body follows the braces directly: `let { … } body end`",
        (Sort::Value, "return") => "a function's body is its result: leave `return` out",
        (Sort::Value, "toString" | "str" | "String.fromInt" | "String.fromFloat") => {
            r#"to turn a number into text, write `"\(number)"`"#
        }
        (Sort::Value, "println" | "putStrLn" | "putStr") => "use `print`, with `\\n` to end a line",
        (Sort::Value, "map" | "filter" | "length" | "foldl" | "foldr" | "reverse") => {
            "the functions on lists are in a module, as in `List.map`"
        }
        (Sort::Value, "div" | "text" | "span" | "button" | "input" | "class") => IMPORT_HTML,
        (Sort::Constructor, "Nothing" | "Just") | (Sort::Type, "Maybe") => {
            "write `Option`, whose constructors are `None` and `Some`"
        }
        (Sort::Type, "Boolean") => "write `Bool`",
        (Sort::Type, "Integer" | "Double" | "Number") => {
            "the types of numbers are `Int` and `Float`"
        }
        (Sort::Type, "Text" | "Str" | "Char") => "the only type of text is `String`",
        (Sort::Type, "Void") => "write `Unit`, whose one value is `()`",
        (Sort::TypeVariable, "client" | "server") => {
            "a location goes in braces or in an arrow: `Ref {server} Int`, `Int -server-> Int`"
        }
        _ => return None,
    })
}
