//! Records, in expressions, patterns and types.

use super::lexer::Token;
use super::syntax::{Expr, Form, Ident, Parameter, Pattern, PatternForm, TypeItem};
use super::{Parsed, Parser, hidden_name};
use crate::source::Span;

const SHAPE: &str = "a record reads `{ name = value, … }`, and its type `{ name : Type, … }`";

impl Parser<'_> {
    /// Tells `{ a = …`, `{ a, …` and `{ e | a = …` from locations and from the alternatives of a
    /// `case`.
    pub(super) fn at_record(&self) -> bool {
        const LONGEST_ORIGINAL: usize = 50_000;
        let mut depth = 0;
        let ends_original = |distance: &usize| {
            use Token::*;
            let token = self.ahead(*distance);
            depth += i32::from(matches!(token, OpenParen | OpenBracket | OpenBrace));
            depth -= i32::from(matches!(token, CloseParen | CloseBracket | CloseBrace));
            depth < 0 || (depth == 0 && matches!(token, Bar | FatArrow | Semicolon | Equals))
        };
        // In `{ Dot | other => …` the name is a pattern.
        let is_bar = |end: usize| {
            use Token::*;
            self.ahead(end) == Bar
                && end > 1
                && self.is_field_name(end + 1)
                && !matches!(self.ahead(end + 2), FatArrow | Bar | If | Cons | Lower)
        };
        self.peek() == Token::OpenBrace
            && (self.at_first_field(1)
                || (1..LONGEST_ORIGINAL).find(ends_original).is_some_and(is_bar))
    }

    /// Whether a name is that far ahead. A keyword passes too, so that its error is a field's.
    pub(super) fn is_field_name(&self, distance: usize) -> bool {
        self.ahead(distance) == Token::Lower || self.ahead(distance).is_keyword()
    }

    fn at_first_field(&self, distance: usize) -> bool {
        self.is_field_name(distance)
            && matches!(self.ahead(distance + 1), Token::Equals | Token::Comma)
    }

    /// Whether `{ name }` comes next, which is a record wherever it cannot be a location.
    pub(super) fn at_lone_name(&self) -> bool {
        [self.peek(), self.ahead(1), self.ahead(2)]
            == [Token::OpenBrace, Token::Lower, Token::CloseBrace]
    }

    pub(super) fn record(&mut self) -> Parsed<Expr> {
        let is_new = self.at_first_field(1) || self.at_lone_name();
        let open = self.advance();
        if is_new {
            let fields = self.fields(open, Self::field_value)?;
            return self.node(open, Form::Record(fields));
        }
        let original = self.expression()?;
        self.expect(Token::Bar, "`|`")?;
        let changes = self.fields(open, Self::change)?;
        self.node(
            open,
            Form::Update(original, changes.into_iter().map(|(_, change)| change).collect()),
        )
    }

    /// Parses `= value`. `{ name }` is short for `{ name = name }`.
    fn field_value(&mut self, name: &Ident) -> Parsed<Expr> {
        if matches!(self.peek(), Token::Comma | Token::CloseBrace) {
            self.module.short_fields.insert(name.span);
            return self.node(name.span, Form::Variable(name.name.clone()));
        }
        self.separator(Token::Equals, "`=`")?;
        self.expression()
    }

    /// Parses the rest of `author.age = value`, and gives the path and the value.
    fn change(&mut self, first: &Ident) -> Parsed<(Vec<Ident>, Expr)> {
        let mut path = vec![first.clone()];
        while self.eat(Token::Dot) {
            path.push(self.ident(Token::Lower, "a field's name")?);
            self.check_width(path.len())?;
        }
        if path.len() == 1 {
            return Ok((path, self.field_value(first)?));
        }
        self.separator(Token::Equals, "`=`")?;
        Ok((path, self.expression()?))
    }

    pub(super) fn record_pattern(&mut self) -> Parsed<Vec<(Ident, Pattern)>> {
        let open = self.advance();
        self.fields(open, |parser, name| {
            if parser.eat(Token::Equals) {
                parser.pattern()
            } else {
                // `{ name }` is short for `{ name = name }`.
                parser.module.short_fields.insert(name.span);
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
        while self.at_dot(0) && self.is_field_name(1) {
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
