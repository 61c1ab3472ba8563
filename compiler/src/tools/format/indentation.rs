//! How far each line is indented. It depends on the tokens and the line breaks alone.
//!
//! ```text
//! view = \model. let {     A bracket that ends its line indents its items one step.
//!   items = shown model
//! } div []                 A line's *anchor* is where its content starts, past `}`, `[` or `,`.
//!     [ header items       An argument is a step in from the anchor of its function's line.
//!     , footer ]           Leading commas stand under their bracket.
//! end                      `end`, `then` and `else` look to the line of their `let` or `if`.
//! ```

use super::Piece;
use crate::front_end::parse::Token::{self, *};

const STEP: usize = 2;

#[derive(Default)]
pub(super) struct Indenter {
    top: Level,
    open: Vec<Level>,
    /// The indentation and the anchor of the current line.
    indent: usize,
    anchor: usize,
    /// The margin of the latest text block.
    margin: usize,
    previous: Option<Token>,
    /// Whether the last token began its line, so that the next stands at the anchor.
    follows_lead: bool,
}

/// The file, a bracket, or a `let` up to its `end`.
#[derive(Default)]
struct Level {
    awaits_bindings: bool,
    /// Where a closing token or a leading comma goes, and where an item does.
    outer: usize,
    inner: usize,
    /// The anchors of the lines on which the current item and its current application began.
    item: Option<usize>,
    application: Option<usize>,
    /// For each `if` that awaits its `else`: where a `then` goes, and where that `else` does.
    conditions: Vec<(usize, usize)>,
    /// Where the last `else` went, or would have gone at the start of a line.
    last_else: usize,
    is_data: bool,
}

fn is_infix(token: Token) -> bool {
    matches!(
        token,
        Or | And
            | Assign
            | Cons
            | EqualEqual
            | NotEqual
            | Less
            | LessEqual
            | Greater
            | GreaterEqual
            | Plus
    ) || matches!(token, Minus | Star | Slash | Percent | Join | Pipe | Arrow)
}

/// Whether a whole expression follows this token.
fn introduces(token: Token) -> bool {
    matches!(token, Equals | FatArrow | Dot | If | Then | Else | Case | Bar | Colon)
}

impl Indenter {
    fn level(&mut self) -> &mut Level {
        self.open.last_mut().unwrap_or(&mut self.top)
    }

    /// Gives the indentation of the line that the piece begins, and of the comments above it.
    pub fn begin_line(&mut self, piece: &Piece<'_>, next: Option<&Piece<'_>>) -> (usize, usize) {
        let token = piece.token;
        let anchor = self.anchor;
        let previous = self.previous;
        let level = self.level();
        let is_closer = token.closes() || token == End;
        let indent = match (token, level.item, level.conditions.last_mut()) {
            (EndOfFile, ..) => 0,
            _ if is_closer || matches!(token, Comma | Semicolon) => level.outer,
            (_, None, _) => level.inner,
            (Then, _, Some((then, otherwise))) => {
                *otherwise = *then;
                *then
            }
            (Else, _, Some((_, otherwise))) => *otherwise,
            (Equals | FatArrow | Colon, Some(item), _) => item + STEP,
            (Bar, Some(item), _) => {
                if level.is_data {
                    item + STEP
                } else {
                    level.outer
                }
            }
            _ if previous.is_some_and(introduces) => anchor + STEP,
            (_, Some(item), _) => level.application.unwrap_or(item) + STEP,
        };
        let comment_indent = if is_closer { level.inner } else { indent };
        let has_content = next.is_some_and(|next| {
            !next.begins_line() && !matches!(next.token, Semicolon | Comma | End)
        });
        let is_lead = token == Comma
            || token == CloseBrace
            || (token.opens() && (piece.is_padded || token == OpenBrace));
        self.indent = indent;
        self.anchor = indent + if is_lead && has_content { STEP } else { 0 };
        (indent, comment_indent)
    }

    /// The margin for a text block that the piece is in. Quotes that begin a line are at the margin.
    pub fn margin(&mut self, piece: &Piece<'_>) -> usize {
        if matches!(piece.token, String | StringStart) {
            self.margin = if piece.begins_line() { self.indent } else { self.anchor + STEP };
        }
        self.margin
    }

    /// Takes note of each piece, after it is written. It has a `column` if it leads its line.
    pub fn pass(&mut self, piece: &Piece<'_>, column: Option<usize>, next: Option<&Piece<'_>>) {
        let token = piece.token;
        let indent = self.indent;
        let previous = self.previous.replace(piece.token);
        let follows_lead =
            std::mem::replace(&mut self.follows_lead, piece.begins_line() && self.anchor > indent);
        let anchor = if piece.begins_line() { indent } else { self.anchor };
        if token.closes() || token == End {
            self.open.pop();
            let level = self.level();
            // The braces of a `let` are no part of its body.
            if std::mem::take(&mut level.awaits_bindings) {
                level.item = None;
                level.application = None;
            }
            return;
        }
        let level = self.level();
        if matches!(token, Comma | Semicolon) {
            level.item = None;
            level.application = None;
            level.is_data = false;
            level.conditions.clear();
            return;
        }
        level.item.get_or_insert(anchor);
        level.is_data |= token == Data;
        match token {
            If if previous == Some(Else) && !piece.begins_line() => {
                level.conditions.push((level.last_else + STEP, level.last_else))
            }
            If => {
                let start = column.unwrap_or(anchor);
                level.conditions.push((start + STEP, column.unwrap_or(anchor + STEP)))
            }
            Else => {
                level.last_else = level.conditions.pop().map_or(anchor, |(_, otherwise)| otherwise)
            }
            _ => {}
        }
        // The dot of `List.map` or `r.x` introduces nothing.
        let is_joined = token == Dot && next.is_some_and(|next| next.gap.is_empty());
        if introduces(token) && !is_joined {
            level.application = None;
        } else if !is_infix(token) {
            level.application.get_or_insert(anchor);
        }
        if token.opens() || token == Let {
            let ends_line = next.is_some_and(Piece::begins_line);
            let closes_at_anchor = piece.begins_line() || follows_lead || token == Let || ends_line;
            let (outer, inner) = match column {
                Some(column) if piece.is_padded => {
                    self.anchor = if ends_line { column } else { column + STEP };
                    (column, column + STEP)
                }
                _ if closes_at_anchor => (anchor, anchor + STEP),
                _ => (anchor + STEP, anchor + STEP),
            };
            self.open.push(Level {
                awaits_bindings: token == Let,
                outer,
                inner,
                ..Level::default()
            });
        }
    }
}
