//! An ordered map from bytes to bytes, in SQLite or PostgreSQL, with serialisable transactions on
//! top.

mod committers;
mod footprint;
mod glances;
pub(crate) mod keys;
mod locks;
mod pool;
mod postgres;
mod proposal;
mod reads;
mod sqlite;
mod transaction;
mod watchers;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::Duration;

use polyrpc_runtime::{Fault, Range};

pub(crate) use committers::Committers;
pub(crate) use footprint::{Changed, ReadSet};
pub(crate) use locks::{Access, Locks};
pub(crate) use proposal::Proposal;
pub(crate) use transaction::{Changes, Transaction, Writes};
pub(crate) use watchers::{Moment, Watch, Watchers};

use crate::{Options, system};
use glances::Glances;
use pool::Pool;
use proposal::Batch;

#[derive(Debug)]
pub(crate) struct StorageError(pub String);

impl StorageError {
    fn timed_out(awaited: &str) -> StorageError {
        StorageError(format!("--database-timeout ran out in the wait for {awaited}"))
    }
}

impl fmt::Display for StorageError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the database failed: {}", self.0)
    }
}

impl From<StorageError> for Fault {
    fn from(error: StorageError) -> Fault {
        Fault::other(error.to_string())
    }
}

pub(crate) type Stored<T = ()> = Result<T, StorageError>;
pub(crate) type Row = (Vec<u8>, Vec<u8>);
/// What is stored under each of some keys.
pub(crate) type Values = Vec<Option<Vec<u8>>>;

/// Many keys in one allocation, each after its length in two bytes, big-endian.
#[derive(Clone, Default)]
pub(crate) struct Keys(pub Vec<u8>);

impl Keys {
    pub fn push(&mut self, key: &[u8]) {
        self.0.extend((key.len() as u16).to_be_bytes());
        self.0.extend_from_slice(key);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = self.0.as_slice();
        std::iter::from_fn(move || {
            let length = u16::from_be_bytes(*rest.split_off(..2)?.first_chunk()?);
            rest.split_off(..usize::from(length))
        })
    }
}

const PAGE_BYTES: usize = 1 << 20;
const KEYS_IN_A_QUERY: usize = 256;

/// How long [`Notices::wait_briefly`] may take.
const BRIEFLY: Duration = Duration::from_millis(50);

/// Work that no call waits for, and whose size nothing bounds, gets this many times
/// `--database-timeout`.
const PATIENCE_OF_BULK_WORK: u32 = 30;

/// The bounds on what [`Database::check_writes`] stores once a commit has failed.
const PROBE_BYTES: std::ops::RangeInclusive<usize> = (64 << 10)..=(4 << 20);

/// A connection to either kind of database. Dropping it rolls back whatever it has begun.
///
/// A transaction begins with its first reads and ends with its writes, so that each takes one round trip.
/// Those reads give a page, as [`Connection::get_page`] does.
trait Connection: Send {
    /// Sets the limit of each wait, for a lock or for an answer.
    fn set_patience(&mut self, patience: Duration);

    /// Has a snapshot fail rather than read a larger value, if this thread would do the reading.
    fn set_max_value(&mut self, _bytes: usize) {}

    /// Whether the database has been found to have hung up.
    fn is_closed(&self) -> bool;

    /// Fails if the database has hung up, as far as that can be told without waiting.
    fn probe(&mut self) -> Stored {
        Ok(())
    }

    /// Begins a transaction that only reads, and sees one moment while others go on writing.
    fn begin_snapshot(&mut self, keys: &[&[u8]]) -> Stored<Values>;

    /// Reads a page at one moment, and leaves no transaction open. It may stop at any large value.
    fn glance(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        let values = self.begin_snapshot(keys)?;
        self.roll_back().map(|()| values)
    }

    /// Waits for the locks. What they cover is then up to date, and stays so.
    /// It may take more than it is asked for, and then says so in `locks`.
    fn begin_locked(&mut self, locks: &mut Locks, keys: &[&[u8]]) -> Stored<Values>;

    fn has_table(&mut self) -> Stored<bool>;

    /// Makes the table if it is not there, and readies the transaction for work of any size.
    fn create_table(&mut self) -> Stored;

    fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>>;

    /// Reads the values of the first keys. It stops early, after the one that brings them to
    /// [`PAGE_BYTES`].
    fn get_page(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        page_of(keys.iter().map(|key| self.get(key)))
    }

    fn keys(&mut self, range: &Range) -> Stored<Keys>;

    /// Counts the keys of a range, whatever its limit.
    fn count(&mut self, range: &Range) -> Stored<usize>;

    /// Reads the rows of a range. It stops early, after the row that brings the values to
    /// [`PAGE_BYTES`].
    fn range(&mut self, range: &Range) -> Stored<Vec<Row>>;

    /// Each key between the two, highest first, with the length of its value.
    fn lengths(&mut self, from: &[u8], to: &[u8]) -> Stored<Vec<(Vec<u8>, usize)>>;

    fn write(&mut self, writes: &Writes) -> Stored;

    fn remove_range(&mut self, from: &[u8], to: &[u8]) -> Stored;

    fn roll_back(&mut self) -> Stored;

    /// Writes and commits. Every listening process then gets the notices, and none before. A notice
    /// has only hex digits, spaces and a colon.
    fn commit(&mut self, writes: &Writes, notices: &[String]) -> Stored;

    /// Commits, as one transaction, each proposal whose reads are current. Says which those were.
    fn commit_batch(&mut self, batch: &Batch, notices: &[String]) -> Stored<Vec<bool>>;

    fn listen(self: Box<Self>) -> Stored<Box<dyn Notices>>;
}

fn page_of<E>(values: impl Iterator<Item = Result<Option<Vec<u8>>, E>>) -> Result<Values, E> {
    let (mut page, mut bytes) = (Values::new(), 0);
    for value in values {
        let value = value?;
        bytes += value.as_ref().map_or(0, Vec::len);
        page.push(value);
        if bytes >= PAGE_BYTES {
            break;
        }
    }
    Ok(page)
}

/// A connection that gets the notices of the commits made after it began.
trait Notices {
    /// Gives the new notices, after a short wait. It fails if any have been missed.
    fn wait_briefly(&mut self) -> Stored<Vec<String>>;
}

enum Engine {
    Sqlite(sqlite::File),
    Postgres(Box<postgres::Cluster>),
}

enum NoConnection {
    /// The database has as many as it allows.
    Crowded(StorageError),
    Failed(StorageError),
}

impl From<StorageError> for NoConnection {
    fn from(error: StorageError) -> NoConnection {
        NoConnection::Failed(error)
    }
}

impl Engine {
    fn connect(&self, patience: Duration) -> Result<Box<dyn Connection>, NoConnection> {
        Ok(match self {
            Engine::Sqlite(file) => Box::new(file.connect(patience)?),
            Engine::Postgres(cluster) => Box::new(cluster.connect(patience)?),
        })
    }
}

/// Whether `--database` names PostgreSQL, and not a file.
fn is_postgres(options: &Options) -> Stored<bool> {
    match options.database.split_once("://") {
        None => Ok(false),
        Some(("postgres" | "postgresql", _)) => Ok(true),
        Some((scheme, _)) => Err(StorageError(format!(
            "{scheme}:// is not supported: give a file's path, or a postgres:// URL"
        ))),
    }
}

/// Copies a SQLite database, which may be in use, to a new file.
pub(crate) fn back_up(options: &Options, copy: &Path) -> Result<(), Fault> {
    if is_postgres(options)? {
        return Err(Fault::other(
            "`backup` copies a SQLite file: for PostgreSQL, use `pg_dump --table polyrpc`",
        ));
    }
    sqlite::back_up(Path::new(&options.database), copy, options.database_timeout)
        .map_err(|error| Fault::other(error.0))
}

/// An open database. Its clones share their connections.
#[derive(Clone)]
pub(crate) struct Database {
    pool: Arc<Pool>,
    glances: Arc<Glances>,
    /// The limit of each wait, from `--database-timeout`.
    patience: Duration,
    pub watchers: Arc<Watchers>,
    /// The random number that begins this process's notices. The listener skips those, since this
    /// process's watchers are told directly. It changes after a commit whose outcome is unknown.
    signature: Arc<AtomicU64>,
    /// The size of the largest commit that has failed since writing was last checked, or 0.
    failed_bytes: Arc<AtomicUsize>,
    /// Whether a commit may have happened without its notices.
    is_notice_owed: Arc<AtomicBool>,
}

impl Database {
    pub fn open(options: &Options) -> Stored<Database> {
        let engine = if is_postgres(options)? {
            Engine::Postgres(Box::new(postgres::Cluster::new(options)?))
        } else {
            let Options { database, database_timeout, is_scratch, .. } = options;
            Engine::Sqlite(sqlite::File::open(database, *database_timeout, *is_scratch)?)
        };
        Ok(Database::on(engine, options.database_timeout))
    }

    /// Opens the database for a command that only reads, and so must not make a file.
    pub fn open_if_there(options: &Options) -> Stored<Option<Database>> {
        if !is_postgres(options)? && !Path::new(&options.database).exists() {
            return Ok(None);
        }
        let database = Database::open(options)?;
        let has_table = database.transaction().has_table()?;
        Ok(has_table.then_some(database))
    }

    /// Opens a SQLite file that will be thrown away.
    pub fn open_scratch(path: &Path, patience: Duration) -> Stored<Database> {
        let file = sqlite::File::open(&path.to_string_lossy(), patience, true)?;
        Ok(Database::on(Engine::Sqlite(file), patience))
    }

    fn on(engine: Engine, patience: Duration) -> Database {
        Database {
            pool: Pool::new(engine),
            glances: Arc::default(),
            patience,
            watchers: Arc::default(),
            signature: Arc::new(u64::from_le_bytes(system::random()).into()),
            failed_bytes: Arc::default(),
            is_notice_owed: Arc::default(),
        }
    }

    /// Whether the database is in this process, so that a read waits for no network.
    pub fn is_local(&self) -> bool {
        matches!(self.pool.engine, Engine::Sqlite(_))
    }

    pub fn transaction(&self) -> Transaction {
        self.transaction_within(self.patience)
    }

    /// Makes a transaction for a start, which may have to wait out another server's migration.
    pub fn patient_transaction(&self) -> Transaction {
        self.transaction_within(self.patience * PATIENCE_OF_BULK_WORK)
    }

    /// Makes a transaction that waits at most `patience` for any one thing.
    pub fn transaction_within(&self, patience: Duration) -> Transaction {
        Transaction::new(self.clone(), patience)
    }

    /// Stores a row and removes it. A full disk may still have room for a small one, so after a
    /// commit has failed, the row is as large as that was.
    pub fn check_writes(&self, transaction: &mut Transaction) -> Stored {
        let failed_bytes = self.failed_bytes.load(Ordering::Relaxed);
        let length = match failed_bytes {
            0 => 1,
            bytes => bytes.clamp(*PROBE_BYTES.start(), *PROBE_BYTES.end()),
        };
        // Random, or PostgreSQL would compress it.
        let mut filling = vec![0; length];
        system::fill_randomly(&mut filling);
        for value in [Some(filling), None] {
            transaction.lock(Locks::default())?;
            transaction.commit(&Writes::from([(keys::PROBE.to_vec(), value)]))?;
        }
        // A larger commit may have failed meanwhile, and the next check must still know of that.
        _ = self.failed_bytes.compare_exchange(
            failed_bytes,
            0,
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        Ok(())
    }

    /// Runs a commit with the notices of its writes, and then tells this process's watchers.
    fn with_notices<'w, T>(
        &self,
        all_writes: impl Iterator<Item = &'w Writes> + Clone,
        commit: impl FnOnce(&[String]) -> Stored<T>,
    ) -> Stored<T> {
        let changes: Vec<Changed> = all_writes.clone().filter_map(Changed::by).collect();
        let committed = commit(&Changed::to_notices(&changes, &signed(&self.signature)));
        if committed.is_err() {
            self.failed_bytes.fetch_max(all_writes.map(size_of_writes).sum(), Ordering::Relaxed);
        }
        if committed.is_err() && !changes.is_empty() {
            // The commit may still happen, and then the listener must not skip its notices.
            self.signature.fetch_add(1, Ordering::SeqCst);
            self.is_notice_owed.store(!self.is_local(), Ordering::SeqCst);
        }
        // Even after an error, since it may be only the answer that was lost.
        changes.into_iter().for_each(|changed| self.watchers.announce(changed));
        committed
    }

    /// PostgreSQL's notices follow their commit, so a connection can be lost between the two. The
    /// other processes are then told that anything may have changed.
    pub fn send_owed_notice(&self) -> Stored {
        if !self.is_notice_owed.swap(false, Ordering::SeqCst) {
            return Ok(());
        }
        let notices = Changed::to_notices(&[Changed::everything()], &signed(&self.signature));
        let sent = self.transaction().send_notices(&notices);
        sent.inspect_err(|_| self.is_notice_owed.store(true, Ordering::SeqCst))
    }

    pub fn listen(&self) -> Stored<Listener<'_>> {
        let notices = self.pool.take_spare(self.patience)?.listen()?;
        Ok(Listener { notices, signature: &self.signature })
    }

    pub fn close_idle_connections(&self) {
        self.pool.close_long_idle();
    }

    /// Closes every connection, which leaves a SQLite database whole in its one file. Call it after
    /// the last transaction.
    pub fn close(&self) {
        self.pool.close_idle();
        if let Engine::Sqlite(file) = &self.pool.engine {
            file.close();
        }
    }
}

/// Hears what other processes commit.
pub(crate) struct Listener<'a> {
    notices: Box<dyn Notices>,
    signature: &'a AtomicU64,
}

impl Listener<'_> {
    pub fn wait_briefly(&mut self) -> Stored<Vec<Changed>> {
        let read = |notice: &String| match notice.split_once(':') {
            Some((signature, changed)) => {
                let is_ours = signature == signed(self.signature);
                (!is_ours).then(|| Changed::from_notice(changed))
            }
            None => Some(Changed::everything()),
        };
        Ok(self.notices.wait_briefly()?.iter().filter_map(read).collect())
    }
}

fn size_of_writes(writes: &Writes) -> usize {
    writes.iter().map(|(key, value)| key.len() + value.as_ref().map_or(0, Vec::len)).sum()
}

/// A signature as a notice spells it.
fn signed(signature: &AtomicU64) -> String {
    format!("{:x}", signature.load(Ordering::SeqCst))
}
