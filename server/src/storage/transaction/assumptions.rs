//! A draft's snapshot begins as late as it can, and often never.
//!
//! ```text
//! the control row     is assumed to be as it last was
//! a first row         is read by a glance, which checks the assumption
//! anything more       begins the snapshot, which checks both rows
//! ```

use super::Transaction;
use crate::storage::{StorageError, Stored, Values};

/// What the rows that a transaction knows rest on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Footing {
    Assumption,
    /// They were all there at one moment, which is past.
    Glance,
    Snapshot,
}

impl Transaction {
    /// Takes a row to be as given. The first read of any other fails if it differs. No transaction may
    /// be open.
    pub fn begin_assuming(&mut self, key: &[u8], value: Vec<u8>) {
        self.known = vec![(key.to_vec(), Some(value))];
        self.footing = Footing::Assumption;
    }

    /// Checks whatever is still assumed.
    pub fn confirm(&mut self) -> Stored {
        if self.footing == Footing::Assumption && !self.glance(None)? {
            self.begin_late(&[])?;
        }
        Ok(())
    }

    /// Reads a row while no snapshot is open.
    pub(super) fn get_early(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        if self.footing == Footing::Assumption && self.glance(Some(key))? {
            return Ok(self.known.last().and_then(|(_, value)| value.clone()));
        }
        Ok(self.begin_late(&[key])?.pop().flatten())
    }

    /// Checks the known rows, and adds the one of `key`. Gives false if a snapshot must do that.
    fn glance(&mut self, key: Option<&[u8]>) -> Stored<bool> {
        if self.database.is_local() {
            return Ok(false);
        }
        let keys = Vec::from_iter(self.known.iter().map(|(key, _)| key.as_slice()).chain(key));
        let found = self.database.glances.take(&keys, |all_keys| {
            let mut shared = self.database.transaction_within(self.patience);
            let values = shared.begin(|connection| connection.glance(all_keys))?;
            shared.end(|_| Ok(values))
        })?;
        let Some(values) = found else { return Ok(false) };
        let values = after_checking(&self.known, values)?;
        self.known.extend(key.map(<[u8]>::to_vec).into_iter().zip(values));
        self.footing = Footing::Glance;
        Ok(true)
    }

    /// Begins the snapshot, checks the known rows, and gives a page of `keys`.
    pub(super) fn begin_late(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        let known = std::mem::take(&mut self.known);
        let all = known.iter().map(|(key, _)| key.as_slice()).chain(keys.iter().copied());
        let all = Vec::from_iter(all);
        let values = self.begin(|connection| connection.begin_snapshot(&all))?;
        let values = after_checking(&known, values)?;
        self.known = known;
        // The known rows may have filled the page.
        if values.is_empty() { self.connection()?.get_page(keys) } else { Ok(values) }
    }
}

/// Takes the known rows off the front of `values`, and fails unless they are the same.
fn after_checking(known: &[(Vec<u8>, Option<Vec<u8>>)], mut values: Values) -> Stored<Values> {
    if !values.iter().take(known.len()).eq(known.iter().map(|(_, value)| value)) {
        return Err(StorageError("a row is not as it was assumed".to_owned()));
    }
    values.drain(..known.len());
    Ok(values)
}
