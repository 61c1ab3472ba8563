//! The trees of `Dict.rl`, whose nodes hold a size, a left side, a key, a value and a right side.

use std::cmp::Ordering;

use crate::primitives::Fallible;
use crate::{Cause, Host, Tag, Value, order};

/// The keys and values, from the least key up.
pub fn entries(dict: &Value) -> Vec<(&Value, &Value)> {
    let mut entries = Vec::new();
    let mut above = Vec::new();
    let mut next = dict;
    loop {
        while let [_, left, ..] = next.fields() {
            above.push(next);
            next = left;
        }
        let Some(node) = above.pop() else { return entries };
        entries.push((node.part(2), node.part(3)));
        next = node.part(4);
    }
}

/// Builds a balanced tree. Of two entries with the same key, the later counts.
pub fn from_entries(host: &mut dyn Host, empty: Tag, entries: Vec<(Value, Value)>) -> Fallible {
    Ok(balanced(empty, &sorted(host, entries)?))
}

/// A merge sort, since the standard one cannot be stopped by a comparison that fails.
fn sorted(
    host: &mut dyn Host,
    mut entries: Vec<(Value, Value)>,
) -> Result<Vec<(Value, Value)>, Cause> {
    if entries.len() < 2 {
        return Ok(entries);
    }
    let later = entries.split_off(entries.len() / 2);
    let mut later = sorted(host, later)?.into_iter().peekable();
    let mut merged = Vec::new();
    'earlier: for entry in sorted(host, entries)? {
        while let Some((key, _)) = later.peek() {
            match order::of_values(host, key, &entry.0)? {
                Ordering::Less => merged.extend(later.next()),
                Ordering::Equal => continue 'earlier,
                Ordering::Greater => break,
            }
        }
        merged.push(entry);
    }
    merged.extend(later);
    Ok(merged)
}

fn balanced(empty: Tag, entries: &[(Value, Value)]) -> Value {
    let (left, rest) = entries.split_at(entries.len() / 2);
    let Some(((key, value), right)) = rest.split_first() else { return Value::atom(empty) };
    let size = Value::from_int(entries.len() as i64);
    Value::data(
        empty + 1,
        [size, balanced(empty, left), key.clone(), value.clone(), balanced(empty, right)],
    )
}
