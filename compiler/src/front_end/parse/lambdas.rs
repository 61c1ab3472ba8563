//! Abstractions over values, types and locations.

use super::lexer::Token;
use super::syntax::{Alternative, Expr, Form, Parameter, TypeExpr};
use super::{LAMBDA_SHAPE, Parsed, Parser, fail, hidden_name};
use crate::diagnostic::Diagnostic;
use crate::types::Kind;

impl Parser<'_> {
    pub(super) fn lambda(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        let mut shared_location = None;
        if self.at_location_prefix() {
            let name = self.ident(Token::Lower, "a location")?;
            self.advance();
            if self.peek() == Token::Lower && self.ahead(1) == Token::Dot {
                let other = self.ident(Token::Lower, "a parameter")?;
                self.advance();
                let body = self.expression()?;
                return self.node(start, Form::AmbiguousLambda { name, other, body });
            }
            shared_location = Some(name);
        }
        let mut parameters = Vec::new();
        let mut patterns = Vec::new();
        while parameters.is_empty() || self.peek() == Token::Lower || self.at_pattern_parameter(0) {
            let name = if self.at_pattern_parameter(0) {
                let pattern = self.pattern_atom()?;
                let name = hidden_name(&format!("argument{}", parameters.len() + 1), pattern.span);
                patterns.push((name.clone(), pattern));
                name
            } else {
                self.ident(Token::Lower, "a parameter")?
            };
            let annotation =
                if self.eat(Token::Colon) { Some(self.parameter_type()?) } else { None };
            let location = if self.eat(Token::At) {
                Some(self.ident(Token::Lower, "a location")?)
            } else {
                None
            };
            if let (Some(shared), Some(second)) = (&shared_location, &location) {
                return fail(
                    Diagnostic::error(second.span, "this function already has a location")
                        .related(shared.span, "given here"),
                );
            }
            parameters.push(Parameter {
                name,
                annotation,
                at: location.or_else(|| shared_location.clone()),
            });
        }
        if !self.eat(Token::Dot) {
            return self
                .unexpected_with("`.` after the parameters", |error| error.help(LAMBDA_SHAPE));
        }
        let mut body = self.nested(parameters.len() - 1, Self::expression)?;
        // `\(a, b). body` becomes `\argument1. case argument1 { (a, b) => body }`.
        for (name, pattern) in patterns.into_iter().rev() {
            let subject =
                Expr { form: Box::new(Form::Variable(name.name)), span: name.span, height: 1 };
            body = self.node(
                name.span,
                Form::Case(subject, vec![Alternative { pattern, guard: None, body }]),
            )?;
        }
        for (index, parameter) in parameters.into_iter().enumerate().rev() {
            let from = if index == 0 { start } else { parameter.name.span };
            body = self.node(from, Form::Lambda(parameter, body))?;
        }
        Ok(body)
    }

    /// Tells `\server: x y.` from the annotated parameter in `\x : a @ l.`
    fn at_location_prefix(&self) -> bool {
        if !self.at_annotated_name() || self.at_forall(2) {
            return false;
        }
        let names = self.names_ahead(2);
        let names_a_tier = matches!(self.text_ahead(0), "client" | "server");
        if self.at_pattern_parameter(2 + names) {
            return (names_a_tier || names > 0) && self.only_parameters_before_the_dot(2);
        }
        names > 0
            && (self.ahead(2 + names) == Token::Dot
                || (names_a_tier && self.ahead(2 + names) == Token::Colon))
    }

    /// Whether the tokens from `from` up to the dot can only be parameters. An arrow, a colon, an
    /// `@`, or anything but a name outside brackets would make them a type.
    fn only_parameters_before_the_dot(&self, from: usize) -> bool {
        use Token::*;
        let mut depth = 0_usize;
        for token in (from..).map(|distance| self.ahead(distance)) {
            match token {
                Dot if depth == 0 => return true,
                _ if token.opens() => depth += 1,
                _ if token.closes() && depth > 0 => depth -= 1,
                Arrow | Colon | At | EndOfFile => break,
                Lower => {}
                _ if depth == 0 => break,
                _ => {}
            }
        }
        false
    }

    fn at_pattern_parameter(&self, distance: usize) -> bool {
        matches!(self.ahead(distance), Token::OpenParen | Token::OpenBrace)
    }

    fn parameter_type(&mut self) -> Parsed<TypeExpr> {
        self.in_parameter = true;
        let written = self.type_expression();
        self.in_parameter = false;
        written
    }

    /// Parses `{l m}. e`, `{l @ here}. e` or `[a b]. e`.
    pub(super) fn abstraction(&mut self) -> Parsed<Expr> {
        let (kind, close) = match self.peek() {
            Token::OpenBrace => (Kind::Location, Token::CloseBrace),
            _ => (Kind::Type, Token::CloseBracket),
        };
        let start = self.advance();
        let variables = self.names()?;
        if variables.is_empty() {
            return self.unexpected("a location variable");
        }
        let mut here = if self.eat(Token::At) {
            Some(self.ident(Token::Lower, "a location variable")?)
        } else {
            None
        };
        self.close(close, "a location variable or `}`", start)?;
        self.expect(Token::Dot, "`.` after the variables")?;
        let mut body = self.quantified(variables.len(), Self::expression)?;
        for variable in variables.into_iter().rev() {
            body =
                self.node(start, Form::Abstraction { kind, variable, here: here.take(), body })?;
        }
        Ok(body)
    }
}
