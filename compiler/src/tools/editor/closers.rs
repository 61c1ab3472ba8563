//! What would finish the constructs that are open at the end of a text.

use crate::front_end::parse::{Token, tokenize};
use crate::source::SourceId;

const CASE: &str = " { _ => () }";
const LET: &str = " () end";
const IF: &str = " then () else ()";
const THEN: &str = " else ()";

/// Gives `)] then () else ()` for `if [f (x`. The result parses, and need not be well typed.
pub fn closers(text: &str) -> String {
    let mut open: Vec<&str> = Vec::new();
    for (token, _) in tokenize(SourceId::MAIN, text, &mut Vec::new()) {
        let (ended, begun) = match (token, open.last().copied()) {
            (Token::OpenBrace, Some(CASE)) => (true, Some("}")),
            (Token::OpenBrace, _) => (false, Some("}")),
            (Token::OpenParen, _) => (false, Some(")")),
            (Token::OpenBracket, _) => (false, Some("]")),
            (Token::StringStart, _) => (false, Some(")\"")),
            (Token::Case, _) => (false, Some(CASE)),
            (Token::Let, _) => (false, Some(LET)),
            (Token::If, _) => (false, Some(IF)),
            (Token::Then, Some(IF)) => (true, Some(THEN)),
            (Token::Else, Some(THEN)) | (Token::FatArrow, Some(IF)) => (true, None),
            (Token::End | Token::StringEnd, _) => (true, None),
            _ => (token.closes(), None),
        };
        if ended {
            open.pop();
        }
        open.extend(begun);
    }
    open.into_iter().rev().collect()
}
