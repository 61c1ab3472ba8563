//! Data types and bindings, and how to go on after one that is wrong.

use super::lexer::Token;
use super::syntax::{Binding, Constructor, Data, Expr, Form, Ident, TypeExpr};
use super::{Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;
use crate::types::Kind;

/// All of a binding but its body.
struct Heading {
    name: Ident,
    signature: TypeExpr,
    placed_at: Option<Ident>,
}

impl Heading {
    fn with(self, body: Expr) -> Binding {
        Binding { name: self.name, signature: self.signature, placed_at: self.placed_at, body }
    }
}

impl Parser<'_> {
    pub(super) fn declarations(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        while self.peek() != Token::EndOfFile && diagnostics.len() <= limits::REPORTED_ERRORS {
            if self.eat(Token::Semicolon) {
                continue;
            }
            let start = self.next;
            match self.declaration() {
                Ok(()) if matches!(self.peek(), Token::Semicolon | Token::EndOfFile) => {}
                Ok(()) => diagnostics.push(self.missing_semicolon()),
                Err(error) => {
                    diagnostics.extend(error.map(|error| *error));
                    self.skip_declaration(start);
                }
            }
        }
    }

    fn declaration(&mut self) -> Parsed<()> {
        if self.peek() == Token::Data {
            let data = self.data()?;
            self.end_of_declaration()?;
            self.module.data.push(data);
            return Ok(());
        }
        let heading = self.heading("a declaration")?;
        let start = self.span();
        // A broken body leaves its signature, so that uses of the name are still checked.
        let (body, result) = match self.expression().and_then(|body| self.end_of_declaration().map(|()| body))
        {
            Ok(body) => (body, Ok(())),
            Err(error) => (self.node(start, Form::Broken)?, Err(error)),
        };
        self.module.bindings.push(heading.with(body));
        result
    }

    fn at_declaration(&self) -> bool {
        self.peek() == Token::Data || self.at_annotated_name()
    }

    fn end_of_declaration(&self) -> Parsed<()> {
        match self.peek() {
            Token::Semicolon | Token::EndOfFile => Ok(()),
            _ if self.at_declaration() => Ok(()),
            Token::Bar if self.ahead(1) == Token::Bar => self
                .unexpected_with("an operator or `;`", |error| {
                    error.help("for either condition, write `or`")
                }),
            Token::Dot if self.token(self.next - 1).0 == Token::Integer => self
                .unexpected_with("an operator or `;`", |error| {
                    error.note("numbers are whole: `Int` is the only kind")
                }),
            _ => self.unexpected("`;` to end the declaration"),
        }
    }

    pub(super) fn missing_semicolon(&self) -> Diagnostic {
        let end = self.previous_span();
        Diagnostic::error(Span { start: end.end, ..end }, "a `;` is missing here")
            .label("add `;`")
            .related(self.span(), "the next one begins here")
    }

    /// Moves to the next declaration that begins a line no further right than the one at `start`, or that
    /// follows a `;` outside all braces.
    fn skip_declaration(&mut self, start: usize) {
        let column = |parser: &Self, index: usize| {
            let offset = parser.token(index).1.start;
            offset - parser.source.line_at(offset).1
        };
        let (failed_at, indent) = (self.next.max(start + 1), column(self, start));
        let mut open_braces = 0_usize;
        self.next = start;
        while self.peek() != Token::EndOfFile {
            let follows_semicolon =
                open_braces == 0 && self.next > 0 && self.token(self.next - 1).0 == Token::Semicolon;
            if self.next >= failed_at
                && self.at_declaration()
                && (follows_semicolon || column(self, self.next) <= indent)
            {
                break;
            }
            match self.peek() {
                Token::OpenBrace => open_braces += 1,
                Token::CloseBrace => open_braces = open_braces.saturating_sub(1),
                Token::Upper if self.token(start).0 == Token::Data => self.doubt_name(),
                Token::Lower | Token::Upper if self.next == start || follows_semicolon => self.doubt_name(),
                _ => {}
            }
            self.advance();
        }
    }

    fn doubt_name(&mut self) {
        self.module.doubtful_names.insert(self.text_ahead(0).into());
    }

    pub(super) fn local_binding(&mut self) -> Parsed<Binding> {
        let heading = self.heading("a binding")?;
        if let Some(location) = &heading.placed_at {
            return fail(Diagnostic::error(location.span, "only a top-level binding can be placed with `@`"));
        }
        Ok(heading.with(self.expression()?))
    }

    fn heading(&mut self, what: &str) -> Parsed<Heading> {
        let name = self.ident(Token::Lower, what)?;
        if !self.eat(Token::Colon) {
            let has_parameters = self.peek() == Token::Lower;
            return self.unexpected_with("`:` and a type", |error| {
                let body = if has_parameters { "\\parameter. …" } else { "…" };
                error.help(format!("every binding has a signature: `{} : Type = {body}`", name.name))
            });
        }
        let signature = self.type_expression()?;
        let placed_at = if self.eat(Token::At) { Some(self.ident(Token::Lower, "`server`")?) } else { None };
        if !self.eat(Token::Equals) {
            return self.unexpected_with("`=`", |error| {
                error.help(format!("the value follows its signature directly: `{} : Type = …`", name.name))
            });
        }
        Ok(Heading { name, signature, placed_at })
    }

    fn data(&mut self) -> Parsed<Data> {
        self.advance();
        let name = self.declared_name("the name of the type")?;
        let mut parameters = Vec::new();
        while matches!(self.peek(), Token::Lower | Token::OpenBrace | Token::OpenBracket) {
            if self.peek() == Token::Lower {
                parameters.extend(self.names()?.into_iter().map(|name| (Kind::Type, name)));
            } else {
                parameters.extend(self.enclosed_variables()?);
            }
        }
        self.expect(Token::Equals, "`=` and the constructors")?;
        while let Some(variables) = self.quantifier()? {
            parameters.extend(variables);
        }
        self.check_width(parameters.len())?;
        parameters.sort_by_key(|(kind, _)| *kind == Kind::Type);
        self.eat(Token::Bar);
        let mut constructors = Vec::new();
        loop {
            constructors
                .push(Constructor { name: self.declared_name("a constructor")?, fields: self.type_items()? });
            if !self.eat(Token::Bar) {
                return Ok(Data { name, parameters, constructors });
            }
        }
    }

    fn declared_name(&mut self, what: &str) -> Parsed<Ident> {
        let ident = self.ident(Token::Upper, what)?;
        if ident.name.contains('.') {
            return fail(Diagnostic::error(ident.span, "a program cannot declare a name in the prelude"));
        }
        Ok(ident)
    }
}
