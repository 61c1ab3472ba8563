//! Whether a space goes between two tokens of one line.

use super::Piece;
use crate::front_end::parse::Token::*;

pub(super) fn is_spaced(left: &Piece<'_>, right: &Piece<'_>) -> bool {
    let as_written = !right.gap.is_empty();
    match (left.token, right.token) {
        (StringStart | StringMiddle, _) | (_, StringMiddle | StringEnd | Comma | Semicolon) => {
            false
        }
        (OpenParen | OpenBracket, _) => left.is_padded,
        (_, CloseParen | CloseBracket) => right.is_padded,
        // `{l}` has locations, and `{ id }` is a pattern.
        (OpenBrace, _) if left.holds_names => as_written,
        (_, CloseBrace) if right.holds_names => as_written,
        (OpenBrace, _) | (_, CloseBrace) => true,
        (Backslash, _) => false,
        (_, Colon) if left.begins_item => true,
        (Comma | Semicolon | Equals | FatArrow | Arrow, _) | (_, Equals | FatArrow) => true,
        // Each of these has several uses, which the spaces around it tell apart: `r.x` and `\r. x`,
        // `a - b` and `a -l-> b`, `x : T` and `server: T`, `!r` and `! {l} r`.
        (Dot | Minus | Bang, _) | (_, Dot | Minus | Colon) | (Lower, Arrow) => as_written,
        _ => true,
    }
}
