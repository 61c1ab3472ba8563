//! Children that have a `Key`: which old one each is, and which have to move.

use polyrpc_runtime::Value;

use super::{Mounted, Patcher, parts};
use crate::browser;

/// An open-addressed table. A key's slot has the first new child with it that is not yet paired.
struct FreeChildren<'v>(Vec<Option<(&'v str, Option<usize>)>>);

impl<'v> FreeChildren<'v> {
    fn slot(&mut self, key: &str) -> &mut Option<(&'v str, Option<usize>)> {
        let hash = key
            .bytes()
            .fold(0_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x9E37_79B1));
        let mut index = hash.rotate_left(20) as usize;
        let mask = self.0.len() - 1;
        while self.0[index & mask].is_some_and(|(occupant, _)| occupant != key) {
            index = index.wrapping_add(1);
        }
        &mut self.0[index & mask]
    }
}

impl Patcher {
    pub(super) fn key<'v>(&self, html: &'v Value) -> Option<&'v str> {
        let keys =
            parts(html)?.1.items().filter(|attribute| Some(attribute.tag()) == self.vocabulary.key);
        Some(keys.last()?.part(0).text())
    }

    /// For each new child, the index of its old one. Children with one key pair up in order, and
    /// those with none pair up among themselves.
    pub(super) fn pair(&self, old: &[Mounted], new: &[&Value]) -> Vec<Option<usize>> {
        let mut free = FreeChildren(vec![None; (2 * new.len()).next_power_of_two()]);
        // For each new child, the next with its key.
        let mut repeats = vec![None; new.len()];
        let (mut old_plain, mut new_plain) = (Vec::new(), Vec::new());
        for (index, html) in new.iter().enumerate().rev() {
            let Some(key) = self.key(html) else {
                new_plain.push(index);
                continue;
            };
            if let Some((_, later)) = free.slot(key).replace((key, Some(index))) {
                repeats[index] = later;
                browser::warn("two children have this key:", key);
            }
        }
        new_plain.reverse();

        let mut pairs = vec![None; new.len()];
        for (index, child) in old.iter().enumerate() {
            let Some(key) = self.key(&child.html) else {
                old_plain.push(index);
                continue;
            };
            if let Some((_, first)) = free.slot(key)
                && let Some(partner) = *first
            {
                *first = repeats[partner];
                pairs[partner] = Some(index);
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

/// Which new children stay where they are: a longest subsequence whose old indices ascend, among
/// those that include `pinned`. For `[2, 0, 1]` that is the last two, so one node moves.
pub(super) fn staying(pairs: &[Option<usize>], pinned: Option<usize>) -> Vec<bool> {
    // For each length, the child that ends the subsequence of that length with the lowest old
    // index.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = vec![None; pairs.len()];
    for (index, old) in pairs.iter().enumerate() {
        // A child that has crossed the pinned one cannot stay as well.
        if old.is_none()
            || pinned.is_some_and(|pinned| index.cmp(&pinned) != old.cmp(&pairs[pinned]))
        {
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
