//! `let`, and the forms that stand for one.

use super::lexer::Token;
use super::syntax::{Argument, Binding, Expr, Form, Ident, Statement, Visibility};
use super::{LET_SHAPE, Parsed, Parser, fail, hidden_name};
use crate::diagnostic::Diagnostic;

impl Parser<'_> {
    pub(super) fn let_block(&mut self) -> Parsed<Expr> {
        let start = self.advance();
        let statements = self.block(start, LET_SHAPE, Self::statement)?;
        let body = self.expression()?;
        self.close(Token::End, "`end`", start)?;
        self.node(start, Form::Let(statements, body))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        if self.at_annotated_name() {
            return self.local_binding().map(Statement::Binding);
        }
        match (self.peek(), self.ahead(1)) {
            _ if !self.at_pattern_and_equals() => self.expression().map(Statement::Effect),
            (Token::Lower, Token::Equals) => {
                let name = self.ident(Token::Lower, "a name")?;
                self.advance();
                Ok(Statement::Binding(unannotated(name, self.expression()?)))
            }
            (Token::Lower, Token::Lower) if self.text_ahead(1) != "as" => {
                let repair = format!("a function reads `{} = \\parameter. …`", self.text_ahead(0));
                fail(
                    Diagnostic::error(self.token(self.next + 1).1, "parameters come after the `=`")
                        .help(repair),
                )
            }
            _ => {
                let pattern = self.pattern()?;
                self.expect(Token::Equals, "`=`")?;
                Ok(Statement::Destructuring(pattern, self.expression()?))
            }
        }
    }

    /// Whether a pattern and `=` come next. The search stops at the end of the line unless brackets
    /// are open, because an effect may just lack its `;`.
    fn at_pattern_and_equals(&self) -> bool {
        use Token::*;
        let mut open = 0_usize;
        for index in self.next.. {
            match self.token(index).0 {
                Equals if open == 0 => return true,
                _ if open == 0 && index > self.next && self.begins_line(index) => break,
                OpenParen | OpenBracket | OpenBrace => open += 1,
                CloseParen | CloseBracket | CloseBrace if open > 0 => open -= 1,
                Lower | Upper | Integer | String | Comma | Cons | Dot | Minus | Equals | Bar => {}
                _ => break,
            }
        }
        false
    }

    /// Parses the rest of `(first; second; last)`, up to the closing parenthesis.
    pub(super) fn sequence(&mut self, mut last: Expr) -> Parsed<Expr> {
        let start = last.span;
        let mut effects = Vec::new();
        while self.peek() == Token::Semicolon {
            self.advance();
            // The parenthesis has been left open, and that `;` ended the declaration.
            if self.at_declaration() || self.peek() == Token::EndOfFile {
                self.next -= 1;
                break;
            }
            effects.push(Statement::Effect(std::mem::replace(&mut last, self.expression()?)));
        }
        if effects.is_empty() { Ok(last) } else { self.node(start, Form::Let(effects, last)) }
    }

    /// Builds `value |> f a` as a `let`, so that the value is evaluated before `f a`.
    pub(super) fn pipe(&self, value: Expr, function: Expr) -> Parsed<Expr> {
        let span = value.span;
        let name = hidden_name("piped", value.span);
        let argument = Expr { form: Box::new(Form::Variable(name.name.clone())), span, height: 1 };
        let call =
            self.node(function.span, Form::Apply(function, vec![Argument::Term(argument)]))?;
        self.node(span, Form::Let(vec![Statement::Binding(unannotated(name, value))], call))
    }
}

fn unannotated(name: Ident, body: Expr) -> Binding {
    Binding {
        name,
        visibility: Visibility::Private,
        signature: None,
        placed_at: None,
        migrates: None,
        body,
    }
}
