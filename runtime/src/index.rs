//! Indexes, which are tables that a program cannot name.
//!
//! An index has an *entry* for each key of each row. The entry has no value, and its own key is the
//! index's key, [flattened](key::encode_flat), then `END`, then the row's key. An index of articles
//! by `(tag, year)` has these for article 7:
//!
//! ```text
//! "rust" 2024 END 7
//! "wasm" 2024 END 7
//! ```
//!
//! So an index is stored, locked, undone and watched as any table is. A search is an index by words,
//! whose entries have some counts after the row's key, and which also keeps two totals.

use std::collections::BTreeSet;

use crate::primitives::{Fallible, list_of_rows, store, table_id};
use crate::value::ill_typed;
use crate::{Cause, Handle, Host, Range, Store, Value, key};

/// The keys of a search's totals: how many rows have a word, and how many words they have.
pub const ROW_TOTAL: &[u8] = &[key::PAST_ALL[0], 0];
pub const WORD_TOTAL: &[u8] = &[key::PAST_ALL[0], 1];

pub const COUNT_BYTES: usize = 8;

/// What a write must know of an index. `Table.rl` has it as a tuple, with the function that gives
/// a row's keys in the last place.
#[derive(Clone, Copy)]
pub struct Indexer<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub entries: u128,
    pub keys_of: &'a Value,
}

/// `Index.rl` and `Search.rl` number these from 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Plain,
    Unique,
    /// Each key ends with [`COUNT_BYTES`], of which the last four are the number of words in its row.
    Search,
}

impl<'a> Indexer<'a> {
    pub fn of(tuple: &'a Value) -> Result<Indexer<'a>, Cause> {
        let [name, kind, entries, keys_of] = tuple.fields() else { ill_typed() };
        let kind = [Kind::Plain, Kind::Unique, Kind::Search][kind.int() as usize];
        Ok(Indexer { name: name.text(), kind, entries: table_id(entries)?, keys_of })
    }

    /// Compares the lists of keys that a row had and has.
    pub fn change(self, old: &'a Value, new: &'a Value) -> Result<Change<'a>, Cause> {
        let [old, new] = [old, new].map(|keys| keys.items().map(Value::bytes).collect());
        let change = Change { indexer: self, old, new };
        if change.new.iter().any(|key| key.len() > key::MAX_BYTES) {
            return Err(Cause::KeyTooLong);
        }
        Ok(change)
    }
}

/// What one write does to one index.
pub struct Change<'a> {
    indexer: Indexer<'a>,
    old: BTreeSet<&'a [u8]>,
    new: BTreeSet<&'a [u8]>,
}

impl Change<'_> {
    fn clashes(&self, store: &mut dyn Store) -> Result<bool, Cause> {
        let mut is_taken = false;
        for key in self.new.difference(&self.old).filter(|_| self.indexer.kind == Kind::Unique) {
            let holders = Range { limit: 1, ..Range::under(&[key, &[key::END][..]].concat()) };
            store.each_key(self.indexer.entries, &holders, &mut |_| is_taken = true)?;
        }
        Ok(is_taken)
    }

    /// Writes only the entries that differ, so that a query of the others is not woken.
    pub fn apply(&self, store: &mut dyn Store, row_key: &[u8]) -> Result<(), Cause> {
        let entries = self.indexer.entries;
        let removed = self.old.difference(&self.new).map(|key| (key, None));
        let added = self.new.difference(&self.old).map(|key| (key, Some(Value::UNIT)));
        for (key, value) in removed.chain(added) {
            let counts = if self.indexer.kind == Kind::Search { COUNT_BYTES } else { 0 };
            let (key, counts) = key.split_at(key.len() - counts);
            store.put(entries, &[key, &[key::END], row_key, counts].concat(), value)?;
        }
        if self.indexer.kind != Kind::Search {
            return Ok(());
        }
        let [old, new] = [&self.old, &self.new].map(|keys| {
            let words = keys.first().and_then(|key| key.last_chunk());
            words.map_or(0, |words| i64::from(u32::from_be_bytes(*words)))
        });
        let amounts = [(ROW_TOTAL, new.signum() - old.signum()), (WORD_TOTAL, new - old)];
        for (total, amount) in amounts.into_iter().filter(|(_, amount)| *amount != 0) {
            store.add(entries, total, amount)?;
        }
        Ok(())
    }
}

pub fn damaged() -> Cause {
    Cause::Other("an index does not agree with its table".to_owned())
}

/// The store, and a table's name in it.
pub fn open<'h>(host: &'h mut dyn Host, table: &Value) -> Result<(&'h mut dyn Store, u128), Cause> {
    Ok((store(host)?, table_id(table)?))
}

/// Lists the rows that some entries lead to.
pub fn rows_at(store: &mut dyn Store, table: u128, keys: &[&[u8]]) -> Fallible {
    let values = store.get_many(table, keys)?;
    let rows = keys.iter().zip(values).map(|(key, value)| Some((key.to_vec(), value?)));
    list_of_rows(rows.collect::<Option<_>>().ok_or_else(damaged)?)
}

// The primitives.

pub fn index_key(_: &mut dyn Host, key: &Value) -> Fallible {
    let mut bytes = Vec::new();
    key::encode_flat(key, &mut bytes);
    Ok(Value::from_bytes(bytes))
}

/// Gives the table of the new index's entries.
pub fn index_declare(
    host: &mut dyn Host,
    table: &Value,
    name: &Value,
    kind: &Value,
    keys_of: &Value,
) -> Fallible {
    let (store, table) = open(host, table)?;
    let entries = Value::handle(Handle::Table(store.new_table()?));
    let indexer = Value::tuple([name, kind, &entries, keys_of].map(Value::clone));
    store.indexers().push((table, indexer));
    Ok(entries)
}

/// `_indexers` is an empty list, there only to give the operation a type.
pub fn table_indexers(host: &mut dyn Host, table: &Value, _indexers: &Value) -> Fallible {
    let (store, table) = open(host, table)?;
    let indexers = store.indexers().iter().filter(|(indexed, _)| *indexed == table);
    Ok(Value::list(indexers.map(|(_, indexer)| indexer.clone())))
}

/// Puts or removes a row, with its entries. Each change is an indexer, the old keys and the new.
/// If a unique index clashes, this writes nothing, and gives that index's name.
pub fn table_reindex(
    host: &mut dyn Host,
    table: &Value,
    key: &Value,
    row: &Value,
    changes: &Value,
) -> Fallible {
    let (store, table) = open(host, table)?;
    let row = row.fields().first().cloned();
    let key = match key::encode_for_row(key) {
        Err(_) if row.is_none() => return Ok(Value::option(None)),
        key => key?,
    };
    let changes =
        changes.items().map(|each| Indexer::of(each.part(0))?.change(each.part(1), each.part(2)));
    let changes: Vec<Change<'_>> = changes.collect::<Result<_, _>>()?;
    for change in &changes {
        if change.clashes(store)? {
            return Ok(Value::option(Some(Value::string(change.indexer.name))));
        }
    }
    changes.iter().try_for_each(|change| change.apply(store, &key))?;
    store.put(table, &key, row).map(|()| Value::option(None))
}

/// Fails, if it is given the name of an index.
pub fn refuse_clash(_: &mut dyn Host, index: &Value) -> Fallible {
    let [name] = index.fields() else { return Ok(Value::UNIT) };
    Err(Cause::Other(format!("another row has this key in the unique index `{}`", name.text())))
}
