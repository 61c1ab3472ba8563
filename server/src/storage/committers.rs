//! The threads that commit [proposals](Proposal). Those that wait at one time share a transaction,
//! and so one turn at the locks and one flush. None is answered before it.
//!
//! On PostgreSQL several batches are under way at once. A proposal that would wait for the locks of
//! one stays in the queue, where others can still join it.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::proposal::Batch;
use super::{Database, Locks, Proposal, StorageError, Stored};

const MAX_WAITING: usize = 1024;
const MAX_IN_A_BATCH: usize = 256;
const THREADS_FOR_POSTGRES: usize = 6;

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
    /// For each thread, the locks of the batch that it has under way.
    threads: Vec<Locks>,
    sleeping: usize,
}

impl Queue {
    /// Takes the proposals that can be committed now, and refuses those that have waited too long.
    fn take_batch(&mut self, patience: Duration) -> (Batch, Vec<Report>) {
        let (mut batch, mut reports) = (Batch::default(), Vec::new());
        let mut ahead = Locks::default();
        self.threads.iter().for_each(|locks| ahead.join(locks));
        let mut passed_over = VecDeque::new();
        while reports.len() < MAX_IN_A_BATCH
            && let Some(waiting) = self.waiting.pop_front()
        {
            let locks = &waiting.proposal.locks;
            if waiting.since.elapsed() >= patience {
                (waiting.report)(Err(StorageError::timed_out("earlier commits")));
            } else if ahead.keeps_out(locks) {
                // Later ones may not take its locks, or it could wait for ever.
                ahead.join(locks);
                passed_over.push_back(waiting);
            } else if reports.is_empty() || batch.locks.has_room_for(locks) {
                batch.locks.join(locks);
                batch.proposals.push(waiting.proposal);
                reports.push(waiting.report);
            } else {
                passed_over.push_back(waiting);
                break;
            }
        }
        passed_over.append(&mut self.waiting);
        self.waiting = passed_over;
        (batch, reports)
    }
}

impl Committers {
    pub fn new(database: Database) -> Arc<Committers> {
        Arc::new(Committers { database, queue: Mutex::default(), added: Condvar::new() })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// SQLite has one writer.
    fn max_threads(&self) -> usize {
        if self.database.is_local() { 1 } else { THREADS_FOR_POSTGRES }
    }

    pub fn propose(self: &Arc<Self>, proposal: Proposal, report: Report) {
        let mut queue = self.queue();
        let number = queue.threads.len();
        if queue.sleeping == 0 && number < self.max_threads() {
            let committers = self.clone();
            let thread = std::thread::Builder::new().name("committer".to_owned());
            if thread.spawn(move || committers.work(number)).is_ok() {
                queue.threads.push(Locks::default());
            }
        }
        if queue.threads.is_empty() || queue.waiting.len() >= MAX_WAITING {
            drop(queue);
            return report(Ok(false));
        }
        queue.waiting.push_back(Waiting { proposal, report, since: Instant::now() });
        if queue.sleeping > 0 {
            drop(queue);
            self.added.notify_one();
        }
    }

    fn work(&self, thread: usize) {
        loop {
            let (batch, reports) = self.next_batch(thread);
            // If this thread died, the locks of its batch would keep others in the queue for ever.
            let commit = AssertUnwindSafe(|| self.database.transaction().commit_batch(&batch));
            let outcome = catch_unwind(commit)
                .unwrap_or_else(|_| Err(StorageError("a commit panicked".to_owned())));
            for (index, report) in reports.into_iter().enumerate() {
                report(match &outcome {
                    Ok(committed) => Ok(committed[index]),
                    Err(error) => Err(StorageError(error.0.clone())),
                });
            }
        }
    }

    fn next_batch(&self, thread: usize) -> (Batch, Vec<Report>) {
        let mut queue = self.queue();
        queue.threads[thread] = Locks::default();
        loop {
            let (batch, reports) = queue.take_batch(self.database.patience);
            if !reports.is_empty() {
                queue.threads[thread] = batch.locks.clone();
                if queue.sleeping > 0 && !queue.waiting.is_empty() {
                    self.added.notify_one();
                }
                return (batch, reports);
            }
            queue.sleeping += 1;
            queue = self.sleep(queue);
            queue.sleeping -= 1;
        }
    }

    /// Waits for a new proposal, or until the oldest must be refused.
    fn sleep<'q>(&self, queue: MutexGuard<'q, Queue>) -> MutexGuard<'q, Queue> {
        let Some(oldest) = queue.waiting.front() else {
            return self.added.wait(queue).unwrap_or_else(PoisonError::into_inner);
        };
        let time_left = self.database.patience.saturating_sub(oldest.since.elapsed());
        self.added.wait_timeout(queue, time_left).unwrap_or_else(PoisonError::into_inner).0
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::super::reads::Reads;
    use super::super::{Changes, keys};
    use super::*;

    fn writing(rows: &[u8]) -> Proposal {
        let writes = rows.iter().map(|row| (keys::row(1, &[*row]), None)).collect();
        Proposal::new(Reads::default(), Changes { writes, ..Changes::default() }, false).unwrap()
    }

    #[test]
    fn a_proposal_waits_for_its_own_rows_and_keeps_its_turn() {
        let mut queue = Queue { threads: vec![writing(&[1]).locks], ..Queue::default() };
        for rows in [&[1, 2][..], &[3], &[2], &[3, 4]] {
            let (proposal, since) = (writing(rows), Instant::now());
            queue.waiting.push_back(Waiting { proposal, report: Box::new(drop), since });
        }
        let take = |queue: &mut Queue| {
            let proposals = queue.take_batch(Duration::MAX).0.proposals;
            let rows = proposals.iter().flat_map(|proposal| proposal.changes.writes.keys());
            Vec::from_iter(rows.map(|key| key[keys::OWNER_BYTES]))
        };
        assert_eq!(take(&mut queue), [3, 3, 4]);
        queue.threads.clear();
        assert_eq!(take(&mut queue), [1, 2, 2]);
    }

    #[test]
    fn a_proposal_behind_a_stuck_batch_is_refused() {
        let (folder, patience) = (tempfile::tempdir().unwrap(), Duration::from_millis(200));
        let database = Database::open_scratch(&folder.path().join("db"), patience).unwrap();
        let committers = Committers::new(database);
        let (report, reported) = mpsc::channel();
        let report = Box::new(move |end| _ = report.send(end));
        let stuck = Waiting { proposal: writing(&[1]), report, since: Instant::now() };
        committers.queue().threads = vec![writing(&[1]).locks, Locks::default()];
        committers.queue().waiting.push_back(stuck);
        std::thread::spawn(move || committers.work(1));
        assert!(reported.recv().unwrap().unwrap_err().0.ends_with("earlier commits"));
    }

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
