//! Optimistic transactions.
//!
//! Work reads from a snapshot and holds no lock, so a call that loops blocks nobody. Its writes
//! wait in memory. To commit, it locks what it touched and reads that again: if nothing has
//! changed, it might as well have run at this moment, which makes the commits a serial order.
//!
//! For example, two calls each add 1 to a counter that holds 5:
//!
//! ```text
//! A reads 5                          B reads 5
//! A locks, reads 5 again, writes 6
//!                                    B locks, reads 6, and so has a conflict
//!                                    B runs again, still holding its locks, and writes 7
//! ```

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::Ordering;
use std::time::Duration;

use polyrpc_runtime::Range;
use polyrpc_runtime::wire::{Item, Reader, Writer};

use super::pool::Loan;
use super::reads::{Reads, Scan, joined};
use super::{
    Changed, Connection, Database, KEYS_IN_A_QUERY, Keys, Locks, PAGE_BYTES, ReadSet, Row,
    StorageError, Stored, keys, signed,
};

/// The new value of each key, where `None` removes the key.
pub(crate) type Writes = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

#[derive(Default)]
pub(crate) struct Changes {
    pub writes: Writes,
    /// Keys that no other work can know of, and so need no lock.
    pub uncontended: HashSet<Vec<u8>>,
    /// Whether the writes must reach the disk before the commit returns.
    pub is_durable: bool,
}

const PAGE_ROWS: usize = 1000;
const PAGE_KEYS: usize = 16_000;

fn is_full(page: &Range, rows: &[Row]) -> bool {
    rows.len() == page.limit
        || rows.iter().map(|(_, value)| value.len()).sum::<usize>() >= PAGE_BYTES
}

fn number_in(value: &Option<Vec<u8>>) -> i64 {
    match value.as_deref().map(|bytes| Reader::new(bytes).item()) {
        Some(Ok(Item::Int(number))) => number,
        _ => 0,
    }
}

/// Moves the front of a range past a key.
fn pass(range: &mut Range, key: &[u8]) {
    if range.is_descending {
        range.to = key.to_vec();
    } else {
        range.from = [key, &[0]].concat();
    }
}

/// One transaction after another, and what the present one has read. It has a connection only while
/// one is open.
pub(crate) struct Transaction {
    database: Database,
    patience: Duration,
    loan: Option<Loan>,
    /// What the work has read, or `None` if it will never be validated.
    reads: Option<Reads>,
    held: Option<Locks>,
}

impl Transaction {
    pub(super) fn new(database: Database, patience: Duration) -> Transaction {
        Transaction { database, patience, loan: None, reads: None, held: None }
    }

    fn connection(&mut self) -> Stored<&mut dyn Connection> {
        let loan =
            self.loan.as_mut().ok_or_else(|| StorageError("no transaction is open".to_owned()))?;
        Ok(&mut *loan.connection)
    }

    /// Ends the open transaction, if there is one, and begins another.
    fn begin(&mut self, mut begin: impl FnMut(&mut dyn Connection) -> Stored) -> Stored {
        let pool = &self.database.pool;
        let mut loan = match self.loan.take() {
            Some(mut loan) => {
                loan.connection.end(false)?;
                loan
            }
            None => pool.borrow(self.patience)?,
        };
        match begin(&mut *loan.connection) {
            // The database hung up while the connection was idle, and so probably on the other idle
            // ones too.
            Err(_) if loan.connection.is_closed() => {
                drop(loan);
                pool.close_idle();
                loan = pool.borrow(self.patience)?;
                begin(&mut *loan.connection)?;
            }
            begun => begun?,
        }
        self.loan = Some(loan);
        Ok(())
    }

    /// Ends the open transaction and gives its connection back. A connection that fails to end it
    /// is closed.
    fn end(&mut self, end: impl FnOnce(&mut dyn Connection) -> Stored) -> Stored {
        self.reads = None;
        self.held = None;
        let Some(mut loan) = self.loan.take() else { return Ok(()) };
        end(&mut *loan.connection)?;
        loan.give_back();
        Ok(())
    }

    pub fn begin_snapshot(&mut self) -> Stored {
        self.reads = None;
        self.held = None;
        self.begin(|connection| connection.begin_snapshot())
    }

    pub fn lock(&mut self, mut locks: Locks) -> Stored {
        self.held = None;
        self.begin(|connection| connection.begin_locked(&mut locks))?;
        self.held = Some(locks);
        Ok(())
    }

    pub(super) fn has_table(&mut self) -> Stored<bool> {
        self.begin_snapshot()?;
        let has_table = self.connection()?.has_table()?;
        self.roll_back().map(|()| has_table)
    }

    /// Takes the total lock, in a database that may be new.
    pub fn lock_for_deploy(&mut self) -> Stored {
        self.lock(Locks::TOTAL)?;
        self.connection()?.create_table()
    }

    pub fn roll_back(&mut self) -> Stored {
        self.end(|connection| connection.end(false))
    }

    pub fn commit(&mut self, writes: &Writes) -> Stored {
        let committed = self.with_sums(writes).and_then(|writes| {
            self.connection()?.write(&writes)?;
            self.commit_written(&writes)
        });
        if committed.is_err() {
            let bytes = writes
                .iter()
                .map(|(key, value)| key.len() + value.as_ref().map_or(0, Vec::len))
                .sum();
            self.database.failed_bytes.fetch_max(bytes, Ordering::Relaxed);
        }
        committed
    }

    /// Turns each [addition](keys::addition) into a write of the sum. They sort first.
    fn with_sums<'w>(&mut self, writes: &'w Writes) -> Stored<Cow<'w, Writes>> {
        let mut summed = Cow::Borrowed(writes);
        for (addition, amount) in writes {
            let Some(key) = keys::added_to(addition) else { break };
            let mut sum = Writer::default();
            sum.item(&Item::Int(number_in(&self.connection()?.get(key)?) + number_in(amount)));
            summed.to_mut().remove(addition);
            summed.to_mut().insert(key.to_vec(), Some(sum.finish()));
        }
        Ok(summed)
    }

    fn commit_written(&mut self, writes: &Writes) -> Stored {
        let Some(changed) = Changed::by(writes) else {
            return self.end(|connection| connection.end(true));
        };
        let notice = format!("{}:{}", signed(&self.database.signature), changed.to_notice());
        let committed = self.end(|connection| connection.commit_with_notice(&notice));
        if committed.is_err() {
            // The commit may still happen, and then the listener must not skip its notice.
            self.database.signature.fetch_add(1, Ordering::SeqCst);
        }
        // Even after an error, since it may be only the answer that was lost.
        self.database.watchers.announce(changed);
        committed
    }

    /// Begins a new list of reads.
    pub fn record_reads(&mut self) {
        self.reads = Some(Reads::default());
    }

    pub fn read_set(&self) -> ReadSet {
        self.reads.as_ref().map(Reads::read_set).unwrap_or_default()
    }

    pub fn is_locked(&self) -> bool {
        self.held.is_some()
    }

    pub fn keep_reads(&mut self, is_kept: impl Fn(&[u8]) -> bool) {
        if let Some(reads) = &mut self.reads {
            reads.retain(is_kept);
        }
    }

    /// Commits, or gives false if something that was read has changed. In that case the locks stay
    /// held, so the work can run again, and has no second conflict unless it needs other locks.
    pub fn try_commit(&mut self, changes: &Changes) -> Stored<bool> {
        let Changes { writes, uncontended, is_durable } = changes;
        let reads = self.reads.take().unwrap_or_default();
        let mut needed = Locks { is_durable: *is_durable, ..Locks::default() };
        reads.keys().for_each(|key| needed.add(key, false));
        // Of two leases on one reference, either will do.
        for key in writes.keys() {
            if key[0] != keys::LEASES && !uncontended.contains(key) {
                needed.add(keys::added_to(key).unwrap_or(key), true);
            }
        }
        if !self.held.as_ref().is_some_and(|held| held.covers(&needed)) {
            self.lock(needed)?;
            if !reads.are_current(self.connection()?)? {
                return Ok(false);
            }
        }
        self.commit(writes).map(|()| true)
    }

    pub fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        let value = self.connection()?.get(key)?;
        if let Some(reads) = &mut self.reads {
            reads.note_value(key, value.as_deref());
        }
        Ok(value)
    }

    pub fn get_many(&mut self, keys: &[&[u8]]) -> Stored<Vec<Option<Vec<u8>>>> {
        let mut values = Vec::new();
        for some in keys.chunks(KEYS_IN_A_QUERY) {
            values.extend(self.connection()?.get_many(some)?);
        }
        if let Some(reads) = &mut self.reads {
            keys.iter()
                .zip(&values)
                .for_each(|(key, value)| reads.note_value(key, value.as_deref()));
        }
        Ok(values)
    }

    pub fn count(&mut self, range: &Range) -> Stored<usize> {
        let count = self.connection()?.count(range)?;
        if let Some(reads) = &mut self.reads {
            reads.note_range(Scan::Count, range.clone(), None, &count.to_le_bytes());
        }
        Ok(count)
    }

    /// Takes up to `wanted` keys off the front of `range`, whose limit is 0 once it has no more.
    pub fn next_keys(&mut self, range: &mut Range, wanted: usize) -> Stored<Keys> {
        let page = Range { limit: wanted.min(PAGE_KEYS), ..range.clone() };
        let keys = self.connection()?.keys(&page)?;
        let ended_at = keys.iter().nth(page.limit - 1);
        match ended_at {
            Some(last) => pass(range, last),
            None => range.limit = 0,
        }
        if let Some(reads) = &mut self.reads {
            reads.note_range(Scan::Keys, page, ended_at, &keys.0);
        }
        Ok(keys)
    }

    /// Takes the next rows off the front of `range`. There are none at its end.
    pub fn next_page(&mut self, range: &mut Range) -> Stored<Vec<Row>> {
        if range.limit == 0 {
            return Ok(Vec::new());
        }
        let page = Range { limit: range.limit.min(PAGE_ROWS), ..range.clone() };
        let rows = self.connection()?.range(&page)?;
        let ended_at = rows.last().filter(|_| is_full(&page, &rows)).map(|(last, _)| &last[..]);
        range.limit = ended_at.map_or(0, |_| range.limit - rows.len());
        if let Some(last) = ended_at {
            pass(range, last);
        }
        if let Some(reads) = &mut self.reads {
            reads.note_range(Scan::Rows, page, ended_at, &joined(&rows));
        }
        Ok(rows)
    }

    pub fn scan(&mut self, mut range: Range, mut visit: impl FnMut(Row) -> Stored) -> Stored {
        while range.limit > 0 {
            self.next_page(&mut range)?.into_iter().try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// Each key in the range, highest first, with the length of its value. It does not count as a
    /// read.
    pub fn lengths(&mut self, range: &Range) -> Stored<Vec<(Vec<u8>, usize)>> {
        self.connection()?.lengths(&range.from, &range.to)
    }

    /// Writes to the database without waiting for the commit, so the caller must hold a lock.
    pub fn write_now(&mut self, writes: &Writes) -> Stored {
        let writes = self.with_sums(writes)?;
        self.connection()?.write(&writes)
    }

    /// Removes a range without waiting for the commit, so the caller must hold a lock.
    pub fn remove_now(&mut self, from: &[u8], to: &[u8]) -> Stored {
        self.connection()?.remove_range(from, to)
    }
}
