//! Where a declaration ends when its `;` is missing, and how to go on after one that is wrong.

use super::lexer::Token;
use super::{LAMBDA_SHAPE, Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn end_of_declaration(&mut self, first: usize) -> Parsed<()> {
        match self.peek() {
            Token::Semicolon | Token::EndOfFile => Ok(()),
            _ if self.at_declaration() => Ok(()),
            Token::Equals => self.run_into_next(first, "`;` to end the declaration"),
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace | Token::End => self
                .unexpected_with("`;` to end the declaration", |error| {
                    error.label("nothing is open for this to close")
                }),
            Token::Arrow | Token::FatArrow if self.token(first).0 != Token::Data => {
                self.unexpected_with("`;` to end the declaration", |error| error.help(LAMBDA_SHAPE))
            }
            Token::Comma if self.token(first).0 == Token::Data => self
                .unexpected_with("`|` or `;`", |error| {
                    error.help("`|` separates constructors, and spaces separate fields")
                }),
            _ => self.unexpected("`;` to end the declaration"),
        }
    }

    /// Reports a missing `;` that was noticed late. The item that begins at `first` has taken the
    /// start of the next one for its arguments, up to that one's `=` or `=>`.
    pub(super) fn run_into_next<T>(&mut self, first: usize, expected: &str) -> Parsed<T> {
        let line_start = (first + 1..self.next).rev().find(|index| self.begins_line(*index));
        match line_start.filter(|index| self.column(*index) <= self.column(first)) {
            Some(index) => {
                self.next = index;
                fail(self.missing_semicolon())
            }
            None if self.peek() == Token::Equals => self.unexpected_with(expected, |error| {
                error.help("to compare, write `==`, and to assign, `:=`")
            }),
            None => self
                .unexpected_with(expected, |error| error.help("put `;` before this alternative")),
        }
    }

    pub(super) fn missing_semicolon(&self) -> Diagnostic {
        let end = self.previous_span();
        let gap = Span { start: end.end, ..end };
        Diagnostic::error(gap, "a `;` is missing here")
            .label("add `;`")
            .fix("Add `;`", gap, ";")
            .related(self.span(), "the next one begins here")
    }

    /// Moves to the next declaration that begins a line no further right than the one at `start`,
    /// or that follows a `;` outside all braces.
    pub(super) fn skip_declaration(&mut self, start: usize) {
        let failed_at = self.next.max(start + 1);
        let indent = self.column(start);
        let declares_types = matches!(
            self.text_at(start),
            "data" | "opaque" | "private" | "type" | "enum" | "struct" | "newtype"
        );
        let mut open_braces = 0_usize;
        self.next = start;
        while self.peek() != Token::EndOfFile {
            let follows_semicolon = open_braces == 0
                && self.next > 0
                && self.token(self.next - 1).0 == Token::Semicolon;
            let is_outdented = self.column(self.next) <= indent;
            let resumes = match self.peek() {
                _ if self.at_declaration() => follows_semicolon || is_outdented,
                Token::Lower | Token::Upper => follows_semicolon && is_outdented,
                _ => false,
            };
            if self.next >= failed_at && resumes {
                break;
            }
            match self.peek() {
                Token::OpenBrace => open_braces += 1,
                Token::CloseBrace => open_braces = open_braces.saturating_sub(1),
                Token::Upper if declares_types => self.doubt_name(),
                Token::Lower | Token::Upper
                    if self.next <= start + 1 || follows_semicolon || is_outdented =>
                {
                    self.doubt_name()
                }
                _ => {}
            }
            self.advance();
        }
    }

    /// Notes that a skipped declaration may have declared the next token, so that its uses cause no
    /// further errors.
    fn doubt_name(&mut self) {
        let name = self.text_ahead(0);
        // The first letter's case may have been the mistake.
        let (first, rest) = name.split_at(name.chars().next().map_or(0, char::len_utf8));
        let spellings =
            [first.to_lowercase(), first.to_uppercase()].map(|first| (first + rest).into());
        self.module.doubtful_names.extend(spellings);
    }
}
