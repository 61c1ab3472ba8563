//! The shapes that the printers of all stages share.

use std::fmt::Display;

use pretty::RcDoc;

use crate::types::{DataTable, Kind, Pattern};

pub type Doc = RcDoc<'static>;

const WIDTH: usize = 100;
const INDENT: isize = 2;

pub fn text(content: impl Display) -> Doc {
    RcDoc::text(content.to_string())
}

/// Puts `body` after `head`, on an indented line of its own if it does not fit.
pub fn hang(head: Doc, body: Doc) -> Doc {
    head.append(RcDoc::line().append(body).nest(INDENT).group())
}

/// A head and its arguments.
pub fn words(head: Doc, arguments: impl IntoIterator<Item = Doc>) -> Doc {
    arguments.into_iter().fold(head, hang)
}

/// Puts the items on one line if they fit, and otherwise on a line each.
pub fn separated(items: impl IntoIterator<Item = Doc>, separator: &'static str) -> Doc {
    RcDoc::intersperse(items, RcDoc::text(separator).append(RcDoc::line())).group()
}

pub fn enclosed(
    open: &'static str,
    items: impl IntoIterator<Item = Doc>,
    close: &'static str,
) -> Doc {
    text(open).append(separated(items, ",").nest(1)).append(close)
}

/// Lays out `head { item; item }`.
pub fn block(head: Doc, items: impl IntoIterator<Item = Doc>) -> Doc {
    let items = RcDoc::intersperse(items, RcDoc::text(";").append(RcDoc::line()));
    head.append(
        text(" {")
            .append(RcDoc::line().append(items).nest(INDENT))
            .append(RcDoc::line())
            .append("}")
            .group(),
    )
}

/// Renders each declaration on lines of its own, with a blank line between.
pub fn render(declarations: impl IntoIterator<Item = Doc>) -> String {
    declarations
        .into_iter()
        .map(|declaration| format!("{}\n", declaration.pretty(WIDTH)))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Puts a location in braces, or a type in brackets.
pub fn enclose(kind: Kind, inner: &str) -> String {
    match kind {
        Kind::Location => format!("{{{inner}}}"),
        Kind::Type => format!("[{inner}]"),
    }
}

pub fn pattern(data: &DataTable, pattern: Pattern, names: &[String]) -> String {
    match pattern {
        Pattern::Tuple => format!("({})", names.join(", ")),
        Pattern::Constructor(id) => match data[data[id].data].record_fields() {
            Some(fields) => {
                let fields: Vec<_> = fields
                    .iter()
                    .zip(names)
                    .map(|(field, name)| format!("{field} = {name}"))
                    .collect();
                format!("{{ {} }}", fields.join(", "))
            }
            None => names.iter().fold(data.constructor_name(id), |text, name| text + " " + name),
        },
    }
}

pub fn case(
    subject: Doc,
    alternatives: impl IntoIterator<Item = (String, Doc)>,
    otherwise: Option<Doc>,
) -> Doc {
    let alternatives = alternatives.into_iter().chain(otherwise.map(|body| ("_".to_owned(), body)));
    block(
        text("case ").append(subject),
        alternatives.map(|(pattern, body)| hang(text(pattern + " =>"), body)),
    )
}

/// Lays out `do { x <- m; n }`.
pub fn monadic_block(statements: impl IntoIterator<Item = (String, Doc)>, last: Doc) -> Doc {
    block(
        text("do"),
        statements.into_iter().map(|(var, term)| hang(text(var + " <-"), term)).chain([last]),
    )
}
