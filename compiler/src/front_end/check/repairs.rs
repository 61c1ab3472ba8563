//! Guesses the slip behind two types that differ.

use super::{Checker, Reason};
use crate::diagnostic::{Diagnostic, count};
use crate::types::{DataId, Head, Shape, Type};

impl Checker<'_> {
    pub(super) fn suggest_repair(
        &mut self,
        error: Diagnostic,
        expected: &Type,
        found: &Type,
        why: &Reason,
    ) -> Diagnostic {
        let expected = self.solver.expand(expected);
        let found = self.solver.expand(found);
        let head =
            |ty: &Type| if let Shape::App(head, _) = ty.shape() { Some(*head) } else { None };
        let wanted_arrows = arrows(&expected);
        let found_arrows = arrows(&found);
        match (head(&expected), head(&found), why) {
            (_, _, Reason::Pattern(_)) => error,
            (_, Some(Head::Function), Reason::Operand("-")) => {
                error.help("a negative argument needs parentheses: `f (-1)`")
            }
            (_, Some(Head::Data(DataId::BOOL)), Reason::Argument { function: Some(name), .. })
                if &**name == "!" =>
            {
                error.help("`!` reads a reference: to negate a condition, use `not`")
            }
            (Some(Head::Ref), _, Reason::Argument { function: Some(name), .. })
                if &**name == ":=" && head(&found) != Some(Head::Ref) =>
            {
                error.help(
                    "only a reference can change: give it a `Ref` type, and make it with `ref`",
                )
            }
            (_, Some(Head::Tuple), Reason::Argument { .. })
                if first_part(&found).is_some_and(|part| *part == expected) =>
            {
                error.help("arguments stand side by side, with no commas: `f a b`")
            }
            (Some(Head::Data(id)), Some(other), _)
                if self.data.list_shape(id).is_some()
                    && first_part(&expected).and_then(head) == Some(other)
                    && other != Head::Data(id) =>
            {
                error.help("for a list of one item, put it in brackets: `[…]`")
            }
            (Some(Head::Data(id)), Some(Head::String), _) if &*self.data[id].name == "Html" => {
                error.help("to put text on a page, use `Txt` or `Html.text`")
            }
            _ if found_arrows > wanted_arrows => error.help(format!(
                "this function still waits for {}",
                count(found_arrows - wanted_arrows, "argument")
            )),
            (Some(Head::Function), _, Reason::Signature(..)) if found_arrows == 0 => {
                error.help("the signature has more arrows than the function has parameters")
            }
            (_, Some(Head::Ref), _) if head(&expected) != Some(Head::Ref) => {
                error.help("to read a reference, put `!` before it")
            }
            (Some(Head::Ref), _, _) if head(&found) != Some(Head::Ref) => {
                error.help("to make a reference, use `ref`")
            }
            (Some(Head::String), Some(Head::Int | Head::Float), _) => {
                error.help(r#"to turn a number into text, write `"\(number)"`"#)
            }
            (_, Some(Head::String), Reason::Operand("+")) => {
                error.help("`+` adds numbers: to join strings, use `++`")
            }
            (Some(Head::Float), Some(Head::Int), _) => {
                error.help("write a `Float` with a point, as in `2.0`, or use `Float.fromInt`")
            }
            (Some(Head::Int), Some(Head::Float), _) => error
                .help("an `Int` and a `Float` do not mix: use `Float.round` or `Float.fromInt`"),
            (_, Some(Head::Int), Reason::Condition) => {
                error.help("compare it with something, as in `n != 0`")
            }
            _ => error,
        }
    }
}

fn first_part(ty: &Type) -> Option<&Type> {
    if let Shape::App(_, parts) = ty.shape() { parts.first() } else { None }
}

fn arrows(ty: &Type) -> usize {
    ty.as_function().map_or(0, |(_, _, result)| 1 + arrows(result))
}
