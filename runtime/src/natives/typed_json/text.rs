//! `Json` to and from text, as `Json.parse` and `Json.toString` do it, for a host that runs no program.

use super::{Kind, Mapping};
use crate::natives::float::text_of;
use crate::natives::json::{each_step, json_quote};
use crate::primitives::push_decimal;
use crate::{Cause, Host, Value};

enum Piece<'a> {
    Mark(char),
    Key(&'a Value),
    Json(&'a Value),
}

impl Mapping<'_> {
    pub(super) fn parse(&self, line: &str) -> Result<Value, String> {
        // Each finished value, under its key, until the array or the object around it ends.
        let mut stack: Vec<[Value; 2]> = Vec::new();
        each_step(line, |step| {
            let [key, kind, whole, fraction, text] = [0, 1, 2, 3, 4].map(|index| step.field(index));
            let mut inside = || stack.split_off(stack.len() - whole.int() as usize).into_iter();
            let json = match kind.int() {
                0 => self.null.clone(),
                1 => self.json(Kind::Bool, Value::from_bool(whole.int() == 1)),
                2 => self.json(Kind::Int, whole.clone()),
                3 => self.json(Kind::Float, fraction),
                4 => self.json(Kind::String, text),
                5 => self.json(Kind::Array, Value::list(inside().map(|[_, item]| item))),
                _ => self.json(Kind::Object, Value::list(inside().map(Value::tuple))),
            };
            stack.push([key, json]);
        })?;
        Ok(stack.pop().map_or(self.null.clone(), |[_, json]| json))
    }

    pub(super) fn print(
        &self,
        host: &mut dyn Host,
        json: &Value,
        out: &mut String,
    ) -> Result<(), Cause> {
        let mut pending = vec![Piece::Json(json)];
        while let Some(piece) = pending.pop() {
            let json = match piece {
                Piece::Mark(mark) => {
                    out.push(mark);
                    continue;
                }
                Piece::Key(key) => {
                    out.extend([json_quote(host, key)?.text(), ":"]);
                    continue;
                }
                Piece::Json(json) => json,
            };
            match self.kind(json) {
                Kind::Null => *out += "null",
                Kind::Bool => *out += if json.part(0).truth() { "true" } else { "false" },
                Kind::Int => push_decimal(out, json.part(0).int()),
                Kind::Float => *out += &float_text(json.part(0).float()),
                Kind::String => *out += json_quote(host, json.part(0))?.text(),
                Kind::Array => {
                    pending.extend(enclosed(json, ['[', ']'], |item| [Piece::Json(item)]))
                }
                Kind::Object => pending.extend(enclosed(json, ['{', '}'], |pair| {
                    [Piece::Key(pair.part(0)), Piece::Json(pair.part(1))]
                })),
            }
        }
        Ok(())
    }
}

/// The pieces of an array or an object, from the last to the first.
fn enclosed<'a, const N: usize>(
    json: &'a Value,
    [open, close]: [char; 2],
    pieces_of: impl Fn(&'a Value) -> [Piece<'a>; N],
) -> impl Iterator<Item = Piece<'a>> {
    let mut pieces = vec![Piece::Mark(open)];
    for (index, item) in json.part(0).items().enumerate() {
        pieces.extend((index > 0).then_some(Piece::Mark(',')));
        pieces.extend(pieces_of(item));
    }
    pieces.push(Piece::Mark(close));
    pieces.into_iter().rev()
}

fn float_text(number: f64) -> String {
    match text_of(number) {
        _ if !number.is_finite() => "null".to_owned(),
        _ if number == 0.0 && number.is_sign_negative() => "-0.0".to_owned(),
        text if text.contains(['.', 'e']) => text,
        text => text + ".0",
    }
}
