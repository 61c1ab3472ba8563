//! Strings and text blocks, with the expressions inside them.
//!
//! A text block's *margin* is what stands before its closing quotes. It is taken from every line,
//! and the line breaks after the opening quotes and before the closing ones are dropped.

use std::ops::Range;
use std::rc::Rc;

use super::lexer::{BLOCK_QUOTES, Token, begins_block};
use super::syntax::{Expr, Form};
use super::{Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::primitive::Literal;
use crate::source::Span;

/// The margin of the text block that ends with this piece, if its quotes begin their line.
pub fn block_margin(last_piece: &str) -> Option<&str> {
    let (_, margin) = last_piece.strip_suffix(BLOCK_QUOTES)?.rsplit_once('\n')?;
    is_blank(margin).then_some(margin)
}

fn is_blank(text: &str) -> bool {
    text.trim_matches([' ', '\t']).is_empty()
}

impl Parser<'_> {
    /// Parses a string that holds no expression.
    pub(super) fn text(&mut self) -> Parsed<Rc<String>> {
        let piece = self.span();
        let text = self.texts(&[piece])?.remove(0);
        self.advance();
        Ok(Rc::new(text))
    }

    pub(super) fn string(&mut self) -> Parsed<Literal> {
        self.text().map(Literal::Str)
    }

    pub(super) fn interpolation(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut spans = Vec::new();
        let mut expressions = Vec::new();
        while self.peek() != Token::StringEnd {
            let span = self.advance();
            spans.push(span);
            expressions.push(self.expression()?);
            self.check_width(expressions.len())?;
            if !matches!(self.peek(), Token::StringMiddle | Token::StringEnd) {
                let opener = Span { start: span.end - 2, ..span };
                return self.unexpected_with("`)`", |error| {
                    error
                        .related(opener, "to go with this `\\(`")
                        .note("an expression in a string ends on the line where it begins")
                });
            }
        }
        spans.push(self.advance());
        let mut expressions = expressions.into_iter();
        let mut pieces = Vec::new();
        for (text, span) in self.texts(&spans)?.into_iter().zip(spans) {
            if !text.is_empty() {
                let form = Box::new(Form::Literal(Literal::Str(Rc::new(text))));
                pieces.push(Expr { form, span, height: 1 });
            }
            pieces.extend(expressions.next());
        }
        self.check_width(pieces.len())?;
        self.node(start, Form::Interpolation(pieces))
    }

    /// Gives the text of each piece of one string.
    fn texts(&self, pieces: &[Span]) -> Parsed<Vec<String>> {
        let source = &self.source.text;
        let last = pieces[pieces.len() - 1];
        // A piece begins with `"` or `)`, and ends with `\(` or `"`.
        let mut contents: Vec<Range<usize>> =
            pieces.iter().map(|piece| piece.start as usize + 1..piece.end as usize - 2).collect();
        if !begins_block(&source[pieces[0].range()]) {
            contents[pieces.len() - 1].end = last.end as usize - 1;
            return contents.into_iter().map(|content| self.unescaped(content)).collect();
        }
        let quotes = Span { start: last.end - BLOCK_QUOTES.len() as u32, ..last };
        let Some(margin) = block_margin(&source[last.range()]) else {
            let error = Diagnostic::error(
                quotes,
                "the closing quotes of a text block must begin their line",
            );
            return fail(error.help(r#"for three quotes inside the text, write `\"""`"#));
        };
        contents[0].start += source[contents[0].clone()].find('\n').unwrap_or(0);
        contents[pieces.len() - 1].end = quotes.start as usize - margin.len() - 1;
        let mut texts: Vec<String> = contents
            .into_iter()
            .map(|content| self.block_text(content, margin))
            .collect::<Parsed<_>>()?;
        // The first line's break is dropped. An empty block has only that of its last.
        if !texts[0].is_empty() {
            texts[0].remove(0);
        }
        Ok(texts)
    }

    /// Gives a piece of a text block, without the margin of each line that begins in it.
    fn block_text(&self, content: Range<usize>, margin: &str) -> Parsed<String> {
        let mut lines = Vec::new();
        let mut start = content.start;
        for line in self.source.text[content].split('\n') {
            let end = start + line.len();
            let is_whole_line = self.source.text[end..].starts_with('\n');
            let dropped = if lines.is_empty() {
                0
            } else if line.starts_with(margin) {
                margin.len()
            } else if is_blank(line) && is_whole_line {
                line.len()
            } else {
                let span = Span::new(self.source.id, start..end);
                let error =
                    Diagnostic::error(span, "this line is indented less than the closing quotes");
                return fail(
                    error
                        .note("their indentation, tabs and spaces alike, is taken from every line"),
                );
            };
            lines.push(self.unescaped(start + dropped..end)?);
            start = end + 1;
        }
        Ok(lines.join("\n"))
    }

    fn unescaped(&self, content: Range<usize>) -> Parsed<String> {
        unescape(&self.source.text[content.clone()]).or_else(|escape| {
            let span =
                Span::new(self.source.id, content.start + escape.start..content.start + escape.end);
            fail(
                Diagnostic::error(span, "this is not an escape")
                    .help(r#"the escapes are \n \t \r \0 \\ \" \' \u{hex} and \(expression)"#),
            )
        })
    }
}

/// Replaces each escape, or gives the range of one that is wrong.
fn unescape(content: &str) -> Result<String, Range<usize>> {
    let mut text = String::new();
    let mut offset = 0;
    while let Some(backslash) = content[offset..].find('\\').map(|found| offset + found) {
        text += &content[offset..backslash];
        let escape = content[backslash + 1..].chars().next().ok_or(backslash..backslash + 1)?;
        offset = backslash + 1 + escape.len_utf8();
        let character = match escape {
            'n' => Some('\n'),
            't' => Some('\t'),
            'r' => Some('\r'),
            '0' => Some('\0'),
            '\\' | '"' | '\'' => Some(escape),
            'u' => content[offset..]
                .strip_prefix('{')
                .and_then(|rest| rest.split_once('}'))
                .and_then(|(digits, _)| {
                    offset += digits.len() + 2;
                    u32::from_str_radix(digits, 16).ok().and_then(char::from_u32)
                }),
            _ => None,
        };
        text.push(character.ok_or(backslash..offset)?);
    }
    Ok(text + &content[offset..])
}
