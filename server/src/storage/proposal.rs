//! What a transaction would commit, apart from the thread and the connection that it ran on.

use std::borrow::Cow;

use polyrpc_runtime::wire::{Item, Reader, Writer};

use super::reads::Reads;
use super::{Access, Changes, Connection, Locks, Stored, Writes, keys, size_of_writes};

/// A larger commit would hold up the others in its batch.
const MAX_BYTES: usize = 128 << 10;

/// Writes that may be committed for as long as the reads are current.
pub(crate) struct Proposal {
    pub(super) reads: Reads,
    pub(super) changes: Changes,
    /// SQLite has one lock for all, so there these name no stripe.
    pub(super) locks: Locks,
}

impl Proposal {
    /// Gives `None` if the commit must be made alone.
    pub(super) fn new(reads: Reads, changes: Changes, is_local: bool) -> Option<Proposal> {
        let has_additions = changes.writes.keys().any(|key| keys::added_to(key).is_some());
        let fits = reads.bytes() + size_of_writes(&changes.writes) <= MAX_BYTES
            && (is_local || (!has_additions && reads.as_conditions().is_some()));
        let locks = if is_local {
            Locks { is_durable: changes.is_durable, ..Locks::default() }
        } else {
            locks_of(&reads, &changes, Access::Write)
        };
        fits.then_some(Proposal { reads, changes, locks })
    }
}

/// Proposals in the order that they take effect, and the locks that they need.
#[derive(Default)]
pub(super) struct Batch {
    pub proposals: Vec<Proposal>,
    pub locks: Locks,
}

/// The locks that a commit needs, with this access to what it writes.
pub(super) fn locks_of(reads: &Reads, changes: &Changes, writing: Access) -> Locks {
    let mut locks = Locks { is_durable: changes.is_durable, ..Locks::default() };
    // Of two leases on one reference, either will do.
    for key in changes.writes.keys() {
        if key[0] != keys::LEASES && !changes.uncontended.contains(key) {
            locks.add(keys::added_to(key).unwrap_or(key), writing);
        }
    }
    reads.keys().for_each(|(key, access)| locks.add(key, access));
    locks
}

fn number_in(value: &Option<Vec<u8>>) -> i64 {
    match value.as_deref().map(|bytes| Reader::new(bytes).item()) {
        Some(Ok(Item::Int(number))) => number,
        _ => 0,
    }
}

/// Turns each [addition](keys::addition) into a write of the sum. They sort first.
pub(super) fn with_sums<'w>(
    writes: &'w Writes,
    connection: &mut dyn Connection,
) -> Stored<Cow<'w, Writes>> {
    let totals: Vec<&[u8]> = writes.keys().map_while(|key| keys::added_to(key)).collect();
    let mut summed = Cow::Borrowed(writes);
    for ((addition, amount), (key, total)) in
        writes.iter().zip(totals.iter().zip(connection.get_page(&totals)?))
    {
        let mut sum = Writer::default();
        sum.item(&Item::Int(number_in(&total) + number_in(amount)));
        summed.to_mut().remove(addition);
        summed.to_mut().insert(key.to_vec(), Some(sum.finish()));
    }
    Ok(summed)
}
