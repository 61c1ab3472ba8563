//! The thread that removes what has expired. Every replica runs one.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use polyrpc_runtime::Range;

use crate::deploy::{Deployment, forgotten_before};
use crate::reclaim::{lease, reclaim};
use crate::storage::{Locks, Stored, Transaction, Writes, keys};
use crate::system::{milliseconds, now};
use crate::{Setting, session};

/// Receipts outlive their messages by up to this, in case the replicas' clocks differ.
const CLOCK_MARGIN: Duration = Duration::from_secs(5 * 60);
const LONGEST_BETWEEN_SWEEPS: Duration = Duration::from_secs(60);
const LONGEST_BETWEEN_RECLAIMS: Duration = Duration::from_secs(60 * 60);

pub(crate) struct Maintenance(mpsc::Sender<()>, JoinHandle<()>);

impl Maintenance {
    pub fn finish(self) {
        drop(self.0);
        _ = self.1.join();
    }
}

pub(crate) fn start(setting: Arc<Setting>, deployment: Arc<Deployment>) -> std::io::Result<Maintenance> {
    let between_reclaims = (setting.options.reference_lifetime / 4).min(LONGEST_BETWEEN_RECLAIMS);
    let shortest_lifetime = setting.options.message_lifetime.min(setting.options.session_lifetime);
    let between_sweeps = (shortest_lifetime / 4).min(LONGEST_BETWEEN_SWEEPS).min(between_reclaims);
    let (running, stopped) = mpsc::channel();
    let work = move || {
        let mut next_reclaim = Instant::now();
        while stopped.recv_timeout(between_sweeps) == Err(RecvTimeoutError::Timeout) {
            let reclaims = Instant::now() >= next_reclaim;
            match round(&setting, &deployment, reclaims) {
                Ok(()) if reclaims => next_reclaim = Instant::now() + between_reclaims,
                Ok(()) => {}
                Err(error) => tracing::warn!(%error, "expired data could not be removed"),
            }
        }
    };
    Ok(Maintenance(running, std::thread::Builder::new().name("maintenance".to_owned()).spawn(work)?))
}

fn forget_receipts(transaction: &mut Transaction, before: u64) -> Stored {
    let expired = Range { to: keys::receipt(before, &[]), limit: 1, ..keys::space(keys::RECEIPTS) };
    let mut locks = Locks::default();
    locks.add(keys::FORGOTTEN, true);
    transaction.lock(locks)?;
    if transaction.next_page(&mut expired.clone())?.is_empty() {
        return transaction.roll_back();
    }
    transaction.remove_now(&expired.from, &expired.to)?;
    let latest = forgotten_before(transaction)?.max(before);
    transaction.commit(&Writes::from([(keys::FORGOTTEN.to_vec(), Some(latest.to_be_bytes().to_vec()))]))
}

fn round(setting: &Setting, deployment: &Deployment, reclaims: bool) -> Stored {
    let (options, now) = (&setting.options, now());
    let mut transaction = setting.database.connect()?;
    let receipt_age = options.message_lifetime + options.message_lifetime.min(CLOCK_MARGIN);
    forget_receipts(&mut transaction, now.saturating_sub(milliseconds(receipt_age)))?;
    session::expire(&mut transaction, now.saturating_sub(milliseconds(options.session_lifetime)))?;
    if reclaims && !deployment.held_by_process.is_empty() {
        transaction.lock(Locks::default())?;
        transaction.commit(&deployment.held_by_process.iter().map(|id| lease(*id, now)).collect())?;
    }
    if reclaims {
        let references =
            reclaim(&mut transaction, now.saturating_sub(milliseconds(options.reference_lifetime)))?;
        tracing::debug!(references, "reclaimed");
    }
    Ok(())
}
