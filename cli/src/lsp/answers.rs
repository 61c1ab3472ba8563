//! What the editor is told. Each request's function takes its file and its parameters.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polyrpc_compiler::Mono;
use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::editor::{self, CURSOR, Mention, Place, Sort, Symbol, documentation};
use polyrpc_compiler::source::{SourceId, Sources, Span};
use serde_json::{Value, json};

use super::documents::{Checked, Documents};
use super::places::{file_of, offset, position, range};
use crate::format::with_line_ends_of;

const KEYWORDS: [&str; 15] = [
    "and", "case", "client", "data", "else", "end", "forall", "if", "import", "let", "or", "private",
    "server", "then", "type",
];

fn location(documents: &Documents, sources: &Sources, span: Span) -> Option<Value> {
    let source = sources.get(span.source);
    Some(json!({ "uri": documents.uri_of(&file_of(source)?), "range": range(source, span) }))
}

/// Those of the whole program, each with its file.
pub fn diagnostics(documents: &Documents, path: &Path) -> Vec<(PathBuf, Value)> {
    let Some(Checked { sources, analysis, mut diagnostics, .. }) = documents.check(path) else {
        return Vec::new();
    };
    if let Some(compilation) = analysis.and_then(|analysis| analysis.compile(Mono::All).ok()) {
        diagnostics.extend([compilation.errors(), compilation.warnings()].concat());
    }
    let describe = |diagnostic: &Diagnostic| {
        let Diagnostic { span, message, label, related, notes, help, .. } = diagnostic;
        let lines: Vec<&str> =
            [message].into_iter().chain(label).chain(notes).chain(help).map(String::as_str).collect();
        let related = related.iter().filter_map(|(span, label)| {
            Some(json!({ "location": location(documents, &sources, *span)?, "message": label }))
        });
        let message = json!({
            "range": range(sources.get(span.source), *span),
            "severity": if diagnostic.is_error() { 1 } else { 2 },
            "source": "polyrpc",
            "message": lines.join("\n"),
            "relatedInformation": related.collect::<Vec<_>>(),
        });
        Some((file_of(sources.get(span.source))?, message))
    };
    diagnostics.iter().filter_map(describe).collect()
}

fn mention_at<'a>(checked: &'a Checked, params: &Value) -> Option<&'a Mention> {
    let (file, mentions) = (checked.file(), checked.index.mentions.iter());
    let at = offset(&file.text, &params["position"]) as u32;
    let around = mentions
        .filter(|Mention { span, .. }| span.source == file.id && (span.start..=span.end).contains(&at));
    around.min_by_key(|Mention { span, .. }| (span.end == at, span.end - span.start))
}

fn comment(sources: &Sources, symbol: &Symbol) -> String {
    // A parameter may share its line with the function that the comment is about.
    let is_outermost = |span: &Span| sources.position(*span).column <= "opaque data ".len() as u32 + 1;
    let declared_at = symbol.declared_at.filter(is_outermost);
    declared_at.map(|span| documentation::comment_at(sources.get(span.source), span)).unwrap_or_default()
}

pub fn hover(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let checked = documents.check(path)?;
    let Mention { span, symbol, place } = mention_at(&checked, params)?;
    let tier = match (symbol.sort, place) {
        (Sort::Function(own @ Place::Only(_)), Some(here)) if own != *here => {
            format!("Runs on {own}. This code runs on {here}.")
        }
        (Sort::Function(own), _) => format!("Runs on {own}."),
        (Sort::State(own), _) => format!("Lives on {own}."),
        (_, Some(here)) => format!("This code runs on {here}."),
        (_, None) => String::new(),
    };
    let parts = [format!("```polyrpc\n{}\n```", symbol.signature), tier, comment(&checked.sources, symbol)];
    let text = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n");
    Some(json!({ "contents": { "kind": "markdown", "value": text }, "range": range(checked.file(), *span) }))
}

pub fn definition(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let checked = documents.check(path)?;
    location(documents, &checked.sources, mention_at(&checked, params)?.symbol.declared_at?)
}

pub fn completion(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let mut text = String::from_utf8(documents.read(path).ok()?).ok()?;
    let at = offset(&text, &params["position"]);
    let word_start =
        text[..at].trim_end_matches(|letter: char| letter.is_alphanumeric() || "_'.".contains(letter)).len();
    let qualifier = text[word_start..at].rsplit_once('.').map(|(before, _)| before.to_owned());
    text.insert_str(at, CURSOR);
    let mut marked = documents.clone();
    marked.open(&documents.uri_of(path), &text);
    let checked = marked.check(path)?;

    let mut items = BTreeMap::new();
    let is_field = qualifier
        .as_ref()
        .is_some_and(|before| !before.starts_with(char::is_uppercase) || before.contains('.'));
    for symbol in checked.index.candidates.iter().filter(|symbol| (symbol.sort == Sort::Field) == is_field) {
        let (label, kind) = match (symbol.name.split_once('.'), qualifier.as_deref().filter(|_| !is_field)) {
            (Some((module, name)), Some(wanted)) if module == wanted => (name, kind_of(symbol.sort)),
            (Some((module, _)), None) => {
                items.entry(module).or_insert_with(|| json!({ "label": module, "kind": MODULE }));
                continue;
            }
            (None, None) => (&*symbol.name, kind_of(symbol.sort)),
            _ => continue,
        };
        let documentation = json!({ "kind": "markdown", "value": comment(&checked.sources, symbol) });
        items.insert(label, json!({ "label": label, "kind": kind, "detail": symbol.signature, "documentation": documentation }));
    }
    let words =
        documentation::modules().map(|name| (name, MODULE)).chain(KEYWORDS.map(|word| (word, KEYWORD)));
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

pub fn formatting(documents: &Documents, path: &Path, _: &Value) -> Option<Value> {
    let bytes = documents.read(path).ok()?;
    let sources = Sources::new("", &bytes);
    let text = with_line_ends_of(&bytes, polyrpc_compiler::format(&sources, SourceId::MAIN).ok()?);
    let file = sources.get(SourceId::MAIN);
    let whole = json!({ "range": range(file, Span::new(file.id, 0..file.text.len())), "newText": text });
    Some((text.as_bytes() != bytes).then_some(whole).into_iter().collect())
}

pub fn inlay_hints(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let checked = documents.check(path)?;
    let file = checked.file();
    let [start, end] = ["start", "end"].map(|edge| offset(&file.text, &params["range"][edge]) as u32);
    let crossings = checked
        .index
        .crossings
        .iter()
        .filter(|own| own.call.source == file.id && (start..=end).contains(&own.call.end));
    let hint = |editor::Crossing { call, to, is_certain }: &editor::Crossing| {
        let tier = if let Place::Only(tier) = to { tier.to_string() } else { "other tier".to_owned() };
        let (mark, verb) = if *is_certain { ("", "crosses") } else { ("?", "may cross") };
        let tooltip = format!("This call {verb} the network, to the {tier}.");
        json!({ "position": position(file, call.end), "label": format!("⇄ {tier}{mark}"), "paddingLeft": true, "tooltip": tooltip })
    };
    Some(crossings.map(hint).collect())
}
