//! What a server must remember to undo the writes of a `try` that fails.
//!
//! Each open `try` has a level, which keeps only the first old value of each thing written. If a
//! cell holds 1 and a `try` writes 2 and then 3, the level keeps the 1. When an inner `try`
//! succeeds, its level is merged into the outer one, whose older values win.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::{Cell, Value};

/// For each open `try`, what every cell and key that it has written held before.
pub struct Journal<Key, Old> {
    levels: Vec<Level<Key, Old>>,
}

struct Level<Key, Old> {
    cells: BTreeMap<*const Cell, (Rc<Cell>, Value)>,
    keys: BTreeMap<Key, Old>,
}

impl<Key, Old> Default for Journal<Key, Old> {
    fn default() -> Self {
        Journal { levels: Vec::new() }
    }
}

impl<Key: Ord + Clone, Old> Journal<Key, Old> {
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    /// Opens a level for a new `try`.
    pub fn begin(&mut self) {
        self.levels.push(Level { cells: BTreeMap::new(), keys: BTreeMap::new() });
    }

    /// Remembers what a cell holds. Call this before writing to it.
    pub fn note_cell(&mut self, cell: &Rc<Cell>) {
        if let Some(level) = self.levels.last_mut() {
            level
                .cells
                .entry(Rc::as_ptr(cell))
                .or_insert_with(|| (cell.clone(), cell.borrow().clone()));
        }
    }

    /// Remembers what a key holds, which `old` looks up. Call this before writing to it.
    pub fn note_key(&mut self, key: &Key, old: impl FnOnce() -> Old) {
        if let Some(level) = self.levels.last_mut() {
            level.keys.entry(key.clone()).or_insert_with(old);
        }
    }

    /// Ends the innermost level, whose writes the next one may still have to undo.
    pub fn keep(&mut self) {
        if let (Some(inner), Some(outer)) = (self.levels.pop(), self.levels.last_mut()) {
            for (address, old) in inner.cells {
                outer.cells.entry(address).or_insert(old);
            }
            for (key, old) in inner.keys {
                outer.keys.entry(key).or_insert(old);
            }
        }
    }

    /// Ends the innermost level, and restores its cells. The keys are for the caller to restore.
    pub fn undo(&mut self) -> Option<BTreeMap<Key, Old>> {
        let level = self.levels.pop()?;
        for (cell, old) in level.cells.into_values() {
            cell.replace(old);
        }
        Some(level.keys)
    }
}
