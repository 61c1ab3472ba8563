//! The calls whose arguments are being typed. They are found from tokens alone, since such text
//! seldom parses.

use crate::front_end::parse::{Token, tokenize};
use crate::source::SourceId;

pub struct OpenCall {
    /// The function's name, as it is written.
    pub function: String,
    /// How many arguments come before the one being typed.
    pub position: usize,
}

/// The application that is under way inside one pair of brackets.
#[derive(Default)]
struct Level {
    head: String,
    atoms: usize,
    is_let: bool,
}

/// Lists the calls that are open at the end of the text, from the innermost out.
pub fn open_calls(text: &str) -> Vec<OpenCall> {
    use Token::*;
    let mut levels = vec![Level::default()];
    let mut previous = (Semicolon, 0);
    for (token, span) in tokenize(SourceId::MAIN, text, &mut Vec::new()) {
        let touches = previous.1 == span.start;
        let continues = previous.0 == Bang || (touches && (previous.0 == Dot || token == Dot));
        let is_joining_dot =
            token == Dot && text[span.end as usize..].starts_with(char::is_alphabetic);
        let opens = token.opens() || matches!(token, StringStart | Let);
        let is_atom = opens
            || is_joining_dot
            || matches!(token, Lower | Upper | Integer | Fraction | String | Bang | Invalid);
        let Some(level) = levels.last_mut() else { break };
        if token == EndOfFile {
            level.atoms += usize::from(text.ends_with(char::is_whitespace));
        } else if is_atom {
            level.atoms += usize::from(!continues);
            if level.atoms == 1 {
                level.head += &text[span.range()];
            }
        } else if !(token.closes() || matches!(token, StringEnd | End)) {
            *level = Level { is_let: level.is_let, ..Level::default() };
        } else if levels.len() > 1 {
            levels.pop();
            // The braces of a `let` are no part of its body.
            if let Some(outer) = levels.last_mut().filter(|outer| outer.is_let && outer.head == "{")
            {
                *outer = Level::default();
            }
        }
        if opens {
            levels.push(Level { is_let: token == Let, ..Level::default() });
        }
        previous = (token, span.end);
    }
    let calls = levels.into_iter().rev().filter(|level| level.atoms > 1);
    calls.map(|level| OpenCall { function: level.head, position: level.atoms - 2 }).collect()
}
