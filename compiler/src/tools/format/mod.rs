//! `polyrpc fmt`: one spacing and one indentation.
//!
//! It works on tokens, and changes only the blanks between them. So comments, the author's notation
//! and the places where lines break all stay, and the meaning cannot change.

mod indentation;
mod spacing;

use self::indentation::Indenter;
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::{self, Token};
use crate::limits::with_large_stack;
use crate::source::{SourceId, Sources};

/// A token, and what stood before it.
struct Piece<'a> {
    token: Token,
    text: &'a str,
    /// The blanks and comments before the token.
    gap: &'a str,
    /// Whether the token is a bracket whose opener begins a line, as does one of its commas.
    is_padded: bool,
    /// Whether the token is a bracket around names alone, which in braces may be locations.
    holds_names: bool,
    /// Whether the token is the first of a declaration or a binding.
    begins_item: bool,
}

impl Piece<'_> {
    fn begins_line(&self) -> bool {
        self.gap.contains('\n')
    }
}

/// Gives a file's formatted text, or its syntax errors if it has any.
pub fn format(sources: &Sources, id: SourceId) -> Result<String, Vec<Diagnostic>> {
    // The text is parsed as a library module, so that the library's `#primitives` are accepted too.
    let mut alone = Sources::default();
    let copy = alone.add_library("", &sources.get(id).text);
    let syntax_errors = |sources: &Sources, id: SourceId| {
        let mut errors: Vec<Diagnostic> =
            sources.errors.iter().filter(|error| error.span.source == id).cloned().collect();
        with_large_stack(|| drop(parse::parse(sources, id, &mut errors)));
        crate::diagnostic::tidy(&mut errors);
        errors
    };
    if sources.errors.iter().any(|error| error.span.source == id)
        || syntax_errors(&alone, copy).iter().any(Diagnostic::is_error)
    {
        return Err(syntax_errors(sources, id));
    }
    let pieces = pieces(copy, &alone.get(copy).text);
    let mut out = String::new();
    let mut indenter = Indenter::default();
    for (index, piece) in pieces.iter().enumerate() {
        let before = index.checked_sub(1).map(|before| &pieces[before]);
        let next = pieces.get(index + 1);
        if piece.begins_line() || before.is_none() || piece.token == Token::EndOfFile {
            let (indent, comment_indent) = indenter.begin_line(piece, next);
            write_break(&mut out, piece, comment_indent);
            out.extend(std::iter::repeat_n(' ', indent));
        } else if before.is_some_and(|before| spacing::is_spaced(before, piece)) {
            out.push(' ');
        }
        out += piece.text;
        indenter.pass(piece, next);
    }
    Ok(out)
}

fn pieces(id: SourceId, text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::<Piece<'_>>::new();
    let mut open = Vec::new();
    let mut end = 0;
    for (token, span) in parse::tokenize(id, text, &mut Vec::new()) {
        let range = if token == Token::EndOfFile { text.len()..text.len() } else { span.range() };
        let gap = &text[std::mem::replace(&mut end, range.end)..range.start];
        let begins_item = pieces
            .last()
            .is_none_or(|last| matches!(last.token, Token::Semicolon | Token::OpenBrace));
        let mut piece = Piece {
            token,
            text: &text[range],
            gap,
            is_padded: false,
            holds_names: false,
            begins_item,
        };
        if token.opens() {
            open.push(pieces.len());
        } else if token.closes()
            && let Some(opener) = open.pop()
        {
            piece.holds_names =
                pieces[opener + 1..].iter().all(|inner| inner.token == Token::Lower);
            pieces[opener].holds_names = piece.holds_names;
            piece.is_padded = pieces[opener].is_padded;
        } else if token == Token::Comma
            && piece.begins_line()
            && let Some(opener) = open.last()
        {
            pieces[*opener].is_padded = pieces[*opener].begins_line();
        }
        pieces.push(piece);
    }
    pieces
}

/// Ends the line, and writes the comments before the piece, with at most one empty line in a row.
fn write_break(out: &mut String, piece: &Piece<'_>, indent: usize) {
    let mut lines = piece.gap.split('\n').map(str::trim);
    if !out.is_empty() {
        if let Some(comment) = lines.next()
            && !comment.is_empty()
        {
            *out += &format!(" {comment}");
        }
        out.push('\n');
    }
    let mut empty_lines = 0;
    for line in lines {
        if line.is_empty() {
            empty_lines += 1;
            continue;
        }
        if std::mem::take(&mut empty_lines) > 0 && !out.is_empty() {
            out.push('\n');
        }
        *out += &format!("{:indent$}{line}\n", "");
    }
    // The last empty line is only the start of the piece's own line.
    if empty_lines > 1
        && !out.is_empty()
        && piece.token != Token::EndOfFile
        && !piece.token.closes()
    {
        out.push('\n');
    }
}
