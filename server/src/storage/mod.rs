//! An ordered map from bytes to bytes, in SQLite or PostgreSQL, with serialisable transactions on top.

mod footprint;
mod groups;
pub(crate) mod keys;
mod locks;
mod postgres;
mod sqlite;
mod transaction;
mod watchers;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use polyrpc_runtime::{Fault, Range};

pub(crate) use footprint::{Changed, ReadSet};
pub(crate) use locks::Locks;
pub(crate) use transaction::{Changes, Transaction, Writes};
pub(crate) use watchers::{Moment, Watch, Watchers};

use crate::{Options, system};

#[derive(Debug)]
pub(crate) struct StorageError(pub String);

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

const PAGE_BYTES: usize = 1 << 20;

/// How long [`Notices::wait_briefly`] may take.
const BRIEFLY: Duration = Duration::from_millis(50);

/// Dropping one rolls back whatever it has begun.
trait Connection: Send {
    /// For reading only, at one moment, while others go on writing.
    fn begin_snapshot(&mut self) -> Stored;

    /// Waits for the locks. What they cover is then up to date, and stays so.
    /// It may take more than it is asked for, and then says so in `locks`.
    fn begin_locked(&mut self, locks: &mut Locks) -> Stored;

    fn create_table(&mut self) -> Stored;

    fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>>;

    /// Stops early, after the row that brings the values to [`PAGE_BYTES`].
    fn range(&mut self, range: &Range) -> Stored<Vec<Row>>;

    fn write(&mut self, writes: &Writes) -> Stored;

    fn remove_range(&mut self, from: &[u8], to: &[u8]) -> Stored;

    fn end(&mut self, commit: bool) -> Stored;

    /// Every process that listens gets the notice if the commit succeeds, and not before. It has only hex
    /// digits, spaces and a colon.
    fn commit_with_notice(&mut self, notice: &str) -> Stored;
}

/// A connection that gets the notices of the commits made after it began.
trait Notices {
    /// It is an error to have missed any.
    fn wait_briefly(&mut self) -> Stored<Vec<String>>;
}

enum Engine {
    Sqlite(sqlite::File),
    Postgres(Box<postgres::Cluster>),
}

pub(crate) struct Database {
    engine: Engine,
    pub watchers: Arc<Watchers>,
    /// Begins this process's notices. Its own watchers are told directly.
    signature: String,
}

impl Database {
    pub fn open(options: &Options) -> Stored<Database> {
        let engine = match options.database.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                Engine::Postgres(Box::new(postgres::Cluster::new(options)?))
            }
            Some((scheme, _)) => {
                return Err(StorageError(format!(
                    "{scheme}:// is not supported: give a file's path, or a postgres:// URL"
                )));
            }
            None => Engine::Sqlite(sqlite::File::open(options)?),
        };
        Ok(Database { engine, watchers: Arc::default(), signature: hex::encode(system::random::<8>()) })
    }

    pub fn connect(&self) -> Stored<Transaction> {
        let connection: Box<dyn Connection> = match &self.engine {
            Engine::Sqlite(file) => Box::new(file.connect()?),
            Engine::Postgres(cluster) => Box::new(cluster.connect()?),
        };
        Ok(Transaction::new(connection, self.watchers.clone(), self.signature.clone()))
    }

    pub fn listen(&self) -> Stored<Listener<'_>> {
        let notices: Box<dyn Notices> = match &self.engine {
            Engine::Sqlite(file) => Box::new(file.connect()?.listen()?),
            Engine::Postgres(cluster) => Box::new(cluster.connect()?.listen()?),
        };
        Ok(Listener { notices, signature: &self.signature })
    }
}

/// Hears what other processes commit.
pub(crate) struct Listener<'a> {
    notices: Box<dyn Notices>,
    signature: &'a str,
}

impl Listener<'_> {
    pub fn wait_briefly(&mut self) -> Stored<Vec<Changed>> {
        let read = |notice: &String| match notice.split_once(':') {
            Some((signature, changed)) => {
                (signature != self.signature).then(|| Changed::from_notice(changed))
            }
            None => Some(Changed::everything()),
        };
        Ok(self.notices.wait_briefly()?.iter().filter_map(read).collect())
    }
}
