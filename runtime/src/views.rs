//! Remembers what pure view functions gave, for as long as the page shows it.
//!
//! A function that is given the very same arguments again gives the very same `Html`, which a
//! patcher can skip.
//!
//! For example, when one of 1,000 rows changes, `viewRow` runs once and is recalled 999 times.
//! Arguments are compared by their words and never by their contents. That is sound because an
//! entry owns its arguments, so none can be changed in place or have its address used again.

use crate::{Tag, Value};

#[derive(Default)]
pub(crate) struct Views {
    /// A node of the function's number and its arguments, and the result. A view comes after those
    /// inside it.
    entries: Vec<(Value, Value)>,
    /// An open-addressed table of positions in `entries`, each plus 1. Its length is 0 or a power
    /// of two.
    slots: Vec<u32>,
}

fn hash(function: Tag, arguments: &[Value]) -> usize {
    let mix = |hash: u32, argument: &Value| {
        (hash.rotate_left(13) ^ argument.word() as u32).wrapping_mul(0x9E37_79B1)
    };
    arguments.iter().fold(function, mix).rotate_left(20) as usize
}

impl Views {
    /// What the function gave for these very arguments, if that is remembered.
    pub fn recall(&self, function: Tag, arguments: &[Value]) -> Option<Value> {
        let mut slot = hash(function, arguments);
        loop {
            let position = *self.slots.get(slot & self.slots.len().wrapping_sub(1))?;
            let (call, html) = self.entries.get((position as usize).checked_sub(1)?)?;
            if call.tag() == function
                && call.fields().iter().map(Value::word).eq(arguments.iter().map(Value::word))
            {
                return Some(html.clone());
            }
            slot = slot.wrapping_add(1);
        }
    }

    /// Keeps a result, unless something else owns it already: [`Views::sweep`] might never see such
    /// a one unshared.
    pub fn remember(&mut self, function: Tag, arguments: &[Value], html: &Value) {
        if html.is_unique() {
            self.entries
                .push((Value::from_fields(function, arguments.iter().cloned()), html.clone()));
            if self.entries.len() * 2 > self.slots.len() {
                self.index_all()
            } else {
                self.index(self.entries.len())
            }
        }
    }

    /// Forgets the results that nothing else holds.
    pub fn sweep(&mut self) {
        let before = self.entries.len();
        // Outer views go first, since dropping one leaves those inside it unshared in their turn.
        for entry in self.entries.iter_mut().rev().filter(|(_, html)| html.is_unique()) {
            *entry = (Value::UNIT, Value::UNIT);
        }
        self.entries.retain(|(_, html)| !html.is_atom(crate::tag::TUPLE));
        if self.entries.len() < before {
            self.index_all();
        }
    }

    fn index_all(&mut self) {
        self.slots.clear();
        self.slots.resize((self.entries.len() * 3).next_power_of_two(), 0);
        (1..=self.entries.len()).for_each(|position| self.index(position));
    }

    fn index(&mut self, position: usize) {
        let (call, _) = &self.entries[position - 1];
        let mask = self.slots.len() - 1;
        let mut slot = hash(call.tag(), call.fields());
        while self.slots[slot & mask] != 0 {
            slot = slot.wrapping_add(1);
        }
        self.slots[slot & mask] = position as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_view_is_kept_while_it_is_shown() {
        let mut views = Views::default();
        let rows: Vec<_> = (0..100).map(|row| [Value::string(row.to_string())]).collect();
        let cells = rows.iter().map(|row| {
            let cell = Value::tuple(row.clone());
            views.remember(1, row, &cell);
            cell
        });
        let table = Value::list(cells.collect::<Vec<_>>());
        views.remember(2, &[], &table);
        views.sweep();
        assert!(
            rows.iter()
                .zip(table.items())
                .all(|(row, cell)| views.recall(1, row).unwrap().word() == cell.word())
        );
        assert!(
            views.recall(2, &rows[0]).is_none() && views.recall(1, &[Value::string("0")]).is_none()
        );

        drop(table);
        views.sweep();
        assert!(views.recall(2, &[]).is_none() && rows.iter().all(|[row]| row.is_unique()));
    }
}
