//! What a server must remember to undo the writes of a `try` that fails.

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

    pub fn begin(&mut self) {
        self.levels.push(Level { cells: BTreeMap::new(), keys: BTreeMap::new() });
    }

    /// Both come before the write.
    pub fn note_cell(&mut self, cell: &Rc<Cell>) {
        if let Some(level) = self.levels.last_mut() {
            level
                .cells
                .entry(Rc::as_ptr(cell))
                .or_insert_with(|| (cell.clone(), cell.borrow().clone()));
        }
    }

    pub fn note_key(&mut self, key: &Key, old: impl FnOnce() -> Old) {
        if let Some(level) = self.levels.last_mut() {
            level.keys.entry(key.clone()).or_insert_with(old);
        }
    }

    /// Ends the innermost level, whose writes the next one may still have to undo.
    pub fn keep(&mut self) {
        if let (Some(inner), Some(outer)) = (self.levels.pop(), self.levels.last_mut()) {
            inner
                .cells
                .into_iter()
                .for_each(|(address, old)| _ = outer.cells.entry(address).or_insert(old));
            inner.keys.into_iter().for_each(|(key, old)| _ = outer.keys.entry(key).or_insert(old));
        }
    }

    /// Ends the innermost level, and restores its cells. The keys are for the caller to restore.
    pub fn undo(&mut self) -> Option<BTreeMap<Key, Old>> {
        let level = self.levels.pop()?;
        level.cells.into_values().for_each(|(cell, old)| drop(cell.replace(old)));
        Some(level.keys)
    }
}
