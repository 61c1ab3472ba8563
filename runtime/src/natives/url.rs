//! `Url`

use crate::primitives::Fallible;
use crate::{Host, Value};

/// Escapes all but the unreserved characters of RFC 3986.
pub fn url_encode(_: &mut dyn Host, text: &Value) -> Fallible {
    let digit = |value: u8| char::from(b"0123456789ABCDEF"[usize::from(value & 15)]);
    let mut encoded = String::new();
    for byte in text.text().bytes() {
        match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            true => encoded.push(byte.into()),
            false => encoded.extend(['%', digit(byte >> 4), digit(byte)]),
        }
    }
    Ok(Value::string(encoded))
}
