//! What the editor is told: the messages about a program, and the answer to each request.

use std::path::{Path, PathBuf};

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DocumentFormattingParams,
    GotoDefinitionParams, GotoDefinitionResponse, Hover, HoverContents, HoverParams, InlayHint,
    InlayHintParams, Location, MarkupContent, MarkupKind, Position, TextEdit,
};
use polyrpc_compiler::Mono;
use polyrpc_compiler::diagnostic::Diagnostic;
use polyrpc_compiler::editor::{Crossing, Mention, Place, Sort};
use polyrpc_compiler::source::{Source, SourceId, Sources, Span};

use super::documents::{Checked, Documents};
use super::places::{file_of, offset, path_of, position, range};
use crate::externs;
use crate::text::with_line_ends_of;

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn location(documents: &Documents, sources: &Sources, span: Span) -> Option<Location> {
    let source = sources.get(span.source);
    Some(Location::new(documents.uri_of(&file_of(source)?), range(source, span)))
}

/// The messages about the whole program that the file belongs to.
pub fn messages(documents: &Documents, path: &Path) -> Option<(Sources, Vec<Diagnostic>)> {
    let Checked { sources, analysis, mut diagnostics, .. } = documents.check(path)?;
    if let Some(analysis) = analysis {
        let main = documents.main_of(path);
        for foreign in &analysis.program.externs {
            diagnostics.extend(externs::read(&main, foreign).err().map(|error| *error));
        }
        if let Ok(compilation) = analysis.compile(Mono::All) {
            diagnostics.extend([compilation.errors(), compilation.warnings()].concat());
        }
    }
    Some((sources, diagnostics))
}

/// Those messages as the editor takes them, each with its own file.
pub fn diagnostics(documents: &Documents, path: &Path) -> Vec<(PathBuf, lsp_types::Diagnostic)> {
    let Some((sources, diagnostics)) = messages(documents, path) else { return Vec::new() };
    let with_file = |diagnostic: &Diagnostic| {
        let file = file_of(sources.get(diagnostic.span.source))?;
        Some((file, describe(documents, &sources, diagnostic)))
    };
    diagnostics.iter().filter_map(with_file).collect()
}

pub fn describe(
    documents: &Documents,
    sources: &Sources,
    diagnostic: &Diagnostic,
) -> lsp_types::Diagnostic {
    let Diagnostic { span, message, label, related, notes, help, .. } = diagnostic;
    let lines = [message].into_iter().chain(label).chain(notes).chain(help);
    let related = related.iter().filter_map(|(span, label)| {
        let location = location(documents, sources, *span)?;
        Some(DiagnosticRelatedInformation { location, message: label.clone() })
    });
    let severity =
        if diagnostic.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    lsp_types::Diagnostic {
        range: range(sources.get(span.source), *span),
        severity: Some(severity),
        source: Some("polyrpc".to_owned()),
        message: lines.map(String::as_str).collect::<Vec<_>>().join("\n"),
        related_information: Some(related.collect()),
        ..Default::default()
    }
}

/// The smallest name around the position. One that only ends there comes last, and in `{ name }` the
/// variable comes before the field.
pub fn mention_at(checked: &Checked, position: Position) -> Option<&Mention> {
    let file = checked.file();
    let at = offset(&file.text, position) as u32;
    let around = checked.index.mentions.iter().filter(|Mention { span, .. }| {
        span.source == file.id && (span.start..=span.end).contains(&at)
    });
    around.min_by_key(|Mention { span, symbol, .. }| {
        (span.end == at, span.end - span.start, symbol.sort == Sort::Field)
    })
}

pub fn hover(documents: &Documents, params: HoverParams) -> Option<Hover> {
    let asked = params.text_document_position_params;
    let checked = documents.check(&path_of(&asked.text_document.uri))?;
    let Mention { span, symbol, place } = mention_at(&checked, asked.position)?;
    let tier = match (symbol.sort, place) {
        (Sort::Function(home @ Place::Only(_)), Some(here)) if home != *here => {
            format!("Runs on {home}. This code runs on {here}.")
        }
        (Sort::Function(home), _) => format!("Runs on {home}."),
        (Sort::State(home), _) => format!("Lives on {home}."),
        (_, Some(here)) => format!("This code runs on {here}."),
        (_, None) => String::new(),
    };
    let parts =
        [format!("```polyrpc\n{}\n```", symbol.signature), tier, symbol.comment(&checked.sources)];
    let text = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n");
    let contents = HoverContents::Markup(markdown(text));
    Some(Hover { contents, range: Some(range(checked.file(), *span)) })
}

pub fn definition(
    documents: &Documents,
    params: GotoDefinitionParams,
) -> Option<GotoDefinitionResponse> {
    let asked = params.text_document_position_params;
    let checked = documents.check(&path_of(&asked.text_document.uri))?;
    let declaration = mention_at(&checked, asked.position)?.symbol.declared_at?;
    Some(location(documents, &checked.sources, declaration)?.into())
}

pub fn formatting(
    documents: &Documents,
    params: DocumentFormattingParams,
) -> Option<Vec<TextEdit>> {
    let bytes = documents.read(&path_of(&params.text_document.uri)).ok()?;
    let sources = Sources::new("", &bytes);
    let text = with_line_ends_of(&bytes, polyrpc_compiler::format(&sources, SourceId::MAIN).ok()?);
    if text.as_bytes() == bytes {
        return Some(Vec::new());
    }
    let file = sources.get(SourceId::MAIN);
    Some(vec![TextEdit::new(range(file, Span::new(file.id, 0..file.text.len())), text)])
}

pub fn inlay_hints(documents: &Documents, params: InlayHintParams) -> Option<Vec<InlayHint>> {
    let checked = documents.check(&path_of(&params.text_document.uri))?;
    let file = checked.file();
    let shown = offset(&file.text, params.range.start)..=offset(&file.text, params.range.end);
    let crossings = checked.index.crossings.iter().filter(|Crossing { call, .. }| {
        call.source == file.id && shown.contains(&(call.end as usize))
    });
    Some(crossings.map(|crossing| hint(file, crossing)).collect())
}

fn hint(file: &Source, Crossing { call, to, is_certain }: &Crossing) -> InlayHint {
    let tier = if let Place::Only(tier) = to { tier.to_string() } else { "other tier".to_owned() };
    let (mark, verb) = if *is_certain { ("", "crosses") } else { ("?", "may cross") };
    InlayHint {
        position: position(file, call.end),
        label: format!("⇄ {tier}{mark}").into(),
        tooltip: Some(format!("This call {verb} the network, to the {tier}.").into()),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    }
}
