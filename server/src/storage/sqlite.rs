//! SQLite, in write-ahead mode. It has one lock for all writers.
//!
//! It cannot tell one process of another's commit, so the latest notices are kept in a table, which a
//! listener watches the end of.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use polyrpc_runtime::Range;
use rusqlite::{OpenFlags, OptionalExtension, params};

use super::{BRIEFLY, Connection, Locks, Notices, PAGE_BYTES, Row, StorageError, Stored, Writes};
use crate::Options;

/// How long to wait for another process's lock.
const BUSY_TIME: Duration = Duration::from_secs(30);

const NOTICES_KEPT: i64 = 1024;

impl From<rusqlite::Error> for StorageError {
    fn from(error: rusqlite::Error) -> StorageError {
        StorageError(error.to_string())
    }
}

pub(crate) struct File {
    path: PathBuf,
    is_scratch: bool,
    turn: Arc<Turn>,
}

/// SQLite's own waiting is a loop of sleeps. This process's writers queue here instead.
#[derive(Default)]
struct Turn {
    is_taken: Mutex<bool>,
    freed: Condvar,
}

struct HeldTurn(Arc<Turn>);

impl HeldTurn {
    fn wait_for(turn: &Arc<Turn>) -> HeldTurn {
        let is_taken = turn.is_taken.lock().unwrap_or_else(PoisonError::into_inner);
        *turn.freed.wait_while(is_taken, |is_taken| *is_taken).unwrap_or_else(PoisonError::into_inner) = true;
        HeldTurn(turn.clone())
    }
}

impl Drop for HeldTurn {
    fn drop(&mut self) {
        *self.0.is_taken.lock().unwrap_or_else(PoisonError::into_inner) = false;
        self.0.freed.notify_one();
    }
}

impl File {
    pub fn open(options: &Options) -> Stored<File> {
        let about_file =
            |problem: String| StorageError(format!("cannot open {}: {problem}", options.database));
        // An absolute path is never one of SQLite's special names, whose data would not be kept.
        let path = std::path::absolute(&options.database).map_err(|error| about_file(error.to_string()))?;
        let mut new_file = std::fs::OpenOptions::new();
        // It will hold the key.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut new_file, 0o600);
        new_file.append(true).create(true).open(&path).map_err(|error| about_file(error.to_string()))?;
        let file = File { path, is_scratch: options.is_scratch, turn: Arc::default() };
        let to_write_ahead =
            |connection: Sqlite| Ok(connection.database.pragma_update(None, "journal_mode", "WAL")?);
        file.connect().and_then(to_write_ahead).map_err(|error| about_file(error.0))?;
        Ok(file)
    }

    pub(super) fn connect(&self) -> Stored<Sqlite> {
        let database = rusqlite::Connection::open_with_flags(
            &self.path,
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        database.busy_timeout(BUSY_TIME)?;
        // Each write empties the other connections' caches, so large ones would only take memory.
        database.execute_batch(
            "PRAGMA cache_size = -256; PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 67108864",
        )?;
        Ok(Sqlite { database, held_turn: None, turn: self.turn.clone(), is_scratch: self.is_scratch })
    }
}

pub(super) struct Sqlite {
    /// First, so that it rolls back before the turn is given up.
    database: rusqlite::Connection,
    held_turn: Option<HeldTurn>,
    turn: Arc<Turn>,
    is_scratch: bool,
}

impl Sqlite {
    fn execute(&self, sql: &str, parameters: impl rusqlite::Params) -> Stored {
        self.database.prepare_cached(sql)?.execute(parameters)?;
        Ok(())
    }

    pub fn listen(self) -> Stored<impl Notices> {
        let last =
            self.database
                .query_row("SELECT coalesce(max(id), 0) FROM polyrpc_notices", [], |row| row.get(0))?;
        Ok(Tail { connection: self, last })
    }
}

struct Tail {
    connection: Sqlite,
    /// The id of the last notice that was read.
    last: i64,
}

impl Notices for Tail {
    fn wait_briefly(&mut self) -> Stored<Vec<String>> {
        std::thread::sleep(BRIEFLY);
        let sql = "SELECT id, notice FROM polyrpc_notices WHERE id > ? ORDER BY id";
        let mut query = self.connection.database.prepare_cached(sql)?;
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
    fn begin_snapshot(&mut self) -> Stored {
        self.execute("BEGIN", [])
    }

    fn begin_locked(&mut self, locks: &mut Locks) -> Stored {
        locks.is_total = true;
        let level = if self.is_scratch {
            "OFF"
        } else if locks.is_durable {
            "FULL"
        } else {
            "NORMAL"
        };
        self.database.pragma_update(None, "synchronous", level)?;
        self.held_turn = Some(HeldTurn::wait_for(&self.turn));
        self.execute("BEGIN IMMEDIATE", [])
    }

    fn create_table(&mut self) -> Stored {
        Ok(self.database.execute_batch(
            "CREATE TABLE IF NOT EXISTS polyrpc (key BLOB PRIMARY KEY NOT NULL, value BLOB NOT NULL);
             CREATE TABLE IF NOT EXISTS polyrpc_notices (id INTEGER PRIMARY KEY, notice TEXT NOT NULL)",
        )?)
    }

    fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        Ok(self
            .database
            .prepare_cached("SELECT value FROM polyrpc WHERE key = ?")?
            .query_row([key], |row| row.get(0))
            .optional()?)
    }

    fn range(&mut self, range: &Range) -> Stored<Vec<Row>> {
        let mut query = self.database.prepare_cached(match range.is_descending {
            true => "SELECT key, value FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key DESC",
            false => "SELECT key, value FROM polyrpc WHERE key >= ? AND key < ? ORDER BY key",
        })?;
        let rows = query.query_map(params![range.from, range.to], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let (mut page, mut bytes) = (Vec::new(), 0);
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

    fn write(&mut self, writes: &Writes) -> Stored {
        writes.iter().try_for_each(|(key, value)| match value {
            Some(value) => self.execute(
                "INSERT INTO polyrpc VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value",
                [key, value],
            ),
            None => self.execute("DELETE FROM polyrpc WHERE key = ?", [key]),
        })
    }

    fn remove_range(&mut self, from: &[u8], to: &[u8]) -> Stored {
        self.execute("DELETE FROM polyrpc WHERE key >= ? AND key < ?", [from, to])
    }

    fn end(&mut self, commit: bool) -> Stored {
        self.execute(if commit { "COMMIT" } else { "ROLLBACK" }, [])?;
        self.held_turn = None;
        Ok(())
    }

    fn commit_with_notice(&mut self, notice: &str) -> Stored {
        self.execute("INSERT INTO polyrpc_notices (notice) VALUES (?)", [notice])?;
        let id = self.database.last_insert_rowid();
        // Now and then, so that most commits write one page of this table.
        if id % (NOTICES_KEPT / 4) == 0 {
            self.execute("DELETE FROM polyrpc_notices WHERE id <= ?", [id - NOTICES_KEPT])?;
        }
        self.end(true)
    }
}
