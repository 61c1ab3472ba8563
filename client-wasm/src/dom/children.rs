//! Adds, removes and moves an element's children.

use js_sys::{Function, Reflect};
use polyrpc_runtime::Value;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Node};

use super::foreign::{child_holding, reclaim_text};
use super::keys::staying;
use super::{Mounted, Patcher, property, remove, text_of};
use crate::browser;

/// An element, the name of one of its scroll offsets, and the offset.
type Scroll = (Node, &'static str, JsValue);

impl Patcher {
    pub(super) fn children(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Vec<Mounted>,
        new: &[&Value],
    ) {
        let agree_in = |part: &dyn Fn(&Value) -> Option<&str>| {
            mounted.len() == new.len()
                && mounted.iter().zip(new).all(|(old, new)| part(&old.html) == part(new))
        };
        let is_in_place = agree_in(&|html| self.key(html));
        if !is_in_place || !agree_in(&text_of) {
            reclaim_text(parent, mounted);
        }
        if is_in_place {
            mounted.iter_mut().zip(new).for_each(|(child, html)| self.patch(parent, namespace, child, html));
        } else {
            self.rearrange(parent, namespace, mounted, new);
        }
    }

    fn rearrange(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        mounted: &mut Vec<Mounted>,
        new: &[&Value],
    ) {
        let pairs = self.pair(mounted, new);
        let mut old: Vec<Option<Mounted>> = mounted.drain(..).map(Some).collect();
        let mut kept: Vec<Option<Mounted>> = pairs.iter().map(|pair| old[(*pair)?].take()).collect();
        let is_reordered = !pairs.iter().flatten().is_sorted();
        let stays = staying(&pairs, if is_reordered { in_use(&kept) } else { None });

        // Where the browser has `moveBefore`, a moved node keeps its state.
        let move_before = is_reordered.then(|| property(parent, "moveBefore")).filter(JsValue::is_function);
        let mut scrolls = Vec::new();
        if move_before.is_none() {
            let moving = kept.iter().zip(&stays).filter(|(_, stays)| !**stays);
            moving.flat_map(|(child, _)| child).for_each(|child| note_scrolls(child, &mut scrolls));
        }
        for removed in old.into_iter().flatten() {
            self.release(&removed);
            remove(&removed.node);
        }

        let mut next_staying = 0;
        for (index, html) in new.iter().enumerate() {
            let (mut child, is_new) = match kept[index].take() {
                Some(child) => (child, false),
                None => (self.create(html, namespace), true),
            };
            if !stays[index] {
                while next_staying < index || stays.get(next_staying) == Some(&false) {
                    next_staying += 1;
                }
                let next =
                    kept.get(next_staying).and_then(|next| child_holding(parent, &next.as_ref()?.node));
                place(parent, &child.node, next, move_before.as_ref().filter(|_| !is_new));
            }
            if !is_new {
                self.patch(parent, namespace, &mut child, html);
            }
            mounted.push(child);
        }
        scrolls.iter().for_each(|(node, name, offset)| _ = Reflect::set(node, &(*name).into(), offset));
    }
}

/// The child with the focus, or else with the selection. The others move around it, so that it loses neither.
fn in_use(children: &[Option<Mounted>]) -> Option<usize> {
    let find =
        |test: &dyn Fn(&Mounted) -> bool| children.iter().position(|child| child.as_ref().is_some_and(test));
    find(&|child| child.holds_focus).or_else(|| {
        let selection = browser::window().get_selection().ok()??;
        let anchor = selection.anchor_node().filter(|_| !selection.is_collapsed())?;
        find(&|child| child.node.contains(Some(&anchor)))
    })
}

fn place(parent: &Element, node: &Node, next: Option<Node>, move_before: Option<&JsValue>) {
    let before = next.as_deref().map_or(JsValue::NULL, JsValue::from);
    if move_before
        .is_none_or(|method| method.unchecked_ref::<Function>().call2(parent, node, &before).is_err())
    {
        _ = parent.insert_before(node, next.as_ref());
    }
}

fn note_scrolls(mounted: &Mounted, scrolls: &mut Vec<Scroll>) {
    for name in ["scrollTop", "scrollLeft"] {
        let offset = property(&mounted.node, name);
        if offset.is_truthy() {
            scrolls.push((mounted.node.clone(), name, offset));
        }
    }
    mounted.children.iter().for_each(|child| note_scrolls(child, scrolls));
}
