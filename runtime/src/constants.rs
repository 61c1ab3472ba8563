//! The values that a program's code only names: its strings, and the nodes made of nothing else.
//!
//! A machine builds them once, from a compact form. Each is a number for its sort, and then:
//!
//! - a string: its length. Its bytes are the next of the text;
//! - a node: its tag and its width, and for each field a number for its sort and one for its
//!   content.

use crate::Value;
use crate::value::ill_typed;
use crate::wire::Reader;

pub const STRING: u64 = 0;
pub const NODE: u64 = 1;

/// The sorts of fields. `EARLIER` says how many constants back one is.
pub const EARLIER: u64 = 0;
pub const ATOM: u64 = 1;
pub const INT: u64 = 2;
pub const FLOAT: u64 = 3;

pub struct Constants {
    pub text: &'static str,
    pub shapes: &'static [u8],
}

impl Constants {
    pub(crate) fn build(&self) -> Vec<Value> {
        let (mut input, mut text, mut all) =
            (Reader::new(self.shapes), self.text, Vec::<Value>::new());
        while let Ok(sort) = input.number() {
            let mut next = || input.number().unwrap_or_else(|_| ill_typed());
            all.push(if sort == STRING {
                let own;
                (own, text) = text.split_at_checked(next() as usize).unwrap_or_else(|| ill_typed());
                Value::string(own)
            } else {
                let (tag, width) = (next() as u32, next() as usize);
                let fields = (0..width).map(|_| match (next(), next()) {
                    (ATOM, tag) => Value::atom(tag as u32),
                    (INT, bits) => Value::from_int(bits as i64),
                    (FLOAT, bits) => Value::from_float(f64::from_bits(bits)),
                    (_, back) => {
                        all.iter().nth_back(back as usize).unwrap_or_else(|| ill_typed()).clone()
                    }
                });
                Value::from_fields(tag, fields)
            });
        }
        all
    }
}
