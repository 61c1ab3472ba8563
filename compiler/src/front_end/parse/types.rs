//! Types, as they are written.

use std::rc::Rc;

use super::lexer::Token;
use super::syntax::{Ident, TypeExpr, TypeForm, TypeItem};
use super::{Parsed, Parser};
use crate::types::{Kind, Notation};

impl Parser<'_> {
    pub(super) fn type_expression(&mut self) -> Parsed<TypeExpr> {
        let start = self.span();
        let form = if let Some(variables) = self.quantifier()? {
            let body = self.quantified(variables.len(), Self::type_expression)?;
            return Ok(variables.into_iter().rev().fold(body, |body, (kind, variable)| TypeExpr {
                span: start.to(body.span),
                form: TypeForm::Forall(kind, variable, Box::new(body)),
            }));
        } else if self.at_annotated_name() {
            let location = self.ident(Token::Lower, "a location")?;
            self.advance();
            TypeForm::Located(location, Box::new(self.nested(1, Self::type_expression)?))
        } else {
            let items = self.type_items()?;
            if items.is_empty() {
                return self.unexpected("a type");
            }
            let sequence =
                TypeExpr { form: TypeForm::Sequence(items), span: start.to(self.previous_span()) };
            let Some((at, result)) = self.arrow()? else { return Ok(sequence) };
            TypeForm::Function { parameter: Box::new(sequence), at, result: Box::new(result) }
        };
        Ok(TypeExpr { form, span: start.to(self.previous_span()) })
    }

    /// Parses an arrow if one comes next, and gives its location and the type after it.
    pub(super) fn arrow(&mut self) -> Parsed<Option<(Option<Ident>, TypeExpr)>> {
        if !matches!(self.peek(), Token::Arrow | Token::Minus) {
            return Ok(None);
        }
        let at = if self.eat(Token::Minus) {
            Some(self.ident(Token::Lower, "a location, as in `-server->`")?)
        } else {
            None
        };
        self.expect(Token::Arrow, "`->`")?;
        Ok(Some((at, self.nested(1, Self::type_expression)?)))
    }

    /// Whether names in braces or brackets come next, with a dot after them.
    pub(super) fn at_enclosed_quantifier(&self) -> bool {
        let close = match self.peek() {
            Token::OpenBrace => Token::CloseBrace,
            Token::OpenBracket => Token::CloseBracket,
            _ => return false,
        };
        let names = self.names_ahead(1);
        names > 0 && self.ahead(names + 1) == close && self.ahead(names + 2) == Token::Dot
    }

    pub(super) fn at_forall(&self, distance: usize) -> bool {
        let names =
            if self.text_ahead(distance) == "forall" { self.names_ahead(distance) } else { 0 };
        names > 1 && self.ahead(distance + names) == Token::Dot
    }

    /// Parses `{l m}.`, `[a b].` or `forall a b.`, if one comes next.
    pub(super) fn quantifier(&mut self) -> Parsed<Option<Vec<(Kind, Ident)>>> {
        let variables = if self.at_enclosed_quantifier() {
            self.enclosed_variables()?
        } else if self.at_forall(0) {
            self.advance();
            self.names()?.into_iter().map(|name| (Kind::Type, name)).collect()
        } else {
            return Ok(None);
        };
        self.advance();
        Ok(Some(variables))
    }

    /// Parses `{l m}` or `[a b]`.
    pub(super) fn enclosed_variables(&mut self) -> Parsed<Vec<(Kind, Ident)>> {
        let (kind, close, expected) = match self.peek() {
            Token::OpenBrace => (Kind::Location, Token::CloseBrace, "a location or `}`"),
            _ => (Kind::Type, Token::CloseBracket, "a type variable or `]`"),
        };
        let open = self.advance();
        let names = self.names()?;
        self.close(close, expected, open)?;
        Ok(names.into_iter().map(|name| (kind, name)).collect())
    }

    pub(super) fn type_items(&mut self) -> Parsed<Vec<TypeItem>> {
        let mut items = Vec::new();
        loop {
            // Each item so far may be a type that takes the next as its argument.
            let start = self.span();
            let levels = items.len();
            items.push(match self.peek() {
                Token::Upper => TypeItem::Constructor(self.type_name()),
                Token::Lower if !self.at_annotated_name() => {
                    TypeItem::Variable(self.ident(Token::Lower, "a type")?)
                }
                Token::OpenParen => {
                    self.advance();
                    let parts = self.nested(levels + 1, |parser| {
                        parser.comma_separated(Token::CloseParen, Self::type_expression)
                    })?;
                    self.check_width(parts.len())?;
                    TypeItem::Parentheses(
                        parts,
                        start.to(self.close(Token::CloseParen, "`)`", start)?),
                    )
                }
                Token::OpenBrace if self.is_field_name(1) && self.ahead(2) == Token::Colon => {
                    self.nested(levels + 1, Self::record_type)?
                }
                Token::OpenBrace if !items.is_empty() => {
                    let locations =
                        self.enclosed_variables()?.into_iter().map(|(_, name)| name).collect();
                    TypeItem::Locations(locations, start.to(self.previous_span()))
                }
                Token::OpenBracket if !items.is_empty() => {
                    self.module.notation = Notation::Paper;
                    TypeItem::Brackets(self.nested(levels - 1, Self::type_arguments)?)
                }
                _ => return Ok(items),
            });
            self.check_width(items.len())?;
        }
    }

    /// Parses `[A B]`, and remembers the outcome in `type_readings`.
    fn type_arguments(&mut self) -> Parsed<Rc<TypeExpr>> {
        let start = self.next;
        let open = self.advance();
        let content = self.nested(1, Self::type_expression).and_then(|content| {
            self.close(Token::CloseBracket, "`]`", open)?;
            Ok(Rc::new(content))
        });
        self.type_readings
            .insert(start, content.as_ref().ok().map(|content| (content.clone(), self.next)));
        content
    }

    /// Reads brackets as type arguments if they can be, and otherwise stays put.
    pub(super) fn try_type_arguments(&mut self) -> Option<Rc<TypeExpr>> {
        let start = self.next;
        let notation = self.module.notation;
        if !self.type_readings.contains_key(&start) {
            _ = self.type_arguments();
            self.next = start;
            self.module.notation = notation;
        }
        let (content, after) = self.type_readings.remove(&start)??;
        self.next = after;
        Some(content)
    }
}
