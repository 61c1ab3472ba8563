//! Text to syntax, by recursive descent. A syntax error spoils only its own declaration.
//!
//! Some text has two readings that only the checker can choose between, and then the tree keeps
//! both. In `f [X]`, for example, the brackets hold either a type argument or a list.

mod cases;
mod declarations;
mod expressions;
mod habits;
mod imports;
mod lambdas;
mod lets;
mod lexer;
mod numbers;
mod records;
mod recovery;
mod strings;
pub mod syntax;
mod types;

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

pub use habits::blame_dashes;
pub use imports::{Needs, needs};
pub use lexer::{Token, begins_block, tokenize};
pub use strings::block_margin;
use syntax::{Expr, Form, Ident, Module, TypeExpr};

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::{Source, SourceId, Sources, Span};

pub fn parse(sources: &Sources, id: SourceId, diagnostics: &mut Vec<Diagnostic>) -> Module {
    let source = sources.get(id);
    let mut parser = Parser::new(source, lexer::tokenize(id, &source.text, diagnostics));
    parser.declarations(diagnostics);
    Module { dashed_lines: parser.dashed_lines(), ..parser.module }
}

const LAMBDA_SHAPE: &str = "a function reads `\\x y. body`";
const LET_SHAPE: &str = "a `let` reads `let { name = …; … } body end`";

/// The result of parsing something. The error is `None` when it has already been reported.
type Parsed<T> = Result<T, Option<Box<Diagnostic>>>;

fn fail<T>(error: Diagnostic) -> Parsed<T> {
    Err(Some(Box::new(error)))
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: u32,
    quantifiers: usize,
    /// For each `[` read as type arguments so far: its content and the token after it, if that
    /// worked. Without this, `f [f [f […]]]` would be read again at every level.
    type_readings: HashMap<usize, Option<(Rc<TypeExpr>, usize)>>,
    /// Whether the type of a lambda's parameter is being read.
    in_parameter: bool,
    declared_types: OnceCell<HashSet<&'a str>>,
    module: Module,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, tokens: Vec<(Token, Span)>) -> Parser<'a> {
        Parser {
            source,
            tokens,
            next: 0,
            depth: 0,
            quantifiers: 0,
            type_readings: HashMap::new(),
            in_parameter: false,
            declared_types: OnceCell::new(),
            module: Module::default(),
        }
    }

    fn token(&self, index: usize) -> (Token, Span) {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn ahead(&self, distance: usize) -> Token {
        self.token(self.next + distance).0
    }

    fn peek(&self) -> Token {
        self.ahead(0)
    }

    fn span(&self) -> Span {
        self.token(self.next).1
    }

    fn previous_span(&self) -> Span {
        self.token(self.next.saturating_sub(1)).1
    }

    fn text_ahead(&self, distance: usize) -> &'a str {
        self.text_at(self.next + distance)
    }

    fn text_at(&self, index: usize) -> &'a str {
        &self.source.text[self.token(index).1.range()]
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        span
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    /// How far the token at `index` is from the start of its line.
    fn column(&self, index: usize) -> u32 {
        let offset = self.token(index).1.start;
        offset - self.source.line_at(offset).1
    }

    fn begins_line(&self, index: usize) -> bool {
        index == 0
            || self.token(index - 1).1.end <= self.source.line_at(self.token(index).1.start).1
    }

    /// How many lower-case names stand in a row, beginning `distance` tokens ahead.
    fn names_ahead(&self, distance: usize) -> usize {
        (distance..).take_while(|distance| self.ahead(*distance) == Token::Lower).count()
    }

    /// Whether `name :` comes next. That begins a binding or a parameter, so it ends whatever came
    /// before.
    fn at_annotated_name(&self) -> bool {
        self.peek() == Token::Lower && self.ahead(1) == Token::Colon
    }

    fn unexpected<T>(&self, expected: &str) -> Parsed<T> {
        self.unexpected_with(expected, |error| error)
    }

    fn unexpected_with<T>(
        &self,
        expected: &str,
        explain: impl FnOnce(Diagnostic) -> Diagnostic,
    ) -> Parsed<T> {
        if let Some(error) = self.foreign_symbol() {
            return fail(error);
        }
        let found = match self.peek() {
            Token::Invalid => return Err(None),
            Token::EndOfFile => "the end of the file".to_owned(),
            Token::String | Token::StringStart => "a string".to_owned(),
            Token::StringMiddle | Token::StringEnd => "`)`".to_owned(),
            token if token.is_keyword() => format!("the keyword `{}`", self.text_ahead(0)),
            _ => format!("`{}`", self.text_ahead(0)),
        };
        let mut error = explain(Diagnostic::error(
            self.span(),
            format!("expected {expected}, but found {found}"),
        ));
        if let Some(intent) = self.likely_intent() {
            error.help = vec![intent.to_owned()];
        }
        fail(error)
    }

    fn expect(&mut self, token: Token, expected: &str) -> Parsed<Span> {
        if self.peek() == token { Ok(self.advance()) } else { self.unexpected(expected) }
    }

    /// Expects the token that goes with an earlier one.
    fn close(&mut self, token: Token, expected: &str, opener: Span) -> Parsed<Span> {
        if self.peek() == token {
            return Ok(self.advance());
        }
        let label = format!("to go with this `{}`", &self.source.text[opener.range()]);
        let repair = match (token, self.peek()) {
            (Token::Then | Token::CloseParen, Token::Equals) => Some("to compare, write `==`"),
            (Token::Then, _) => Some("an `if` reads `if condition then … else …`"),
            (Token::Else, _) => Some("an `if` has both branches: to do nothing, write `else ()`"),
            (Token::CloseParen, Token::Arrow | Token::FatArrow) => Some(LAMBDA_SHAPE),
            (Token::CloseBrace, Token::End) => {
                Some("the bindings of a `let` end with `}`, before its body")
            }
            (Token::End, _) => Some(LET_SHAPE),
            _ => None,
        };
        self.unexpected_with(expected, |error| {
            let error = error.related(opener, label);
            match repair {
                Some(repair) => error.help(repair),
                None => error,
            }
        })
    }

    fn ident(&mut self, token: Token, expected: &str) -> Parsed<Ident> {
        let name = self.text_ahead(0);
        match (token, self.peek()) {
            (Token::Lower, Token::Upper) => self.unexpected_with(expected, |error| {
                error.help("such a name begins with a lower-case letter")
            }),
            (Token::Upper, Token::Lower) => self.unexpected_with(expected, |error| {
                error.help("such a name begins with a capital letter")
            }),
            _ => Ok(Ident { span: self.expect(token, expected)?, name: name.into() }),
        }
    }

    fn names(&mut self) -> Parsed<Vec<Ident>> {
        let mut names = Vec::new();
        while self.peek() == Token::Lower {
            names.push(self.ident(Token::Lower, "a name")?);
            self.check_width(names.len())?;
        }
        Ok(names)
    }

    /// Parses items separated by commas, up to the closing token, which is left to the caller.
    fn comma_separated<T>(
        &mut self,
        close: Token,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while self.peek() != close {
            items.push(item(self)?);
            if !self.eat(Token::Comma) {
                break;
            }
        }
        Ok(items)
    }

    fn check_width(&self, width: usize) -> Parsed<()> {
        if width <= limits::WIDTH {
            return Ok(());
        }
        let message = format!("there are too many parts here: the limit is {}", limits::WIDTH);
        fail(Diagnostic::error(self.previous_span(), message).help("put them in a list"))
    }

    /// Runs `parse` that many levels further down the tree.
    fn nested<T>(
        &mut self,
        levels: usize,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if self.depth as usize + levels > limits::NESTING as usize {
            return too_deep(self.span());
        }
        self.depth += levels as u32;
        let parsed = parse(self);
        self.depth -= levels as u32;
        parsed
    }

    /// Runs `parse` under `count` more quantifiers. They are limited because every use of a type
    /// rewrites it once for each quantifier.
    fn quantified<T>(
        &mut self,
        count: usize,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if self.quantifiers + count > limits::QUANTIFIERS {
            let message = format!(
                "there are too many type and location variables here: the limit is {}",
                limits::QUANTIFIERS
            );
            return fail(Diagnostic::error(self.previous_span(), message));
        }
        self.quantifiers += count;
        let parsed = self.nested(count, parse);
        self.quantifiers -= count;
        parsed
    }

    /// Makes an expression that spans from `start` to the last token read.
    fn node(&self, start: Span, form: Form) -> Parsed<Expr> {
        let height = form.tallest_child() + 1;
        if height > limits::NESTING {
            return too_deep(self.previous_span());
        }
        Ok(Expr { form: Box::new(form), span: start.to(self.previous_span()), height })
    }
}

/// Makes a name that no program can write, by starting it with a space. Messages leave that out.
fn hidden_name(name: &str, span: Span) -> Ident {
    Ident { name: format!(" {name}").into(), span }
}

fn too_deep<T>(span: Span) -> Parsed<T> {
    let message = format!("this is nested too deeply: the limit is {} levels", limits::NESTING);
    fail(Diagnostic::error(span, message).help("give some of the parts names of their own"))
}
