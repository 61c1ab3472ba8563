//! Errors and warnings, as data.

pub(crate) mod span;
mod suggest;

pub(crate) use suggest::nearest;

use self::span::Span;
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// The words shown under the source, at `span`.
    pub label: Option<String>,
    /// Other places that explain this one.
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    /// Suggestions for repairing the fault.
    pub help: Vec<String>,
    /// The repairs that an editor can make.
    pub fixes: Vec<Fix>,
}

/// A repair that puts `text` in place of `span`.
#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            span,
            message: message.into(),
            label: None,
            related: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn label(mut self, label: impl Into<String>) -> Diagnostic {
        self.label = Some(label.into());
        self
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help.push(help.into());
        self
    }

    pub fn fix(
        mut self,
        title: impl Into<String>,
        span: Span,
        text: impl Into<String>,
    ) -> Diagnostic {
        self.fixes.push(Fix { title: title.into(), span, text: text.into() });
        self
    }

    /// Adds the fix that puts `text` in place of what the message is about.
    pub fn replacement(self, text: &str) -> Diagnostic {
        let span = self.span;
        self.fix(format!("Change to `{text}`"), span, text)
    }

    pub fn did_you_mean(self, similar: &str) -> Diagnostic {
        self.help(format!("did you mean `{similar}`?")).replacement(similar)
    }

    /// Adds the calls that led to a run-time error, as one note.
    pub fn calls(self, calls: impl Iterator<Item = String>) -> Diagnostic {
        let lines = calls.collect::<Vec<_>>().join("\n");
        if lines.is_empty() { self } else { self.note(lines) }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Writes a number with its noun, as in "1 field" or "2 fields".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Lists names in prose, as in "`a`, `b` and `c`". After eight, the rest are only counted.
pub(crate) fn name_list<T: std::fmt::Display>(names: &[T]) -> String {
    const SHOWN: usize = 8;
    let mut parts: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    if names.len() > SHOWN {
        parts.push(format!("{} more", names.len() - SHOWN));
    }
    match parts.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => parts.concat(),
    }
}

/// Puts errors before warnings and each in source order, drops repeats, and cuts a flood short.
pub(crate) fn tidy(diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| {
        (diagnostic.severity, diagnostic.span.source, diagnostic.span.start)
    });
    diagnostics
        .dedup_by(|later, earlier| later.span == earlier.span && later.message == earlier.message);
    if diagnostics.len() > limits::REPORTED_ERRORS {
        diagnostics.truncate(limits::REPORTED_ERRORS);
        diagnostics[limits::REPORTED_ERRORS - 1]
            .notes
            .push(format!("only the first {} messages are shown", limits::REPORTED_ERRORS));
    }
}
