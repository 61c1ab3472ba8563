//! Writes a value by its difference from an earlier one, which the reader has.
//!
//! A difference is the new value's items, with a `KEPT` in the place of each run that the earlier
//! value has too. It gives the run's first item, counted in pre-order, and its length. From `[a, b]`
//! to `[a, b, c]`:
//!
//! ```text
//! earlier       CONS a CONS b NIL
//! difference    KEPT 0 4  CONS c NIL
//! ```

use std::collections::HashMap;
use std::hash::{BuildHasher, Hasher, RandomState};
use std::ops::Range;

use super::{Item, Reader, Writer};
use crate::Value;

/// A value with more items is sent whole, since comparing takes some 50 bytes for each.
const MAX_ITEMS: usize = 500_000;
/// A smaller part is no longer than the `KEPT` that would name it, so it is not looked for.
const LEAST_BYTES_MOVED: usize = 8;

/// Lists a value's parts as their items are written, for [`Reader::value_after`].
pub fn parts_in_order(value: &Value) -> Vec<&Value> {
    let (mut parts, mut pending) = (Vec::new(), vec![value]);
    while let Some(part) = pending.pop() {
        parts.push(part);
        pending.extend(part.fields().iter().rev());
    }
    parts
}

/// An encoded value, with the extent of each part. A part is known by the index of its first item.
struct Parts<'a> {
    bytes: &'a [u8],
    /// Where each item begins, and then where the last one ends.
    offsets: Vec<usize>,
    /// The number of items in each part, and their hash.
    summaries: Vec<(usize, u64)>,
}

impl<'a> Parts<'a> {
    fn of(bytes: &'a [u8], hashers: &RandomState) -> Option<Parts<'a>> {
        let mut input = Reader::new(bytes);
        let (mut offsets, mut widths) = (vec![0], Vec::new());
        while offsets[widths.len()] < bytes.len() {
            widths.push(match input.item().ok().filter(|_| widths.len() < MAX_ITEMS)? {
                Item::Data { fields, .. } | Item::Closure { fields, .. } => fields,
                _ => 0,
            });
            offsets.push(bytes.len() - input.clone().rest().len());
        }
        let mut parts = Parts { bytes, offsets, summaries: vec![(0, 0); widths.len()] };
        for (index, width) in widths.into_iter().enumerate().rev() {
            let mut hasher = hashers.build_hasher();
            hasher.write(parts.items(index, 1)?);
            let mut items = 1;
            for _ in 0..width {
                let (field_items, hash) = parts.summaries.get(index + items)?;
                hasher.write_u64(*hash);
                items += field_items;
            }
            parts.summaries[index] = (items, hasher.finish());
        }
        Some(parts)
    }

    fn items(&self, first: usize, count: usize) -> Option<&'a [u8]> {
        Some(&self.bytes[*self.offsets.get(first)?..*self.offsets.get(first + count)?])
    }

    fn part(&self, index: usize) -> Option<&'a [u8]> {
        self.items(index, self.summaries.get(index)?.0)
    }

    fn is_leaf(&self, index: usize) -> bool {
        self.summaries.get(index).is_some_and(|(items, _)| *items == 1)
    }
}

/// Takes and gives encodings. There is no difference if it would be no shorter than `new`.
pub fn difference(old: &[u8], new: &[u8]) -> Option<Vec<u8>> {
    let hashers = RandomState::new();
    let (old, new) = (Parts::of(old, &hashers)?, Parts::of(new, &hashers)?);
    let is_large = |index: &usize| old.part(*index).is_some_and(|it| it.len() >= LEAST_BYTES_MOVED);
    let large_parts = (0..old.summaries.len()).rev().filter(is_large);
    let by_hash: HashMap<u64, usize> =
        large_parts.map(|index| (old.summaries[index].1, index)).collect();

    let mut out = Writer::default();
    // The run that is still to be written. The old value probably goes on from its end.
    let mut run: Range<usize> = 0..0;
    let mut index = 0;
    while let Some(&summary @ (items, hash)) = new.summaries.get(index) {
        let is_same = |at: &usize| {
            old.summaries.get(*at) == Some(&summary) && old.part(*at) == new.part(index)
        };
        let whole = [run.end].iter().chain(by_hash.get(&hash)).copied().find(is_same);
        let kept = match whole {
            Some(at) => at..at + items,
            None if old.items(run.end, 1) == new.items(index, 1) => run.end..run.end + 1,
            None => {
                out.kept(&run);
                out.raw(new.items(index, 1)?);
                let next = run.end + usize::from(items == 1 && old.is_leaf(run.end));
                run = next..next;
                index += 1;
                continue;
            }
        };
        index += kept.len();
        if kept.start == run.end {
            run.end = kept.end;
        } else {
            out.kept(&std::mem::replace(&mut run, kept));
        }
    }
    out.kept(&run);
    Some(out.finish()).filter(|bytes| bytes.len() < new.bytes.len())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::wire::{Malformed, NoReferences};

    fn encode(value: &Value) -> Vec<u8> {
        let mut out = Writer::default();
        out.value(value, &mut NoReferences);
        out.finish()
    }

    /// The value that a reader of `old` ends up with, and how many bytes that takes.
    fn sent(old: &Value, new: &Value) -> (Value, usize) {
        let bytes = difference(&encode(old), &encode(new)).unwrap_or_else(|| encode(new));
        let mut input = Reader::new(&bytes);
        let read = input.value_after(&parts_in_order(old), &mut NoReferences).unwrap();
        assert_eq!((encode(&read), input.finish()), (encode(new), Ok(())));
        (read, bytes.len())
    }

    fn rows(ids: &[i64]) -> Value {
        Value::list(ids.iter().map(|id| {
            let state = Value::option(Some(Value::string("the same in each")));
            Value::tuple([Value::from_int(*id), state, Value::string(format!("row {id}"))])
        }))
    }

    #[test]
    fn an_edit_to_a_long_list_is_short_and_keeps_the_other_rows() {
        let edits: [fn(&mut Vec<i64>); 7] = [
            |ids| ids.push(-1),
            |ids| ids.insert(0, -1),
            |ids| ids.insert(250, -1),
            |ids| _ = ids.remove(250),
            |ids| ids[250] = -1,
            |ids| ids.swap(1, 498),
            |ids| _ = (ids.remove(0), ids.push(-1)),
        ];
        for edit in edits {
            let mut ids: Vec<i64> = (0..500).collect();
            let old = rows(&ids);
            edit(&mut ids);
            let (read, bytes) = sent(&old, &rows(&ids));
            assert!(bytes < 50, "{bytes} bytes for {ids:?}");
            let old_rows: Vec<&Value> = old.items().collect();
            for (id, row) in ids.iter().zip(read.items()).filter(|(id, _)| **id >= 0) {
                assert_eq!(row.word(), old_rows[*id as usize].word());
            }
        }
    }

    #[test]
    fn a_run_must_lie_in_the_earlier_value() {
        let old = rows(&[1]);
        for (run, earlier) in [(0..1, Vec::new()), (6..9, parts_in_order(&old))] {
            let mut out = Writer::default();
            out.kept(&run);
            let read = Reader::new(&out.finish()).value_after(&earlier, &mut NoReferences);
            assert_eq!(read.err(), Some(Malformed));
        }
    }

    /// Builds a value of few distinct parts, so that two have much in common.
    fn value_from(choices: &[u8]) -> Value {
        let mut stack = Vec::new();
        for choice in choices {
            let fields = stack.len().saturating_sub(usize::from(choice / 4 % 4));
            let value = match choice % 4 {
                0 => Value::from_int((choice / 64).into()),
                1 => Value::string("text".repeat((choice / 64).into())),
                2 => Value::data((choice / 128).into(), stack.split_off(fields)),
                _ => Value::closure(0, stack.split_off(fields)),
            };
            stack.push(value);
        }
        Value::list(stack)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn any_value_comes_back(pieces in prop::array::uniform4(any::<Vec<u8>>())) {
            let [a, b, c, d] = pieces.each_ref().map(Vec::as_slice);
            sent(&value_from(&[a, b, c].concat()), &value_from(&[c, d, a, a].concat()));
        }
    }
}
