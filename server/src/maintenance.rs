//! The thread that removes what has expired. Every replica runs one.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::Setting;
use crate::deploy::Deployment;
use crate::state::reclaim::{lease, reclaim};
use crate::storage::{Locks, Stored, Writes, keys};
use crate::system::{milliseconds, now};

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
    let between_sweeps =
        (setting.options.message_lifetime / 4).min(LONGEST_BETWEEN_SWEEPS).min(between_reclaims);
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

fn round(setting: &Setting, deployment: &Deployment, reclaims: bool) -> Stored {
    let (options, now) = (&setting.options, now());
    let mut transaction = setting.database.connect()?;
    let receipt_age = options.message_lifetime + options.message_lifetime.min(CLOCK_MARGIN);
    let renewals: Writes = deployment.held_by_process.iter().map(|id| lease(*id, now)).collect();
    transaction.lock(Locks::default())?;
    transaction
        .remove_now(&[keys::RECEIPTS], &keys::receipt(now.saturating_sub(milliseconds(receipt_age)), &[]))?;
    transaction.commit(&renewals)?;
    if reclaims {
        let references =
            reclaim(&mut transaction, now.saturating_sub(milliseconds(options.reference_lifetime)))?;
        tracing::debug!(references, "reclaimed");
    }
    Ok(())
}
