//! Decides whether a node may go on to show a new element, or must make way for a clean one.
//!
//! A node holds more than the view gave it: typed text, a tick, a scroll offset, a script's
//! additions. All of that belongs to one element. So when `input [name "password"]` becomes `input
//! [name "nickname"]`, the node is replaced, although the tag and the position are the same.

use polyrpc_runtime::Value;
use polyrpc_runtime::safety::is_custom;

use super::{Patcher, parts, same_text};
use crate::parts::FIELDS;

impl Patcher {
    pub(super) fn can_reuse(&self, old: &Value, new: &Value) -> bool {
        let (Some((old_tag, old_attributes, _)), Some((tag, attributes, _))) =
            (parts(old), parts(new))
        else {
            return old.tag() == new.tag();
        };
        if !same_text(Some(old_tag), Some(tag)) {
            return false;
        }
        if old_attributes.word() == attributes.word() || self.is_filling_copy.get() {
            return true;
        }
        // A custom element's setter may have done anything, and only a new element is sure to be
        // without it.
        if FIELDS.is_included()
            && is_custom(tag)
            && self.dropped(old_attributes, attributes).next().is_some()
        {
            return false;
        }
        // Only children with equal keys are paired, and a key is the program's own word on who is
        // who.
        self.key(new).is_some() || !self.is_another(tag, old_attributes, attributes)
    }

    /// Whether two attribute lists belong to different elements, going by their ids and names, and
    /// for a field also by its label and type.
    fn is_another(&self, tag: &str, old: &Value, new: &Value) -> bool {
        let is_field = matches!(tag, "input" | "textarea" | "select");
        let mut is_named = false;
        for name in ["id", "name"] {
            match (self.setting(old, name), self.setting(new, name)) {
                (None, None) => {}
                (before, after) if before == after => is_named = true,
                (Some(_), Some(_)) => return true,
                // A view may mark its current row with an id. A field has too much to give away.
                _ if is_field => return true,
                _ => {}
            }
        }
        if !is_field {
            return false;
        }
        let changes = |name| {
            self.setting(old, name)
                .zip(self.setting(new, name))
                .is_some_and(|(old, new)| old != new)
        };
        // Its label is all that tells a field with no name, and one that follows the model needs no
        // telling.
        if !is_named && self.setting(new, "value").is_none() {
            for label in ["placeholder", "aria-label", "autocomplete"] {
                if changes(label) {
                    return true;
                }
            }
        }
        let kind = |attributes| self.setting(attributes, "type").unwrap_or("text");
        match (kind(old), kind(new)) {
            // This is how a button shows or hides a password.
            ("password", "text") | ("text", "password") => !is_named,
            (before, after) if before != after => true,
            ("radio" | "checkbox", _) => changes("value"),
            _ => false,
        }
    }
}
