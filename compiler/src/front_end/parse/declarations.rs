//! Data types and bindings.

use super::habits::foreign_declaration;
use super::lexer::Token;
use super::syntax::{Alias, Binding, Constructor, Data, Expr, Form, Ident, TypeExpr, Visibility};
use super::{Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::types::{Kind, Name};

/// All of a binding but its body.
struct Heading {
    name: Ident,
    signature: TypeExpr,
    placed_at: Option<Ident>,
    migrates: Option<Name>,
}

impl Heading {
    fn with(self, visibility: Visibility, body: Expr) -> Binding {
        Binding {
            name: self.name,
            visibility,
            signature: Some(self.signature),
            placed_at: self.placed_at,
            migrates: self.migrates,
            body,
        }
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
        let first = self.next;
        if self.at_import() {
            let import = self.import()?;
            self.module.imports.push(import);
            return self.end_of_declaration(first);
        }
        let visibility = self.visibility()?;
        if self.at_alias() {
            let alias = self.alias(visibility)?;
            self.end_of_declaration(first)?;
            self.module.aliases.push(alias);
            return Ok(());
        }
        if let Some(repair) = foreign_declaration(self.text_ahead(0))
            && matches!(self.ahead(1), Token::Lower | Token::Upper)
        {
            let message = format!("a declaration cannot begin with `{}`", self.text_ahead(0));
            return fail(Diagnostic::error(self.span(), message).help(repair));
        }
        if self.peek() == Token::Data {
            let data = self.data(visibility)?;
            self.end_of_declaration(first)?;
            self.module.data.push(data);
            return Ok(());
        }
        let is_extern = self.at_modifier("extern");
        if is_extern {
            self.advance();
        }
        let heading = if self.at_migration() {
            self.migration_heading()?
        } else {
            self.heading("a declaration")?
        };
        let start = self.span();
        // A broken body leaves its signature, so that uses of the name are still checked.
        let body = if is_extern { self.extern_body() } else { self.expression() };
        let (body, result) =
            match body.and_then(|body| self.end_of_declaration(first).map(|()| body)) {
                Ok(body) => (body, Ok(())),
                Err(error) => (self.node(start, Form::Broken)?, Err(error)),
            };
        self.module.bindings.push(heading.with(visibility, body));
        result
    }

    pub(super) fn at_declaration(&self) -> bool {
        let is_outdented = || self.column(self.next) == 0;
        self.peek() == Token::Data
            || self.at_annotated_name()
            || self.at_migration()
            || ["extern", "private"].iter().any(|word| self.at_modifier(word))
            || ((self.at_import() || self.at_alias()) && is_outdented())
    }

    /// Whether `word` comes next as a modifier. Such a word is a keyword only before a binding.
    fn at_modifier(&self, word: &str) -> bool {
        self.text_ahead(0) == word && self.ahead(1) == Token::Lower && self.ahead(2) == Token::Colon
    }

    fn at_migration(&self) -> bool {
        let is_qualified =
            self.ahead(1) == Token::Upper && self.at_dot(2) && self.ahead(4) == Token::Colon;
        self.at_modifier("migrate") || (self.text_ahead(0) == "migrate" && is_qualified)
    }

    fn at_alias(&self) -> bool {
        self.text_ahead(0) == "type" && self.ahead(1) == Token::Upper
    }

    fn visibility(&mut self) -> Parsed<Visibility> {
        let visibility = match (self.text_ahead(0), self.ahead(1)) {
            ("private", Token::Lower | Token::Data) => Visibility::Private,
            ("opaque", Token::Data) => Visibility::Opaque,
            ("opaque", Token::Lower) => {
                return fail(Diagnostic::error(self.span(), "only a `data` type can be opaque"));
            }
            _ => return Ok(Visibility::Public),
        };
        self.advance();
        Ok(visibility)
    }

    fn extern_body(&mut self) -> Parsed<Expr> {
        const SHAPE: &str =
            "an extern reads `extern name : Type = \"file.rs\"`, or the same with `\"file.js\"`";
        if self.peek() != Token::String {
            return self.unexpected_with("the name of a file", |error| error.help(SHAPE));
        }
        let start = self.span();
        let file = self.text()?;
        let function = if self.peek() == Token::String { Some(self.text()?) } else { None };
        self.node(start, Form::Extern { file, function })
    }

    /// Parses the heading of a migration, which is a private binding with a name that no expression
    /// can mention.
    fn migration_heading(&mut self) -> Parsed<Heading> {
        let keyword = self.advance();
        // A package's state is stored under the package's name.
        let mut package = String::new();
        if self.peek() == Token::Upper {
            package = format!("{}.", self.text_ahead(0));
            self.next += 2;
        }
        let Heading { name: Ident { name, span }, signature, .. } =
            self.heading("the name of a stored value")?;
        let name: Name = format!("{package}{name}").into();
        Ok(Heading {
            name: Ident { name: format!("migrate {name}").into(), span: keyword.to(span) },
            signature,
            placed_at: Some(Ident { name: "server".into(), span: keyword }),
            migrates: Some(name),
        })
    }

    pub(super) fn local_binding(&mut self) -> Parsed<Binding> {
        let heading = self.heading("a binding")?;
        if let Some(location) = &heading.placed_at {
            return fail(
                Diagnostic::error(location.span, "only a top-level binding can be placed with `@`")
                    .note("a local binding is evaluated wherever its `let` is"),
            );
        }
        Ok(heading.with(Visibility::Private, self.expression()?))
    }

    fn heading(&mut self, what: &str) -> Parsed<Heading> {
        let name = self.ident(Token::Lower, what)?;
        if !self.eat(Token::Colon) {
            // This is the second half of a binding whose signature stood alone.
            if self.depth == 0 && self.module.doubtful_names.contains(&name.name) {
                return Err(None);
            }
            return self.unexpected_with("`:` and a type", |error| {
                error.help(self.signature_repair(&name))
            });
        }
        let first = self.next;
        let signature = self.type_expression()?;
        // A definition on the next line reads as more of the type.
        let is_field = |index: usize| self.token(index + 1).0 == Token::Colon;
        let mention = (first..self.next)
            .find(|index| self.text_at(*index) == &*name.name && !is_field(*index));
        if let Some(again) = mention.filter(|index| {
            self.begins_line(*index) && self.column(*index) <= self.column(first - 2)
        }) {
            let message = format!("`{}` is named again after its signature", name.name);
            let repair =
                format!("a binding is one declaration: `{} : Type = \\parameter. …`", name.name);
            return fail(Diagnostic::error(self.token(again).1, message).help(repair));
        }
        let placed_at =
            if self.eat(Token::At) { Some(self.ident(Token::Lower, "`server`")?) } else { None };
        if !self.eat(Token::Equals) {
            return self.unexpected_with("`=`", |error| {
                error.help(format!(
                    "the value follows its signature directly: `{} : Type = …`",
                    name.name
                ))
            });
        }
        Ok(Heading { name, signature, placed_at, migrates: None })
    }

    /// Suggests a repair for a name with no `:` after it, which may begin a binding or an
    /// expression.
    fn signature_repair(&self, name: &Ident) -> String {
        let parameters = self.names_ahead(0);
        match self.ahead(parameters) {
            Token::Equals | Token::Cons => {
                let body = if parameters > 0 { "\\parameter. …" } else { "…" };
                format!("every top-level binding has a signature: `{} : Type = {body}`", name.name)
            }
            _ => "`;` separates declarations: to run one thing before another, \
                  write `(first; second)`"
                .to_owned(),
        }
    }

    /// Parses a `data` or a `type` declaration as far as its `=`.
    fn type_heading(&mut self, expected: &str) -> Parsed<(Ident, Vec<(Kind, Ident)>)> {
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
        self.expect(Token::Equals, expected)?;
        Ok((name, parameters))
    }

    fn alias(&mut self, visibility: Visibility) -> Parsed<Alias> {
        let (name, mut parameters) = self.type_heading("`=` and a type")?;
        parameters.sort_by_key(|(kind, _)| *kind == Kind::Type);
        let body = self.quantified(parameters.len(), Self::type_expression)?;
        if self.peek() == Token::Bar {
            let error = Diagnostic::error(self.span(), "a `type` only names another type");
            return fail(
                error.help(format!("for one with constructors, write `data {} = …`", name.name)),
            );
        }
        Ok(Alias { name, visibility, parameters, body })
    }

    fn data(&mut self, visibility: Visibility) -> Parsed<Data> {
        let (name, mut parameters) = self.type_heading("`=` and the constructors")?;
        while let Some(variables) = self.quantifier()? {
            parameters.extend(variables);
        }
        // Nothing is parsed here: this only checks the limit on parameters.
        self.quantified(parameters.len(), |_| Ok(()))?;
        parameters.sort_by_key(|(kind, _)| *kind == Kind::Type);
        self.eat(Token::Bar);
        let mut constructors = Vec::new();
        loop {
            let constructor = self.declared_name("a constructor")?;
            let fields = self.type_items()?;
            let arrow = if fields.is_empty() { None } else { self.arrow()? };
            constructors.push(Constructor { name: constructor, fields, arrow });
            if !self.eat(Token::Bar) {
                return Ok(Data { visibility, name, parameters, constructors });
            }
        }
    }

    fn declared_name(&mut self, what: &str) -> Parsed<Ident> {
        let ident = self.ident(Token::Upper, what)?;
        if self.at_dot(0) {
            return fail(
                Diagnostic::error(ident.span, "a module cannot declare a name in another")
                    .help(format!("leave `{}.` out", ident.name)),
            );
        }
        Ok(ident)
    }
}
