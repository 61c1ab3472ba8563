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

/// Adds strings to the lexer, which cannot follow the expressions nested in them.
struct Scanner<'a> {
    lexer: logos::Lexer<'a, Token>,
    /// For each `\(` that is not yet closed, the parentheses open inside it.
    open_parentheses: Vec<usize>,
    /// The end of the line that holds the open `\(`s. A string cannot go on past it.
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
            (Ok(Token::String), _) => token = Ok(self.piece(Token::String, Token::StringStart)),
            (Ok(Token::CloseParen), Some(0)) => {
                self.open_parentheses.pop();
                token = Ok(self.piece(Token::StringEnd, Token::StringMiddle));
            }
            (Ok(Token::CloseParen), Some(open)) => *open -= 1,
            (Ok(Token::OpenParen), Some(open)) => *open += 1,
            _ => {}
        }
        Some((token, self.lexer.span()))
    }
}

impl Scanner<'_> {
    /// Takes text up to the closing quote, or up to the next expression.
    fn piece(&mut self, if_closed: Token, if_interrupted: Token) -> Token {
        let rest = self.lexer.remainder();
        let mut length = 0;
        let (token, ending) = loop {
            match rest.as_bytes()[length..] {
                [] | [b'\n', ..] => break (Token::UnclosedString, 0),
                [b'"', ..] => break (if_closed, 1),
                [b'\\', b'(', ..] => break (if_interrupted, 2),
                [b'\\', b'\\' | b'"', ..] => length += 2,
                _ => length += 1,
            }
        };
        let start = self.lexer.span().end;
        self.lexer.bump(length + ending);
        if token == if_interrupted {
            self.open_parentheses.push(0);
            if start > self.line_end {
                self.line_end = start + rest.find('\n').unwrap_or(rest.len());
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
    Diagnostic::error(span, format!("found {what}, which is not part of the language")).help(repair)
}

/// The text of a string or of one of its pieces, or the range within it of an escape that is wrong.
pub fn unescape(token: &str) -> Result<String, std::ops::Range<usize>> {
    // A piece ends with `"` or with `\(`.
    let ending = if token.ends_with('"') { 1 } else { 2 };
    let content = &token[..token.len() - ending];
    let mut text = String::new();
    let mut offset = 1;
    while let Some(backslash) = content[offset..].find('\\').map(|found| offset + found) {
        text += &content[offset..backslash];
        let escape = content[backslash + 1..].chars().next().unwrap_or_default();
        offset = backslash + 1 + escape.len_utf8();
        let character = match escape {
            'n' => Some('\n'),
            't' => Some('\t'),
            'r' => Some('\r'),
            '0' => Some('\0'),
            '\\' | '"' | '\'' => Some(escape),
            'u' => content[offset..]
                .strip_prefix('{')
                .and_then(|rest| rest.split_once('}'))
                .and_then(|(digits, _)| {
                    offset += digits.len() + 2;
                    u32::from_str_radix(digits, 16).ok().and_then(char::from_u32)
                }),
            _ => None,
        };
        text.push(character.ok_or(backslash..offset)?);
    }
    Ok(text + &content[offset..])
}
