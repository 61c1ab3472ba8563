//! Keeps SQLite's write-ahead log short.
//!
//! SQLite starts the log afresh only at a moment when no reader uses it, and while reads overlap
//! there is none. So once the log is long, the writers pause. The reads that began earlier end, and
//! later ones do not need the log.
//!
//! One very long read must not stall the writers again and again. After a pause that was too short,
//! the log may grow to twice its length before the next, which is twice as long.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rusqlite::Connection;

/// A little more than the length at which SQLite starts afresh by itself, when it can.
pub(super) const USUAL_BYTES: u64 = 5 << 20;
const FIRST_PAUSE: Duration = Duration::from_millis(400);
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(2);

pub(super) struct Log {
    path: PathBuf,
    /// How many pauses in a row were too short.
    failures: u32,
    allowed_bytes: u64,
    longest_pause: Duration,
}

impl Log {
    /// Finds the log of a database, whose path must have no symbolic link in it.
    pub fn of(database: &Path, longest_pause: Duration) -> Log {
        let mut path = database.as_os_str().to_owned();
        path.push("-wal");
        Log { path: path.into(), failures: 0, allowed_bytes: USUAL_BYTES, longest_pause }
    }

    /// Empties the log if it is long. The caller keeps the writers out, and has no transaction
    /// open.
    pub fn keep_short(&mut self, writer: &Connection) {
        let bytes = std::fs::metadata(&self.path).map_or(0, |file| file.len());
        if bytes > USUAL_BYTES && bytes <= self.allowed_bytes {
            return;
        }
        if bytes <= USUAL_BYTES || self.empty(writer).unwrap_or(false) {
            self.failures = 0;
            self.allowed_bytes = USUAL_BYTES;
        } else {
            self.failures += 1;
            self.allowed_bytes = 2 * bytes;
        }
    }

    fn empty(&self, writer: &Connection) -> rusqlite::Result<bool> {
        let pause =
            FIRST_PAUSE.saturating_mul(2_u32.saturating_pow(self.failures)).min(self.longest_pause);
        let began = Instant::now();
        // SQLite's own waiting is for one reader's slot, which newer readers can take over and
        // keep.
        writer.busy_timeout(Duration::ZERO)?;
        loop {
            let is_busy: bool =
                writer.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
            if !is_busy || began.elapsed() > pause {
                return Ok(!is_busy);
            }
            std::thread::sleep(BETWEEN_ATTEMPTS);
        }
    }
}
