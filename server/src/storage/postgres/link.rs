//! One connection to PostgreSQL, for a thread that blocks on it, with a limit on every wait.
//!
//! The driver's own blocking client has no such limit, and even waits when it is dropped.

use std::error::Error;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use tokio::runtime::{Handle, Runtime};
use tokio::time::timeout;
use tokio_postgres::error::SqlState;
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{AsyncMessage, Client, Config, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls;
use crate::storage::{BRIEFLY, NoConnection, StorageError, Stored};

type Stream = <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream;

impl From<tokio_postgres::Error> for StorageError {
    fn from(error: tokio_postgres::Error) -> StorageError {
        if error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE) {
            return StorageError::timed_out("a lock");
        }
        StorageError(error.source().map_or(error.to_string(), |cause| format!("{error}: {cause}")))
    }
}

/// Moves the bytes of a [`Client`]'s requests. Drop the client first, so that this can say goodbye.
pub(super) struct Link {
    connection: tokio_postgres::Connection<Socket, Stream>,
    notices: Vec<String>,
    health: Health,
    runtime: EventLoop,
}

#[derive(PartialEq)]
enum Health {
    Open,
    Closed,
    /// An answer is overdue. If it came now it would be taken for the next one's.
    Stalled,
}

/// A runtime that waits for nothing when it is dropped, not even a look-up of a host's name.
struct EventLoop(Option<Runtime>);

impl EventLoop {
    fn get(&self) -> &Runtime {
        self.0.as_ref().expect("the runtime is there until it is dropped")
    }
}

impl Drop for EventLoop {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

fn closed() -> StorageError {
    StorageError("the connection has closed".to_owned())
}

fn explain_refusal(error: tokio_postgres::Error) -> NoConnection {
    if error.code() == Some(&SqlState::TOO_MANY_CONNECTIONS) {
        return NoConnection::Crowded(error.into());
    }
    let advice = tls::advice(&error).map_or(String::new(), |advice| format!(". {advice}"));
    NoConnection::Failed(StorageError(StorageError::from(error).0 + &advice))
}

impl Link {
    pub fn open(
        config: &Config,
        tls: MakeRustlsConnect,
        patience: Duration,
    ) -> Result<(Client, Link), NoConnection> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = EventLoop(Some(runtime.map_err(|error| StorageError(error.to_string()))?));
        let connected =
            runtime.get().block_on(async { timeout(patience, config.connect(tls)).await });
        let (client, connection) = connected
            .map_err(|_| StorageError::timed_out("a connection"))?
            .map_err(explain_refusal)?;
        Ok((client, Link { connection, notices: Vec::new(), health: Health::Open, runtime }))
    }

    pub fn is_closed(&self) -> bool {
        self.health == Health::Closed
    }

    /// Waits for the answer to one of the client's requests.
    pub fn wait<T>(
        &mut self,
        patience: Duration,
        request: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Stored<T> {
        let mut request = pin!(request);
        let answer = self.run(patience, |context, _| request.as_mut().poll(context))?;
        let Some(answer) = answer else {
            self.health = Health::Stalled;
            return Err(StorageError::timed_out("an answer"));
        };
        // The database says why before it hangs up, as when an administrator ends the session.
        let severity =
            answer.as_ref().err().and_then(|error| error.as_db_error()?.parsed_severity());
        if severity == Some(tokio_postgres::error::Severity::Fatal) {
            self.health = Health::Closed;
        }
        Ok(answer?)
    }

    /// Sends one of the client's requests, whose answer is skipped when it comes.
    pub fn send(&mut self, request: impl Future) -> Stored {
        // The first poll queues it.
        _ = pin!(request).poll(&mut Context::from_waker(Waker::noop()));
        self.run(BRIEFLY, |_, _| Poll::Ready(())).map(drop)
    }

    /// Reads whatever has come, and fails if the database has hung up.
    pub fn catch_up(&mut self) -> Stored {
        // The event loop looks at its sockets before it comes back to a task that yields.
        let mut turn = pin!(tokio::task::yield_now());
        self.run(BRIEFLY, |context, _| turn.as_mut().poll(context))?;
        if self.is_closed() { Err(closed()) } else { Ok(()) }
    }

    /// Gives the notices that have come, after waiting at most `time` for a first one.
    pub fn notices(&mut self, time: Duration) -> Stored<Vec<String>> {
        self.run(
            time,
            |_, notices| if notices.is_empty() { Poll::Pending } else { Poll::Ready(()) },
        )?;
        Ok(std::mem::take(&mut self.notices))
    }

    /// Sends and receives until `poll` is ready. There is no result if the time runs out first.
    fn run<T>(
        &mut self,
        time: Duration,
        mut poll: impl FnMut(&mut Context<'_>, &[String]) -> Poll<T>,
    ) -> Stored<Option<T>> {
        let Link { connection, notices, health, runtime } = self;
        if *health != Health::Open {
            return Err(closed());
        }
        let step = |context: &mut Context<'_>| {
            let failure = loop {
                match connection.poll_message(context) {
                    Poll::Pending => return poll(context, notices).map(Ok),
                    Poll::Ready(Some(Ok(AsyncMessage::Notification(notice)))) => {
                        notices.push(notice.payload().to_owned());
                    }
                    Poll::Ready(Some(Ok(_))) => {}
                    Poll::Ready(Some(Err(error))) => break error.into(),
                    Poll::Ready(None) => break closed(),
                }
            };
            *health = Health::Closed;
            // The answer may have come just before the end.
            Poll::Ready(if let Poll::Ready(result) = poll(context, notices) {
                Ok(result)
            } else {
                Err(failure)
            })
        };
        runtime.get().block_on(async { timeout(time, poll_fn(step)).await }).ok().transpose()
    }
}

impl Drop for Link {
    /// Without a goodbye the database logs an error. It follows the answer to the last rollback, which
    /// an event loop's thread must not wait for.
    fn drop(&mut self) {
        if Handle::try_current().is_err() {
            _ = self.run(BRIEFLY, |_, _| Poll::<()>::Pending);
        } else if self.health == Health::Open {
            let _context = self.runtime.get().enter();
            _ = self.connection.poll_message(&mut Context::from_waker(Waker::noop()));
        }
    }
}
