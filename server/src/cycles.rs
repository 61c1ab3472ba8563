//! Frees the cells that may be part of a cycle, which counting references never would.

use std::rc::{Rc, Weak};

use polyrpc_runtime::{Cell, Value, View};

#[derive(Default)]
pub(crate) struct WrittenCells(Vec<Weak<Cell>>);

impl WrittenCells {
    pub fn note(&mut self, cell: &Rc<Cell>, content: &Value) {
        let may_close_cycle =
            matches!(content.view(), View::Data(_) | View::Closure(_) | View::Cell(_));
        if !may_close_cycle || Rc::weak_count(cell) > 0 {
            return;
        }
        // Freed cells are weeded out only when the list is full, so a write takes constant time on
        // average.
        if self.0.len() == self.0.capacity() {
            self.0.retain(|cell| cell.strong_count() > 0);
            self.0.reserve(self.0.len());
        }
        self.0.push(Rc::downgrade(cell));
    }

    /// Emptying the cells breaks any cycle among them.
    pub fn empty(&mut self) {
        for cell in std::mem::take(&mut self.0).iter().filter_map(Weak::upgrade) {
            drop(cell.replace(Value::UNIT));
        }
    }
}
