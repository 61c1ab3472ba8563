//! Values as PolyRPC text.

use std::convert::Infallible;

use crate::{Tag, Value, View, tag};

/// The names of the constructors that a value may hold.
pub type ConstructorNames<'a> = [(Tag, &'a str)];

/// Something still to be written. A stack of these stands in for recursion. A constructor's field
/// may need brackets, as in `Some (-1)`.
enum Piece<'a> {
    Text(&'a str),
    Value { value: &'a Value, is_field: bool },
}

/// Writes a value in source notation. A function, a reference and a table all look alike, as they
/// do to a client.
pub fn show(value: &Value, names: &ConstructorNames<'_>) -> String {
    let Ok(text) = show_while::<Infallible>(value, names, |_| Ok(()));
    text
}

/// Does what [`show`] does, for as long as `goes_on` accepts the length of the text so far.
pub(crate) fn show_while<E>(
    value: &Value,
    names: &ConstructorNames<'_>,
    mut goes_on: impl FnMut(usize) -> Result<(), E>,
) -> Result<String, E> {
    let name_of =
        |tag: Tag| names.iter().find(|(known, _)| *known == tag).map_or("?", |(_, name)| *name);
    let mut out = String::new();
    let mut pending = vec![Piece::Value { value, is_field: false }];
    while let Some(piece) = pending.pop() {
        let (value, is_field) = match piece {
            Piece::Text(text) => {
                out.push_str(text);
                continue;
            }
            Piece::Value { value, is_field } => (value, is_field),
        };
        goes_on(out.len())?;
        match value.view() {
            View::Int(number) if is_field && number < 0 => out.push_str(&format!("({number})")),
            View::Int(number) => out.push_str(&number.to_string()),
            View::Float(number) if is_field && number.is_sign_negative() && !number.is_nan() => {
                out.push_str(&format!("({})", float_literal(number)))
            }
            View::Float(number) => out.push_str(&float_literal(number)),
            View::Str(text) => quote(text, &mut out),
            View::Bytes(bytes) => out.extend(["<bytes:", &hex::encode(bytes), ">"]),
            View::Closure(_) | View::Cell(_) | View::Handle(_) => out.push_str("<opaque>"),
            View::Atom(_) | View::Data(_) => {
                let pieces = if value.tag() == tag::TUPLE {
                    separated("(", value.fields().iter(), ")")
                } else if is_list(value, name_of) {
                    separated("[", value.items(), "]")
                } else if let Some(fields) = record_fields(name_of(value.tag())) {
                    record(fields, value.fields())
                } else {
                    applied(name_of(value.tag()), value.fields(), is_field)
                };
                pending.extend(pieces.into_iter().rev());
            }
        }
    }
    Ok(out)
}

/// The field names, if this is a record's constructor, which is named like `{done,title}`.
pub fn record_fields(constructor: &str) -> Option<impl Iterator<Item = &str>> {
    Some(constructor.strip_prefix('{')?.strip_suffix('}')?.split(','))
}

/// Writes a float as a literal, which has a point even before an exponent.
fn float_literal(number: f64) -> String {
    let mut text = crate::natives::float::text_of(number);
    if number == 0.0 && number.is_sign_negative() {
        text.insert(0, '-');
    }
    if number.is_finite() && !text.contains('.') {
        text.insert_str(text.find('e').unwrap_or(text.len()), ".0");
    }
    text
}

fn record<'a>(names: impl Iterator<Item = &'a str>, values: &'a [Value]) -> Vec<Piece<'a>> {
    let mut pieces = Vec::new();
    for (name, value) in names.zip(values) {
        let before = if pieces.is_empty() { "{ " } else { ", " };
        pieces.extend([before, name, " = "].map(Piece::Text));
        pieces.push(Piece::Value { value, is_field: false });
    }
    pieces.push(Piece::Text(" }"));
    pieces
}

fn is_list<'a>(value: &Value, name_of: impl Fn(Tag) -> &'a str) -> bool {
    let mut rest = value;
    while let (View::Data(tag), [_, tail]) = (rest.view(), rest.fields()) {
        if name_of(tag) != "Cons" {
            return false;
        }
        rest = tail;
    }
    matches!(rest.view(), View::Atom(tag) if name_of(tag) == "Nil")
}

fn separated<'a>(
    open: &'a str,
    items: impl Iterator<Item = &'a Value>,
    close: &'a str,
) -> Vec<Piece<'a>> {
    let mut pieces = vec![Piece::Text(open)];
    for (index, value) in items.enumerate() {
        if index > 0 {
            pieces.push(Piece::Text(", "));
        }
        pieces.push(Piece::Value { value, is_field: false });
    }
    pieces.push(Piece::Text(close));
    pieces
}

fn applied<'a>(name: &'a str, fields: &'a [Value], is_field: bool) -> Vec<Piece<'a>> {
    let (open, close) = if is_field && !fields.is_empty() { ("(", ")") } else { ("", "") };
    let mut pieces = vec![Piece::Text(open), Piece::Text(name)];
    for value in fields {
        pieces.extend([Piece::Text(" "), Piece::Value { value, is_field: true }]);
    }
    pieces.push(Piece::Text(close));
    pieces
}

fn quote(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => out.extend(character.escape_default()),
            _ if character.is_control() => out.extend(character.escape_unicode()),
            _ => out.push(character),
        }
    }
    out.push('"');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_read_as_source() {
        let names = [(3, "Nil"), (4, "Cons"), (5, "Some")];
        let some = |inner| Value::data(5, [inner]);
        let list = Value::data(4, [some(some(Value::from_int(-1))), Value::atom(3)]);
        let value = Value::data(tag::TUPLE, [list, Value::string("a\"\n\u{1}é"), Value::UNIT]);
        assert_eq!(show(&value, &names), r#"([Some (Some (-1))], "a\"\n\u{1}é", ())"#);
    }
}
