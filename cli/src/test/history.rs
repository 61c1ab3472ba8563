//! The addresses that a test has been at.

use percent_encoding::percent_decode_str;
use polyrpc_runtime::Value;
use polyrpc_runtime::natives::url::{self, cut};

/// One browser's history. Addresses are relative to the app's root.
#[derive(Default)]
pub struct History {
    earlier: Vec<String>,
    current: String,
    /// The last address that the app was told of.
    announced: String,
}

impl History {
    pub fn current(&self) -> Value {
        url::parse(&self.current, "", |text| {
            Value::string(percent_decode_str(text).decode_utf8_lossy())
        })
    }

    pub fn go(&mut self, address: &str, replaces: bool) {
        let address = address.trim_start_matches('/');
        let page = cut(&self.current, '#').0;
        let next = match address.as_bytes() {
            [b'#', ..] => [page, address].concat(),
            [b'?', ..] => [cut(page, '?').0, address].concat(),
            _ => address.strip_prefix("./").unwrap_or(address).to_owned(),
        };
        let left = std::mem::replace(&mut self.current, next);
        if !replaces && left != self.current {
            self.earlier.push(left);
        }
    }

    pub fn back(&mut self) {
        if let Some(address) = self.earlier.pop() {
            self.current = address;
        }
    }

    /// The address, once after each move.
    pub fn change(&mut self) -> Option<Value> {
        let last = std::mem::replace(&mut self.announced, self.current.clone());
        (last != self.current).then(|| self.current())
    }
}
