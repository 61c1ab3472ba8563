//! The locks of a commit. Keys are hashed to a fixed number of *stripes*, and a commit locks the
//! stripes of the keys that it has read or written.
//!
//! All the rows of a table fall in one stripe, so a lock covers a range as well as a key. A call
//! that reads the table `users` and writes to `posts` shares the first one's stripe, and holds the
//! second one's alone. A commit that needs too many stripes takes the *total* lock, which keeps out
//! all others.

use std::collections::BTreeMap;

use super::keys;

const STRIPES: u32 = 1021;

/// The most stripes that a commit holds. PostgreSQL has room for 64 locks for each connection.
const MAX_STRIPES_HELD: usize = 48;

/// What a commit must keep others from changing. Each reference and each table falls in one stripe.
#[derive(Clone, Default)]
pub(crate) struct Locks {
    pub is_total: bool,
    /// The stripes, and whether each is held for writing. Taking them in order cannot deadlock.
    pub stripes: BTreeMap<u32, bool>,
    /// The commit must reach the disk before it returns.
    pub is_durable: bool,
}

impl Locks {
    pub const TOTAL: Locks = Locks { is_total: true, stripes: BTreeMap::new(), is_durable: true };

    pub fn add(&mut self, key: &[u8], is_write: bool) {
        // These two change only under the total lock.
        if key == keys::CONTROL || key == keys::CATALOG {
            return;
        }
        let owner = &key[..key.len().min(keys::OWNER_BYTES)];
        let stripe =
            owner.iter().fold(0, |stripe, byte| (stripe * 256 + u32::from(*byte)) % STRIPES);
        *self.stripes.entry(stripe).or_default() |= is_write;
        self.is_total |= self.stripes.len() > MAX_STRIPES_HELD;
    }

    pub fn covers(&self, needed: &Locks) -> bool {
        let has = |(stripe, is_write): (&u32, &bool)| {
            self.stripes.get(stripe).is_some_and(|held| held >= is_write)
        };
        self.is_durable >= needed.is_durable && (self.is_total || needed.stripes.iter().all(has))
    }
}
