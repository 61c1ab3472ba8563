//! Numbers.

use super::lexer::Token;
use super::{Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::primitive::Literal;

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
}
