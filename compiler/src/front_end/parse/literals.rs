//! Numbers and strings.

use std::rc::Rc;

use super::lexer::{Token, unescape};
use super::syntax::{Expr, Form};
use super::{Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::primitive::Literal;
use crate::source::Span;

impl Parser<'_> {
    /// Parses a number, with the minus sign before it if there is one.
    pub(super) fn number(&mut self) -> Parsed<Literal> {
        let start = self.span();
        let sign = if self.eat(Token::Minus) { "-" } else { "" };
        let text = format!("{sign}{}", self.text_ahead(0));
        let is_whole = self.peek() == Token::Integer;
        let span = start.to(self.advance());
        let number = if is_whole {
            text.parse().ok().map(Literal::Int)
        } else {
            text.parse().ok().filter(|number: &f64| number.is_finite()).map(Literal::Float)
        };
        if let Some(number) = number {
            return Ok(number);
        }
        let range = if is_whole {
            "an `Int` lies between -9223372036854775808 and 9223372036854775807"
        } else {
            "the largest `Float` is about 1.8e308"
        };
        fail(Diagnostic::error(span, "this number does not fit in 64 bits").note(range))
    }

    /// Parses a string, or one piece of an interpolated one.
    pub(super) fn text(&mut self) -> Parsed<Rc<String>> {
        let token = self.text_ahead(0);
        let Span { source, start, .. } = self.span();
        let text = unescape(token).or_else(|escape| {
            let span =
                Span::new(source, start as usize + escape.start..start as usize + escape.end);
            fail(
                Diagnostic::error(span, "this is not an escape")
                    .help(r#"the escapes are \n \t \r \0 \\ \" \' \u{hex} and \(expression)"#),
            )
        })?;
        self.advance();
        Ok(Rc::new(text))
    }

    pub(super) fn string(&mut self) -> Parsed<Literal> {
        self.text().map(Literal::Str)
    }

    pub(super) fn interpolation(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut pieces = Vec::new();
        loop {
            let span = self.span();
            let is_last = self.peek() == Token::StringEnd;
            let text = self.text()?;
            if !text.is_empty() {
                pieces.push(self.node(span, Form::Literal(Literal::Str(text)))?);
            }
            if is_last {
                return self.node(start, Form::Interpolation(pieces));
            }
            pieces.push(self.expression()?);
            self.check_width(pieces.len())?;
            if !matches!(self.peek(), Token::StringMiddle | Token::StringEnd) {
                let opener = Span { start: span.end - 2, ..span };
                return self.unexpected_with("`)`", |error| {
                    error
                        .related(opener, "to go with this `\\(`")
                        .note("a string ends on the line where it begins")
                });
            }
        }
    }
}
