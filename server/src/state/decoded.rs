//! The large values that a worker has decoded lately.
//!
//! One is used again only if the database has just given the very same bytes, so it is never out of
//! date, whichever process wrote last.

use std::collections::HashMap;

use polyrpc_runtime::Value;

/// A smaller value is as quick to decode as to look up.
const MIN_BYTES: usize = 256;
/// The most bytes of all the encodings together. Decoded, they take up to 32 times as much.
const MAX_BYTES: usize = 512 << 10;

#[derive(Default)]
pub(super) struct Decoded {
    by_key: HashMap<Vec<u8>, (Vec<u8>, Value)>,
    bytes: usize,
}

impl Decoded {
    pub fn get(&self, key: &[u8], bytes: &[u8]) -> Option<Value> {
        if bytes.len() < MIN_BYTES {
            return None;
        }
        let (known_bytes, value) = self.by_key.get(key)?;
        (known_bytes == bytes).then(|| value.clone())
    }

    pub fn keep(&mut self, key: &[u8], bytes: Vec<u8>, value: &Value) {
        if !(MIN_BYTES..=MAX_BYTES).contains(&bytes.len()) {
            return;
        }
        self.bytes -= self.by_key.remove(key).map_or(0, |(old, _)| old.len());
        if self.bytes + bytes.len() > MAX_BYTES {
            *self = Decoded::default();
        }
        self.bytes += bytes.len();
        self.by_key.insert(key.to_vec(), (bytes, value.clone()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_bytes_find_a_value_and_the_room_is_bounded() {
        let mut decoded = Decoded::default();
        let value = Value::string("decoded");
        decoded.keep(b"key", vec![1; MIN_BYTES], &value);
        assert_eq!(decoded.get(b"key", &[1; MIN_BYTES]).unwrap().word(), value.word());
        assert!(decoded.get(b"key", &[2; MIN_BYTES]).is_none());
        decoded.keep(b"large", vec![1; MAX_BYTES], &Value::UNIT);
        assert!(value.is_unique());
    }
}
