//! The connections to the database, which a transaction borrows from its beginning to its end.
//!
//! The pool has no size of its own. It opens a connection when none is idle, and when the database
//! allows no more, transactions queue for those that there are. The usual pool crates fail or keep
//! connecting in that case.
//!
//! For example, 16 workers want a connection from a database that allows 10. The first ten each
//! open one, in turn. The eleventh is refused, and goes back to the front of the queue. It and
//! those behind it take connections as they are given back, and no new one is tried for half a
//! second.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Connection, Engine, NoConnection, StorageError, Stored};

/// A connection that has been idle for this long is closed, unless it is the last one.
const LONGEST_IDLE: Duration = Duration::from_secs(5);
/// A refused connection costs the database a process, so the next attempt waits this long.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_millis(500);

pub(super) struct Pool {
    pub engine: Engine,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The connections that nobody has. The most recently used is last, and is lent first.
    idle: Vec<Idle>,
    lent: usize,
    /// The tickets of those who wait, in the order that they will be served.
    queue: VecDeque<u64>,
    last_ticket: u64,
    /// Whether a connection is being opened. That happens one at a time, or a burst could have all
    /// its attempts refused.
    is_connecting: bool,
    refusal: Option<Refusal>,
}

struct Idle {
    connection: Box<dyn Connection>,
    since: Instant,
}

struct Refusal {
    reason: String,
    until: Instant,
}

/// A borrowed connection. Dropping it closes the connection, which rolls back whatever it has
/// begun.
pub(super) struct Loan {
    pub connection: Box<dyn Connection>,
    place: Place,
}

/// Counts as one lent connection until it is dropped.
struct Place(Arc<Pool>);

impl Drop for Place {
    fn drop(&mut self) {
        let mut state = self.0.state();
        state.lent -= 1;
        self.0.wake_queue(&state);
    }
}

impl Loan {
    /// Returns the connection to the pool. It must have no transaction open.
    pub fn give_back(self) {
        let idle = Idle { connection: self.connection, since: Instant::now() };
        self.place.0.state().idle.push(idle);
    }
}

impl State {
    /// How long it is until another connection may be tried.
    fn pause_left(&self) -> Option<Duration> {
        self.refusal.as_ref()?.until.checked_duration_since(Instant::now())
    }

    fn timed_out(&self) -> StorageError {
        let reason =
            self.refusal.as_ref().map_or(String::new(), |refusal| format!(": {}", refusal.reason));
        StorageError::timed_out(&format!("a connection{reason}"))
    }
}

impl Pool {
    pub fn new(engine: Engine) -> Arc<Pool> {
        Arc::new(Pool { engine, state: Mutex::default(), changed: Condvar::new() })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake_queue(&self, state: &State) {
        if !state.queue.is_empty() {
            self.changed.notify_all();
        }
    }

    /// Waits for a connection for at most `patience`, which is then the limit of each of its own
    /// waits.
    pub fn borrow(self: &Arc<Self>, patience: Duration) -> Stored<Loan> {
        let deadline = Instant::now() + patience;
        let mut state = self.state();
        state.last_ticket += 1;
        let ticket = state.last_ticket;
        state.queue.push_back(ticket);
        let found = loop {
            let is_next = state.queue.front() == Some(&ticket);
            if is_next && let Some(idle) = state.idle.pop() {
                break Ok(idle.connection);
            }
            let Some(time_left) = deadline.checked_duration_since(Instant::now()) else {
                break Err(state.timed_out());
            };
            let pause_left = state.pause_left();
            if !is_next || state.is_connecting || pause_left.is_some() {
                let wait = pause_left.unwrap_or(time_left).min(time_left);
                let waited = self.changed.wait_timeout(state, wait);
                (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            // Those behind can have the connections that come back meanwhile.
            state.queue.pop_front();
            let connected;
            (state, connected) = self.connect(state, time_left);
            match connected.transpose() {
                Some(result) => break result,
                None => state.queue.push_front(ticket),
            }
        };
        state.queue.retain(|other| *other != ticket);
        self.wake_queue(&state);
        let mut connection = found?;
        state.lent += 1;
        connection.set_patience(patience);
        Ok(Loan { connection, place: Place(self.clone()) })
    }

    /// Opens a connection, with the pool unlocked meanwhile. It gives `Ok(None)` if the database
    /// refuses but a connection is worth waiting for.
    fn connect<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        patience: Duration,
    ) -> (MutexGuard<'a, State>, Stored<Option<Box<dyn Connection>>>) {
        state.is_connecting = true;
        self.wake_queue(&state);
        drop(state);
        let connected = self.engine.connect(patience);
        let mut state = self.state();
        state.is_connecting = false;
        let was_refused = state.refusal.take().is_some();
        let has_others = state.lent + state.idle.len() > 0;
        let reason = match connected {
            Ok(connection) => return (state, Ok(Some(connection))),
            Err(NoConnection::Failed(error)) if !has_others => return (state, Err(error)),
            Err(NoConnection::Failed(error) | NoConnection::Crowded(error)) => error.0,
        };
        if !was_refused {
            let open = state.lent + state.idle.len();
            tracing::warn!(
                reason,
                open,
                "the database gives no more connections, so calls will share these"
            );
        }
        state.refusal = Some(Refusal { reason, until: Instant::now() + PAUSE_AFTER_REFUSAL });
        (state, Ok(None))
    }

    /// Takes a connection out of the pool for good, unless that would leave transactions with none.
    pub fn take_spare(self: &Arc<Self>, patience: Duration) -> Stored<Box<dyn Connection>> {
        let loan = self.borrow(patience)?;
        let state = self.state();
        let has_others = state.lent + state.idle.len() > 1;
        drop(state);
        if has_others {
            return Ok(loan.connection);
        }
        loan.give_back();
        self.engine
            .connect(patience)
            .map_err(|(NoConnection::Failed(error) | NoConnection::Crowded(error))| error)
    }

    /// Closes the connections that have long been idle, so that other processes can have them.
    pub fn close_long_idle(&self) {
        let mut state = self.state();
        let all_but_last = state.idle.len().saturating_sub(1);
        let count =
            state.idle.iter().take_while(|idle| idle.since.elapsed() > LONGEST_IDLE).count();
        let closing: Vec<Idle> = state.idle.drain(..count.min(all_but_last)).collect();
        drop(state);
        drop(closing);
    }

    pub fn close_idle(&self) {
        let closing = std::mem::take(&mut self.state().idle);
        drop(closing);
    }
}
