//! Decides which old child each new one is patched from, among those that have no key.
//!
//! For example, from `[h1, input]` to `[h1, p, input]`, the `input` is paired with the old one and
//! only the `p` is new. Pairing by index alone would replace the `input`, and lose what was typed.

use std::ops::Range;

use polyrpc_runtime::Value;

use super::{Mounted, Patcher, parts};

impl Patcher {
    /// For each new child, the index of its old one. The indices ascend, so no node has to move.
    ///
    /// Children are paired by position, except that the one with the focus follows the nearest that
    /// looks like it. So a field keeps its focus and caret when something appears or vanishes
    /// beside it.
    pub(super) fn pair_by_position(&self, old: &[&Mounted], new: &[&Value]) -> Vec<Option<usize>> {
        let anchor = if old.len() != new.len()
            && let Some(focused) = old.iter().position(|child| child.holds_focus)
        {
            let alike =
                (0..new.len()).filter(|index| self.look_alike(&old[focused].html, new[*index]));
            alike.min_by_key(|index| index.abs_diff(focused)).map(|nearest| (focused, nearest))
        } else {
            None
        };
        let mut pairs = Vec::with_capacity(new.len());
        let Some((from, to)) = anchor else {
            self.pair_run(old, 0..old.len(), new, &mut pairs);
            return pairs;
        };
        self.pair_run(old, 0..from, &new[..to], &mut pairs);
        pairs.push(Some(from));
        self.pair_run(old, from + 1..old.len(), &new[to + 1..], &mut pairs);
        pairs
    }

    /// Pairs the old children in `run` with `new`, in order. When the lengths differ, the gap goes
    /// before the longest run at the end that still looks the same.
    fn pair_run(
        &self,
        all_old: &[&Mounted],
        run: Range<usize>,
        new: &[&Value],
        pairs: &mut Vec<Option<usize>>,
    ) {
        let old = &all_old[run.clone()];
        let shorter = old.len().min(new.len());
        let mut back = 0;
        if old.len() != new.len() {
            let alike = |(old, new): &(&&Mounted, &&Value)| self.look_alike(&old.html, new);
            let alike_in_front = old.iter().zip(new).take_while(alike).count();
            back = old
                .iter()
                .rev()
                .zip(new.iter().rev())
                .take(shorter - alike_in_front)
                .take_while(alike)
                .count();
        }
        pairs.extend((run.start..run.start + shorter - back).map(Some));
        pairs.extend(std::iter::repeat_n(None, new.len() - shorter));
        pairs.extend((run.end - back..run.end).map(Some));
    }

    /// A guess that two nodes play the same part: they agree in what names them, and so do their
    /// children.
    fn look_alike(&self, old: &Value, new: &Value) -> bool {
        let identity = |html| {
            parts(html).map(|(tag, attributes, _)| {
                (tag, ["id", "class", "name"].map(|name| self.attribute(attributes, name)))
            })
        };
        let children = |html| {
            parts(html).into_iter().flat_map(|(.., children)| children.items()).map(identity)
        };
        identity(old) == identity(new) && children(old).eq(children(new))
    }
}
