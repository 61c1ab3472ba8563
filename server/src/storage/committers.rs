//! The threads that commit [proposals](Proposal). Those that wait at one time share a transaction,
//! and so one turn at the locks and one flush. None is answered before it.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::proposal::{Batch, add_locks};
use super::{Database, Proposal, StorageError, Stored};

const MAX_WAITING: usize = 1024;
const MAX_IN_A_BATCH: usize = 256;

/// Is told whether the proposal was committed. After an error it may have been.
type Report = Box<dyn FnOnce(Stored<bool>) + Send>;

struct Waiting {
    proposal: Proposal,
    report: Report,
    since: Instant,
}

pub(crate) struct Committers {
    database: Database,
    queue: Mutex<Queue>,
    added: Condvar,
}

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Waiting>,
    threads: usize,
    sleeping: usize,
}

impl Committers {
    pub fn new(database: Database) -> Arc<Committers> {
        Arc::new(Committers { database, queue: Mutex::default(), added: Condvar::new() })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// SQLite has one writer. PostgreSQL gets a second, whose batch travels while the first one's
    /// is flushed.
    fn max_threads(&self) -> usize {
        if self.database.is_local() { 1 } else { 2 }
    }

    pub fn propose(self: &Arc<Self>, proposal: Proposal, report: Report) {
        let mut queue = self.queue();
        if queue.sleeping == 0 && queue.threads < self.max_threads() {
            let committers = self.clone();
            let thread = std::thread::Builder::new().name("committer".to_owned());
            queue.threads += usize::from(thread.spawn(move || committers.work()).is_ok());
        }
        if queue.threads == 0 || queue.waiting.len() >= MAX_WAITING {
            drop(queue);
            return report(Ok(false));
        }
        queue.waiting.push_back(Waiting { proposal, report, since: Instant::now() });
        if queue.sleeping > 0 {
            drop(queue);
            self.added.notify_one();
        }
    }

    fn work(&self) {
        loop {
            let (batch, reports) = self.next_batch();
            if reports.is_empty() {
                continue;
            }
            let outcome = self.database.transaction().commit_batch(&batch);
            for (index, report) in reports.into_iter().enumerate() {
                report(match &outcome {
                    Ok(committed) => Ok(committed[index]),
                    Err(error) => Err(StorageError(error.0.clone())),
                });
            }
        }
    }

    fn next_batch(&self) -> (Batch, Vec<Report>) {
        let mut queue = self.queue();
        queue.sleeping += 1;
        let waited = self.added.wait_while(queue, |queue| queue.waiting.is_empty());
        let mut queue = waited.unwrap_or_else(PoisonError::into_inner);
        queue.sleeping -= 1;
        let (mut batch, mut reports) = (Batch::default(), Vec::new());
        while reports.len() < MAX_IN_A_BATCH
            && let Some(Waiting { proposal, report, since }) = queue.waiting.pop_front()
        {
            if since.elapsed() >= self.database.patience {
                report(Err(StorageError::timed_out("earlier commits")));
                continue;
            }
            batch.locks.is_durable |= proposal.changes.is_durable;
            if !self.database.is_local() {
                let mut locks = batch.locks.clone();
                add_locks(&mut locks, &proposal.reads, &proposal.changes);
                // Small commits must not add up to one that keeps out all others.
                if locks.is_total && !reports.is_empty() {
                    queue.waiting.push_front(Waiting { proposal, report, since });
                    break;
                }
                batch.locks = locks;
            }
            batch.proposals.push(proposal);
            reports.push(report);
        }
        (batch, reports)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::time::Duration;

    use super::super::Changes;
    use super::*;

    #[test]
    fn a_proposal_that_has_waited_too_long_is_not_sent() {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::open_scratch(&folder.path().join("db"), Duration::ZERO).unwrap();
        let mut transaction = database.transaction();
        transaction.record_reads();
        let proposal = transaction.propose(Changes::default(), None).unwrap();
        let (report, reported) = mpsc::channel();
        Committers::new(database).propose(proposal, Box::new(move |end| _ = report.send(end)));
        assert!(reported.recv().unwrap().unwrap_err().0.ends_with("earlier commits"));
    }
}
