//! `case` and patterns.

use super::lexer::Token;
use super::syntax::{Alternative, Expr, Form, Pattern, PatternForm};
use super::{Parsed, Parser};
use crate::source::Span;

const SHAPE: &str = "a `case` reads `case value { [] => …; first :: rest => … }`";

impl Parser<'_> {
    pub(super) fn case(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        let subject = self.expression()?;
        let alternatives = self.block(start, SHAPE, Self::alternative)?;
        self.node(start, Form::Case(subject, alternatives))
    }

    fn alternative(&mut self) -> Parsed<Alternative> {
        let pattern = self.pattern()?;
        let guard = if self.eat(Token::If) { Some(self.expression()?) } else { None };
        if !self.eat(Token::FatArrow) {
            return self.not_in_a_pattern("`=>`");
        }
        Ok(Alternative { pattern, guard, body: self.expression()? })
    }

    /// Parses a pattern. From the loosest, its operators are `as`, `|` and `::`.
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(1, |parser| {
            let start = parser.span();
            let mut choices = vec![parser.list_pattern()?];
            while parser.eat(Token::Bar) {
                choices.push(parser.list_pattern()?);
                parser.check_width(choices.len())?;
            }
            let pattern = match <[Pattern; 1]>::try_from(choices) {
                Ok([only]) => only,
                Err(choices) => parser.finish(start, PatternForm::Either(choices)),
            };
            if !parser.at_as() {
                return Ok(pattern);
            }
            let word = parser.ident(Token::Lower, "`as`")?;
            let name = parser.ident(Token::Lower, "a name")?;
            Ok(parser.finish(start, PatternForm::Named { pattern: pattern.into(), word, name }))
        })
    }

    /// Whether `as name` comes next, and ends a pattern. Anywhere else, `as` is a name.
    pub(super) fn at_as(&self) -> bool {
        use Token::*;
        self.text_ahead(0) == "as"
            && self.ahead(1) == Lower
            && (self.ahead(2).closes() || matches!(self.ahead(2), FatArrow | If | Comma | Equals))
    }

    fn list_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let mut items = Vec::new();
        let mut last = self.applied_pattern()?;
        while self.eat(Token::Cons) {
            items.push(std::mem::replace(&mut last, self.applied_pattern()?));
            self.check_width(items.len())?;
        }
        if items.is_empty() {
            return Ok(last);
        }
        Ok(self.finish(start, PatternForm::List(items, Some(last.into()))))
    }

    fn applied_pattern(&mut self) -> Parsed<Pattern> {
        use Token::*;
        let start = self.span();
        let form = match (self.peek(), self.ahead(1)) {
            (Minus, Integer) => PatternForm::Literal(self.number()?),
            (Upper, _) => {
                let name = self.qualified(Upper);
                let mut fields = Vec::new();
                while matches!(
                    self.peek(),
                    Lower | Upper | Integer | String | OpenParen | OpenBracket | OpenBrace
                ) && !self.at_as()
                {
                    fields.push(self.pattern_atom()?);
                    self.check_width(fields.len())?;
                }
                PatternForm::Constructor(name, fields)
            }
            _ => return self.pattern_atom(),
        };
        Ok(self.finish(start, form))
    }

    pub(super) fn pattern_atom(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let form = match self.peek() {
            Token::Lower => PatternForm::Anything(self.ident(Token::Lower, "a name")?),
            Token::Upper => PatternForm::Constructor(self.qualified(Token::Upper), Vec::new()),
            Token::Integer => PatternForm::Literal(self.number()?),
            Token::String => PatternForm::Literal(self.string()?),
            Token::OpenBracket => {
                PatternForm::List(self.patterns(Token::CloseBracket, "`,` or `]`")?, None)
            }
            Token::OpenParen => {
                match <[Pattern; 1]>::try_from(self.patterns(Token::CloseParen, "`,` or `)`")?) {
                    Ok([inner]) => inner.form,
                    Err(parts) => PatternForm::Tuple(parts),
                }
            }
            Token::OpenBrace => PatternForm::Record(self.record_pattern()?),
            _ => return self.not_in_a_pattern("a pattern"),
        };
        Ok(self.finish(start, form))
    }

    fn patterns(&mut self, close: Token, expected: &str) -> Parsed<Vec<Pattern>> {
        let open = self.advance();
        let parts = self.comma_separated(close, Self::pattern)?;
        self.check_width(parts.len())?;
        self.close(close, expected, open)?;
        Ok(parts)
    }

    fn finish(&self, start: Span, form: PatternForm) -> Pattern {
        Pattern { form, span: start.to(self.previous_span()) }
    }

    fn not_in_a_pattern<T>(&self, expected: &str) -> Parsed<T> {
        let repair = match self.peek() {
            Token::Fraction => "a pattern cannot hold a `Float`: compare with `if`",
            Token::StringStart => "a string in a pattern is fixed, so it cannot hold `\\(…)`",
            Token::Lower if self.text_ahead(0) == "as" => {
                "`as` and a name end a pattern, so put that part in parentheses"
            }
            _ => SHAPE,
        };
        self.unexpected_with(expected, |error| error.help(repair))
    }
}
