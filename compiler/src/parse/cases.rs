//! `case` and its patterns.

use super::lexer::Token;
use super::syntax::{Alternative, Expr, Form, Ident, Pattern};
use super::{Parsed, Parser};

const SHAPE: &str = "a `case` reads `case value { Nil => …; Cons x rest => … }`";
const LISTS: &str = "the patterns for a list are `Nil` and `Cons first rest`";

impl Parser<'_> {
    pub(super) fn case(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        let subject = self.expression()?;
        let alternatives = self.block(start, SHAPE, Self::alternative)?;
        self.node(start, Form::Case(subject, alternatives))
    }

    fn alternative(&mut self) -> Parsed<Alternative> {
        let start = self.span();
        let pattern = self.pattern()?;
        let span = start.to(self.previous_span());
        if !self.eat(Token::FatArrow) {
            return self.not_in_a_pattern("`=>`");
        }
        Ok(Alternative { pattern, span, body: self.expression()? })
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        match self.peek() {
            Token::Lower => Ok(Pattern::Anything(self.pattern_name()?)),
            Token::Upper => Ok(Pattern::Constructor(self.ident(Token::Upper, "a pattern")?, self.names()?)),
            Token::OpenParen => {
                let open = self.advance();
                let names = self.comma_separated(Token::CloseParen, Self::pattern_name)?;
                self.check_width(names.len())?;
                self.close(Token::CloseParen, "`,` or `)`", open)?;
                Ok(<[Ident; 1]>::try_from(names)
                    .map_or_else(Pattern::Tuple, |[name]| Pattern::Anything(name)))
            }
            _ => self.not_in_a_pattern("a pattern"),
        }
    }

    fn pattern_name(&mut self) -> Parsed<Ident> {
        match self.peek() {
            Token::Lower => self.ident(Token::Lower, "a name"),
            _ => self.not_in_a_pattern("a name"),
        }
    }

    fn not_in_a_pattern<T>(&self, expected: &str) -> Parsed<T> {
        let repair = match self.peek() {
            Token::OpenBracket | Token::Cons => LISTS,
            Token::Integer | Token::String => "a pattern holds no literals: compare with `if x == …`",
            Token::OpenParen | Token::Upper => {
                "patterns do not nest: give this part a name, and take it apart in a second `case`"
            }
            _ => SHAPE,
        };
        self.unexpected_with(expected, |error| error.help(repair))
    }
}
