//! Operators, applications and atoms.
//!
//! Operators are parsed by precedence climbing: each says how loose an operator its right operand
//! may hold. The right operand of `-` holds nothing looser than `*`, so `a - b - c` groups to the
//! left. That of `::` may hold another `::`, so `a :: b :: c` groups to the right.

use super::lexer::Token;
use super::syntax::{Argument, Expr, Form, Ident};
use super::{Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::source::Span;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Assign,
    Pipe,
    Or,
    And,
    Compare,
    Cons,
    Sum,
    Product,
    Operand,
}

/// An operator's level, the level of its right operand, and the primitive that it is.
fn operator(token: Token) -> Option<(Level, Level, Option<Primitive>)> {
    let compare = |primitive| (Level::Compare, Level::Cons, Some(primitive));
    Some(match token {
        Token::Assign => (Level::Assign, Level::Assign, None),
        Token::Pipe => (Level::Pipe, Level::Or, None),
        Token::Or => (Level::Or, Level::Or, None),
        Token::And => (Level::And, Level::And, None),
        Token::EqualEqual => compare(Primitive::Equal),
        Token::NotEqual => compare(Primitive::NotEqual),
        Token::Less => compare(Primitive::Less),
        Token::LessEqual => compare(Primitive::LessOrEqual),
        Token::Greater => compare(Primitive::Greater),
        Token::GreaterEqual => compare(Primitive::GreaterOrEqual),
        Token::Cons => (Level::Cons, Level::Cons, None),
        Token::Join => (Level::Cons, Level::Cons, Some(Primitive::Append)),
        Token::Plus => (Level::Sum, Level::Product, Some(Primitive::Add)),
        Token::Minus => (Level::Sum, Level::Product, Some(Primitive::Subtract)),
        Token::Star => (Level::Product, Level::Operand, Some(Primitive::Multiply)),
        Token::Slash => (Level::Product, Level::Operand, Some(Primitive::Divide)),
        Token::Percent => (Level::Product, Level::Operand, Some(Primitive::Remainder)),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operators(Level::Assign)
    }

    fn operators(&mut self, loosest: Level) -> Parsed<Expr> {
        self.nested(1, |parser| {
            let mut left = parser.operand()?;
            let mut compared = false;
            while let Some((level, right_level, primitive)) = operator(parser.peek())
                && level >= loosest
            {
                let token = parser.peek();
                let start = left.span;
                let symbol = parser.advance();
                if level == Level::Compare && std::mem::replace(&mut compared, true) {
                    return fail(
                        Diagnostic::error(symbol, "comparisons do not chain")
                            .help("join them with `and`"),
                    );
                }
                if token == Token::Assign {
                    return parser.assignment(left, symbol);
                }
                let right = parser.operators(right_level)?;
                if token == Token::Pipe {
                    left = parser.pipe(left, right)?;
                    compared = false;
                    continue;
                }
                let form = match (primitive, token) {
                    (Some(primitive), _) => Form::Primitive(primitive, symbol, vec![left, right]),
                    (None, Token::Or) => Form::Or(left, right),
                    (None, Token::And) => Form::And(left, right),
                    (None, _) => Form::Cons(left, right),
                };
                left = parser.node(start, form)?;
            }
            Ok(left)
        })
    }

    fn assignment(&mut self, target: Expr, symbol: Span) -> Parsed<Expr> {
        let start = target.span;
        let head = self.node(symbol, Form::Assign)?;
        let mut arguments = self.operator_instantiation()?;
        arguments.extend([Argument::Term(target), Argument::Term(self.expression()?)]);
        self.node(start, Form::Apply(head, arguments))
    }

    /// Parses the `{l} [A]` after `!` or `:=`. Brackets are a type only if an operand follows them.
    fn operator_instantiation(&mut self) -> Parsed<Vec<Argument>> {
        let mut arguments = Vec::new();
        if self.at_location_arguments() {
            let before = self.next;
            let may_be_record = self.at_lone_name();
            arguments = self.location_arguments()?;
            if may_be_record && !self.at_operand() {
                self.next = before;
                return Ok(Vec::new());
            }
        }
        let before = self.next;
        let open = self.span();
        if self.peek() == Token::OpenBracket
            && let Some(types) = self.try_type_arguments()
        {
            if self.at_operand() {
                arguments.push(Argument::Brackets {
                    types: Some(types),
                    list: None,
                    span: open.to(self.previous_span()),
                });
            } else {
                self.next = before;
            }
        }
        Ok(arguments)
    }

    fn at_operand(&self) -> bool {
        use Token::*;
        self.at_atom() || matches!(self.peek(), Backslash | If | Case | Minus | OpenBrace)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        match self.peek() {
            Token::Backslash => self.lambda(),
            Token::OpenBrace if self.at_lone_name() && self.ahead(3) != Token::Dot => self.record(),
            Token::OpenBrace if !self.at_record() => self.abstraction(),
            Token::OpenBracket if self.at_enclosed_quantifier() => self.abstraction(),
            Token::If => self.conditional(),
            Token::Case => self.case(),
            Token::Minus => self.negation(),
            Token::Primitive => self.primitive(),
            _ => self.application(),
        }
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let minus = self.span();
        if matches!(self.ahead(1), Token::Integer | Token::Fraction) {
            let number = self.number()?;
            return self.node(minus, Form::Literal(number));
        }
        self.advance();
        let operand = self.operators(Level::Operand)?;
        self.node(minus, Form::Primitive(Primitive::Negate, minus, vec![operand]))
    }

    fn primitive(&mut self) -> Parsed<Expr> {
        let name = &self.text_ahead(0)[1..];
        let Some(primitive) = Primitive::named(name) else {
            return self.unexpected("a primitive");
        };
        let start = self.advance();
        let mut operands = Vec::new();
        while self.at_atom() {
            operands.push(self.atom()?);
        }
        self.node(start, Form::Primitive(primitive, start, operands))
    }

    fn application(&mut self) -> Parsed<Expr> {
        let head = self.atom()?;
        let mut arguments = Vec::new();
        loop {
            match self.peek() {
                Token::OpenBracket => arguments.push(self.brackets()?),
                _ if self.at_lone_name() => arguments.push(self.braces()?),
                _ if self.at_location_arguments() => arguments.extend(self.location_arguments()?),
                _ if self.at_atom() => arguments.push(Argument::Term(self.atom()?)),
                Token::Backslash | Token::If | Token::Case => {
                    let error = Diagnostic::error(
                        self.span(),
                        format!(
                            "an argument that begins with `{}` needs parentheses",
                            self.text_ahead(0)
                        ),
                    );
                    return fail(
                        error.help(
                            "if it is no argument, something such as `;` is missing before it",
                        ),
                    );
                }
                _ if arguments.is_empty() => return Ok(head),
                _ => return self.node(head.span, Form::Apply(head, arguments)),
            }
            self.check_width(arguments.len())?;
        }
    }

    /// Whether braces that hold only names come next. Those are locations, and no part of a `case`.
    fn at_location_arguments(&self) -> bool {
        let names = if self.peek() == Token::OpenBrace { self.names_ahead(1) } else { 0 };
        names > 0 && self.ahead(names + 1) == Token::CloseBrace
    }

    fn location_arguments(&mut self) -> Parsed<Vec<Argument>> {
        Ok(self
            .enclosed_variables()?
            .into_iter()
            .map(|(_, location)| Argument::Location(location))
            .collect())
    }

    /// Keeps both readings of `{name}`, for the checker to choose from.
    fn braces(&mut self) -> Parsed<Argument> {
        let name = Ident { name: self.text_ahead(1).into(), span: self.token(self.next + 1).1 };
        Ok(Argument::Braces { name, record: self.record()? })
    }

    /// Keeps both readings of `[X]`, for the checker to choose from.
    fn brackets(&mut self) -> Parsed<Argument> {
        let before = self.next;
        let open = self.span();
        let types = self.try_type_arguments();
        let after_types = std::mem::replace(&mut self.next, before);
        let list = match self.list() {
            Ok(list) => Some(list),
            Err(error) if types.is_none() => return Err(error),
            Err(_) => {
                self.next = after_types;
                None
            }
        };
        Ok(Argument::Brackets { types, list, span: open.to(self.previous_span()) })
    }

    fn at_atom(&self) -> bool {
        use Token::*;
        match self.peek() {
            Lower => !self.at_annotated_name(),
            Upper | Integer | Fraction | String | StringStart | OpenParen | OpenBracket | Let
            | Bang => true,
            _ => self.at_record() || self.at_selector(),
        }
    }

    pub(super) fn atom(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let form = match self.peek() {
            _ if !self.at_atom() => return self.unexpected("an expression"),
            Token::Upper if !self.at_dot(1) || self.ahead(2) != Token::Lower => {
                Form::Constructor(self.qualified(Token::Upper).name)
            }
            Token::Lower | Token::Upper => Form::Variable(self.qualified(Token::Lower).name),
            Token::String => Form::Literal(self.string()?),
            Token::Integer | Token::Fraction => Form::Literal(self.number()?),
            Token::StringStart => return self.interpolation(),
            Token::OpenParen => return self.parentheses().and_then(|inner| self.selections(inner)),
            Token::OpenBrace => return self.record().and_then(|record| self.selections(record)),
            Token::OpenBracket => return self.list(),
            Token::Let => return self.let_block(),
            Token::Dot => return self.selector(),
            _ => return self.dereference(),
        };
        self.selections(self.node(start, form)?)
    }

    fn dereference(&mut self) -> Parsed<Expr> {
        let bang = self.advance();
        let head = self.node(bang, Form::Dereference)?;
        let mut arguments = self.operator_instantiation()?;
        arguments.push(Argument::Term(self.nested(1, Self::atom)?));
        self.node(bang, Form::Apply(head, arguments))
    }

    fn parentheses(&mut self) -> Parsed<Expr> {
        let open = self.advance();
        let mut parts = self.comma_separated(Token::CloseParen, Self::expression)?;
        self.check_width(parts.len())?;
        if parts.len() == 1 {
            parts = vec![self.sequence(parts.remove(0))?];
        }
        let close = self.close(Token::CloseParen, "`)`", open)?;
        match <[Expr; 1]>::try_from(parts) {
            Ok([inner]) => Ok(Expr { span: open.to(close), ..inner }),
            Err(parts) => self.node(open, Form::Tuple(parts)),
        }
    }

    fn list(&mut self) -> Parsed<Expr> {
        let open = self.advance();
        let items = self.comma_separated(Token::CloseBracket, Self::expression)?;
        self.close(Token::CloseBracket, "`,` or `]`", open)?;
        self.node(open, Form::List(items))
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        let condition = self.expression()?;
        self.close(Token::Then, "`then`", start)?;
        let yes = self.expression()?;
        self.close(Token::Else, "`else`", start)?;
        let no = self.expression()?;
        self.node(start, Form::If(condition, yes, no))
    }

    /// Parses items in braces, separated by `;`.
    pub(super) fn block<T>(
        &mut self,
        keyword: Span,
        shape: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.peek() != Token::OpenBrace {
            let label = format!("to go with this `{}`", &self.source.text[keyword.range()]);
            return self.unexpected_with("`{`", |error| error.related(keyword, label).help(shape));
        }
        let open = self.advance();
        let mut items = Vec::new();
        while self.peek() != Token::CloseBrace {
            // No alternative begins like a binding, so the `case` has been left open.
            if self.at_annotated_name() && &self.source.text[keyword.range()] == "case" {
                break;
            }
            let first = self.next;
            items.push(item(self)?);
            // An outdented binding is the next declaration, and what is missing is the `}`.
            if self.at_annotated_name() && self.column(self.next) == 0 && self.column(first) > 0 {
                break;
            }
            if self.at_annotated_name() {
                return fail(self.missing_semicolon());
            }
            if matches!(self.peek(), Token::FatArrow | Token::Equals) {
                return self.run_into_next(first, "`;` or `}`");
            }
            if self.peek() == Token::Comma {
                return self.unexpected_with("`;` or `}`", |error| {
                    error.help("in braces, the separator is `;`")
                });
            }
            if !self.eat(Token::Semicolon) {
                break;
            }
        }
        self.close(Token::CloseBrace, "`;` or `}`", open)?;
        Ok(items)
    }
}
