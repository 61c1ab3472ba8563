//! `import`, qualified names, and the modules that a file needs before it can be checked.

use std::collections::HashSet;

use super::lexer::{Token, tokenize};
use super::syntax::{Exposing, Ident, Import};
use super::{Parsed, Parser};
use crate::limits;
use crate::source::{Name, Source, library};

pub struct Needs {
    pub imports: Vec<Ident>,
    /// The first mention of each library module.
    pub mentions: Vec<Ident>,
    /// The qualifiers that are neither the library's nor any import's.
    pub strangers: Vec<Name>,
}

/// Finds the modules that a file needs from its tokens alone, so syntax errors do not matter.
pub fn needs(source: &Source) -> Needs {
    let mut parser = Parser::new(source, tokenize(source.id, &source.text, &mut Vec::new()));
    let mut needs = Needs { imports: Vec::new(), mentions: Vec::new(), strangers: Vec::new() };
    let mut seen = HashSet::new();
    let mut qualifiers = HashSet::from(["Prelude"]);
    while parser.peek() != Token::EndOfFile {
        if parser.at_import_declaration() {
            parser.advance();
            let path = parser.module_path();
            let has_alias = parser.text_ahead(0) == "as";
            qualifiers.insert(if has_alias {
                parser.text_ahead(1)
            } else {
                parser.text_at(parser.next - 1)
            });
            needs.imports.push(path);
            continue;
        }
        let name = parser.text_ahead(0);
        // `Dict` alone may be that module's type, but `List` alone is the prelude's.
        if parser.peek() == Token::Upper
            && library::module(name).is_some()
            && (parser.at_dot(1) || !library::PRELUDE_TYPES.contains(&name))
            && seen.insert(name)
        {
            needs.mentions.push(Ident { name: name.into(), span: parser.span() });
        } else if parser.peek() == Token::Upper && parser.at_dot(1) && seen.insert(name) {
            needs.strangers.push(name.into());
        }
        parser.advance();
    }
    needs.strangers.retain(|name| !qualifiers.contains(&**name));
    needs.strangers.truncate(limits::REPORTED_ERRORS);
    needs
}

impl<'a> Parser<'a> {
    pub(super) fn at_import(&self) -> bool {
        self.text_ahead(0) == "import" && self.ahead(1) == Token::Upper
    }

    fn at_import_declaration(&self) -> bool {
        self.at_import() && (self.next == 0 || self.token(self.next - 1).0 == Token::Semicolon)
    }

    fn module_path(&mut self) -> Ident {
        let mut span = self.advance();
        while self.at_dot(0) && self.ahead(1) == Token::Upper {
            self.advance();
            span = span.to(self.advance());
        }
        Ident { name: self.source.text[span.range()].into(), span }
    }

    pub(super) fn import(&mut self) -> Parsed<Import> {
        self.advance();
        let module = self.module_path();
        let mut qualifier = module.name.rsplit('.').next().unwrap_or_default().into();
        if self.text_ahead(0) == "as" {
            self.advance();
            qualifier = self.ident(Token::Upper, "a name for the module")?.name;
        }
        if self.text_ahead(0) == "exposing" {
            return self.unexpected_with("`(` or `;`", |error| {
                error.help("write `import Html (div, text)`")
            });
        }
        if self.peek() != Token::OpenParen {
            return Ok(Import { module, qualifier, exposing: Exposing::Only(Vec::new()) });
        }
        let open = self.advance();
        let exposing = if self.eat(Token::Dot) {
            self.expect(Token::Dot, "`..`").map(|_| Exposing::All)?
        } else {
            Exposing::Only(self.comma_separated(Token::CloseParen, |parser| {
                parser.ident(
                    if parser.peek() == Token::Upper { Token::Upper } else { Token::Lower },
                    "a name",
                )
            })?)
        };
        self.close(Token::CloseParen, "`,` or `)`", open)?;
        Ok(Import { module, qualifier, exposing })
    }

    /// Whether a dot is that far ahead, with no space on either side.
    pub(super) fn at_dot(&self, distance: usize) -> bool {
        let index = self.next + distance;
        self.token(index).0 == Token::Dot
            && self.touches_next(index.saturating_sub(1))
            && self.touches_next(index)
    }

    pub(super) fn touches_next(&self, index: usize) -> bool {
        self.token(index).1.end == self.token(index + 1).1.start
    }

    /// Takes a name, with the module before it if `last` is the sort of name that follows that.
    pub(super) fn qualified(&mut self, last: Token) -> Ident {
        let is_qualified = self.peek() == Token::Upper && self.at_dot(1) && self.ahead(2) == last;
        let mut span = self.advance();
        if is_qualified {
            self.advance();
            span = span.to(self.advance());
        }
        Ident { name: self.source.text[span.range()].into(), span }
    }

    /// Parses a type's name, which may be qualified. In `\x : Int.Some x` the dot ends the
    /// parameters instead, because `Int` is a type and not an imported module.
    pub(super) fn type_name(&mut self) -> Ident {
        let name = self.text_ahead(0);
        let ends_parameters = self.in_parameter
            && self.at_dot(1)
            && self.is_known_type(name)
            && !self.module.imports.iter().any(|import| &*import.qualifier == name);
        self.qualified(if ends_parameters { Token::Invalid } else { Token::Upper })
    }

    fn is_known_type(&self, name: &'a str) -> bool {
        let declared = self.declared_types.get_or_init(|| {
            let keywords =
                (0..self.tokens.len()).filter(|index| self.token(*index).0 == Token::Data);
            keywords.map(|index| self.text_at(index + 1)).chain(library::PRELUDE_TYPES).collect()
        });
        declared.contains(name)
    }
}
