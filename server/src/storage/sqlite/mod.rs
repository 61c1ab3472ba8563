//! SQLite, in write-ahead mode. It has one lock for all writers.
//!
//! It cannot tell one process of another's commit, so the latest notices are kept in a table, which
//! a listener watches the end of.

mod backup;
mod groups;
mod log;

use std::fs::OpenOptions;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use polyrpc_runtime::Range;
use rusqlite::limits::Limit;
use rusqlite::{ErrorCode, OpenFlags, OptionalExtension, params};

pub(super) use backup::back_up;

use super::proposal::{Batch, with_sums};
use super::{
    BRIEFLY, Connection, Keys, Locks, Notices, PAGE_BYTES, Row, StorageError, Stored, Values,
    Writes,
};
use groups::{Turn, Writers};
use log::Log;

const NOTICES_KEPT: i64 = 1024;

impl From<rusqlite::Error> for StorageError {
    fn from(error: rusqlite::Error) -> StorageError {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy) => StorageError::timed_out("a lock"),
            _ => StorageError(error.to_string()),
        }
    }
}

pub(crate) struct File {
    path: PathBuf,
    is_scratch: bool,
    writers: Arc<Writers>,
}

/// Sets how long the connection waits for another process's lock.
fn set_busy_time(database: &rusqlite::Connection, time: Duration) -> Stored {
    Ok(database.busy_timeout(time.min(Duration::from_millis(i32::MAX as u64)))?)
}

/// Opens a file that only its owner can read, since a database holds the key.
fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true);
    options
}

fn connect(path: &Path, patience: Duration) -> Stored<rusqlite::Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let database = rusqlite::Connection::open_with_flags(path, flags)?;
    set_busy_time(&database, patience)?;
    // Each write empties the other connections' caches, so large ones would only take memory.
    database.execute_batch("PRAGMA cache_size = -1024; PRAGMA fullfsync = ON")?;
    Ok(database)
}

impl File {
    pub fn open(name: &str, patience: Duration, is_scratch: bool) -> Stored<File> {
        let about_file = |problem: String| StorageError(format!("cannot open {name}: {problem}"));
        // An absolute path is never one of SQLite's special names, whose data would not be kept.
        let path = std::path::absolute(name).map_err(|error| about_file(error.to_string()))?;
        private_file().create(true).open(&path).map_err(|error| about_file(error.to_string()))?;
        let real_path =
            std::fs::canonicalize(&path).map_err(|error| about_file(error.to_string()))?;
        let writer = connect(&path, patience).and_then(|writer| {
            writer.execute_batch("PRAGMA journal_mode = WAL; PRAGMA temp_store = MEMORY")?;
            writer.pragma_update(None, "journal_size_limit", log::USUAL_BYTES as i64)?;
            Ok(writer)
        });
        // The writers that wait out a pause must still have time for their turns.
        let log = Log::of(&real_path, patience / 4);
        let writers = Writers::new(writer.map_err(|error| about_file(error.0))?, log);
        Ok(File { path, is_scratch, writers })
    }

    pub(super) fn connect(&self, patience: Duration) -> Stored<Sqlite> {
        let reader = connect(&self.path, patience)?;
        let writers = self.writers.clone();
        Ok(Sqlite { reader, turn: None, writers, patience, is_scratch: self.is_scratch })
    }

    pub(super) fn close(&self) {
        self.writers.close();
    }
}

pub(super) struct Sqlite {
    reader: rusqlite::Connection,
    turn: Option<Turn>,
    writers: Arc<Writers>,
    patience: Duration,
    is_scratch: bool,
}

impl Sqlite {
    fn database(&self) -> &rusqlite::Connection {
        self.turn.as_ref().map_or(&self.reader, Turn::database)
    }

    fn execute(&self, sql: &str, parameters: impl rusqlite::Params) -> Stored {
        self.database().prepare_cached(sql)?.execute(parameters)?;
        Ok(())
    }
}

/// Polls the end of the table of notices.
struct Tail {
    connection: Sqlite,
    /// The id of the last notice that was read.
    last: i64,
}

impl Notices for Tail {
    fn wait_briefly(&mut self) -> Stored<Vec<String>> {
        std::thread::sleep(BRIEFLY);
        let sql = "SELECT id, notice FROM polyrpc_notices WHERE id > ? ORDER BY id";
        let mut query = self.connection.database().prepare_cached(sql)?;
        let mut notices = Vec::new();
        for row in query.query_map([self.last], |row| Ok((row.get::<_, i64>(0)?, row.get(1)?)))? {
            let (id, notice) = row?;
            self.last += 1;
            if id != self.last {
                return Err(StorageError("some notices are gone".to_owned()));
            }
            notices.push(notice);
        }
        Ok(notices)
    }
}

impl Connection for Sqlite {
    fn set_patience(&mut self, patience: Duration) {
        if std::mem::replace(&mut self.patience, patience) != patience {
            // It fails only on a connection that is closed.
            _ = set_busy_time(&self.reader, patience);
        }
    }

    fn set_max_value(&mut self, bytes: usize) {
        // It fails only for a negative limit.
        _ = self.reader.set_limit(Limit::SQLITE_LIMIT_LENGTH, bytes.try_into().unwrap_or(i32::MAX));
    }

    fn is_closed(&self) -> bool {
        false
    }

    fn begin_snapshot(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        self.execute("BEGIN", [])?;
        self.get_page(keys)
    }

    fn begin_locked(&mut self, locks: &mut Locks, keys: &[&[u8]]) -> Stored<Values> {
        locks.is_total = true;
        let level = if self.is_scratch {
            "OFF"
        } else if locks.is_durable {
            "FULL"
        } else {
            "NORMAL"
        };
        self.turn = Some(self.writers.wait_for_turn(level, self.patience)?);
        self.get_page(keys)
    }

    fn has_table(&mut self) -> Stored<bool> {
        Ok(self.database().table_exists(None, "polyrpc")?)
    }

    fn create_table(&mut self) -> Stored {
        Ok(self.database().execute_batch(
            "CREATE TABLE IF NOT EXISTS polyrpc \
                (key BLOB PRIMARY KEY NOT NULL, value BLOB NOT NULL);
             CREATE TABLE IF NOT EXISTS polyrpc_notices \
                (id INTEGER PRIMARY KEY, notice TEXT NOT NULL)",
        )?)
    }

    fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        Ok(self
            .database()
            .prepare_cached("SELECT value FROM polyrpc WHERE key = ?")?
            .query_row([key], |row| row.get(0))
            .optional()?)
    }

    fn keys(&mut self, range: &Range) -> Stored<Keys> {
        let sql = if range.is_descending {
            "SELECT key FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key DESC"
        } else {
            "SELECT key FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key"
        };
        let mut query = self.database().prepare_cached(sql)?;
        let mut rows = query.query(params![range.from, range.to])?;
        let mut keys = Keys::default();
        for _ in 0..range.limit {
            let Some(row) = rows.next()? else { break };
            keys.push(row.get_ref(0)?.as_blob().map_err(rusqlite::Error::from)?);
        }
        Ok(keys)
    }

    fn count(&mut self, range: &Range) -> Stored<usize> {
        let sql = "SELECT count(*) FROM polyrpc WHERE key >= ? AND key < ?";
        let mut query = self.database().prepare_cached(sql)?;
        Ok(query.query_row([&range.from, &range.to], |row| row.get::<_, i64>(0))? as usize)
    }

    fn range(&mut self, range: &Range) -> Stored<Vec<Row>> {
        let sql = if range.is_descending {
            "SELECT key, value FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key DESC"
        } else {
            "SELECT key, value FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key"
        };
        let mut query = self.database().prepare_cached(sql)?;
        let rows =
            query.query_map(params![range.from, range.to], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let mut page = Vec::new();
        let mut bytes = 0;
        for row in rows.take(range.limit) {
            let row: Row = row?;
            bytes += row.1.len();
            page.push(row);
            if bytes >= PAGE_BYTES {
                break;
            }
        }
        Ok(page)
    }

    fn lengths(&mut self, from: &[u8], to: &[u8]) -> Stored<Vec<(Vec<u8>, usize)>> {
        let sql =
            "SELECT key, length(value) FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key DESC";
        let mut query = self.database().prepare_cached(sql)?;
        let rows =
            query.query_map([from, to], |row| Ok((row.get(0)?, row.get::<_, u32>(1)? as usize)))?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    fn write(&mut self, writes: &Writes) -> Stored {
        let upsert =
            "INSERT INTO polyrpc VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value";
        let mut put = self.database().prepare_cached(upsert)?;
        writes.iter().try_for_each(|(key, value)| match value {
            Some(value) => Ok(put.execute([key, value]).map(drop)?),
            None => self.execute("DELETE FROM polyrpc WHERE key = ?", [key]),
        })
    }

    fn remove_range(&mut self, from: &[u8], to: &[u8]) -> Stored {
        self.execute("DELETE FROM polyrpc WHERE key >= ? AND key < ?", [from, to])
    }

    fn roll_back(&mut self) -> Stored {
        match self.turn.take() {
            Some(mut turn) => turn.end(false),
            None => self.execute("ROLLBACK", []),
        }
    }

    fn commit(&mut self, writes: &Writes, notices: &[String]) -> Stored {
        self.write(writes)?;
        for notice in notices {
            self.execute("INSERT INTO polyrpc_notices (notice) VALUES (?)", [notice])?;
            let id = self.database().last_insert_rowid();
            // Now and then, so that most commits write one page of this table.
            if id % (NOTICES_KEPT / 4) == 0 {
                self.execute("DELETE FROM polyrpc_notices WHERE id <= ?", [id - NOTICES_KEPT])?;
            }
        }
        self.turn.take().expect("a commit holds the lock").end(true)
    }

    fn commit_batch(&mut self, batch: &Batch, notices: &[String]) -> Stored<Vec<bool>> {
        self.begin_locked(&mut batch.locks.clone(), &[])?;
        let mut committed = Vec::new();
        for proposal in &batch.proposals {
            let values = self.get_page(&proposal.reads.first_keys())?;
            let is_current = proposal.reads.are_current(values, self)?;
            if is_current {
                let writes = with_sums(&proposal.changes.writes, self)?;
                self.write(&writes)?;
            }
            committed.push(is_current);
        }
        self.commit(&Writes::new(), notices).map(|()| committed)
    }

    fn listen(self: Box<Self>) -> Stored<Box<dyn Notices>> {
        let sql = "SELECT coalesce(max(id), 0) FROM polyrpc_notices";
        let last = self.database().query_row(sql, [], |row| row.get(0))?;
        Ok(Box::new(Tail { connection: *self, last }))
    }
}
