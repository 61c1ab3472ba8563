//! The locks of a commit. Keys are hashed to *stripes*, and a commit locks the stripes of the keys
//! that it has read or written.
//!
//! A table has a stripe, and so has each of its rows. A call that reads one of the `users` and writes
//! one of the `posts` shares both tables' stripes and the user's, and holds the post's alone. A call
//! that reads a range holds its table's stripe alone, which keeps out every writer of a row. So does
//! one that touches too many rows. With too many tables it takes the *total* lock, which keeps out
//! all others.

use std::collections::BTreeMap;

use super::keys;

/// The most stripes that a commit holds. PostgreSQL has room for 64 locks for each connection.
const MAX_STRIPES_HELD: usize = 48;

/// The bits in each half of a stripe.
const STRIPE_BITS: u32 = 24;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stripe {
    /// A table, a reference, or another key.
    owner: u32,
    /// 0 for the owner as a whole.
    row: u32,
}

/// FNV-1a, folded. Every replica must come to the same number, so this is part of the storage
/// format. It is never 0.
fn hash(bytes: &[u8]) -> u32 {
    let step = |hash: u32, byte: &u8| (hash ^ u32::from(*byte)).wrapping_mul(0x0100_0193);
    let hash = bytes.iter().fold(0x811C_9DC5, step);
    ((hash ^ (hash >> STRIPE_BITS)) % (1 << STRIPE_BITS)).max(1)
}

impl Stripe {
    fn of(key: &[u8]) -> Stripe {
        let (owner, row) = key.split_at(key.len().min(keys::OWNER_BYTES));
        Stripe { owner: hash(owner), row: if key[0] == keys::ROWS { hash(row) } else { 0 } }
    }

    fn whole(self) -> Stripe {
        Stripe { row: 0, ..self }
    }

    /// A number of 48 bits, which no other stripe has.
    pub fn number(self) -> i64 {
        i64::from(self.owner) << STRIPE_BITS | i64::from(self.row)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Read,
    Write,
    /// Anything, with the key's whole table.
    Whole,
}

/// What a commit must keep others from changing.
#[derive(Clone, Default)]
pub(crate) struct Locks {
    pub is_total: bool,
    /// The stripes, and whether each is held alone. Taking them in order cannot deadlock.
    pub stripes: BTreeMap<Stripe, bool>,
    /// The commit must reach the disk before it returns.
    pub is_durable: bool,
}

impl Locks {
    pub const TOTAL: Locks = Locks { is_total: true, stripes: BTreeMap::new(), is_durable: true };

    /// Holds one key alone, with its whole table if it is a row.
    pub fn whole(key: &[u8]) -> Locks {
        let mut locks = Locks::default();
        locks.add(key, Access::Whole);
        locks
    }

    pub fn add(&mut self, key: &[u8], access: Access) {
        // These two change only under the total lock.
        if key == keys::CONTROL || key == keys::CATALOG || self.is_total {
            return;
        }
        let stripe = Stripe::of(key);
        match access {
            Access::Whole => self.hold(stripe.whole(), true),
            Access::Read | Access::Write => self.hold(stripe, access == Access::Write),
        }
        if self.stripes.len() > MAX_STRIPES_HELD {
            self.widen_to_tables();
            self.is_total = self.stripes.len() > MAX_STRIPES_HELD;
        }
    }

    fn hold(&mut self, stripe: Stripe, is_alone: bool) {
        if !*self.stripes.entry(stripe.whole()).or_default() {
            *self.stripes.entry(stripe).or_default() |= is_alone;
        }
    }

    /// Holds each table whole, in place of its rows.
    pub fn widen_to_tables(&mut self) {
        let rows = Vec::from_iter(self.stripes.keys().copied().filter(|stripe| stripe.row != 0));
        for row in rows {
            self.stripes.remove(&row);
            self.stripes.insert(row.whole(), true);
        }
    }

    /// Adds another commit's locks, however many that makes.
    pub fn join(&mut self, other: &Locks) {
        self.is_total |= other.is_total;
        self.is_durable |= other.is_durable;
        other.stripes.iter().for_each(|(stripe, is_alone)| self.hold(*stripe, *is_alone));
    }

    pub fn has_room_for(&self, other: &Locks) -> bool {
        let new = other.stripes.keys().filter(|stripe| !self.stripes.contains_key(stripe));
        !self.is_total && !other.is_total && self.stripes.len() + new.count() <= MAX_STRIPES_HELD
    }

    /// Whether a commit with the other locks would have to wait for one with these.
    pub fn keeps_out(&self, other: &Locks) -> bool {
        let clashes = |(stripe, is_alone): (&Stripe, &bool)| {
            self.stripes.get(stripe).is_some_and(|is_held_alone| *is_held_alone || *is_alone)
        };
        self.is_total
            || (other.is_total && !self.stripes.is_empty())
            || other.stripes.iter().any(clashes)
    }

    pub fn covers(&self, needed: &Locks) -> bool {
        let has = |(stripe, is_alone): (&Stripe, &bool)| {
            self.stripes.get(&stripe.whole()) == Some(&true)
                || self.stripes.get(stripe).is_some_and(|held| held >= is_alone)
        };
        self.is_durable >= needed.is_durable
            && (self.is_total || (!needed.is_total && needed.stripes.iter().all(has)))
    }
}

#[cfg(test)]
mod tests {
    use super::Access::{Read, Whole, Write};
    use super::*;

    /// A table, a row of it, and what is done with that.
    type Use = (u128, u16, Access);

    fn locks(uses: impl IntoIterator<Item = Use>) -> Locks {
        let mut locks = Locks::default();
        for (table, row, access) in uses {
            locks.add(&keys::row(table, &row.to_be_bytes()), access);
        }
        locks
    }

    #[test]
    fn only_those_that_could_conflict_wait() {
        let cases = [
            (Write, (1, 8, Write), false),
            (Read, (1, 7, Read), false),
            (Whole, (2, 7, Whole), false),
            (Write, (1, 7, Write), true),
            (Write, (1, 7, Read), true),
            (Write, (1, 8, Whole), true),
            (Whole, (1, 8, Whole), true),
        ];
        for (access, other, waits) in cases {
            let [one, other] = [locks([(1, 7, access)]), locks([other])];
            assert_eq!([one.keeps_out(&other), other.keeps_out(&one)], [waits; 2]);
        }
    }

    #[test]
    fn many_rows_become_their_table_and_many_tables_everything() {
        let rows = locks((0..1000).map(|row| (1, row, Read)));
        assert_eq!((rows.is_total, rows.stripes.len()), (false, 1));
        assert!(rows.keeps_out(&locks([(1, 5000, Write)])) && rows.covers(&locks([(1, 3, Write)])));
        let tables = locks((0..100).map(|table| (table, 0, Read)));
        assert!(tables.is_total && tables.covers(&rows) && !rows.covers(&tables));
    }

    #[test]
    fn a_row_covers_no_other() {
        let held = locks([(1, 7, Write), (1, 8, Read)]);
        assert!(held.covers(&locks([(1, 7, Read), (1, 8, Read)])));
        for needed in [(1, 9, Read), (1, 8, Write), (1, 7, Whole)] {
            assert!(!held.covers(&locks([needed])));
        }
    }
}
