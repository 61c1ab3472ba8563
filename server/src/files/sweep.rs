//! Removes the files whose references have been [reclaimed](crate::reclaim).
//!
//! A file's row is committed with its reference, and nothing makes a second one. So a row that has
//! none in some snapshot will never have one again.

use std::collections::HashSet;

use polyrpc_runtime::key;
use polyrpc_runtime::wire::{Item, Reader};

use super::Files;
use crate::deploy::Catalog;
use crate::state::{Numbering, damaged};
use crate::storage::{Locks, Stored, Transaction, keys};

/// The constructor that only a file's reference holds.
const HELD: &str = "Prelude.Held.Held";

fn held_ids(transaction: &mut Transaction) -> Stored<HashSet<String>> {
    let names = Catalog::load(transaction)?.constructors;
    let held =
        Numbering::stored_at(names.iter().position(|name| name == HELD).ok_or_else(damaged)?);
    let mut ids = HashSet::new();
    transaction.scan(keys::space(keys::CELLS), |(_, bytes)| {
        let mut content = Reader::new(&bytes);
        if let (Ok(Item::Data { tag, .. }), Ok(Item::Str(id))) = (content.item(), content.item())
            && tag == held
        {
            ids.insert(id.to_owned());
        }
        Ok(())
    })?;
    Ok(ids)
}

impl Files {
    /// Gives the number of files that it has removed.
    pub fn sweep(&self, transaction: &mut Transaction) -> Stored<usize> {
        transaction.begin_snapshot()?;
        let held = held_ids(transaction)?;
        let mut unheld = Vec::new();
        transaction.scan(keys::rows(self.all), |(stored, _)| {
            let id = key::decode(&stored[keys::OWNER_BYTES..]).ok_or_else(damaged)?;
            unheld.extend((!held.contains(id.text())).then(|| id.text().to_owned()));
            Ok(())
        })?;
        for id in &unheld {
            transaction.lock(Locks::whole(&self.row_key(id)))?;
            self.remove_pieces(id, transaction)?;
            transaction.commit(&[(self.row_key(id), None)].into())?;
        }
        transaction.roll_back().map(|()| unheld.len())
    }
}
