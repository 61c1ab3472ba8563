//! An element with `contenteditable` and only text inside, which is a field whose value is that
//! text.
//!
//! The browser splits and replaces the text nodes there as the user types, so the patcher keeps
//! none of them.

use polyrpc_runtime::Value;
use wasm_bindgen::JsValue;
use web_sys::Element;

use super::{Patcher, parts, text_of};
use crate::browser::property;
use crate::nodes::{self, call, selection};

impl Patcher {
    /// The text of an editable element, or `None` if `html` is not one or holds more than text.
    pub(super) fn editable_text(&self, html: &Value) -> Option<String> {
        let (_, attributes, children) = parts(html)?;
        if matches!(self.setting(attributes, "contenteditable")?, "false" | "inherit") {
            return None;
        }
        let mut text = String::new();
        for child in children.items() {
            text += text_of(child)?;
        }
        Some(text)
    }
}

/// Counts the UTF-16 units before the caret. This disturbs the selection, so [`place_caret`] must
/// follow.
pub(super) fn take_caret(element: &Element) -> Option<usize> {
    let range = call(&selection(), "getRangeAt", &[&0.into()]).ok()?;
    call(&range, "setStart", &[element, &0.into()]).ok()?;
    let before = call(&range, "toString", &[]).ok()?;
    Some(before.as_string()?.chars().map(char::len_utf16).sum())
}

/// Puts the caret in an element that has one text node, or none.
pub(super) fn place_caret(element: &Element, offset: usize) {
    let text = nodes::first_child(element);
    _ = call(
        &selection(),
        "collapse",
        &[text.as_ref().unwrap_or(element), &(offset as u32).into()],
    );
}

/// Whether the user has already made this edit to a text node. Writing it again would move the
/// caret.
pub(super) fn already_shows(node: &JsValue, text: Option<&str>) -> bool {
    property(node, "data").as_string().as_deref() == text
}
