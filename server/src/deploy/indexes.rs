//! Builds and drops [indexes](polyrpc_runtime::index), in the transaction of a start.

use polyrpc_interface::Index;
use polyrpc_runtime::index::{Indexer, Kind};
use polyrpc_runtime::{Fault, Start, Value, key, show, tag};

use super::catalog::StoredIndex;
use super::sorter::Sorter;
use super::{Deploy, Plan, Progress, Starter};
use crate::state::damaged;
use crate::storage::keys;
use crate::system;

/// Counts the changes to PolyRPC that give some row other keys, such as a new way to find words.
const RULES: u32 = 2;
const ENTRIES_IN_A_BATCH: usize = 60_000;

/// All that an index's entries depend on, besides the rows. Case and words follow Unicode's tables.
pub(super) fn recipe(Index { table, meaning }: &Index) -> String {
    format!("{table} {meaning} {RULES} {:?}", char::UNICODE_VERSION)
}

impl Deploy<'_> {
    pub(super) fn drop_indexes(&mut self, plan: &Plan<'_>) -> Result<(), Fault> {
        for name in &plan.stale_indexes {
            let stale = self.catalog.indexes.remove(name).ok_or_else(damaged)?;
            self.clear(stale.entries)?;
            self.control.generation += 1;
        }
        Ok(())
    }

    /// Removes all that a table has, but for its counter.
    pub fn clear(&mut self, table: u128) -> Result<(), Fault> {
        let all = keys::rows_and_totals(table);
        Ok(self.starter.heap().transaction.remove_now(&all.from, &all.to)?)
    }

    /// Evaluates an index's declaration, and builds the index if the database does not have it.
    pub(super) fn open_index(
        &mut self,
        name: &str,
        index: &Index,
        position: usize,
    ) -> Result<Value, Fault> {
        let stored = self.catalog.indexes.get(name).map(|stored| stored.entries);
        let entries = stored.unwrap_or_else(system::new_id);
        self.starter.machine.host.reserved_table = Some(entries);
        let value = self.starter.run(Start::Initialiser(position))?;
        let (table, indexer) =
            self.starter.machine.host.indexers.last().cloned().ok_or_else(damaged)?;
        let (bytes, _) = self.starter.heap().encode(&indexer).map_err(Fault::from)?;
        self.deployment.indexers.push((table, bytes));
        if stored.is_none() {
            self.build_index(table, &indexer)?;
            self.catalog
                .indexes
                .insert(name.to_owned(), StoredIndex { entries, recipe: recipe(index) });
            // A replica that does not know of the index must not write its table.
            self.control.generation += u64::from(!self.new_values.contains(&index.table));
        }
        Ok(value)
    }

    /// Builds a table's indexes again, after its rows have been replaced.
    pub fn reindex(&mut self, table: u128) -> Result<(), Fault> {
        let indexers = self.starter.machine.host.indexers.clone();
        for (_, indexer) in indexers.iter().filter(|(indexed, _)| *indexed == table) {
            self.clear(Indexer::of(indexer)?.entries)?;
            self.build_index(table, indexer)?;
        }
        Ok(())
    }

    fn build_index(&mut self, table: u128, indexer: &Value) -> Result<(), Fault> {
        let starter = &mut self.starter;
        let indexer = Indexer::of(indexer)?;
        // With no room for temporary files, the entries go straight to the database.
        let mut sorter = Sorter::new().ok();
        let no_keys = Value::list([]);
        let mut unread = keys::rows(table);
        let total = starter.heap().transaction.count(&unread)?;
        let mut progress =
            Progress::begin(format!("building the index `{}`", indexer.name), Some(total));
        while unread.limit > 0 {
            for (stored_key, bytes) in starter.heap().transaction.next_page(&mut unread)? {
                let row_key = &stored_key[keys::OWNER_BYTES..];
                let (argument, _) = starter.heap().decode(&bytes)?;
                let keys =
                    starter.run(Start::Apply { function: indexer.keys_of.clone(), argument });
                let applied = keys.and_then(|keys| {
                    Ok(indexer
                        .change(&no_keys, &keys)?
                        .apply(&mut starter.machine.host, row_key)?)
                });
                applied.inspect_err(|_| {
                    tracing::error!("`{}` cannot take the row {}", indexer.name, shown(row_key))
                })?;
                if starter.heap().change_count() >= ENTRIES_IN_A_BATCH {
                    set_aside(starter, &mut sorter)?;
                }
                progress.advance(1);
            }
        }
        set_aside(starter, &mut sorter)?;
        if let Some(sorter) = sorter {
            write_in_order(starter, sorter, progress)?;
        }
        if indexer.kind == Kind::Unique { self.refuse_duplicates(indexer) } else { Ok(()) }
    }

    /// The entries of one key lie side by side.
    fn refuse_duplicates(&mut self, indexer: Indexer<'_>) -> Result<(), Fault> {
        const NAMED: usize = 5;
        let mut previous = Vec::new();
        let mut clashes = Vec::new();
        let mut count = 0;
        let visit = |entry: &[u8]| {
            let entry = &entry[keys::OWNER_BYTES..];
            let row_key = key::after_flat(entry).unwrap_or_default();
            let index_key = &entry[..entry.len() - row_key.len()];
            if let Some(other_row) = previous.strip_prefix(index_key) {
                count += 1;
                if count <= NAMED {
                    let parts: Vec<String> =
                        key::decode_flat(index_key).iter().map(shown_value).collect();
                    clashes.push(format!(
                        "\n  the rows {} and {} have {}",
                        shown(other_row),
                        shown(row_key),
                        parts.join(", ")
                    ));
                }
            }
            previous.clear();
            previous.extend(entry);
        };
        self.starter.heap().each_key(&keys::rows(indexer.entries), || Ok(()), visit)?;
        if count == 0 {
            return Ok(());
        }
        let more =
            if count > NAMED { format!("\n  and {} more", count - NAMED) } else { String::new() };
        Err(Fault::other(format!(
            "nothing was changed, because some rows have the same key in the unique index `{}`:{}{more}",
            indexer.name,
            clashes.concat()
        )))
    }
}

fn cannot_sort(error: std::io::Error) -> Fault {
    Fault::other(format!("cannot sort an index in {}: {error}", std::env::temp_dir().display()))
}

/// Moves the entries that are in memory to the sorter, and writes a search's totals.
fn set_aside(starter: &mut Starter, sorter: &mut Option<Sorter>) -> Result<(), Fault> {
    let Some(sorter) = sorter else { return starter.write_changes() };
    let mut writes = starter.heap().take_changes()?.writes;
    let entries: Vec<Vec<u8>> = writes.split_off(&[keys::ROWS][..]).into_keys().collect();
    starter.heap().transaction.write_now(&writes)?;
    sorter.add_run(&entries).map_err(cannot_sort)
}

fn write_in_order(
    starter: &mut Starter,
    sorter: Sorter,
    mut progress: Progress,
) -> Result<(), Fault> {
    let (unit, _) = starter.heap().encode(&Value::UNIT)?;
    let mut merged = sorter.merge().map_err(cannot_sort)?;
    loop {
        let entries = merged.take(ENTRIES_IN_A_BATCH).map_err(cannot_sort)?;
        if entries.is_empty() {
            return Ok(());
        }
        let writes = entries.into_iter().map(|entry| (entry, Some(unit.clone())));
        starter.heap().transaction.write_now(&writes.collect())?;
        progress.advance(0);
    }
}

fn shown(key: &[u8]) -> String {
    key::decode(key).as_ref().map(shown_value).unwrap_or_default()
}

fn shown_value(key: &Value) -> String {
    show(key, &[(tag::FALSE, "False"), (tag::TRUE, "True")])
}
