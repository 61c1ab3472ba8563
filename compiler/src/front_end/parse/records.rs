//! Records, in expressions, patterns and types.

use super::lexer::Token;
use super::syntax::{Expr, Form, Ident, Parameter, Pattern, PatternForm, TypeItem};
use super::{Parsed, Parser, hidden_name};
use crate::source::Span;

const SHAPE: &str = "a record reads `{ name = value, … }`, and its type `{ name : Type, … }`";

impl Parser<'_> {
    /// Tells `{ a = …` and `{ e | a = …` from locations and from the alternatives of a `case`.
    pub(super) fn at_record(&self) -> bool {
        const LONGEST_ORIGINAL: usize = 50_000;
        let is_field = |distance| {
            self.ahead(distance) == Token::Lower && self.ahead(distance + 1) == Token::Equals
        };
        let mut depth = 0;
        let ends_original = |distance: &usize| {
            use Token::*;
            let token = self.ahead(*distance);
            depth += i32::from(matches!(token, OpenParen | OpenBracket | OpenBrace));
            depth -= i32::from(matches!(token, CloseParen | CloseBracket | CloseBrace));
            depth < 0 || (depth == 0 && matches!(token, Bar | FatArrow | Semicolon | Equals))
        };
        let is_bar = |end: usize| {
            self.ahead(end) == Token::Bar && self.ahead(end + 1) == Token::Lower && end > 1
        };
        self.peek() == Token::OpenBrace
            && (is_field(1) || (1..LONGEST_ORIGINAL).find(ends_original).is_some_and(is_bar))
    }

    pub(super) fn record(&mut self) -> Parsed<Expr> {
        let open = self.advance();
        let original = if self.ahead(1) == Token::Equals { None } else { Some(self.expression()?) };
        if original.is_some() {
            self.expect(Token::Bar, "`|`")?;
        }
        let fields = self.fields(open, |parser, _| {
            parser.separator(Token::Equals, "`=`")?;
            parser.expression()
        })?;
        match original {
            Some(original) => self.node(open, Form::Update(original, fields)),
            None => self.node(open, Form::Record(fields)),
        }
    }

    pub(super) fn record_pattern(&mut self) -> Parsed<Vec<(Ident, Pattern)>> {
        let open = self.advance();
        self.fields(open, |parser, name| {
            if parser.eat(Token::Equals) {
                parser.pattern()
            } else {
                // `{ name }` is short for `{ name = name }`.
                Ok(Pattern { form: PatternForm::Anything(name.clone()), span: name.span })
            }
        })
    }

    pub(super) fn record_type(&mut self) -> Parsed<TypeItem> {
        let open = self.advance();
        let fields = self.fields(open, |parser, _| {
            parser.separator(Token::Colon, "`:` and the field's type")?;
            parser.type_expression()
        })?;
        Ok(TypeItem::Record(fields, open.to(self.previous_span())))
    }

    fn separator(&mut self, token: Token, expected: &str) -> Parsed<()> {
        if self.eat(token) {
            Ok(())
        } else {
            self.unexpected_with(expected, |error| error.help(SHAPE))
        }
    }

    /// Parses one or more fields, and the closing brace.
    fn fields<T>(
        &mut self,
        open: Span,
        content: impl Fn(&mut Self, &Ident) -> Parsed<T>,
    ) -> Parsed<Vec<(Ident, T)>> {
        let fields = self.comma_separated(Token::CloseBrace, |parser| {
            let name = parser.ident(Token::Lower, "a field's name")?;
            content(parser, &name).map(|content| (name, content))
        })?;
        if fields.is_empty() {
            return self.unexpected("a field's name");
        }
        self.check_width(fields.len())?;
        self.close(Token::CloseBrace, "`,` or `}`", open)?;
        Ok(fields)
    }

    /// Parses each `.name` that follows `record` with no space before it.
    pub(super) fn selections(&mut self, mut record: Expr) -> Parsed<Expr> {
        while self.at_dot(0) && self.ahead(1) == Token::Lower {
            record = self.selection(record)?;
        }
        Ok(record)
    }

    fn selection(&mut self, record: Expr) -> Parsed<Expr> {
        self.advance();
        let name = self.ident(Token::Lower, "a field's name")?;
        self.node(record.span, Form::Field(record, name))
    }

    pub(super) fn at_selector(&self) -> bool {
        self.peek() == Token::Dot && self.ahead(1) == Token::Lower && self.touches_next(self.next)
    }

    /// Parses a `.name` that stands alone, which means `\record. record.name`.
    pub(super) fn selector(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let name = hidden_name("record", self.span());
        let first = self.selection(self.node(start, Form::Variable(name.name.clone()))?)?;
        let body = self.selections(first)?;
        self.node(start, Form::Lambda(Parameter { name, annotation: None, at: None }, body))
    }
}
