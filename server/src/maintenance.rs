//! The thread that removes what has expired or is no longer needed. Every replica runs one.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use polyrpc_runtime::Range;
use polyrpc_runtime::wire::{Item, Reader};

use crate::deploy::{Deployment, forgotten_before};
use crate::files::Files;
use crate::reclaim::reclaim;
use crate::replies::{self, ReplyName};
use crate::storage::{Locks, Stored, Transaction, Writes, keys};
use crate::system::{milliseconds, now};
use crate::{Setting, session};

/// The most that receipts outlive their messages by, in case the replicas' clocks differ.
const CLOCK_MARGIN: Duration = Duration::from_secs(5 * 60);
const LONGEST_BETWEEN_SWEEPS: Duration = Duration::from_secs(60);
const LONGEST_BETWEEN_RECLAIMS: Duration = Duration::from_secs(60 * 60);
const BETWEEN_LOOKS_AT_CONNECTIONS: Duration = Duration::from_secs(1);

/// The most names of received replies that may wait. Further ones are ignored, and their replies
/// are left to be trimmed.
const MAX_RECEIVED: usize = 10_000;
/// The replies are trimmed each time that this share of `--max-replies` has been stored.
const TRIMS_TO_THE_LIMIT: usize = 8;

/// What other threads ask of this one.
pub(crate) struct Chores {
    pending: Mutex<Pending>,
    added: Condvar,
    bytes_between_trims: usize,
}

#[derive(Default)]
struct Pending {
    /// The replies that their clients have.
    received: Vec<ReplyName>,
    bytes_since_trim: usize,
    must_trim: bool,
    must_stop: bool,
}

impl Chores {
    pub fn new(max_replies: usize) -> Chores {
        let bytes_between_trims = max_replies / TRIMS_TO_THE_LIMIT;
        Chores { pending: Mutex::default(), added: Condvar::new(), bytes_between_trims }
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_received_reply(&self, name: ReplyName) {
        let mut pending = self.pending();
        if pending.received.len() < MAX_RECEIVED {
            pending.received.push(name);
            self.added.notify_one();
        }
    }

    pub fn note_stored_reply(&self, bytes: usize) {
        let mut pending = self.pending();
        pending.bytes_since_trim += bytes;
        if pending.bytes_since_trim >= self.bytes_between_trims {
            pending.bytes_since_trim = 0;
            pending.must_trim = true;
            self.added.notify_one();
        }
    }

    pub fn stop(&self) {
        self.pending().must_stop = true;
        self.added.notify_one();
    }

    /// Takes what there is to do, after waiting at most `time` for something.
    fn take(&self, time: Duration) -> Pending {
        let is_empty = |pending: &mut Pending| {
            pending.received.is_empty() && !pending.must_trim && !pending.must_stop
        };
        let waited = self.added.wait_timeout_while(self.pending(), time, is_empty);
        let (mut pending, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let left = Pending { bytes_since_trim: pending.bytes_since_trim, ..Pending::default() };
        std::mem::replace(&mut pending, left)
    }
}

/// Starts the thread, which ends after [`Chores::stop`].
pub(crate) fn start(
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
) -> std::io::Result<JoinHandle<()>> {
    std::thread::Builder::new()
        .name("maintenance".to_owned())
        .spawn(move || maintain(&setting, &deployment))
}

fn maintain(setting: &Setting, deployment: &Deployment) {
    let between_reclaims = (setting.options.reference_lifetime / 4).min(LONGEST_BETWEEN_RECLAIMS);
    let shortest_lifetime = setting.options.message_lifetime.min(setting.options.session_lifetime);
    let between_sweeps = (shortest_lifetime / 4).min(LONGEST_BETWEEN_SWEEPS).min(between_reclaims);
    let mut next_sweep = Instant::now() + between_sweeps;
    let mut next_reclaim = Instant::now();
    loop {
        let until_sweep = next_sweep.saturating_duration_since(Instant::now());
        let pending = setting.chores.take(until_sweep.min(BETWEEN_LOOKS_AT_CONNECTIONS));
        if pending.must_stop {
            return;
        }
        setting.database.close_idle_connections();
        if let Err(error) = setting.database.send_owed_notice() {
            tracing::debug!(%error, "other servers could not be told of a commit");
        }
        if let Err(error) = remove_replies(setting, &pending) {
            tracing::warn!(%error, "stored replies could not be removed");
        }
        if Instant::now() >= next_sweep {
            let reclaims = Instant::now() >= next_reclaim;
            match sweep(setting, deployment, reclaims) {
                Ok(()) if reclaims => next_reclaim = Instant::now() + between_reclaims,
                Ok(()) => {}
                Err(error) => tracing::warn!(%error, "expired data could not be removed"),
            }
            next_sweep = Instant::now() + between_sweeps;
        }
    }
}

/// The time before which receipts and their replies have expired.
fn oldest_receipt(setting: &Setting) -> u64 {
    let lifetime = setting.options.message_lifetime;
    now().saturating_sub(milliseconds(lifetime + lifetime.min(CLOCK_MARGIN)))
}

fn remove_replies(setting: &Setting, pending: &Pending) -> Stored {
    let mut transaction = setting.database.transaction();
    if !pending.received.is_empty() {
        replies::remove(&mut transaction, &pending.received)?;
    }
    if pending.must_trim {
        replies::trim(&mut transaction, oldest_receipt(setting), setting.options.max_replies)?;
    }
    Ok(())
}

fn forget_receipts(transaction: &mut Transaction, before: u64) -> Stored {
    let expired = Range { to: keys::receipt(before, &[]), limit: 1, ..keys::space(keys::RECEIPTS) };
    transaction.lock(Locks::whole(keys::FORGOTTEN))?;
    if transaction.next_page(&mut expired.clone())?.is_empty() {
        return transaction.roll_back();
    }
    transaction.remove_now(&expired.from, &expired.to)?;
    let latest = forgotten_before(transaction)?.max(before);
    transaction
        .commit(&Writes::from([(keys::FORGOTTEN.to_vec(), Some(latest.to_be_bytes().to_vec()))]))
}

/// A limit that has all its uses back needs no row.
fn forget_rested_limits(transaction: &mut Transaction, table: u128, now: u64) -> Stored {
    let has_passed =
        |time: &[u8]| matches!(Reader::new(time).item(), Ok(Item::Int(time)) if time < now as i64);
    let mut unread = keys::rows(table);
    while unread.limit > 0 {
        transaction.lock(Locks::whole(&unread.from))?;
        let rested =
            transaction.next_page(&mut unread)?.into_iter().filter(|(_, time)| has_passed(time));
        transaction.commit(&rested.map(|(key, _)| (key, None)).collect())?;
    }
    Ok(())
}

fn sweep(setting: &Setting, deployment: &Deployment, reclaims: bool) -> Stored {
    let options = &setting.options;
    let now = now();
    let mut transaction = setting.database.transaction();
    forget_receipts(&mut transaction, oldest_receipt(setting))?;
    replies::trim(&mut transaction, oldest_receipt(setting), options.max_replies)?;
    session::expire(&mut transaction, now.saturating_sub(milliseconds(options.session_lifetime)))?;
    if let Some(limits) = deployment.library_tables.get("Limit.rested") {
        forget_rested_limits(&mut transaction, *limits, now)?;
    }
    if reclaims && !deployment.held_by_process.is_empty() {
        transaction.lock(Locks::default())?;
        let leases = deployment.held_by_process.iter().map(|id| keys::renewed_lease(*id, now));
        transaction.commit(&leases.collect())?;
    }
    if reclaims {
        let oldest_lease = now.saturating_sub(milliseconds(options.reference_lifetime));
        let references = reclaim(&mut transaction, oldest_lease)?;
        let files = Files::of(&setting.database, deployment);
        let files = files.map_or(Ok(0), |files| files.sweep(&mut transaction))?;
        tracing::debug!(references, files, "reclaimed");
    }
    Ok(())
}
