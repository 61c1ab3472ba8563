//! Children that have a `Key`: which old one each is, and which have to move.

use js_sys::Map;
use polyrpc_runtime::Value;
use wasm_bindgen::JsValue;

use super::{Mounted, Patcher};
use crate::browser;

impl Patcher {
    /// For each new child, the index of its old one. Children with one key pair up in order, and those with
    /// none pair up among themselves.
    pub(super) fn pair(&self, old: &[Mounted], new: &[&Value]) -> Vec<Option<usize>> {
        // The engine's map adds nothing to the wasm. It has the first free new child of each key, and
        // `repeats` has the one after each.
        let first_free = Map::new();
        let mut repeats = vec![JsValue::UNDEFINED; new.len()];
        let (mut old_plain, mut new_plain) = (Vec::new(), Vec::new());
        for (index, html) in new.iter().enumerate().rev() {
            let Some(text) = self.key(html) else {
                new_plain.push(index);
                continue;
            };
            let key = text.into();
            repeats[index] = first_free.get(&key);
            first_free.set(&key, &(index as u32).into());
            if !repeats[index].is_undefined() {
                browser::warn("two children have this key:", text);
            }
        }
        new_plain.reverse();

        let mut pairs = vec![None; new.len()];
        for (index, child) in old.iter().enumerate() {
            let Some(key) = self.key(&child.html).map(JsValue::from) else {
                old_plain.push(index);
                continue;
            };
            if let Some(partner) = first_free.get(&key).as_f64().map(|partner| partner as usize) {
                pairs[partner] = Some(index);
                first_free.set(&key, &repeats[partner]);
            }
        }
        let plain_pairs = self.pair_by_position(
            &old_plain.iter().map(|index| &old[*index]).collect::<Vec<_>>(),
            &new_plain.iter().map(|index| new[*index]).collect::<Vec<_>>(),
        );
        for (index, pair) in new_plain.into_iter().zip(plain_pairs) {
            pairs[index] = pair.map(|pair| old_plain[pair]);
        }
        pairs
    }
}

/// Which new children stay where they are: a longest subsequence whose old indices ascend, among those that
/// include `pinned`. For `[2, 0, 1]` that is the last two, so one node moves.
pub(super) fn staying(pairs: &[Option<usize>], pinned: Option<usize>) -> Vec<bool> {
    // For each length, the child that ends the subsequence of that length with the lowest old index.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = vec![None; pairs.len()];
    for (index, old) in pairs.iter().enumerate() {
        if old.is_none() || pinned.is_some_and(|pinned| index.cmp(&pinned) != old.cmp(&pairs[pinned])) {
            continue;
        }
        let length = ends.partition_point(|end| pairs[*end] < *old);
        previous[index] = ends[..length].last().copied();
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    let mut stays = vec![false; pairs.len()];
    std::iter::successors(ends.last().copied(), |index| previous[*index])
        .for_each(|index| stays[index] = true);
    stays
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moved(old_indices: &[usize], pinned: Option<usize>) -> Vec<usize> {
        let stays = staying(&old_indices.iter().copied().map(Some).collect::<Vec<_>>(), pinned);
        old_indices.iter().zip(stays).filter(|(_, stays)| !stays).map(|(old, _)| *old).collect()
    }

    #[test]
    fn few_children_move() {
        assert_eq!(moved(&[3, 0, 1, 2], None), [3]);
        assert_eq!(moved(&[1, 2, 3, 0], None), [0]);
        assert_eq!(moved(&[0, 4, 2, 3, 1, 5], None), [4, 1]);
        assert_eq!(staying(&[None, Some(0), None, Some(2)], None), [false, true, false, true]);
    }

    #[test]
    fn a_pinned_child_never_moves() {
        assert_eq!(moved(&[3, 0, 1, 2, 4], Some(0)), [0, 1, 2]);
        assert_eq!(moved(&[3, 2, 1, 0], Some(2)), [3, 2, 0]);
    }
}
