//! Copes with what extensions and translators do to the page's nodes.

use js_sys::Set;
use wasm_bindgen::JsValue;
use web_sys::{Element, Node};

use super::{Mounted, text_of};
use crate::nodes;

/// The node itself, or the wrapper that something has put around it.
pub(super) fn child_holding(parent: &Node, node: &Node) -> Option<Node> {
    let above = nodes::parent(node)?;
    if above == *parent { Some(node.clone()) } else { child_holding(parent, &above) }
}

/// A translator swaps text nodes for its own. This swaps them back, before the children change.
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
        child_holding(parent, &element.node).iter().for_each(|holder| _ = holders.add(holder));
    }
    // The rest of the body is the author's.
    let mut next = nodes::first_child(parent).filter(|_| *parent != nodes::body());
    while let Some(node) = next {
        next = nodes::next_sibling(&node);
        if !holders.has(&node) && nodes::member(&node, "textContent").is_truthy() {
            nodes::remove(&node);
        }
    }
    for child in children.iter().rev() {
        let text = text_of(&child.html);
        next = child_holding(parent, &child.node).filter(|_| text.is_none()).or_else(|| {
            if text.is_some() {
                child.node.set_node_value(text);
            }
            nodes::insert_before(parent, &child.node, next.as_ref())
                .ok()
                .map(|()| child.node.clone())
        });
    }
}
