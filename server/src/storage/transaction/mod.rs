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

mod assumptions;
mod recall;

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use polyrpc_runtime::Range;

use super::pool::Loan;
use super::proposal::{Batch, locks_of, with_sums};
use super::reads::{Reads, Scan, joined};
use super::{
    Access, Connection, Database, KEYS_IN_A_QUERY, Keys, Locks, PAGE_BYTES, Proposal, ReadSet, Row,
    StorageError, Stored, Values,
};
use assumptions::Footing;
use recall::Recall;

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
    /// The largest value that a snapshot of SQLite will read.
    pub max_value: usize,
    loan: Option<Loan>,
    /// What the work has read, or `None` if it will never be validated.
    reads: Option<Reads>,
    held: Option<Locks>,
    /// Rows that the snapshot need not be asked for.
    known: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    footing: Footing,
    recall: Option<Recall>,
}

impl Transaction {
    pub(super) fn new(database: Database, patience: Duration) -> Transaction {
        Transaction {
            database,
            patience,
            max_value: usize::MAX,
            loan: None,
            reads: None,
            held: None,
            known: Vec::new(),
            footing: Footing::Snapshot,
            recall: None,
        }
    }

    fn connection(&mut self) -> Stored<&mut dyn Connection> {
        self.recall.as_ref().map_or(Ok(()), Recall::allow_query)?;
        if self.footing != Footing::Snapshot {
            self.begin_late(&[])?;
        }
        let loan =
            self.loan.as_mut().ok_or_else(|| StorageError("no transaction is open".to_owned()))?;
        Ok(&mut *loan.connection)
    }

    fn forget_snapshot(&mut self) {
        self.held = None;
        self.known.clear();
        self.footing = Footing::Snapshot;
    }

    fn forget_all(&mut self) {
        self.reads = None;
        self.recall = None;
        self.forget_snapshot();
    }

    /// Ends the open transaction, if there is one, and begins another.
    fn begin<T>(&mut self, mut begin: impl FnMut(&mut dyn Connection) -> Stored<T>) -> Stored<T> {
        self.forget_snapshot();
        let pool = &self.database.pool;
        let mut loan = match self.loan.take() {
            Some(mut loan) => {
                loan.connection.roll_back()?;
                loan
            }
            None => pool.borrow(self.patience)?,
        };
        loan.connection.set_max_value(self.max_value);
        let begun = match begin(&mut *loan.connection) {
            // The database hung up while the connection was idle, and so probably on the other idle
            // ones too.
            Err(_) if loan.connection.is_closed() => {
                drop(loan);
                pool.close_idle();
                loan = pool.borrow(self.patience)?;
                begin(&mut *loan.connection)?
            }
            begun => begun?,
        };
        self.loan = Some(loan);
        Ok(begun)
    }

    /// Ends the open transaction and gives its connection back. A connection that fails to end it
    /// is closed.
    fn end<T>(&mut self, end: impl FnOnce(&mut dyn Connection) -> Stored<T>) -> Stored<T> {
        self.forget_all();
        let ended = self.connection().and_then(end);
        if let Some(loan) = self.loan.take().filter(|_| ended.is_ok()) {
            loan.give_back();
        }
        ended
    }

    pub fn begin_snapshot(&mut self) -> Stored {
        self.begin_snapshot_for(&[])
    }

    /// Begins a snapshot, and fetches with it some rows that are about to be read.
    pub fn begin_snapshot_for(&mut self, keys: &[&[u8]]) -> Stored {
        self.reads = None;
        let values = self.begin(|connection| connection.begin_snapshot(keys))?;
        self.known.extend(keys.iter().map(|key| key.to_vec()).zip(values));
        Ok(())
    }

    pub fn lock(&mut self, locks: Locks) -> Stored {
        self.lock_and_get(locks, &[]).map(drop)
    }

    fn lock_and_get(&mut self, mut locks: Locks, keys: &[&[u8]]) -> Stored<Values> {
        let values = self.begin(|connection| connection.begin_locked(&mut locks, keys))?;
        self.held = Some(locks);
        Ok(values)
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
        if self.loan.is_some() {
            return self.end(|connection| connection.roll_back());
        }
        self.forget_all();
        Ok(())
    }

    pub fn commit(&mut self, writes: &Writes) -> Stored {
        let writes = with_sums(writes, self.connection()?)?;
        self.database.clone().with_notices([&*writes].into_iter(), |notices| {
            self.end(|connection| connection.commit(&writes, notices))
        })
    }

    pub(super) fn commit_batch(&mut self, batch: &Batch) -> Stored<Vec<bool>> {
        // Once the batch is sent, a connection that turns out closed leaves its outcome unknown.
        self.begin(|connection| connection.probe())?;
        let all_writes = batch.proposals.iter().map(|proposal| &proposal.changes.writes);
        self.database.clone().with_notices(all_writes, |notices| {
            self.end(|connection| connection.commit_batch(batch, notices))
        })
    }

    pub(super) fn send_notices(&mut self, notices: &[String]) -> Stored {
        self.lock(Locks::default())?;
        self.end(|connection| connection.commit(&Writes::new(), notices))
    }

    /// Leaves the commit to the [committers](super::Committers), if they can make it. It must also
    /// find no row under `absent`.
    pub fn propose(&mut self, changes: Changes, absent: Option<&[u8]>) -> Option<Proposal> {
        let mut reads = self.reads.take()?;
        absent.into_iter().for_each(|key| reads.note_value(key, None));
        Proposal::new(reads, changes, self.database.is_local())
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
        let reads = self.reads.take().unwrap_or_default();
        // A run after a conflict may write other rows, such as that of the next id.
        let mut needed = locks_of(&reads, changes, Access::Whole);
        if !self.held.as_ref().is_some_and(|held| held.covers(&needed)) {
            // If it has read other rows too, then so might the next.
            if self.is_locked() {
                needed.widen_to_tables();
            }
            let values = self.lock_and_get(needed, &reads.first_keys())?;
            if !reads.are_current(values, self.connection()?)? {
                return Ok(false);
            }
        }
        self.commit(&changes.writes).map(|()| true)
    }

    pub fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        let value = match self.known.iter().find(|(known, _)| known == key) {
            Some((_, value)) => value.clone(),
            None => self.get_unknown(key)?,
        };
        if let Some(reads) = &mut self.reads {
            reads.note_value(key, value.as_deref());
        }
        Ok(value)
    }

    fn get_unknown(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        if let Some(value) = self.recall.as_mut().and_then(|recall| recall.row(key)) {
            return Ok(value);
        }
        let value = match self.footing {
            Footing::Snapshot => self.connection()?.get(key)?,
            Footing::Assumption | Footing::Glance => self.get_early(key)?,
        };
        if let Some(recall) = &mut self.recall {
            recall.keep(&[key], std::slice::from_ref(&value));
        }
        Ok(value)
    }

    fn get_unknown_page(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        if let Some(values) = self.recall.as_ref().and_then(|recall| recall.page(keys)) {
            return Ok(values);
        }
        let values = match self.footing {
            Footing::Snapshot => self.connection()?.get_page(keys)?,
            Footing::Assumption | Footing::Glance => self.begin_late(keys)?,
        };
        if let Some(recall) = &mut self.recall {
            recall.keep(keys, &values);
        }
        Ok(values)
    }

    /// Gives the values of the first keys, and of at least one if there are any.
    pub fn get_page(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        let keys = &keys[..keys.len().min(KEYS_IN_A_QUERY)];
        let values = if keys.is_empty() { Values::new() } else { self.get_unknown_page(keys)? };
        if let Some(reads) = &mut self.reads {
            keys.iter()
                .zip(&values)
                .for_each(|(key, value)| reads.note_value(key, value.as_deref()));
        }
        Ok(values)
    }

    /// Tells of each key whether it has a value.
    pub fn are_stored(&mut self, keys: &[&[u8]]) -> Stored<Vec<bool>> {
        let mut found = Vec::new();
        while found.len() < keys.len() {
            found.extend(self.get_page(&keys[found.len()..])?.iter().map(Option::is_some));
        }
        Ok(found)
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
        let keys = self.recall_or(|recall| &mut recall.keys, &page, |from| from.keys(&page))?;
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
        let rows = self.recall_or(|recall| &mut recall.pages, &page, |from| from.range(&page))?;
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
        let writes = with_sums(writes, self.connection()?)?;
        self.connection()?.write(&writes)
    }

    /// Removes a range without waiting for the commit, so the caller must hold a lock.
    pub fn remove_now(&mut self, from: &[u8], to: &[u8]) -> Stored {
        self.connection()?.remove_range(from, to)
    }
}
