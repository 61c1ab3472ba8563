use std::rc::Rc;

use super::lexer::{Token, unescape};
use super::syntax::{Argument, Expr, Form};
use super::{LET_SHAPE, Parsed, Parser, fail};
use crate::diagnostic::Diagnostic;
use crate::primitive::{Literal, Primitive};
use crate::source::Span;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Assign,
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
        Token::Or => (Level::Or, Level::Or, None),
        Token::And => (Level::And, Level::And, None),
        Token::EqualEqual => compare(Primitive::Equal),
        Token::NotEqual => compare(Primitive::NotEqual),
        Token::Less => compare(Primitive::Less),
        Token::LessEqual => compare(Primitive::LessOrEqual),
        Token::Greater => compare(Primitive::Greater),
        Token::GreaterEqual => compare(Primitive::GreaterOrEqual),
        Token::Cons => (Level::Cons, Level::Cons, None),
        Token::Plus => (Level::Sum, Level::Product, Some(Primitive::Add)),
        Token::Minus => (Level::Sum, Level::Product, Some(Primitive::Subtract)),
        Token::Star => (Level::Product, Level::Operand, Some(Primitive::Multiply)),
        Token::Slash => (Level::Product, Level::Operand, Some(Primitive::Divide)),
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
            while let Some((level, right_level, primitive)) =
                operator(parser.peek()).filter(|found| found.0 >= loosest)
            {
                let (token, start) = (parser.peek(), left.span);
                let symbol = parser.advance();
                if level == Level::Compare && std::mem::replace(&mut compared, true) {
                    return fail(
                        Diagnostic::error(symbol, "comparisons do not chain").help("join them with `and`"),
                    );
                }
                if token == Token::Assign {
                    return parser.assignment(left, symbol);
                }
                let right = parser.operators(right_level)?;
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

    /// The `{l} [A]` after `!` or `:=`. Brackets are a type only if an operand follows them.
    fn operator_instantiation(&mut self) -> Parsed<Vec<Argument>> {
        let mut arguments =
            if self.at_location_arguments() { self.location_arguments()? } else { Vec::new() };
        let (before, open) = (self.next, self.span());
        if self.peek() == Token::OpenBracket
            && let Some(types) = self.try_type_arguments()
        {
            if self.at_atom()
                || matches!(self.peek(), Token::Backslash | Token::If | Token::Case | Token::Minus)
            {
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

    fn operand(&mut self) -> Parsed<Expr> {
        match self.peek() {
            Token::Backslash => self.lambda(),
            Token::OpenBrace => self.abstraction(),
            Token::OpenBracket if self.at_enclosed_quantifier() => self.abstraction(),
            Token::If => self.conditional(),
            Token::Case => self.case(),
            Token::Minus => self.negation(),
            Token::Primitive => self.primitive(),
            _ => self.application(),
        }
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let minus = self.advance();
        if self.peek() == Token::Integer {
            return self.integer(minus, "-");
        }
        let operand = self.operators(Level::Operand)?;
        self.node(minus, Form::Primitive(Primitive::Negate, minus, vec![operand]))
    }

    fn primitive(&mut self) -> Parsed<Expr> {
        let name = &self.text_ahead(0)[1..];
        let Some(primitive) = Primitive::IN_PRELUDE.into_iter().find(|primitive| primitive.name() == name)
        else {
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
                _ if self.at_location_arguments() => arguments.extend(self.location_arguments()?),
                _ if self.at_atom() => arguments.push(Argument::Term(self.atom()?)),
                Token::Backslash | Token::If | Token::Case => {
                    let error = Diagnostic::error(
                        self.span(),
                        format!("an argument that begins with `{}` needs parentheses", self.text_ahead(0)),
                    );
                    return fail(
                        error.help("if it is no argument, something such as `;` is missing before it"),
                    );
                }
                _ if arguments.is_empty() => return Ok(head),
                _ => return self.node(head.span, Form::Apply(head, arguments)),
            }
            self.check_width(arguments.len())?;
        }
    }

    /// Braces that hold only names are locations. Any others belong to a `case`.
    fn at_location_arguments(&self) -> bool {
        let names = if self.peek() == Token::OpenBrace { self.names_ahead(1) } else { 0 };
        names > 0 && self.ahead(names + 1) == Token::CloseBrace
    }

    fn location_arguments(&mut self) -> Parsed<Vec<Argument>> {
        Ok(self.enclosed_variables()?.into_iter().map(|(_, location)| Argument::Location(location)).collect())
    }

    /// Keeps both readings of `[X]`, for the checker to choose from.
    fn brackets(&mut self) -> Parsed<Argument> {
        let (before, open) = (self.next, self.span());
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
        matches!(self.peek(), Lower | Upper | Integer | String | OpenParen | OpenBracket | Let | Bang)
            && !self.at_annotated_name()
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let (start, text) = (self.span(), self.text_ahead(0));
        let form = match self.peek() {
            _ if !self.at_atom() => return self.unexpected("an expression"),
            Token::Lower => Form::Variable(text.into()),
            Token::Upper => Form::Constructor(text.into()),
            Token::String => Form::Literal(self.string()?),
            Token::Integer => return self.integer(start, ""),
            Token::OpenParen => return self.parentheses(),
            Token::OpenBracket => return self.list(),
            Token::Let => return self.let_block(),
            _ => return self.dereference(),
        };
        self.advance();
        self.node(start, form)
    }

    fn string(&self) -> Parsed<Literal> {
        let Span { source, start, .. } = self.span();
        unescape(self.text_ahead(0)).map(|text| Literal::Str(Rc::new(text))).or_else(|escape| {
            let span = Span::new(source, start as usize + escape.start..start as usize + escape.end);
            fail(
                Diagnostic::error(span, "this is not an escape")
                    .help(r#"the escapes are \n \t \r \0 \\ \" \' and \u{hex}"#),
            )
        })
    }

    fn integer(&mut self, start: Span, sign: &str) -> Parsed<Expr> {
        let number = format!("{sign}{}", self.text_ahead(0)).parse();
        let span = start.to(self.advance());
        match number {
            Ok(number) => self.node(start, Form::Literal(Literal::Int(number))),
            Err(_) => fail(Diagnostic::error(span, "this number does not fit in 64 bits").note(format!(
                "an `Int` lies between {} and {}",
                i64::MIN,
                i64::MAX
            ))),
        }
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
        let parts = self.comma_separated(Token::CloseParen, Self::expression)?;
        self.check_width(parts.len())?;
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

    /// Items in braces, separated by `;`.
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
            if self.peek() == Token::FatArrow {
                return self.run_into_next(first, "`;` or `}`");
            }
            if self.peek() == Token::Comma {
                return self
                    .unexpected_with("`;` or `}`", |error| error.help("in braces, the separator is `;`"));
            }
            if !self.eat(Token::Semicolon) {
                break;
            }
        }
        self.close(Token::CloseBrace, "`;` or `}`", open)?;
        Ok(items)
    }

    fn let_block(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        let bindings = self.block(start, LET_SHAPE, Self::local_binding)?;
        let body = self.expression()?;
        self.close(Token::End, "`end`", start)?;
        self.node(start, Form::Let(bindings, body))
    }
}
