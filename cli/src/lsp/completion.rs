//! The names that may be typed at a place.

use std::collections::BTreeMap;
use std::path::Path;

use polyrpc_compiler::editor::{CURSOR, Sort, documentation};
use serde_json::{Value, json};

use super::documents::Documents;
use super::places::offset;

const KEYWORDS: [&str; 19] = [
    "and", "as", "case", "client", "data", "else", "end", "extern", "forall", "if", "import",
    "let", "migrate", "opaque", "or", "private", "server", "then", "type",
];

pub fn completion(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let mut text = String::from_utf8(documents.read(path).ok()?).ok()?;
    let at = offset(&text, &params["position"]);
    let word_start = text[..at]
        .trim_end_matches(|letter: char| letter.is_alphanumeric() || "_'.".contains(letter))
        .len();
    let in_parameters = text[..word_start]
        .trim_end_matches(|letter: char| letter.is_alphanumeric() || "_': ".contains(letter))
        .ends_with('\\');
    // The first dot of `\x.y` only ends the parameters.
    let word = &text[word_start..at];
    let word = word.split_once('.').filter(|_| in_parameters).map_or(word, |(_, body)| body);
    let qualifier = word.rsplit_once('.').map(|(before, _)| before.to_owned());
    text.insert_str(at, CURSOR);
    let mut marked = documents.clone();
    marked.open(&documents.uri_of(path), &text);
    let checked = marked.check(path)?;

    let mut items = BTreeMap::new();
    let is_field = qualifier
        .as_ref()
        .is_some_and(|before| !before.starts_with(char::is_uppercase) || before.contains('.'));
    for symbol in
        checked.index.candidates.iter().filter(|symbol| (symbol.sort == Sort::Field) == is_field)
    {
        let (label, kind) =
            match (symbol.name.split_once('.'), qualifier.as_deref().filter(|_| !is_field)) {
                (Some((module, name)), Some(wanted)) if module == wanted => {
                    (name, kind_of(symbol.sort))
                }
                (Some((module, _)), None) => {
                    items
                        .entry(module)
                        .or_insert_with(|| json!({ "label": module, "kind": MODULE }));
                    continue;
                }
                (None, None) => (&*symbol.name, kind_of(symbol.sort)),
                _ => continue,
            };
        let documentation =
            json!({ "kind": "markdown", "value": symbol.comment(&checked.sources) });
        items.insert(label, json!({ "label": label, "kind": kind, "detail": symbol.signature, "documentation": documentation }));
    }
    let words = documentation::modules()
        .map(|name| (name, MODULE))
        .chain(KEYWORDS.map(|word| (word, KEYWORD)));
    for (label, kind) in words.filter(|_| qualifier.is_none()) {
        items.entry(label).or_insert_with(|| json!({ "label": label, "kind": kind }));
    }
    Some(
        items
            .into_iter()
            .filter(|(label, _)| !label.starts_with('_') && !label.contains(CURSOR))
            .map(|(_, item)| item)
            .collect(),
    )
}

// The protocol's numbers for kinds of completion.
const MODULE: u8 = 9;
const KEYWORD: u8 = 14;

fn kind_of(sort: Sort) -> u8 {
    match sort {
        Sort::Function(_) => 3,
        Sort::Constructor => 4,
        Sort::Field => 5,
        Sort::State(_) | Sort::Value => 6,
        Sort::Type => 7,
    }
}
