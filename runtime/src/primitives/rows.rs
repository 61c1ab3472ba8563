//! The library's `Rows`: some ranges of a table or of its [indexes](crate::index), read as one.
//!
//! A row's *position* in a range is its entry's key, without the prefix that the whole range shares.
//! With the prefixes `"ada"` and `"bo"` in an index by `(author, time)`, a position is a time, `END`
//! and the row's key. So ranges merge by comparing bytes, and a cursor is just a position. In a
//! table's own range, a position is `END` and the row's key.

use std::collections::BTreeSet;

use super::{Fallible, list_of_rows, table_id};
use crate::index::{damaged, open, rows_at};
use crate::value::ill_typed;
use crate::{Cause, Host, Range, Store, Value, key};

/// The positions with `from <= position < to`, in an index or else in the table itself.
#[derive(Clone, Copy)]
struct Part<'a> {
    entries: Option<u128>,
    prefix: &'a [u8],
    from: &'a [u8],
    to: &'a [u8],
}

impl<'a> Part<'a> {
    fn all_of(parts: &'a Value) -> Result<Vec<Part<'a>>, Cause> {
        let part = |tuple: &'a Value| {
            let [entries, prefix, from, to] = tuple.fields() else { ill_typed() };
            let entries = entries.fields().first().map(table_id).transpose()?;
            Ok(Part { entries, prefix: prefix.bytes(), from: from.bytes(), to: to.bytes() })
        };
        parts.items().map(part).collect()
    }

    fn key_at(&self, position: &[u8]) -> Vec<u8> {
        match (self.entries, position) {
            (Some(_), _) => [self.prefix, position].concat(),
            (None, []) => Vec::new(),
            (None, [key::END, key @ ..]) => key.min(&key::PAST_ALL).to_vec(),
            (None, _) => key::PAST_ALL.to_vec(),
        }
    }

    fn position_of(&self, key: &[u8]) -> Vec<u8> {
        match self.entries {
            Some(_) => key[self.prefix.len()..].to_vec(),
            None => [&[key::END], key].concat(),
        }
    }

    /// The stored keys, unless there can be none.
    fn range(&self, is_descending: bool, limit: usize) -> Option<Range> {
        let [from, to] = [self.from, self.to].map(|position| self.key_at(position));
        (from < to && limit > 0).then_some(Range { from, to, is_descending, limit })
    }
}

/// The first `limit` positions of all the parts together. One that two parts share counts once.
fn positions(
    store: &mut dyn Store,
    table: u128,
    parts: &[Part<'_>],
    is_descending: bool,
    limit: usize,
) -> Result<Vec<Vec<u8>>, Cause> {
    let mut found: BTreeSet<Vec<u8>> = BTreeSet::new();
    for part in parts {
        let mut useful = *part;
        // Once there are enough, only what comes before the last of them can matter.
        match (found.first(), found.last()) {
            _ if found.len() < limit => {}
            (Some(lowest), _) if is_descending => useful.from = useful.from.max(lowest),
            (_, Some(highest)) => useful.to = useful.to.min(highest),
            _ => {}
        }
        let Some(range) = useful.range(is_descending, limit) else { continue };
        let mut visit = |key: &[u8]| _ = found.insert(part.position_of(key));
        store.each_key(part.entries.unwrap_or(table), &range, &mut visit)?;
        while found.len() > limit {
            _ = if is_descending { found.pop_first() } else { found.pop_last() };
        }
    }
    Ok(if is_descending { found.into_iter().rev().collect() } else { found.into_iter().collect() })
}

fn amount(number: &Value) -> usize {
    number.int().max(0).try_into().unwrap_or(usize::MAX)
}

pub fn table_position(_: &mut dyn Host, key: &Value) -> Fallible {
    Ok(Value::from_bytes([vec![key::END], key::encode(key)].concat()))
}

/// Gives up to `limit` rows. If it `looks_ahead` and finds more, it also gives the last one's position.
pub fn rows_read(
    host: &mut dyn Host,
    table: &Value,
    parts: &Value,
    descends: &Value,
    limit: &Value,
    looks_ahead: &Value,
) -> Fallible {
    let (store, table) = open(host, table)?;
    let limit = amount(limit);
    let wanted = limit.saturating_add(looks_ahead.truth().into());
    let (rows, last) = match Part::all_of(parts)?.as_slice() {
        // One query gives a table's keys with their values.
        [part @ Part { entries: None, .. }] => {
            let range = part.range(descends.truth(), wanted);
            let mut rows = range.map_or(Ok(Vec::new()), |range| store.range(table, &range))?;
            let has_more = rows.len() > limit;
            rows.truncate(limit);
            let last = rows.last().filter(|_| has_more).map(|(key, _)| part.position_of(key));
            (list_of_rows(rows)?, last)
        }
        parts => {
            let mut found = positions(store, table, parts, descends.truth(), wanted)?;
            let has_more = found.len() > limit;
            found.truncate(limit);
            let keys: Option<Vec<&[u8]>> = found.iter().map(|each| key::after_flat(each)).collect();
            (rows_at(store, table, &keys.ok_or_else(damaged)?)?, found.pop().filter(|_| has_more))
        }
    };
    Ok(Value::tuple([rows, Value::option(last.map(Value::from_bytes))]))
}

/// Gives the position of the last of the first `count` rows, if there are so many.
pub fn rows_position(
    host: &mut dyn Host,
    table: &Value,
    parts: &Value,
    descends: &Value,
    count: &Value,
) -> Fallible {
    let (store, table) = open(host, table)?;
    let count = amount(count);
    let position = match Part::all_of(parts)?.as_slice() {
        // With nothing to merge, the positions before it need not be kept.
        [part] => {
            let mut passed = 0;
            let mut position = None;
            if let Some(range) = part.range(descends.truth(), count) {
                store.each_key(part.entries.unwrap_or(table), &range, &mut |key| {
                    passed += 1;
                    position = (passed == count).then(|| part.position_of(key));
                })?;
            }
            position
        }
        parts => {
            let mut found = positions(store, table, parts, descends.truth(), count)?;
            if found.len() == count { found.pop() } else { None }
        }
    };
    Ok(Value::option(position.map(Value::from_bytes)))
}

pub fn rows_count(host: &mut dyn Host, table: &Value, parts: &Value) -> Fallible {
    let (store, table) = open(host, table)?;
    let count = match Part::all_of(parts)?.as_slice() {
        [part] => match part.range(false, usize::MAX) {
            Some(range) => store.count(part.entries.unwrap_or(table), &range)?,
            None => 0,
        },
        parts => positions(store, table, parts, false, usize::MAX)?.len(),
    };
    Ok(Value::from_int(count as i64))
}

pub fn table_count(host: &mut dyn Host, table: &Value) -> Fallible {
    let (store, table) = open(host, table)?;
    Ok(Value::from_int(store.count(table, &Range::under(&[]))? as i64))
}
