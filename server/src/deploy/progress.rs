//! Tells the log how long work is going.

use std::time::{Duration, Instant};

const BETWEEN_REPORTS: Duration = Duration::from_secs(2);

pub(crate) struct Progress {
    what: String,
    total: Option<usize>,
    done: usize,
    reported_at: Instant,
}

impl Progress {
    /// Logs that the work has begun, unless there is none.
    pub fn begin(what: String, total: Option<usize>) -> Progress {
        if total != Some(0) {
            tracing::info!(rows = total, "{what}");
        }
        Progress { what, total, done: 0, reported_at: Instant::now() }
    }

    pub fn advance(&mut self, rows: usize) {
        self.done += rows;
        if self.reported_at.elapsed() >= BETWEEN_REPORTS {
            tracing::info!(done = self.done, rows = self.total, "{}", self.what);
            self.reported_at = Instant::now();
        }
    }
}
