//! Large replies, which are stored apart from their receipts so that they can be removed sooner.
//!
//! A receipt must last as long as its message can be repeated, or the message would run twice. Its
//! reply is needed only until the client has it. So the client is told a large reply's name, gives
//! the name back with its next call, and the reply is removed. Some clients never do, so the oldest
//! replies also go once all exceed `--max-replies`.

use crate::storage::{Locks, Stored, Transaction, keys};
use crate::system;

/// A reply up to this size is part of its receipt.
pub(crate) const LARGEST_IN_RECEIPT: usize = 512;

/// The name of a large reply: the time, and 16 random bytes. Only the client that the reply is for
/// learns it.
#[derive(Clone, Copy)]
pub(crate) struct ReplyName(pub [u8; 24]);

impl ReplyName {
    pub fn new() -> ReplyName {
        let mut name = system::random();
        name[..size_of::<u64>()].copy_from_slice(&system::now().to_be_bytes());
        ReplyName(name)
    }

    pub fn key(self) -> Vec<u8> {
        keys::reply(&self.0)
    }
}

/// Keeps other removals out, since two at once could deadlock on each other's rows.
fn lock_for_removal(transaction: &mut Transaction) -> Stored {
    transaction.lock(Locks::whole(&[keys::REPLIES]))
}

pub(crate) fn remove(transaction: &mut Transaction, names: &[ReplyName]) -> Stored {
    lock_for_removal(transaction)?;
    transaction.commit(&names.iter().map(|name| (name.key(), None)).collect())
}

/// Removes the replies from before the time `oldest`. Of the rest, it keeps the newest until they
/// add up to `max_bytes`.
pub(crate) fn trim(transaction: &mut Transaction, oldest: u64, max_bytes: usize) -> Stored {
    let all = keys::space(keys::REPLIES);
    let first_current = keys::reply(&oldest.to_be_bytes());
    transaction.begin_snapshot()?;
    let mut newer_bytes = 0;
    // The newest come first, so the first reply that must go takes all the rest with it.
    for (key, length) in transaction.lengths(&all)? {
        if key < first_current || newer_bytes >= max_bytes {
            lock_for_removal(transaction)?;
            transaction.remove_now(&all.from, &[key.as_slice(), &[0]].concat())?;
            return transaction.commit(&Default::default());
        }
        newer_bytes += length;
    }
    transaction.roll_back()
}
