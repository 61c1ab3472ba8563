//! The natives of the library's `Bytes`.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD, URL_SAFE_NO_PAD};

use super::metered::{Meter, scanned, scanned_bytes, text_size};
use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

pub fn bytes_size(_: &mut dyn Host, bytes: &Value) -> Fallible {
    Ok(Value::from_int(bytes.bytes().len() as i64))
}

pub fn bytes_from_string(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::from_bytes(scanned(host, text)?.as_bytes()))
}

pub fn bytes_to_string(host: &mut dyn Host, bytes: &Value) -> Fallible {
    Ok(Value::option(str::from_utf8(scanned_bytes(host, bytes)?).ok().map(Value::string)))
}

pub fn bytes_from_list(host: &mut dyn Host, numbers: &Value) -> Fallible {
    let mut meter = Meter::new(host);
    let byte = |number: &Value| {
        meter.charge(1)?;
        u8::try_from(number.int())
            .map_err(|_| Cause::Other("a byte lies between 0 and 255".to_owned()))
    };
    numbers.items().map(byte).collect::<Result<Vec<u8>, Cause>>().map(Value::from_bytes)
}

pub fn bytes_to_list(host: &mut dyn Host, bytes: &Value) -> Fallible {
    Meter::new(host).list(bytes.bytes().iter().map(|byte| Value::from_int((*byte).into())))
}

pub fn bytes_concat(host: &mut dyn Host, parts: &Value) -> Fallible {
    let mut meter = Meter::new(host);
    let mut whole = Vec::new();
    for part in parts.items().map(Value::bytes) {
        text_size((whole.len() + part.len()) as u64)?;
        whole.try_reserve(part.len()).map_err(|_| Cause::TooMuchMemory)?;
        whole.extend_from_slice(part);
        meter.charge(part.len() + 1)?;
    }
    Ok(Value::from_bytes(whole))
}

/// A negative position counts from the end, and one beyond either end is at that end.
pub fn bytes_slice(host: &mut dyn Host, from: &Value, to: &Value, bytes: &Value) -> Fallible {
    let bytes = bytes.bytes();
    let size = bytes.len() as i64;
    let [from, to] = [from.int(), to.int()].map(|position| {
        (if position < 0 { position + size } else { position }).clamp(0, size) as usize
    });
    let part = bytes.get(from..to).unwrap_or_default();
    Meter::new(host).charge(part.len())?;
    Ok(Value::from_bytes(part))
}

pub fn bytes_to_hex(host: &mut dyn Host, bytes: &Value) -> Fallible {
    let bytes = scanned_bytes(host, bytes)?;
    text_size(2 * bytes.len() as u64)?;
    Ok(Value::string(hex::encode(bytes)))
}

pub fn bytes_from_hex(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::option(hex::decode(scanned(host, text)?).ok().map(Value::from_bytes)))
}

pub fn bytes_to_base64(host: &mut dyn Host, is_for_url: &Value, bytes: &Value) -> Fallible {
    let bytes = scanned_bytes(host, bytes)?;
    text_size(bytes.len().div_ceil(3) as u64 * 4)?;
    Ok(Value::string(if is_for_url.truth() {
        URL_SAFE_NO_PAD.encode(bytes)
    } else {
        to_base64(bytes)
    }))
}

pub fn bytes_from_base64(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::option(from_base64(scanned(host, text)?)))
}

pub(super) fn to_base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// Reads either alphabet, with all of its padding or none.
pub(super) fn from_base64(text: &str) -> Option<Value> {
    let standard = text.replace('-', "+").replace('_', "/");
    let engine = if text.ends_with('=') { STANDARD } else { STANDARD_NO_PAD };
    engine.decode(standard).ok().map(Value::from_bytes)
}
