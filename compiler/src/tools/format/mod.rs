//! `polyrpc fmt`: one spacing and one indentation.
//!
//! It works on tokens, and changes only the blanks between them. So comments, the author's notation
//! and the places where lines break all stay, and the meaning cannot change. The lines of a text
//! block move together.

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
    /// Whether only opening brackets, and perhaps a comma, stand before the token on its line.
    leads_line: bool,
    /// Whether the token is a bracket whose opener leads its line, and one of whose commas begins one.
    is_padded: bool,
    /// Whether the token is a bracket around names alone, which in braces may be locations.
    holds_names: bool,
    /// Whether the token is the first of a declaration or a binding.
    begins_item: bool,
    /// The margin of the text block that the token is a piece of.
    margin: Option<&'a str>,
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
        let column = piece.leads_line.then(|| out.len() - out.rfind('\n').map_or(0, |end| end + 1));
        match piece.margin {
            Some(old) => write_block(&mut out, piece.text, old, indenter.margin(piece)),
            None => out += piece.text,
        }
        indenter.pass(piece, column, next);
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
        let leads_line = gap.contains('\n')
            || pieces.last().is_some_and(|last| {
                last.leads_line && (last.token.opens() || last.token == Token::Comma)
            });
        let mut piece = Piece {
            token,
            text: &text[range],
            gap,
            leads_line,
            is_padded: false,
            holds_names: false,
            begins_item,
            margin: None,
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
            pieces[*opener].is_padded = pieces[*opener].leads_line;
        }
        pieces.push(piece);
    }
    find_margins(&mut pieces);
    pieces
}

/// Gives every piece of a text block the margin that its last piece shows.
fn find_margins(pieces: &mut [Piece<'_>]) {
    // For each string that is open, going backwards, its margin if it is a text block.
    let mut open = Vec::new();
    for piece in pieces.iter_mut().rev() {
        if matches!(piece.token, Token::String | Token::StringEnd) {
            open.push(parse::block_margin(piece.text));
        }
        piece.margin = match piece.token {
            Token::String | Token::StringStart => open.pop().flatten(),
            Token::StringMiddle | Token::StringEnd => open.last().copied().flatten(),
            _ => None,
        };
    }
}

/// Writes a piece of a text block with a new margin. An empty line stays empty.
fn write_block(out: &mut String, text: &str, old_margin: &str, margin: usize) {
    let mut lines = text.split('\n');
    let first = lines.next().unwrap_or_default();
    *out += if parse::begins_block(text) { first.trim_end() } else { first };
    for line in lines {
        out.push('\n');
        let content = line.strip_prefix(old_margin).unwrap_or_default();
        if !content.is_empty() {
            *out += &format!("{:margin$}{content}", "");
        }
    }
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
