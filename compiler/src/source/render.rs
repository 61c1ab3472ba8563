//! A diagnostic as text for people, or as JSON for tools.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::json;

use super::{Sources, Span};
use crate::diagnostic::{Diagnostic, Severity};

/// Only the start of a long expression is underlined.
const MAX_UNDERLINED_LINES: usize = 4;

impl Diagnostic {
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let source = sources.get(self.span.source);
        let related = self.related.iter().filter(|(span, _)| span.source == self.span.source);
        let elsewhere = self
            .related
            .iter()
            .filter(|(span, _)| span.source != self.span.source && !span.is_in_library());
        // The renderer indexes all the text that it is given, so it gets only the lines that are
        // shown.
        let spans = related.clone().map(|(span, _)| span);
        let (start, end) = spans.fold((self.span.start, self.span.end), |(start, end), span| {
            (start.min(span.start), end.max(span.end))
        });
        let (first_line, start) = source.line_at(start);
        let excerpt = &source.text[start as usize..source.line_end(end) as usize];
        let within = |span: Span| {
            underlined(excerpt, Span { start: span.start - start, end: span.end - start, ..span })
        };
        let snippet = Snippet::source(excerpt)
            .line_start(first_line as usize)
            .path(&source.name)
            .annotation(
                AnnotationKind::Primary.span(within(self.span)).label(self.label.as_deref()),
            )
            .annotations(
                related
                    .map(|(span, label)| AnnotationKind::Context.span(within(*span)).label(label)),
            );
        let group = Group::with_title(level.primary_title(&self.message))
            .element(snippet)
            .elements(elsewhere.map(|(span, label)| {
                let file = &sources.get(span.source).name;
                let at = sources.position(*span);
                Level::NOTE.message(format!("{file}:{}:{}: {label}", at.line, at.column))
            }))
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }

    /// Writes the diagnostic as one line of JSON.
    pub fn to_json(&self, sources: &Sources) -> String {
        let place = |span: Span| {
            let start = sources.position(span);
            let end = sources.position(Span { start: span.end, ..span });
            json!({
                "file": sources.get(span.source).name,
                "line": start.line,
                "column": start.column,
                "end_line": end.line,
                "end_column": end.column,
            })
        };
        let related: Vec<_> = self
            .related
            .iter()
            .map(|(span, label)| json!({ "span": place(*span), "label": label }))
            .collect();
        let fixes: Vec<_> = self
            .fixes
            .iter()
            .map(|fix| json!({ "title": fix.title, "span": place(fix.span), "text": fix.text }))
            .collect();
        json!({
            "severity": if self.is_error() { "error" } else { "warning" },
            "message": self.message,
            "span": place(self.span),
            "label": self.label,
            "related": related,
            "notes": self.notes,
            "help": self.help,
            "fixes": fixes,
            "rendered": self.render(sources, false),
        })
        .to_string()
    }
}

fn underlined(excerpt: &str, span: Span) -> std::ops::Range<usize> {
    let text = &excerpt[span.range()];
    let mut newlines = text.match_indices('\n').map(|(offset, _)| offset);
    match (newlines.next(), newlines.nth(MAX_UNDERLINED_LINES - 2)) {
        (Some(first), Some(_)) => span.start as usize..span.start as usize + first,
        _ => span.range(),
    }
}
