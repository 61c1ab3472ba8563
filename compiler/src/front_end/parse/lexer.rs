//! Splits source text into tokens.

use logos::Logos;

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::{SourceId, Span};

#[derive(Logos, Clone, Copy, PartialEq, Eq, Debug)]
#[logos(skip r"[ \t\n\f]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[\p{Ll}\p{Lo}_][\p{L}\p{M}\p{Nd}_']*")] Lower,
    #[regex(r"[\p{Lu}\p{Lt}][\p{L}\p{M}\p{Nd}_']*")] Upper,
    #[regex(r"#[a-z_][a-z0-9_]*")] Primitive,
    #[regex(r"[0-9]+")] Integer,
    #[regex(r"[0-9]+\.[0-9]+([eE][+-]?[0-9]+)?")] Fraction,
    #[regex(r"[0-9]+(_[0-9]+)+|0x[0-9a-fA-F]+")] ForeignNumber,
    #[token("\"")] String,
    #[token("data")] Data,
    #[token("let")] Let,
    #[token("end")] End,
    #[token("if")] If,
    #[token("then")] Then,
    #[token("else")] Else,
    #[token("case")] Case,
    #[token("or")] Or,
    #[token("and")] And,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("@")] At,
    #[token("|")] Bar,
    #[token("\\")] Backslash,
    #[token("=")] Equals,
    #[token("->")] Arrow,
    #[token("=>")] FatArrow,
    #[token(":=")] Assign,
    #[token("::")] Cons,
    #[token("!")] Bang,
    #[token("==")] EqualEqual,
    #[token("!=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterEqual,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("++")] Join,
    #[token("|>")] Pipe,
    /// The pieces of `"a\(x)b\(y)c"` are `"a\(`, `)b\(` and `)c"`.
    StringStart,
    StringMiddle,
    StringEnd,
    UnclosedString,
    /// Text that is not a token, and has already been reported.
    Invalid,
    EndOfFile,
}

impl Token {
    pub fn opens(self) -> bool {
        matches!(self, Token::OpenParen | Token::OpenBracket | Token::OpenBrace)
    }

    pub fn closes(self) -> bool {
        matches!(self, Token::CloseParen | Token::CloseBracket | Token::CloseBrace)
    }

    pub fn is_keyword(self) -> bool {
        use Token::*;
        matches!(self, Data | Let | End | If | Then | Else | Case | Or | And)
    }
}

pub const BLOCK_QUOTES: &str = "\"\"\"";

#[derive(Clone, Copy, PartialEq)]
enum Quotes {
    Single,
    Block,
}

/// Whether a text block begins here: three quotes, and then the end of the line.
pub fn begins_block(text: &str) -> bool {
    let rest = text.strip_prefix(BLOCK_QUOTES);
    rest.is_some_and(|rest| rest.trim_start_matches([' ', '\t']).starts_with('\n'))
}

/// Adds strings to the lexer, which cannot follow the expressions nested in them.
struct Scanner<'a> {
    lexer: logos::Lexer<'a, Token>,
    /// For each `\(` that is not yet closed: the parentheses open inside it, and its string's quotes.
    open_parentheses: Vec<(usize, Quotes)>,
    /// The end of the line that holds the open `\(`s. An expression in a string cannot go on past it.
    line_end: usize,
}

impl Iterator for Scanner<'_> {
    type Item = (Result<Token, ()>, std::ops::Range<usize>);

    fn next(&mut self) -> Option<Self::Item> {
        let mut token = self.lexer.next()?;
        if self.lexer.span().start > self.line_end {
            self.open_parentheses.clear();
        }
        match (token, self.open_parentheses.last_mut()) {
            (Ok(Token::String), _) => {
                let is_block = begins_block(&self.lexer.source()[self.lexer.span().start..]);
                self.lexer.bump(if is_block { BLOCK_QUOTES.len() - 1 } else { 0 });
                let quotes = if is_block { Quotes::Block } else { Quotes::Single };
                token = Ok(self.piece(quotes, Token::String, Token::StringStart));
            }
            (Ok(Token::CloseParen), Some(&mut (0, quotes))) => {
                self.open_parentheses.pop();
                token = Ok(self.piece(quotes, Token::StringEnd, Token::StringMiddle));
            }
            (Ok(Token::CloseParen), Some((open, _))) => *open -= 1,
            (Ok(Token::OpenParen), Some((open, _))) => *open += 1,
            _ => {}
        }
        Some((token, self.lexer.span()))
    }
}

impl Scanner<'_> {
    /// Takes text up to the closing quote, or up to the next expression.
    fn piece(&mut self, quotes: Quotes, if_closed: Token, if_interrupted: Token) -> Token {
        let rest = self.lexer.remainder();
        let mut length = 0;
        let (token, ending) = loop {
            match rest.as_bytes()[length..] {
                [] => break (Token::UnclosedString, 0),
                [b'\n', ..] if quotes == Quotes::Single => break (Token::UnclosedString, 0),
                [b'"', ..] if quotes == Quotes::Single => break (if_closed, 1),
                [b'"', b'"', b'"', ..] => break (if_closed, BLOCK_QUOTES.len()),
                [b'\\', b'(', ..] => break (if_interrupted, 2),
                [b'\\', b'\\' | b'"', ..] => length += 2,
                _ => length += 1,
            }
        };
        self.lexer.bump(length + ending);
        if token == if_interrupted {
            self.open_parentheses.push((0, quotes));
            let end = self.lexer.span().end;
            if end > self.line_end {
                let rest = self.lexer.remainder();
                self.line_end = end + rest.find('\n').unwrap_or(rest.len());
            }
        }
        token
    }
}

/// Splits `text` into tokens, of which the last is always [`Token::EndOfFile`].
pub fn tokenize(
    source: SourceId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<(Token, Span)> {
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    let mut last_error_line_end = 0;
    let scanner = Scanner { lexer: Token::lexer(text), open_parentheses: Vec::new(), line_end: 0 };
    for (token, range) in scanner {
        let span = Span::new(source, range.clone());
        let problem = match token {
            Ok(Token::UnclosedString) => unclosed_string(&text[range.clone()], span),
            Ok(Token::Lower | Token::Upper | Token::Integer | Token::Fraction)
                if range.len() > limits::WORD_BYTES =>
            {
                Diagnostic::error(
                    span,
                    format!("this word is too long: the limit is {} bytes", limits::WORD_BYTES),
                )
            }
            Ok(Token::ForeignNumber) => Diagnostic::error(span, "this is not a number").note(
                "a number has decimal digits, \
                 and perhaps a fraction and an exponent, as in `1.5e3`",
            ),
            Ok(Token::Primitive) if !source.is_library => stray_character('#', span),
            Ok(token) => {
                tokens.push((token, span));
                continue;
            }
            Err(()) => {
                stray_character(text[range.start..].chars().next().unwrap_or_default(), span)
            }
        };
        // One report a line: a closing curly quote says nothing new.
        if range.start >= last_error_line_end {
            last_error_line_end =
                text[range.start..].find('\n').map_or(text.len(), |end| range.start + end);
            diagnostics.push(problem);
        }
        tokens.push((Token::Invalid, span));
        if diagnostics.len() > limits::REPORTED_ERRORS {
            break;
        }
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end as usize);
    tokens.push((Token::EndOfFile, Span::new(source, end..end)));
    tokens
}

fn unclosed_string(text: &str, span: Span) -> Diagnostic {
    if text.contains('\n') {
        let start = Span { end: span.start + text.find('\n').unwrap_or(0) as u32, ..span };
        return Diagnostic::error(start, "this text block is not closed")
            .help("end it with `\"\"\"` on a line of its own");
    }
    let error = Diagnostic::error(span, "this string is not closed");
    if text.contains(['“', '”']) {
        error.help("it holds a curly quote, but only the straight `\"` ends a string")
    } else {
        error.help("end it with `\"` on the same line, and write `\\n` for a line break")
    }
}

fn stray_character(character: char, span: Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(character));
    let (what, repair) = match character {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' | '‚' => {
            (format!("a curly quote ({code})"), "write strings between straight quotes: `\"`")
        }
        '\u{A0}' | '\u{202F}' | '\u{2007}' => {
            (format!("a non-breaking space ({code})"), "replace it with an ordinary space")
        }
        '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' | '\u{AD}' => {
            (format!("an invisible character ({code})"), "delete it")
        }
        '–' | '—' | '−' | '‐' | '‑' => {
            (format!("a typographic dash ({code})"), "write the plain minus sign: `-`")
        }
        _ if character.is_whitespace() => {
            (format!("an unusual space ({code})"), "replace it with an ordinary space")
        }
        _ if character.is_control() => (format!("a control character ({code})"), "delete it"),
        '\'' => ("a single quote".to_owned(), "write strings between double quotes: `\"`"),
        '&' => ("`&`".to_owned(), "to join two conditions, write `and`"),
        '$' => ("`$`".to_owned(), "put the argument in parentheses"),
        '`' => ("a backquote".to_owned(), "write strings between double quotes: `\"`"),
        '#' => ("`#`".to_owned(), "a comment begins with `//`"),
        '→' => ("`→`".to_owned(), "write the arrow as `->`"),
        _ => (format!("`{character}` ({code})"), "it can only stand in a string or a comment"),
    };
    let error = Diagnostic::error(span, format!("found {what}, which is not part of the language"))
        .help(repair);
    match character {
        '→' => error.replacement("->"),
        '–' | '—' | '−' | '‐' | '‑' => error.replacement("-"),
        '\u{A0}' | '\u{202F}' | '\u{2007}' => error.fix("Use an ordinary space", span, " "),
        _ => error,
    }
}
