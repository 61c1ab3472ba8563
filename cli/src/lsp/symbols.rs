//! The declarations of a file, and of the whole workspace.

use std::collections::BTreeMap;

use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, OneOf, SymbolKind,
    WorkspaceSymbol, WorkspaceSymbolParams, WorkspaceSymbolResponse,
};
use polyrpc_compiler::editor::{Declaration, Sort};
use polyrpc_compiler::source::{Source, Span};

use super::answers::location;
use super::documents::Documents;
use super::places::{path_of, range};

fn name_span(declaration: &Declaration) -> Span {
    declaration.symbol.declared_at.unwrap_or(declaration.span)
}

fn kind_of(declaration: &Declaration) -> SymbolKind {
    match declaration.symbol.sort {
        Sort::Function(_) => SymbolKind::FUNCTION,
        Sort::State(_) => SymbolKind::VARIABLE,
        Sort::Value | Sort::Field => SymbolKind::CONSTANT,
        Sort::Constructor => SymbolKind::ENUM_MEMBER,
        Sort::Type if declaration.constructors.is_empty() => SymbolKind::STRUCT,
        Sort::Type => SymbolKind::ENUM,
    }
}

pub fn of_document(
    documents: &Documents,
    params: DocumentSymbolParams,
) -> Option<DocumentSymbolResponse> {
    let checked = documents.check(&path_of(&params.text_document.uri))?;
    let file = checked.file();
    let declarations = checked.index.declarations.iter().filter(|each| each.span.source == file.id);
    Some(DocumentSymbolResponse::Nested(declarations.map(|each| outline(file, each)).collect()))
}

#[expect(deprecated, reason = "the protocol's structure has that field, and no default")]
fn outline(file: &Source, declaration: &Declaration) -> DocumentSymbol {
    let symbol = &declaration.symbol;
    DocumentSymbol {
        name: symbol.name.to_string(),
        detail: symbol.signature.split_once(" : ").map(|(_, ty)| ty.to_owned()),
        kind: kind_of(declaration),
        range: range(file, declaration.span),
        selection_range: range(file, name_span(declaration)),
        children: Some(declaration.constructors.iter().map(|each| outline(file, each)).collect()),
        tags: None,
        deprecated: None,
    }
}

/// Finds the declarations whose names have the query's letters in their order, in any case.
pub fn of_workspace(
    documents: &Documents,
    params: WorkspaceSymbolParams,
) -> Option<WorkspaceSymbolResponse> {
    let query = params.query.to_lowercase();
    let fits = |declaration: &&Declaration| {
        let mut letters = declaration.symbol.name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    // A module is in the program of each test that imports it, and is listed once.
    let mut found = BTreeMap::new();
    for checked in documents.check_workspace() {
        let all = checked
            .index
            .declarations
            .iter()
            .flat_map(|each| [each].into_iter().chain(&each.constructors));
        for declaration in all.filter(fits) {
            let location = location(documents, &checked.sources, name_span(declaration))?;
            let key = (location.uri.to_string(), location.range.start);
            let symbol = WorkspaceSymbol {
                name: declaration.symbol.name.to_string(),
                kind: kind_of(declaration),
                container_name: Some(
                    checked.sources.get(declaration.span.source).module.to_string(),
                ),
                location: OneOf::Left(location),
                tags: None,
                data: None,
            };
            found.insert(key, symbol);
        }
    }
    Some(WorkspaceSymbolResponse::Nested(found.into_values().collect()))
}
