//! Group commit for SQLite: the writers that are waiting at one time share a transaction, and so one flush.
//!
//! The process has one connection for writing. Each writer takes it in turn, works inside a savepoint, and passes
//! it on with the transaction still open if another is waiting. The last one commits for all. None returns
//! before that, and no reader sees their work before it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::Connection;

use super::{StorageError, Stored};

/// A group takes no new member after this, so that its first does not wait for ever.
const LONGEST_GROUP: Duration = Duration::from_millis(5);

pub(super) struct Writers {
    /// Empty while a writer has its turn.
    idle: Mutex<Option<Shared>>,
    freed: Condvar,
    waiting: AtomicUsize,
}

struct Shared {
    database: Connection,
    synchronous: &'static str,
    group: Option<Group>,
}

struct Group {
    began: Instant,
    outcome: Arc<OnceLock<Result<(), String>>>,
}

/// Dropping it undoes its own work.
pub(super) struct Turn {
    writers: Arc<Writers>,
    shared: Option<Shared>,
}

impl Writers {
    pub fn new(database: Connection) -> Arc<Writers> {
        let idle = Mutex::new(Some(Shared { database, synchronous: "", group: None }));
        Arc::new(Writers { idle, freed: Condvar::new(), waiting: AtomicUsize::new(0) })
    }

    /// `synchronous` is SQLite's name for how sure the commit must be.
    pub fn wait_for_turn(self: &Arc<Self>, synchronous: &'static str) -> Stored<Turn> {
        self.waiting.fetch_add(1, Ordering::SeqCst);
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let shared =
            self.freed.wait_while(idle, |idle| idle.is_none()).unwrap_or_else(PoisonError::into_inner).take();
        self.waiting.fetch_sub(1, Ordering::SeqCst);
        let mut turn = Turn { writers: self.clone(), shared };
        turn.shared.iter_mut().try_for_each(|shared| shared.join(synchronous))?;
        Ok(turn)
    }
}

impl Shared {
    fn execute(&self, sql: &str) -> Stored {
        self.database.prepare_cached(sql)?.execute([])?;
        Ok(())
    }

    fn join(&mut self, synchronous: &'static str) -> Stored {
        let is_enough =
            self.synchronous == synchronous || (self.group.is_some() && self.synchronous == "FULL");
        if !is_enough {
            self.close_group(Ok(()));
            self.database.pragma_update(None, "synchronous", synchronous)?;
            self.synchronous = synchronous;
        }
        if self.group.is_none() {
            self.execute("BEGIN IMMEDIATE")?;
            self.group = Some(Group { began: Instant::now(), outcome: Arc::default() });
        }
        self.execute("SAVEPOINT member")
    }

    fn close_group(&mut self, so_far: Stored) {
        let Some(group) = self.group.take() else { return };
        let outcome = so_far.and_then(|()| self.execute("COMMIT"));
        if !self.database.is_autocommit() {
            _ = self.execute("ROLLBACK");
        }
        _ = group.outcome.set(outcome.map_err(|error| error.0));
    }
}

impl Turn {
    pub fn database(&self) -> &Connection {
        &self.shared.as_ref().expect("a turn has the connection until it ends").database
    }

    /// Even without `commit` it waits for the group, since what it has read may be the others' work.
    pub fn end(&mut self, commit: bool) -> Stored {
        let Some(mut shared) = self.shared.take() else { return Ok(()) };
        let outcome = shared.group.as_ref().map(|group| group.outcome.clone());
        // These fail if an error has made SQLite give up the whole transaction.
        let undone = if commit { Ok(()) } else { shared.execute("ROLLBACK TO member") };
        let left = undone.and_then(|()| shared.execute("RELEASE member"));
        let is_open = shared.group.as_ref().is_some_and(|group| group.began.elapsed() < LONGEST_GROUP);
        if left.is_err() || !is_open || self.writers.waiting.load(Ordering::SeqCst) == 0 {
            shared.close_group(left);
        }
        *self.writers.idle.lock().unwrap_or_else(PoisonError::into_inner) = Some(shared);
        self.writers.freed.notify_one();
        outcome.map_or(Ok(()), |outcome| outcome.wait().clone().map_err(StorageError))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        _ = self.end(false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_keeps_the_work_of_just_those_who_commit() {
        let database = Connection::open_in_memory().unwrap();
        database.execute_batch("CREATE TABLE numbers (n)").unwrap();
        let writers = Writers::new(database);
        let first = writers.wait_for_turn("FULL").unwrap();
        std::thread::scope(|scope| {
            for (number, writers) in (0..12).zip(std::iter::repeat(&writers)) {
                scope.spawn(move || {
                    let mut turn = writers.wait_for_turn(["FULL", "NORMAL"][number as usize % 2]).unwrap();
                    turn.database().execute("INSERT INTO numbers VALUES (?)", [1 << number]).unwrap();
                    match number % 3 {
                        0 => drop(turn),
                        way => turn.end(way == 1).unwrap(),
                    }
                });
            }
            while writers.waiting.load(Ordering::SeqCst) < 12 {
                std::thread::yield_now();
            }
            drop(first);
        });
        let turn = writers.wait_for_turn("FULL").unwrap();
        let sum: i64 = turn.database().query_row("SELECT sum(n) FROM numbers", [], |row| row.get(0)).unwrap();
        assert_eq!(sum, 0b0100_1001_0010);
    }
}
