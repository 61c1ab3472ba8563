//! The values that a program's code only names: its strings, and the nodes made of nothing else.
//!
//! A machine builds them once, from a compact form. Each is a number for its sort, and then:
//!
//! - a string: its length. Its bytes are the next of the text;
//! - a node: its tag and its width, and for each field a number for its sort and one for its
//!   content.
//!
//! For example, `Some "hi"` is two constants. The text is `hi`, and the shapes are `STRING 2` and
//! then `NODE SOME 1 EARLIER 0`.

use crate::Value;
use crate::value::ill_typed;
use crate::wire::Reader;

pub const STRING: u64 = 0;
pub const NODE: u64 = 1;

/// The sorts of fields. An `EARLIER` field is another constant, counted back from the latest, which
/// is 0.
pub const EARLIER: u64 = 0;
pub const ATOM: u64 = 1;
pub const INT: u64 = 2;
pub const FLOAT: u64 = 3;

/// A program's constants, in the compact form that the compiler emits.
pub struct Constants<'a> {
    pub text: &'a str,
    pub shapes: &'a [u8],
}

impl Constants<'_> {
    pub fn build(&self) -> Vec<Value> {
        let mut input = Reader::new(self.shapes);
        let mut text = self.text;
        let mut all = Vec::<Value>::new();
        while let Ok(sort) = input.number() {
            let mut next = || input.number().unwrap_or_else(|_| ill_typed());
            all.push(if sort == STRING {
                let Some((string, rest)) = text.split_at_checked(next() as usize) else {
                    ill_typed()
                };
                text = rest;
                Value::string(string)
            } else {
                let tag = next() as u32;
                let width = next() as usize;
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
