//! Removes the references that no stored value reaches and that no client has used for a time.
//!
//! Marking runs on a snapshot, and holds up nobody. The only way back from being unreachable is for
//! a client to present a seal, which renews a lease. So the sweep, under the total lock, only has
//! to look at leases.
//!
//! For example, a call makes a reference and gives it to the client in a seal, which records a
//! *lease*: the reference's id and the time. Each call that presents the seal renews the lease.
//! Once the page has been closed for `--reference-lifetime`, the lease has expired, and the
//! reference goes unless a stored value or another leased reference reaches it.

use std::collections::{HashMap, HashSet};

use polyrpc_interface::{Head, Type};
use polyrpc_runtime::Handle;
use polyrpc_runtime::wire::{Malformed, Reader};

use crate::deploy::Catalog;
use crate::state::damaged;
use crate::storage::{Locks, Stored, Transaction, Writes, keys};

/// The references and the tables in a stored value.
fn handles(bytes: &[u8]) -> Stored<(Vec<u128>, Vec<u128>)> {
    let mut references = Vec::new();
    let mut tables = Vec::new();
    let note = |handle| match handle {
        Handle::Stored(id) => references.push(id),
        Handle::Table(id) => tables.push(id),
        _ => {}
    };
    Reader::new(bytes).skip_value(note).map_err(|Malformed| damaged())?;
    Ok((references, tables))
}

/// The references whose leases are current, and the keys of the other leases.
fn leases(transaction: &mut Transaction, oldest: u64) -> Stored<(Vec<u128>, Vec<Vec<u8>>)> {
    let mut current = Vec::new();
    let mut expired = Vec::new();
    transaction.scan(keys::space(keys::LEASES), |(key, time)| {
        let renewed_at = u64::from_be_bytes(time.try_into().map_err(|_| damaged())?);
        if renewed_at >= oldest {
            current.extend(keys::id_in(&key));
        } else {
            expired.push(key);
        }
        Ok(())
    })?;
    Ok((current, expired))
}

/// Removes the unreachable references, and gives their number. Leases from before `oldest` have
/// expired.
pub(crate) fn reclaim(transaction: &mut Transaction, oldest: u64) -> Stored<usize> {
    transaction.begin_snapshot()?;
    let (leased, expired) = leases(transaction, oldest)?;
    let garbage = unreachable(transaction, leased)?;
    if garbage.is_empty() && expired.is_empty() {
        return transaction.roll_back().map(|()| 0);
    }
    transaction.lock(Locks::TOTAL)?;
    let (leased, expired) = leases(transaction, oldest)?;
    // A client has come back for some of the garbage, so the marking is out of date.
    if leased.iter().any(|id| garbage.contains(id)) {
        return transaction.roll_back().map(|()| 0);
    }
    let removals: Writes =
        garbage.iter().map(|id| keys::cell(*id)).chain(expired).map(|key| (key, None)).collect();
    transaction.commit(&removals).map(|()| garbage.len())
}

fn unreachable(transaction: &mut Transaction, mut pending: Vec<u128>) -> Stored<HashSet<u128>> {
    let mut unmarked: HashMap<u128, Vec<u128>> = HashMap::new();
    transaction.scan(keys::space(keys::CELLS), |(key, bytes)| {
        unmarked.insert(keys::id_in(&key).ok_or_else(damaged)?, handles(&bytes)?.0);
        Ok(())
    })?;
    // The catalog and not this program, because a newer replica may have added state.
    let mut tables = Vec::new();
    for (name, schema) in Catalog::load(transaction)?.values {
        let (references, tables_in_value) =
            handles(&transaction.get(&keys::global(&name))?.ok_or_else(damaged)?)?;
        pending.extend(references);
        // A table need not be scanned if its rows have no room for a reference.
        let may_hold_reference =
            |part: &Type| matches!(part.head(), Some(Head::Ref | Head::Function | Head::Forall(_)));
        if schema.ty.reaches(&schema.data, may_hold_reference) {
            tables.extend(tables_in_value);
        }
    }
    let mut mark = |mut pending: Vec<u128>| {
        while let Some(id) = pending.pop() {
            pending.extend(unmarked.remove(&id).unwrap_or_default());
        }
    };
    mark(pending);
    for table in tables {
        transaction.scan(keys::rows(table), |(_, bytes)| {
            handles(&bytes).map(|(references, _)| mark(references))
        })?;
    }
    Ok(unmarked.into_keys().collect())
}
