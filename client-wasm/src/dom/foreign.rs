//! Copes with what extensions and translators do to the page's nodes.

use js_sys::Set;
use wasm_bindgen::JsValue;
use web_sys::{Element, Node};

use super::{Mounted, remove, text_of};
use crate::browser;

/// The node itself, or the wrapper that something has put around it.
pub(super) fn child_holding(parent: &Node, node: &Node) -> Option<Node> {
    let above = node.parent_node()?;
    if above == *parent { Some(node.clone()) } else { child_holding(parent, &above) }
}

/// A translator swaps text nodes for its own. This swaps them back, before the children change.
pub(super) fn reclaim_text(parent: &Element, children: &[Mounted]) {
    let is_text = |child: &&Mounted| text_of(&child.html).is_some();
    if children.iter().filter(is_text).all(|text| text.node.parent_node().as_ref() == Some(parent)) {
        return;
    }
    let holders = Set::new(&JsValue::UNDEFINED);
    for element in children.iter().filter(|child| !is_text(child)) {
        child_holding(parent, &element.node).iter().for_each(|holder| _ = holders.add(holder));
    }
    // The rest of the body is the author's.
    let mut next = parent.first_child().filter(|_| *parent != browser::body());
    while let Some(node) = next {
        next = node.next_sibling();
        if !holders.has(&node) && node.text_content().is_some_and(|text| !text.is_empty()) {
            remove(&node);
        }
    }
    for child in children.iter().rev() {
        let text = text_of(&child.html);
        next = child_holding(parent, &child.node).filter(|_| text.is_none()).or_else(|| {
            child.node.set_node_value(text);
            parent.insert_before(&child.node, next.as_ref()).ok()
        });
    }
}
