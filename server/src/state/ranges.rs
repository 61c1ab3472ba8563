//! Reads of many rows, which see the work's own changes.

use std::collections::BTreeMap;

use polyrpc_runtime::{Cause, Range, Value};

use super::Heap;
use crate::storage::Stored;

impl Heap {
    /// The stored rows, as this work's own changes leave them. `poll` is called between pages.
    pub fn range(
        &mut self,
        range: &Range,
        mut poll: impl FnMut() -> Result<(), Cause>,
    ) -> Result<Vec<(Vec<u8>, Value)>, Cause> {
        let changes = || self.changed.range(range.from.clone()..range.to.clone());
        let changes: Vec<_> = in_order(changes(), range.is_descending)
            .scan(0, |present, (key, value)| {
                // Those past this work's own first `limit` rows cannot matter.
                let matters = *present < range.limit;
                *present += usize::from(value.is_some());
                matters.then(|| (key.clone(), value.clone()))
            })
            .collect();
        // Each removal may hide a stored row, so that many more must be read.
        let removals = changes.iter().filter(|(_, value)| value.is_none()).count();
        let mut unread = Range { limit: range.limit.saturating_add(removals), ..range.clone() };
        let mut rows = BTreeMap::new();
        while unread.limit > 0 {
            poll()?;
            let page = self.transaction.next_page(&mut unread).and_then(|page| {
                page.into_iter()
                    .map(|(key, bytes)| Ok((key, Some(self.decode(&bytes)?.0))))
                    .collect::<Stored<Vec<_>>>()
            });
            let page = self.for_program(page)?;
            self.rows_read += page.len();
            rows.extend(page);
        }
        rows.extend(changes);
        Ok(in_order(rows.into_iter(), range.is_descending)
            .filter_map(|(key, value)| Some((key, value?)))
            .take(range.limit)
            .collect())
    }

    /// Visits the keys that [`Heap::range`] would give.
    pub fn each_key(
        &mut self,
        range: &Range,
        mut poll: impl FnMut() -> Result<(), Cause>,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<(), Cause> {
        let changes = self.changed.range(range.from.clone()..range.to.clone());
        let mut changes = in_order(changes, range.is_descending).peekable();
        let is_reached = |changed: &[u8], key: &[u8]| {
            if range.is_descending { changed >= key } else { changed <= key }
        };
        let mut unread = range.clone();
        let mut left = range.limit;
        // This work's removals may hide a whole page, so each page is larger than the last.
        let mut least = 1_usize;
        while left > 0 && unread.limit > 0 {
            poll()?;
            let page = match self.transaction.next_keys(&mut unread, left.max(least)) {
                Ok(page) => page,
                Err(error) => return Err(Cause::Other(self.failure.insert(error).to_string())),
            };
            least = least.saturating_mul(2);
            let mut offer = |key: &[u8], is_there: bool| {
                if is_there && left > 0 {
                    left -= 1;
                    visit(key);
                }
            };
            for key in page.iter() {
                self.rows_read += 1;
                let mut is_changed = false;
                while let Some((changed, value)) =
                    changes.next_if(|(changed, _)| is_reached(changed, key))
                {
                    offer(changed, value.is_some());
                    is_changed = changed == key;
                }
                offer(key, !is_changed);
            }
        }
        changes.filter(|(_, value)| value.is_some()).take(left).for_each(|(key, _)| visit(key));
        Ok(())
    }

    pub fn count(&mut self, range: &Range) -> Result<usize, Cause> {
        let changes = self.changed.range(range.from.clone()..range.to.clone());
        let put = changes.clone().filter(|(_, value)| value.is_some()).count();
        let keys: Vec<&[u8]> = changes.map(|(key, _)| key.as_slice()).collect();
        let counted = self.transaction.count(range).and_then(|stored| {
            let replaced = self.transaction.are_stored(&keys)?.iter().filter(|is| **is).count();
            Ok(stored + put - replaced)
        });
        self.for_program(counted)
    }

    /// Gives the values of the first keys, and of at least one if there are any.
    pub fn get_page(&mut self, keys: &[Vec<u8>]) -> Result<Vec<Option<Value>>, Cause> {
        let unchanged = keys.iter().filter(|key| !self.changed.contains_key(*key));
        let unchanged: Vec<&[u8]> = unchanged.map(Vec::as_slice).collect();
        let values = self.transaction.get_page(&unchanged).and_then(|stored| {
            self.rows_read += stored.len();
            let mut stored = stored.into_iter();
            let value = |key: &Vec<u8>| match self.changed.get(key) {
                Some(changed) => Some(Ok(changed.clone())),
                None => Some(stored.next()?.map(|bytes| Ok(self.decode(&bytes)?.0)).transpose()),
            };
            keys.iter().map_while(value).collect()
        });
        self.for_program(values)
    }
}

fn in_order<T>(
    mut items: impl DoubleEndedIterator<Item = T>,
    is_descending: bool,
) -> impl Iterator<Item = T> {
    std::iter::from_fn(move || if is_descending { items.next_back() } else { items.next() })
}
