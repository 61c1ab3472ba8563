use crate::{Tag, Value, tag};

/// The names of the constructors that a value may hold.
pub type ConstructorNames<'a> = [(Tag, &'a str)];

enum Piece<'a> {
    Text(&'a str),
    Value { value: &'a Value, is_field: bool },
}

/// Writes a value in source notation. A function, a reference and a table all look alike, as they do to a client.
pub fn show(value: &Value, names: &ConstructorNames<'_>) -> String {
    let name_of = |tag: Tag| names.iter().find(|(known, _)| *known == tag).map_or("?", |(_, name)| *name);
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
        match value {
            Value::Int(number) if is_field && *number < 0 => out.push_str(&format!("({number})")),
            Value::Int(number) => out.push_str(&number.to_string()),
            Value::Str(text) => quote(text, &mut out),
            Value::Closure(_) | Value::Cell(_) | Value::Handle(_) => out.push_str("<opaque>"),
            Value::Atom(_) | Value::Data(_) => {
                let pieces = if value.tag() == tag::TUPLE {
                    separated("(", value.fields().iter(), ")")
                } else if is_list(value, name_of) {
                    separated("[", value.items(), "]")
                } else {
                    applied(name_of(value.tag()), value.fields(), is_field)
                };
                pending.extend(pieces.into_iter().rev());
            }
        }
    }
    out
}

fn is_list<'a>(value: &Value, name_of: impl Fn(Tag) -> &'a str) -> bool {
    let mut rest = value;
    while let (Value::Data(node), [_, tail]) = (rest, rest.fields()) {
        if name_of(node.tag) != "Cons" {
            return false;
        }
        rest = tail;
    }
    matches!(rest, Value::Atom(tag) if name_of(*tag) == "Nil")
}

fn separated<'a>(open: &'a str, items: impl Iterator<Item = &'a Value>, close: &'a str) -> Vec<Piece<'a>> {
    let mut pieces = vec![Piece::Text(open)];
    for (index, value) in items.enumerate() {
        pieces.extend((index > 0).then_some(Piece::Text(", ")));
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
        let list = Value::data(4, [some(some(Value::Int(-1))), Value::Atom(3)]);
        let value = Value::data(tag::TUPLE, [list, Value::string("a\"\n\u{1}é"), Value::UNIT]);
        assert_eq!(show(&value, &names), r#"([Some (Some (-1))], "a\"\n\u{1}é", ())"#);
    }
}
