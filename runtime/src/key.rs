//! A table's keys as bytes that sort as the values do. Databases hold these bytes.
//!
//! A key is an `Int`, a `String`, `Bytes`, a `Bool` or a tuple of keys. No encoding is a prefix of
//! another of its type.
//!
//! For example, `("a", True)` is `TUPLE STRING 0x62 END TRUE END`. `END` is less than every other
//! byte, so `"a"` sorts before `"ab"`, whatever follows it in a tuple.

use crate::value::ill_typed;
use crate::{Cause, Value, View, tag};

pub(crate) const MAX_BYTES: usize = 1024;

const INT: u8 = 1;
const STRING: u8 = 2;
const FALSE: u8 = 3;
const TRUE: u8 = 4;
const TUPLE: u8 = 5;
const BYTES: u8 = 6;
pub const END: u8 = 0;
/// In `Bytes`, this stands before a 0 or a 1, which is then written as one more.
const ESCAPE: u8 = 1;

/// Bytes that sort after every key.
pub const PAST_ALL: [u8; 1] = [0xFF];

pub fn encode(key: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(key, &mut bytes);
    bytes
}

/// Encodes the key of a row. Its length is limited, because a database's index limits it.
pub fn encode_for_row(key: &Value) -> Result<Vec<u8>, Cause> {
    let bytes = encode(key);
    if bytes.len() <= MAX_BYTES { Ok(bytes) } else { Err(Cause::KeyTooLong) }
}

/// Encodes an index's key with nothing to mark its tuples, so that the encoding of its first parts
/// is a prefix.
pub fn encode_flat(key: &Value, out: &mut Vec<u8>) {
    match key.view() {
        View::Atom(tag::TUPLE) | View::Data(_) => {
            key.fields().iter().for_each(|part| encode_flat(part, out))
        }
        _ => write(key, out),
    }
}

pub fn decode_flat(mut bytes: &[u8]) -> Vec<Value> {
    std::iter::from_fn(|| read(&mut bytes)).collect()
}

/// Passes over the parts of a flat key and the `END` after them, and gives the rest.
pub fn after_flat(mut bytes: &[u8]) -> Option<&[u8]> {
    loop {
        let length = match *bytes.split_off_first()? {
            END => return Some(bytes),
            INT => size_of::<i64>(),
            STRING | BYTES => bytes.iter().position(|byte| *byte == END)? + 1,
            _ => 0,
        };
        bytes = bytes.get(length..)?;
    }
}

fn write(key: &Value, out: &mut Vec<u8>) {
    match key.view() {
        View::Int(number) => {
            out.push(INT);
            // With the sign bit flipped, negative numbers sort before the others.
            out.extend((number ^ i64::MIN).to_be_bytes());
        }
        // UTF-8 never has the byte 0xFF, so adding 1 to each frees 0 to mark the end.
        View::Str(text) => {
            out.extend([STRING].into_iter().chain(text.bytes().map(|byte| byte + 1)).chain([END]))
        }
        View::Bytes(bytes) => {
            out.push(BYTES);
            for &byte in bytes {
                if byte <= ESCAPE { out.extend([ESCAPE, byte + 1]) } else { out.push(byte) }
            }
            out.push(END);
        }
        View::Atom(tag::FALSE) => out.push(FALSE),
        View::Atom(tag::TRUE) => out.push(TRUE),
        View::Atom(_) | View::Data(_) => {
            out.push(TUPLE);
            key.fields().iter().for_each(|part| write(part, out));
            out.push(END);
        }
        _ => ill_typed(),
    }
}

pub fn decode(mut bytes: &[u8]) -> Option<Value> {
    let key = read(&mut bytes)?;
    if bytes.is_empty() { Some(key) } else { None }
}

fn read(bytes: &mut &[u8]) -> Option<Value> {
    let key = match *bytes.split_off_first()? {
        INT => {
            let flipped = i64::from_be_bytes(bytes.split_off(..8)?.try_into().ok()?);
            return Some(Value::from_int(flipped ^ i64::MIN));
        }
        FALSE => return Some(Value::from_bool(false)),
        TRUE => return Some(Value::from_bool(true)),
        STRING => {
            let shifted = bytes.split_off(..bytes.iter().position(|byte| *byte == END)?)?;
            Value::string(String::from_utf8(shifted.iter().map(|byte| byte - 1).collect()).ok()?)
        }
        BYTES => {
            let mut content = Vec::new();
            while *bytes.first()? != END {
                content.push(match *bytes.split_off_first()? {
                    ESCAPE => bytes.split_off_first()?.checked_sub(1)?,
                    byte => byte,
                });
            }
            Value::from_bytes(content)
        }
        TUPLE => {
            let mut parts = Vec::new();
            while *bytes.first()? != END {
                parts.push(read(bytes)?);
            }
            Value::data(tag::TUPLE, parts)
        }
        _ => return None,
    };
    // The `END` is still to be passed over.
    bytes.split_off_first();
    Some(key)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::show;

    type Key = (String, Vec<u8>, i64, bool);

    fn keys() -> impl Strategy<Value = Key> {
        let bytes = prop::collection::vec(prop_oneof![0..3_u8, Just(255)], 0..3);
        (r"[\x00a\u{10FFFF}]{0,2}", bytes, prop_oneof![-2..2_i64, any::<i64>()], any::<bool>())
    }

    fn value((text, bytes, number, truth): &Key) -> Value {
        let bytes = Value::from_bytes(bytes.clone());
        Value::tuple([
            Value::string(text),
            bytes,
            Value::from_int(*number),
            Value::from_bool(*truth),
        ])
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            cases: 2000,
            ..Default::default()
        })]

        #[test]
        fn bytes_sort_as_keys_do_and_decode_to_them(left in keys(), right in keys()) {
            let (left_bytes, right_bytes) = (encode(&value(&left)), encode(&value(&right)));
            prop_assert_eq!(left_bytes.cmp(&right_bytes), left.cmp(&right));
            let names = [(tag::FALSE, "False"), (tag::TRUE, "True")];
            let decoded = decode(&left_bytes).unwrap();
            prop_assert_eq!(show(&decoded, &names), show(&value(&left), &names));
        }
    }
}
