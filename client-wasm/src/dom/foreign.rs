//! Copes with what extensions and translators do to the page's nodes.

use js_sys::Set;
use wasm_bindgen::JsValue;
use web_sys::{Element, Node};

use super::{Mounted, text_of};
use crate::nodes;

/// The child of `parent` that holds `node`: the node itself, or a wrapper that something has put
/// around it.
pub(super) fn child_holding(parent: &Node, node: &Node) -> Option<Node> {
    let above = nodes::parent(node)?;
    if above == *parent { Some(node.clone()) } else { child_holding(parent, &above) }
}

/// Puts our text nodes back where a translator has swapped them for its own. This must come before
/// the children change.
pub(super) fn reclaim_text(parent: &Element, children: &[Mounted]) {
    let is_text = |child: &&Mounted| text_of(&child.html).is_some();
    if children
        .iter()
        .filter(is_text)
        .all(|text| nodes::parent(&text.node).as_ref() == Some(parent))
    {
        return;
    }
    let holders = Set::new(&JsValue::UNDEFINED);
    for element in children.iter().filter(|child| !is_text(child)) {
        if let Some(holder) = child_holding(parent, &element.node) {
            holders.add(&holder);
        }
    }
    // The rest of the body is the author's.
    let mut next = if *parent == nodes::body() { None } else { nodes::first_child(parent) };
    while let Some(node) = next {
        next = nodes::next_sibling(&node);
        if !holders.has(&node) && nodes::member(&node, "textContent").is_truthy() {
            nodes::remove(&node);
        }
    }
    // From the last child to the first, put back each text, and each element that has gone.
    for child in children.iter().rev() {
        let text = text_of(&child.html);
        if text.is_some() {
            child.node.set_node_value(text);
        } else if let Some(holder) = child_holding(parent, &child.node) {
            next = Some(holder);
            continue;
        }
        let inserted = nodes::insert_before(parent, &child.node, next.as_ref());
        next = inserted.ok().map(|()| child.node.clone());
    }
}
