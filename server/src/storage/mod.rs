//! An ordered map from bytes to bytes, in SQLite or PostgreSQL, with serialisable transactions on top.

pub(crate) mod keys;
mod locks;
mod postgres;
mod sqlite;
mod transaction;

use std::fmt;

use polyrpc_runtime::{Fault, Range};

pub(crate) use locks::Locks;
pub(crate) use transaction::{Changes, Transaction, Writes};

use crate::Options;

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
}

pub(crate) enum Database {
    Sqlite(sqlite::File),
    Postgres(Box<postgres::Cluster>),
}

impl Database {
    pub fn open(options: &Options) -> Stored<Database> {
        match options.database.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                Ok(Database::Postgres(Box::new(postgres::Cluster::new(options)?)))
            }
            Some((scheme, _)) => Err(StorageError(format!(
                "{scheme}:// is not supported: give a file's path, or a postgres:// URL"
            ))),
            None => sqlite::File::open(options).map(Database::Sqlite),
        }
    }

    pub fn connect(&self) -> Stored<Transaction> {
        Ok(Transaction::new(match self {
            Database::Sqlite(file) => Box::new(file.connect()?),
            Database::Postgres(cluster) => Box::new(cluster.connect()?),
        }))
    }
}
