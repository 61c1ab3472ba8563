//! Adds, removes and moves an element's children.
//!
//! Usually the children have the same keys in the same order, and each is patched where it is.
//! Otherwise each new child is paired with an old one, and as few as possible are moved. From the
//! keys `a b c d` to `c a b e`, `d` is removed, `a` and `b` stay, `c` moves and `e` is made.

use polyrpc_runtime::Value;
use wasm_bindgen::JsValue;
use web_sys::{Element, Node};

use super::foreign::{child_holding, reclaim_text};
use super::keys::staying;
use super::{Mounted, Patcher, same_text, text_of};
use crate::browser::set_property;
use crate::nodes::{self, member};

/// An element, the name of one of its scroll offsets, and the offset.
type Scroll = (JsValue, &'static str, JsValue);

impl Patcher {
    /// Makes the children of `parent` show the list `new`.
    pub(super) fn children(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Vec<Mounted>,
        new: &Value,
    ) {
        if self.is_adopting {
            return self.adopt_children(parent, namespace, mounted, new);
        }
        let mut old = mounted.iter();
        let mut is_in_place = true;
        let mut keeps_text = true;
        for html in new.items() {
            let Some(Mounted { html: shown, .. }) = old.next() else {
                is_in_place = false;
                break;
            };
            if shown.word() != html.word() {
                is_in_place &= same_text(self.key(shown), self.key(html));
                keeps_text &= text_of(shown) == text_of(html);
            }
        }
        is_in_place &= old.next().is_none();
        if (!is_in_place || !keeps_text) && !mounted.is_empty() {
            reclaim_text(parent, mounted);
        }
        if is_in_place {
            mounted
                .iter_mut()
                .zip(new.items())
                .for_each(|(child, html)| self.patch(parent, namespace, child, html));
        } else {
            self.rearrange(parent, namespace, mounted, &new.items().collect::<Vec<_>>());
        }
    }

    /// Patches children whose number or keys have changed.
    fn rearrange(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Vec<Mounted>,
        new: &[&Value],
    ) {
        let pairs = self.pair(mounted, new);
        let mut old: Vec<Option<Mounted>> =
            std::mem::replace(mounted, Vec::with_capacity(new.len()))
                .into_iter()
                .map(Some)
                .collect();
        let mut kept: Vec<Option<Mounted>> =
            pairs.iter().map(|pair| old[(*pair)?].take()).collect();
        let is_reordered = !pairs.iter().flatten().is_sorted();
        let stays = staying(&pairs, if is_reordered { in_use(&kept) } else { None });

        // Where the browser has `moveBefore`, a moved node keeps its state.
        let can_move = is_reordered && member(parent, "moveBefore").is_function();
        let mut scrolls = Vec::new();
        if !can_move {
            let moving = kept.iter().zip(&stays).filter(|(_, stays)| !**stays);
            moving
                .flat_map(|(child, _)| child)
                .for_each(|child| note_scrolls(&child.node, &mut scrolls));
        }
        // One call removes all the children, unless something else has added nodes among them.
        let is_emptied = old.len() > 1 && old.iter().all(Option::is_some);
        if is_emptied
            && member(&member(parent, "childNodes"), "length").as_f64() == Some(old.len() as f64)
        {
            nodes::set_text(parent, "");
        } else {
            old.iter().flatten().for_each(|removed| nodes::remove(&removed.node));
        }
        drop(old);

        // A child that is new or has to move goes before the next one that stays.
        let mut next_staying = 0;
        let mut follows_new = false;
        for (index, html) in new.iter().enumerate() {
            let is_new = kept[index].is_none();
            let mut child = kept[index].take().unwrap_or_else(|| {
                if follows_new
                    && let Some(last) = mounted.last()
                    && let Some(copy) = self.copy(parent, namespace, last, html)
                {
                    copy
                } else {
                    self.create(html, namespace)
                }
            });
            follows_new = is_new;
            if !stays[index] {
                while next_staying < index || stays.get(next_staying) == Some(&false) {
                    next_staying += 1;
                }
                let next = kept
                    .get(next_staying)
                    .and_then(|next| child_holding(parent, &next.as_ref()?.node));
                place(parent, &child.node, next, can_move && !is_new);
            }
            if !is_new {
                self.patch(parent, namespace, &mut child, html);
            }
            mounted.push(child);
        }
        scrolls.iter().for_each(|(node, name, offset)| set_property(node, name, offset));
    }
}

/// The child with the focus, or else with the selection. The others move around it, so that it
/// loses neither.
fn in_use(children: &[Option<Mounted>]) -> Option<usize> {
    let find = |test: &dyn Fn(&Mounted) -> bool| {
        children.iter().position(|child| child.as_ref().is_some_and(test))
    };
    find(&|child| child.holds_focus).or_else(|| {
        let selection = nodes::selection();
        if member(&selection, "isCollapsed").is_truthy() {
            return None;
        }
        let anchor: Node = nodes::found(member(&selection, "anchorNode"))?;
        find(&|child| nodes::contains(&child.node, Some(&anchor)))
    })
}

/// Puts a node before `next`, or last. A move keeps the node's state, where an insertion resets it.
fn place(parent: &Element, node: &Node, next: Option<Node>, can_move: bool) {
    let moved = || {
        nodes::call(
            parent,
            "moveBefore",
            &[node, next.as_deref().map_or(&JsValue::NULL, |next| next)],
        )
    };
    if !can_move || moved().is_err() {
        _ = nodes::insert_before(parent, node, next.as_ref());
    }
}

/// Notes the scroll offsets of a node and its descendants, which inserting it again would lose.
fn note_scrolls(node: &JsValue, scrolls: &mut Vec<Scroll>) {
    for name in ["scrollTop", "scrollLeft"] {
        let offset = member(node, name);
        if offset.is_truthy() {
            scrolls.push((node.clone(), name, offset));
        }
    }
    let mut child = member(node, "firstElementChild");
    while child.is_truthy() {
        note_scrolls(&child, scrolls);
        child = member(&child, "nextElementSibling");
    }
}
