//! Makes a new row by cloning the one before it, and then writing what differs.
//!
//! A copy stays *closed*: the patcher holds none of the nodes inside it, until a change or an event
//! goes there. So the parts that rows share cost no call, and no JavaScript object.
//!
//! For example, in a new table whose rows differ only in a label, each row after the first is one
//! clone, a walk down to that label, and one write.

use polyrpc_runtime::{Value, View};
use wasm_bindgen::JsCast;
use web_sys::{Element, Node};

use super::attributes::Pass;
use super::handlers::event_name;
use super::{Mounted, Patcher, State, parts, same_text, tag_of, text_of};
use crate::nodes;

/// How two views differ, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Difference {
    /// They differ at most in their keys and messages, which the document does not show.
    Unseen,
    /// They differ in text, or in the values of attributes.
    Content,
    Shape,
}

impl Patcher {
    /// Makes a node for `html` by cloning `original`, if the two have one shape. The original must
    /// be new too, so that nothing but the patcher has touched it.
    pub(super) fn copy(
        &self,
        parent: &Element,
        namespace: Option<&'static str>,
        original: &Mounted,
        html: &Value,
    ) -> Option<Mounted> {
        let is_sound = original.state == State::Closed || clones_cleanly(&original.html);
        if !is_sound
            || parts(html).is_none()
            || self.difference(&original.html, html) == Difference::Shape
        {
            return None;
        }
        let node = nodes::clone(&original.node, true).ok()?;
        if original.state == State::Bound {
            let mut copy = Mounted::new(node, &original.html, State::Closed);
            let was_filling = self.is_filling_copy.replace(true);
            self.patch(parent, namespace, &mut copy, html);
            self.is_filling_copy.set(was_filling);
            return Some(copy);
        }
        self.overwrite(&node, &original.html, html);
        Some(Mounted::new(node, html, State::Closed))
    }

    fn difference(&self, one: &Value, other: &Value) -> Difference {
        let content = |one: Option<&str>, other: Option<&str>| {
            if same_text(one, other) { Difference::Unseen } else { Difference::Content }
        };
        let ([tag, attributes, children], [other_tag, other_attributes, other_children]) =
            (one.fields(), other.fields())
        else {
            return if one.tag() == other.tag() {
                content(text_of(one), text_of(other))
            } else {
                Difference::Shape
            };
        };
        let of_entries = |one: &Value, other: &Value| match (one.fields(), other.fields()) {
            _ if one.tag() != other.tag() => Difference::Shape,
            ([name, value], [other_name, other_value])
                if [self.vocabulary.attribute, self.vocabulary.property]
                    .contains(&Some(one.tag())) =>
            {
                match content(Some(value.text()), Some(other_value.text())) {
                    _ if !same_text(Some(name.text()), Some(other_name.text())) => {
                        Difference::Shape
                    }
                    Difference::Content if name.text() == "type" => Difference::Shape,
                    difference => difference,
                }
            }
            _ if same_text(
                event_name(self.vocabulary, one),
                event_name(self.vocabulary, other),
            ) =>
            {
                Difference::Unseen
            }
            _ => Difference::Shape,
        };
        if !same_text(Some(tag.text()), Some(other_tag.text())) {
            return Difference::Shape;
        }
        greatest(attributes, other_attributes, &of_entries).max(greatest(
            children,
            other_children,
            &|one, other| self.difference(one, other),
        ))
    }

    /// Writes into a clone what differs between two views of one shape. It goes no further among
    /// the children than to the last that looks different.
    fn overwrite(&self, node: &Node, old: &Value, new: &Value) {
        let (Some((tag, old_attributes, old_children)), Some((_, attributes, children))) =
            (parts(old), parts(new))
        else {
            return node.set_node_value(text_of(new));
        };
        if old_attributes.word() != attributes.word() {
            self.patch_attributes(
                node.unchecked_ref(),
                tag,
                old_attributes,
                attributes,
                Pass::Limits,
            );
            self.patch_attributes(
                node.unchecked_ref(),
                tag,
                old_attributes,
                attributes,
                Pass::Rest,
            );
        }
        let mut child: Option<Node> = None;
        let mut reached = 0;
        for (index, (old, new)) in old_children.items().zip(children.items()).enumerate() {
            if old.word() == new.word() || self.difference(old, new) == Difference::Unseen {
                continue;
            }
            while reached <= index {
                child = child
                    .map_or_else(|| nodes::first_child(node), |child| nodes::next_sibling(&child));
                reached += 1;
            }
            if let Some(child) = &child {
                self.overwrite(child, old, new);
            }
        }
    }

    pub(super) fn has_property(&self, html: &Value) -> bool {
        parts(html).is_some_and(|(_, attributes, children)| {
            attributes.items().any(|entry| Some(entry.tag()) == self.vocabulary.property)
                || children.items().any(|child| self.has_property(child))
        })
    }
}

/// Whether a clone of this view's node is as good as a new one. Some elements have state of their
/// own, or do something when they are made.
fn clones_cleanly(html: &Value) -> bool {
    let is_special = |entry: &Value| {
        matches!(
            entry.part(0).view(),
            View::Str("autofocus" | "contenteditable" | "contentEditable")
        )
    };
    parts(html).is_none_or(|(tag, attributes, children)| {
        tag.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && !matches!(tag, "select" | "textarea" | "audio" | "video" | "iframe" | "template")
            && !attributes.items().any(is_special)
            && children.items().all(clones_cleanly)
    })
}

/// The greatest difference between the corresponding items of two lists.
fn greatest(
    mut one: &Value,
    mut other: &Value,
    of_items: &dyn Fn(&Value, &Value) -> Difference,
) -> Difference {
    let mut found = Difference::Unseen;
    while one.word() != other.word() && found != Difference::Shape {
        let ([head, tail], [other_head, other_tail]) = (one.fields(), other.fields()) else {
            return Difference::Shape;
        };
        if head.word() != other_head.word() {
            found = found.max(of_items(head, other_head));
        }
        (one, other) = (tail, other_tail);
    }
    found
}

/// Looks up the children of a copy, past any that an extension has added. One that is gone gets a
/// stand-in.
pub(super) fn open(mounted: &mut Mounted) {
    if mounted.state != State::Closed {
        return;
    }
    mounted.state = State::Open;
    let Some((.., children)) = parts(&mounted.html) else { return };
    let mut next = nodes::first_child(&mounted.node);
    for html in children.items() {
        let is_wanted =
            |node: &Node| match (nodes::member(node, "localName").as_string(), tag_of(html)) {
                (Some(name), Some(tag)) => name.eq_ignore_ascii_case(tag),
                (name, tag) => name.is_none() && tag.is_none(),
            };
        // A translator puts an element in the place of text, so the search for text goes no
        // further.
        let reach = if tag_of(html).is_some() { usize::MAX } else { 1 };
        let found =
            std::iter::successors(next.clone(), nodes::next_sibling).take(reach).find(is_wanted);
        next = found.as_ref().map_or(next, nodes::next_sibling);
        let node = found.unwrap_or_else(|| match text_of(html) {
            Some(text) => nodes::create_text(text),
            None => nodes::create_stand_in().into(),
        });
        mounted.children.push(Mounted::new(node, html, State::Closed));
    }
}
