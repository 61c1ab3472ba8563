//! Stops a server on SIGINT or SIGTERM, once its calls have ended.

use std::io;
use std::time::Duration;

use tokio::time::{sleep, timeout};

use crate::delivery::Deliveries;
use crate::live::Live;

/// Once the calls have ended, the connections get this long to take their last bytes. A socket
/// whose reader has stalled would never close of itself.
const TIME_TO_DRAIN: Duration = Duration::from_secs(2);

/// Runs `server` until a signal, and then waits at most `limit` for the calls in progress.
///
/// A call goes on when its client hangs up, so the end of the last connection is not enough.
pub(super) async fn serve_until_signal(
    server: actix_web::dev::Server,
    mut signals: Signals,
    deliveries: &Deliveries,
    live: &Live,
    limit: Duration,
) -> io::Result<()> {
    let handle = server.handle();
    let mut serving = actix_web::rt::spawn(server);
    tokio::select! {
        served = &mut serving => return served?,
        () = signals.next() => tracing::info!("stopping, after the calls in progress"),
    }
    deliveries.stop();
    live.stop();
    actix_web::rt::spawn(handle.stop(true));
    tokio::select! {
        () = deliveries.none_in_progress() => {}
        () = sleep(limit) => {
            return Err(io::Error::other("--stop-timeout ran out with calls in progress"));
        }
        () = signals.next() => {
            return Err(io::Error::other("a second signal ended the calls in progress"));
        }
    }
    _ = timeout(TIME_TO_DRAIN, serving).await;
    Ok(())
}

#[cfg(unix)]
pub(super) struct Signals {
    interrupt: tokio::signal::unix::Signal,
    terminate: tokio::signal::unix::Signal,
}

#[cfg(unix)]
impl Signals {
    pub fn listen() -> io::Result<Signals> {
        use tokio::signal::unix::{SignalKind, signal};
        // A limit on the size of files then fails a write as a full disk does, and does not end the
        // process.
        _ = signal(SignalKind::from_raw(libc::SIGXFSZ))?;
        Ok(Signals {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
        })
    }

    async fn next(&mut self) {
        tokio::select! {
            _ = self.interrupt.recv() => {}
            _ = self.terminate.recv() => {}
        }
    }
}

#[cfg(not(unix))]
pub(super) struct Signals;

#[cfg(not(unix))]
impl Signals {
    pub fn listen() -> io::Result<Signals> {
        Ok(Signals)
    }

    async fn next(&mut self) {
        _ = tokio::signal::ctrl_c().await;
    }
}
