//! Group commit for SQLite: the writers that are waiting at one time share a transaction, and so
//! one flush.
//!
//! The process has one connection for writing. Each writer takes it in turn, works inside a
//! savepoint, and passes it on with the transaction still open if another is waiting. The last one
//! commits for all. None returns before that, and no reader sees their work before it.
//!
//! ```text
//! A: BEGIN IMMEDIATE; writes                           B is waiting, so A passes it on
//! B: SAVEPOINT; writes; ROLLBACK TO; RELEASE           B's work alone is undone
//! C: SAVEPOINT; writes; RELEASE; COMMIT                nobody is waiting: all three return
//! ```
//!
//! The first member needs no savepoint, which would keep in memory every page that it changes.
//!
//! A member does see the work of the members before it, which is lost if the commit fails.
//!
//! A later member can be slow, since a call may run again during its turn. An earlier one then
//! stops waiting and fails, though its work may yet be committed, as when a PostgreSQL commit gets
//! no answer. Its receipt tells the repeated message which it was.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::Connection;

use super::log::Log;
use super::set_busy_time;
use crate::storage::{StorageError, Stored};

/// A group takes no new member after this, so that its first does not wait for ever.
const LONGEST_GROUP: Duration = Duration::from_millis(5);

pub(super) struct Writers {
    queue: Mutex<Queue>,
    freed: Condvar,
}

struct Queue {
    /// The connection, or `None` while a writer has its turn.
    idle: Option<Shared>,
    waiting: usize,
}

struct Shared {
    database: Connection,
    log: Log,
    synchronous: &'static str,
    group: Option<Group>,
}

struct Group {
    began: Instant,
    members: usize,
    outcome: Arc<Outcome>,
}

/// How a group's commit went, once it has.
#[derive(Default)]
struct Outcome {
    result: Mutex<Option<Result<(), String>>>,
    known: Condvar,
}

impl Outcome {
    fn set(&self, result: Stored) {
        *self.result.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(result.map_err(|error| error.0));
        self.known.notify_all();
    }

    fn wait(&self, patience: Duration) -> Stored {
        let result = self.result.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.known.wait_timeout_while(result, patience, |result| result.is_none());
        let (result, _) = waited.unwrap_or_else(PoisonError::into_inner);
        result.clone().ok_or_else(|| StorageError::timed_out("a commit"))?.map_err(StorageError)
    }
}

/// One writer's hold on the connection. Dropping it undoes that writer's work, and no other's.
pub(super) struct Turn {
    writers: Arc<Writers>,
    shared: Option<Shared>,
    /// The limit of the wait for the group's commit.
    patience: Duration,
}

impl Writers {
    pub fn new(database: Connection, log: Log) -> Arc<Writers> {
        let idle = Some(Shared { database, log, synchronous: "", group: None });
        Arc::new(Writers { queue: Mutex::new(Queue { idle, waiting: 0 }), freed: Condvar::new() })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the connection, and joins or begins a group. `synchronous` is SQLite's name for
    /// how sure the commit must be. `patience` covers the waits for this process's other writers
    /// and for other processes together.
    pub fn wait_for_turn(
        self: &Arc<Self>,
        synchronous: &'static str,
        patience: Duration,
    ) -> Stored<Turn> {
        let began = Instant::now();
        let mut queue = self.queue();
        queue.waiting += 1;
        let waited = self.freed.wait_timeout_while(queue, patience, |queue| queue.idle.is_none());
        let (mut queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
        queue.waiting -= 1;
        // Even a writer whose time is up takes a free connection, since an open group may count on
        // it to commit.
        let shared = queue.idle.take();
        drop(queue);
        let mut turn = Turn { writers: self.clone(), shared, patience };
        let shared = turn.shared.as_mut().ok_or_else(|| StorageError::timed_out("a lock"))?;
        shared.join(synchronous, patience.saturating_sub(began.elapsed()))?;
        Ok(turn)
    }

    /// Hands the connection to the next writer, and ends the group unless that one can join it.
    fn pass_on(&self, mut shared: Shared, so_far: Stored) {
        let is_open =
            shared.group.as_ref().is_some_and(|group| group.began.elapsed() < LONGEST_GROUP);
        let mut queue = self.queue();
        if so_far.is_err() || !is_open || queue.waiting == 0 {
            drop(queue);
            shared.close_group(so_far);
            shared.log.keep_short(&shared.database);
            queue = self.queue();
        }
        queue.idle = Some(shared);
        drop(queue);
        self.freed.notify_one();
    }

    /// Closes the connection, unless a writer still has it or a group is open.
    pub fn close(&self) {
        self.queue().idle.take_if(|shared| shared.group.is_none());
    }
}

impl Shared {
    fn execute(&self, sql: &str) -> Stored {
        self.database.prepare_cached(sql)?.execute([])?;
        Ok(())
    }

    fn join(&mut self, synchronous: &'static str, patience: Duration) -> Stored {
        // SQLite cannot change `synchronous` inside a transaction, so a group that is not sure
        // enough for this writer must end first.
        let is_enough =
            self.synchronous == synchronous || (self.group.is_some() && self.synchronous == "FULL");
        if !is_enough {
            self.close_group(Ok(()));
            self.database.pragma_update(None, "synchronous", synchronous)?;
            self.synchronous = synchronous;
        }
        if let Some(group) = &mut self.group {
            group.members += 1;
            return self.execute("SAVEPOINT member");
        }
        set_busy_time(&self.database, patience)?;
        self.execute("BEGIN IMMEDIATE")?;
        self.group = Some(Group { began: Instant::now(), members: 1, outcome: Arc::default() });
        Ok(())
    }

    /// Ends the latest member's part. This fails if an error has made SQLite give up the whole
    /// transaction.
    fn leave(&mut self, commit: bool) -> Stored {
        match (self.group.as_ref().map(|group| group.members), commit) {
            (None, _) => Ok(()),
            (Some(1), true) if self.database.is_autocommit() => {
                Err(StorageError("the transaction was given up".to_owned()))
            }
            (Some(1), true) => Ok(()),
            (Some(1), false) => {
                self.group = None;
                if self.database.is_autocommit() { Ok(()) } else { self.execute("ROLLBACK") }
            }
            (_, true) => self.execute("RELEASE member"),
            (_, false) => {
                self.execute("ROLLBACK TO member").and_then(|()| self.execute("RELEASE member"))
            }
        }
    }

    fn close_group(&mut self, so_far: Stored) {
        let Some(group) = self.group.take() else { return };
        let outcome = so_far.and_then(|()| self.execute("COMMIT"));
        if !self.database.is_autocommit() {
            _ = self.execute("ROLLBACK");
        }
        group.outcome.set(outcome);
    }
}

impl Turn {
    pub fn database(&self) -> &Connection {
        &self.shared.as_ref().expect("a turn has the connection until it ends").database
    }

    /// Ends the turn, and waits for the group's commit. It waits even without `commit`, since what
    /// this writer has read may be the others' work.
    pub fn end(&mut self, commit: bool) -> Stored {
        let Some(mut shared) = self.shared.take() else { return Ok(()) };
        let left = shared.leave(commit);
        let outcome = shared.group.as_ref().map(|group| group.outcome.clone());
        self.writers.pass_on(shared, left);
        outcome.map_or(Ok(()), |outcome| outcome.wait(self.patience))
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

    const PATIENCE: Duration = Duration::from_secs(60);

    fn writers() -> Arc<Writers> {
        let database = Connection::open_in_memory().unwrap();
        database.execute_batch("CREATE TABLE numbers (n)").unwrap();
        Writers::new(database, Log::of("absent".as_ref(), PATIENCE))
    }

    #[test]
    fn a_member_stops_waiting_for_a_slow_one_after_it() {
        let writers = writers();
        let mut first = writers.wait_for_turn("FULL", Duration::from_millis(10)).unwrap();
        std::thread::scope(|scope| {
            let slow = scope.spawn(|| writers.wait_for_turn("FULL", PATIENCE).unwrap());
            while writers.queue().waiting == 0 {
                std::thread::yield_now();
            }
            // The group is still open, however slow this machine is.
            first.shared.as_mut().unwrap().group.as_mut().unwrap().began += PATIENCE;
            assert_eq!(first.end(true).unwrap_err().0, StorageError::timed_out("a commit").0);
            slow.join().unwrap().end(true).unwrap();
        });
    }

    #[test]
    fn a_group_keeps_the_work_of_just_those_who_commit() {
        let writers = writers();
        let first = writers.wait_for_turn("FULL", PATIENCE).unwrap();
        std::thread::scope(|scope| {
            for (number, writers) in (0..12).zip(std::iter::repeat(&writers)) {
                scope.spawn(move || {
                    let mut turn = writers
                        .wait_for_turn(["FULL", "NORMAL"][number as usize % 2], PATIENCE)
                        .unwrap();
                    turn.database()
                        .execute("INSERT INTO numbers VALUES (?)", [1 << number])
                        .unwrap();
                    match number % 3 {
                        0 => drop(turn),
                        way => turn.end(way == 1).unwrap(),
                    }
                });
            }
            while writers.queue().waiting < 12 {
                std::thread::yield_now();
            }
            drop(first);
        });
        let turn = writers.wait_for_turn("FULL", PATIENCE).unwrap();
        let sum: i64 =
            turn.database().query_row("SELECT sum(n) FROM numbers", [], |row| row.get(0)).unwrap();
        assert_eq!(sum, 0b0100_1001_0010);
    }
}
