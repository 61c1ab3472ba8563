//! Recognises what other languages write, where the parser has just failed.

use super::Parser;
use super::lexer::Token;
use super::syntax::Module;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const COMMENT: &str = "a comment begins with `//`, and ends with its line";
const EQUALITY: &str = "to compare, write `==` or `!=`";
const KEYWORD: &str = "a keyword cannot be a name: choose another";
const APPLY: &str = "put the argument in parentheses, or write `argument |> f`";
const UPDATE: &str = "only a reference can change: `r := !r + 1`";

/// Other languages' symbols, each with its repair. Our lexer reads one as several tokens with no
/// space between. A longer symbol comes before its prefixes.
const FOREIGN_SYMBOLS: [(&str, &str); 13] = [
    ("===", EQUALITY),
    ("!==", EQUALITY),
    ("/=", EQUALITY),
    ("<>", EQUALITY),
    ("||", "for either condition, write `or`"),
    ("<|", APPLY),
    ("+=", UPDATE),
    ("-=", UPDATE),
    ("**", "for powers, use `Int.power` or `Float.power`"),
    ("--", COMMENT),
    ("/*", COMMENT),
    ("{-", COMMENT),
    ("(*", COMMENT),
];

impl Parser<'_> {
    /// The error for another language's symbol, if the next token is part of one.
    pub(super) fn foreign_symbol(&self) -> Option<Diagnostic> {
        let here = self.span();
        [self.previous_span(), here].into_iter().find_map(|first| {
            let start = first.start as usize;
            let (symbol, repair) = FOREIGN_SYMBOLS.into_iter().find(|(symbol, _)| {
                self.source.text[start..].starts_with(symbol)
                    && start + symbol.len() > here.start as usize
            })?;
            Some(foreign(Span::new(here.source, start..start + symbol.len()), symbol, repair))
        })
    }

    /// Finds the span from each `-- ` to the end of its line.
    pub(super) fn dashed_lines(&self) -> Vec<Span> {
        let minuses =
            self.tokens.iter().filter(|(token, _)| *token == Token::Minus).map(|(_, span)| *span);
        minuses
            .filter(|span| self.source.text[span.start as usize..].starts_with("-- "))
            .map(|span| Span { end: self.source.line_end(span.start), ..span })
            .collect()
    }

    /// What the next token may have been meant for, when the place where it stands suggests
    /// nothing.
    pub(super) fn likely_intent(&self) -> Option<&'static str> {
        use Token::*;
        Some(match (self.token(self.next.saturating_sub(1)).0, self.peek(), self.ahead(1)) {
            (_, keyword, Colon | Dot | Equals) if keyword.is_keyword() => KEYWORD,
            (Dot, keyword, _) if keyword.is_keyword() && self.touches_next(self.next - 1) => {
                KEYWORD
            }
            (Upper, Less, Upper | Lower) => "a type's arguments follow its name: `List Int`",
            (Colon | Arrow, OpenBracket, Upper | Lower) => {
                "the type of a list is written `List Int`"
            }
            (OpenBrace, Lower, Colon) => "a record's value is written with `=`: `{ name = value }`",
            _ => return None,
        })
    }
}

fn foreign(span: Span, symbol: &str, repair: &str) -> Diagnostic {
    let error =
        Diagnostic::error(span, format!("found `{symbol}`, which is not part of the language"))
            .help(repair);
    match symbol {
        "===" => error.replacement("=="),
        "!==" | "/=" | "<>" => error.replacement("!="),
        "||" => error.replacement("or"),
        "--" => error.replacement("//"),
        _ => error,
    }
}

/// Replaces each error that follows `--` on its line with advice about comments. The parser cannot
/// give that advice, because `1 -- the answer` is a valid subtraction.
pub fn blame_dashes(module: &Module, diagnostics: &mut [Diagnostic]) {
    let lines = &module.dashed_lines;
    for error in diagnostics.iter_mut().filter(|diagnostic| diagnostic.is_error()) {
        let before = &lines[..lines.partition_point(|line| line.start <= error.span.start)];
        if let Some(line) = before
            .last()
            .filter(|line| line.source == error.span.source && error.span.start < line.end)
        {
            *error = foreign(Span { end: line.start + 2, ..*line }, "--", COMMENT);
        }
    }
}

/// The repair for a declaration that begins with another language's keyword.
pub(super) fn foreign_declaration(word: &str) -> Option<&'static str> {
    Some(match word {
        "module" => "a module is named by its file, and needs no heading",
        "import" | "open" | "use" => "an import reads `import Name` or `import Name (one, other)`",
        "pub" | "public" | "export" => {
            "other modules see every declaration that is not marked `private`"
        }
        "type" | "enum" | "struct" | "newtype" => {
            "a type is declared as `data Name = One | Other Int`, \
             or named as `type Name = { field : Int }`"
        }
        "def" | "fn" | "fun" | "func" | "function" => {
            "a function reads `name : Int -> Int = \\x. …`"
        }
        "const" | "val" | "var" | "let" => {
            "a binding reads `name : Type = …`, with no keyword before it"
        }
        _ => return None,
    })
}
