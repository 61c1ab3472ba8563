//! What the editor is told. Each request's function takes its file and its parameters.

use std::path::{Path, PathBuf};

use polyrpc_compiler::Mono;
use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::editor::{self, Mention, Place, Sort};
use polyrpc_compiler::source::{SourceId, Sources, Span};
use serde_json::{Value, json};

use super::documents::{Checked, Documents};
use super::places::{file_of, offset, position, range};
use crate::externs;
use crate::text::with_line_ends_of;

fn location(documents: &Documents, sources: &Sources, span: Span) -> Option<Value> {
    let source = sources.get(span.source);
    Some(json!({ "uri": documents.uri_of(&file_of(source)?), "range": range(source, span) }))
}

/// Those of the whole program, each with its file.
pub fn diagnostics(documents: &Documents, path: &Path) -> Vec<(PathBuf, Value)> {
    let Some(Checked { sources, analysis, mut diagnostics, .. }) = documents.check(path) else {
        return Vec::new();
    };
    if let Some(analysis) = &analysis {
        let main = documents.main_of(path);
        diagnostics.extend(
            analysis
                .program
                .externs
                .iter()
                .filter_map(|foreign| externs::read(&main, foreign).err().map(|error| *error)),
        );
    }
    if let Some(compilation) = analysis.and_then(|analysis| analysis.compile(Mono::All).ok()) {
        diagnostics.extend([compilation.errors(), compilation.warnings()].concat());
    }
    let describe = |diagnostic: &Diagnostic| {
        let Diagnostic { span, message, label, related, notes, help, .. } = diagnostic;
        let lines: Vec<&str> = [message]
            .into_iter()
            .chain(label)
            .chain(notes)
            .chain(help)
            .map(String::as_str)
            .collect();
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
    let around = mentions.filter(|Mention { span, .. }| {
        span.source == file.id && (span.start..=span.end).contains(&at)
    });
    around.min_by_key(|Mention { span, .. }| (span.end == at, span.end - span.start))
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
    let parts =
        [format!("```polyrpc\n{}\n```", symbol.signature), tier, symbol.comment(&checked.sources)];
    let text = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n");
    Some(
        json!({ "contents": { "kind": "markdown", "value": text }, "range": range(checked.file(), *span) }),
    )
}

pub fn definition(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let checked = documents.check(path)?;
    location(documents, &checked.sources, mention_at(&checked, params)?.symbol.declared_at?)
}

pub fn formatting(documents: &Documents, path: &Path, _: &Value) -> Option<Value> {
    let bytes = documents.read(path).ok()?;
    let sources = Sources::new("", &bytes);
    let text = with_line_ends_of(&bytes, polyrpc_compiler::format(&sources, SourceId::MAIN).ok()?);
    let file = sources.get(SourceId::MAIN);
    let whole =
        json!({ "range": range(file, Span::new(file.id, 0..file.text.len())), "newText": text });
    Some((text.as_bytes() != bytes).then_some(whole).into_iter().collect())
}

pub fn inlay_hints(documents: &Documents, path: &Path, params: &Value) -> Option<Value> {
    let checked = documents.check(path)?;
    let file = checked.file();
    let [start, end] =
        ["start", "end"].map(|edge| offset(&file.text, &params["range"][edge]) as u32);
    let crossings = checked
        .index
        .crossings
        .iter()
        .filter(|own| own.call.source == file.id && (start..=end).contains(&own.call.end));
    let hint = |editor::Crossing { call, to, is_certain }: &editor::Crossing| {
        let tier =
            if let Place::Only(tier) = to { tier.to_string() } else { "other tier".to_owned() };
        let (mark, verb) = if *is_certain { ("", "crosses") } else { ("?", "may cross") };
        let tooltip = format!("This call {verb} the network, to the {tier}.");
        json!({ "position": position(file, call.end), "label": format!("⇄ {tier}{mark}"), "paddingLeft": true, "tooltip": tooltip })
    };
    Some(crossings.map(hint).collect())
}
