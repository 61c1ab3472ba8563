//! The part of `String` that needs Unicode's tables of graphemes.

use unicode_segmentation::UnicodeSegmentation;

use super::metered::{Meter, scanned};
use crate::primitives::Fallible;
use crate::{Host, Value};

fn count(text: &str) -> i64 {
    text.graphemes(true).count() as i64
}

/// The size in bytes of the text's first `graphemes` graphemes.
fn size_of_first(graphemes: i64, text: &str) -> usize {
    text.graphemes(true).take(graphemes.max(0).try_into().unwrap_or(usize::MAX)).map(str::len).sum()
}

pub fn string_length(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::from_int(count(scanned(host, text)?)))
}

pub fn string_slice(host: &mut dyn Host, from: &Value, to: &Value, text: &Value) -> Fallible {
    let text = scanned(host, text)?;
    let length = if from.int() < 0 || to.int() < 0 { count(text) } else { 0 };
    let [start, end] =
        [from.int(), to.int()].map(|at| size_of_first(if at < 0 { at + length } else { at }, text));
    Ok(Value::string(text.get(start..end).unwrap_or("")))
}

pub fn string_reverse(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::string(scanned(host, text)?.graphemes(true).rev().collect::<String>()))
}

pub fn string_to_list(host: &mut dyn Host, text: &Value) -> Fallible {
    let text = scanned(host, text)?;
    Meter::new(host).list(text.graphemes(true).map(Value::string))
}
