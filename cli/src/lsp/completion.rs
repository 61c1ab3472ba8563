//! The names that may be typed at a place.

use std::collections::BTreeMap;

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, Documentation,
};
use polyrpc_compiler::editor::{CURSOR, Sort, documentation};

use super::answers::markdown;
use super::documents::Documents;

const KEYWORDS: [&str; 19] = [
    "and", "as", "case", "client", "data", "else", "end", "extern", "forall", "if", "import",
    "let", "migrate", "opaque", "or", "private", "server", "then", "type",
];

/// Puts a mark at the cursor, and has the checker list what is in scope at the mark.
pub fn completion(documents: &Documents, params: CompletionParams) -> Option<CompletionResponse> {
    let (checked, before) = documents.check_at(params.text_document_position)?;
    let qualifier = qualifier_at_end(&before);

    let is_field = checked.index.candidates.iter().any(|symbol| symbol.sort == Sort::Field)
        || qualifier
            .is_some_and(|before| !before.starts_with(char::is_uppercase) || before.contains('.'));
    let wanted_module = qualifier.filter(|_| !is_field);
    let mut items = BTreeMap::new();
    let candidates = checked.index.candidates.iter();
    for symbol in candidates.filter(|symbol| (symbol.sort == Sort::Field) == is_field) {
        let label = match (symbol.name.split_once('.'), wanted_module) {
            (Some((module, name)), Some(wanted)) if module == wanted => name,
            (Some((module, _)), None) => {
                items.entry(module).or_insert_with(|| item(module, CompletionItemKind::MODULE));
                continue;
            }
            (None, None) => &*symbol.name,
            _ => continue,
        };
        let comment = markdown(symbol.comment(&checked.sources));
        let described = CompletionItem {
            detail: Some(symbol.signature.to_string()),
            documentation: Some(Documentation::MarkupContent(comment)),
            ..item(label, kind_of(symbol.sort))
        };
        items.insert(label, described);
    }
    if qualifier.is_none() && !is_field {
        let modules = documentation::modules().map(|name| (name, CompletionItemKind::MODULE));
        for (label, kind) in modules.chain(KEYWORDS.map(|word| (word, CompletionItemKind::KEYWORD)))
        {
            items.entry(label).or_insert_with(|| item(label, kind));
        }
    }
    items.retain(|label, _| !label.starts_with('_') && !label.contains(CURSOR));
    Some(CompletionResponse::Array(items.into_values().collect()))
}

/// What stands before the last dot of the word being typed: `List` for `xs |> List.ma`.
fn qualifier_at_end(text: &str) -> Option<&str> {
    let before_word =
        text.trim_end_matches(|letter: char| letter.is_alphanumeric() || "_'.".contains(letter));
    let follows_parameters = before_word
        .trim_end_matches(|letter: char| letter.is_alphanumeric() || "_': ".contains(letter))
        .ends_with('\\');
    let mut word = &text[before_word.len()..];
    // The first dot of `\x.y` only ends the parameters.
    if follows_parameters && let Some((_, body)) = word.split_once('.') {
        word = body;
    }
    Some(word.rsplit_once('.')?.0)
}

fn item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.to_owned(), kind: Some(kind), ..Default::default() }
}

fn kind_of(sort: Sort) -> CompletionItemKind {
    match sort {
        Sort::Function(_) => CompletionItemKind::FUNCTION,
        Sort::Constructor => CompletionItemKind::CONSTRUCTOR,
        Sort::Field => CompletionItemKind::FIELD,
        Sort::State(_) | Sort::Value => CompletionItemKind::VARIABLE,
        Sort::Type => CompletionItemKind::CLASS,
    }
}
