//! The receipts of calls that can only read, which are stored a moment after their replies, many in one commit.
//!
//! Until then a repeat gets its receipt from here. One that reaches another replica first runs again, and so
//! may see newer state, but cannot have an effect.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::storage::Writes;

/// Past this, a call stores its own receipt, and so waits for the database.
const MAX_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(crate) struct Backlog(Mutex<Receipts>);

#[derive(Default)]
struct Receipts {
    by_key: HashMap<Vec<u8>, Vec<u8>>,
    bytes: usize,
    /// Something has undertaken to store them.
    is_claimed: bool,
}

impl Backlog {
    fn receipts(&self) -> MutexGuard<'_, Receipts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Must come before the first read of a snapshot, or a receipt could move from here to there unseen.
    pub(super) fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
        self.receipts().by_key.get(key).cloned()
    }

    /// Declines if it is full, or if another delivery of the message was quicker.
    pub(super) fn add(&self, key: &[u8], receipt: &[u8]) -> bool {
        let (mut receipts, bytes) = (self.receipts(), key.len() + receipt.len());
        let accepts = receipts.bytes + bytes <= MAX_BYTES && !receipts.by_key.contains_key(key);
        if accepts {
            receipts.bytes += bytes;
            receipts.by_key.insert(key.to_vec(), receipt.to_vec());
        }
        accepts
    }

    /// If this is true, the caller must store them until [`Backlog::release`] is true.
    pub fn claim(&self) -> bool {
        let mut receipts = self.receipts();
        !receipts.by_key.is_empty() && !std::mem::replace(&mut receipts.is_claimed, true)
    }

    pub fn release(&self) -> bool {
        let mut receipts = self.receipts();
        receipts.is_claimed = !receipts.by_key.is_empty();
        !receipts.is_claimed
    }

    pub(super) fn writes(&self) -> Writes {
        let all = self.receipts().by_key.clone();
        all.into_iter().map(|(key, receipt)| (key, Some(receipt))).collect()
    }

    pub(super) fn forget(&self, stored: &Writes) {
        let mut receipts = self.receipts();
        for key in stored.keys() {
            receipts.bytes -= receipts.by_key.remove(key).map_or(0, |receipt| key.len() + receipt.len());
        }
    }
}
