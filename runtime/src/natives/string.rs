//! The part of `String` that works on code points.

use unicode_normalization::UnicodeNormalization;

use super::metered::{Meter, scanned, text_size};
use crate::primitives::Fallible;
use crate::{Host, Value};

pub fn string_byte_size(_: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::from_int(text.text().len() as i64))
}

/// Makes a value of a part of a string. If the part is all of it, the whole is shared and not
/// copied.
fn part_of(whole: &Value, part: &str) -> Value {
    if part.len() == whole.text().len() { whole.clone() } else { Value::string(part) }
}

pub fn string_trim_left(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(part_of(text, scanned(host, text)?.trim_start()))
}

pub fn string_trim_right(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(part_of(text, scanned(host, text)?.trim_end()))
}

pub fn string_to_upper(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::string(scanned(host, text)?.to_uppercase()))
}

pub fn string_to_lower(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::string(scanned(host, text)?.to_lowercase()))
}

fn text_from(host: &mut dyn Host, mut characters: impl Iterator<Item = char>) -> Fallible {
    let mut meter = Meter::new(host);
    let mut text = String::new();
    characters
        .try_for_each(|character| meter.push(&mut text, character.encode_utf8(&mut [0; 4])))?;
    Ok(Value::string(text))
}

pub fn string_normalize(host: &mut dyn Host, text: &Value) -> Fallible {
    text_from(host, text.text().nfc())
}

pub fn string_join(host: &mut dyn Host, separator: &Value, parts: &Value) -> Fallible {
    let mut meter = Meter::new(host);
    let mut joined = String::new();
    for (index, part) in parts.items().enumerate() {
        if index > 0 {
            meter.push(&mut joined, separator.text())?;
        }
        meter.push(&mut joined, part.text())?;
    }
    Ok(Value::string(joined))
}

pub fn string_repeat(host: &mut dyn Host, count: &Value, text: &Value) -> Fallible {
    const BLOCK: usize = 1 << 12;
    let text = text.text();
    let size = text_size((count.int().max(0) as u64).saturating_mul(text.len() as u64))?;
    let block = text.repeat(size.min(BLOCK).div_ceil(text.len().max(1)));
    let mut meter = Meter::new(host);
    let mut repeated = String::new();
    while repeated.len() < size {
        let missing = size - repeated.len();
        meter.push(&mut repeated, &block[..missing.min(block.len())])?;
    }
    Ok(Value::string(repeated))
}

pub fn string_split(host: &mut dyn Host, separator: &Value, text: &Value) -> Fallible {
    match scanned(host, separator)? {
        "" => Ok(Value::list([text.clone()])),
        separator if separator.len() == 1 => {
            let mut rest = Some(scanned(host, text)?);
            let wanted = separator.as_bytes()[0];
            let parts = std::iter::from_fn(|| {
                let whole = rest.take()?;
                let Some(end) = whole.bytes().position(|byte| byte == wanted) else {
                    return Some(whole);
                };
                rest = whole.get(end + 1..);
                whole.get(..end)
            });
            Meter::new(host).list(parts.map(|part| part_of(text, part)))
        }
        separator => {
            let parts = scanned(host, text)?.split(separator);
            Meter::new(host).list(parts.map(|part| part_of(text, part)))
        }
    }
}

pub fn string_words(host: &mut dyn Host, text: &Value) -> Fallible {
    let words = scanned(host, text)?.split_whitespace();
    Meter::new(host).list(words.map(Value::string))
}

pub fn string_contains(host: &mut dyn Host, part: &Value, text: &Value) -> Fallible {
    let text = scanned(host, text)?;
    // The general search takes longer to set up than this takes in all.
    Ok(Value::from_bool(if let [wanted] = part.text().as_bytes() {
        text.bytes().any(|byte| byte == *wanted)
    } else {
        text.contains(part.text())
    }))
}

pub fn string_starts_with(host: &mut dyn Host, prefix: &Value, text: &Value) -> Fallible {
    Ok(Value::from_bool(text.text().starts_with(scanned(host, prefix)?)))
}

pub fn string_ends_with(host: &mut dyn Host, suffix: &Value, text: &Value) -> Fallible {
    Ok(Value::from_bool(text.text().ends_with(scanned(host, suffix)?)))
}

pub fn string_to_code_points(host: &mut dyn Host, text: &Value) -> Fallible {
    Meter::new(host)
        .list(text.text().chars().map(|character| Value::from_int(u32::from(character).into())))
}

pub fn string_from_code_points(host: &mut dyn Host, numbers: &Value) -> Fallible {
    let character = |number: &Value| u32::try_from(number.int()).ok().and_then(char::from_u32);
    text_from(
        host,
        numbers.items().map(|number| character(number).unwrap_or(char::REPLACEMENT_CHARACTER)),
    )
}
