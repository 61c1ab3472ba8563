//! `Property`: what a view sets on the node itself.

use js_sys::{JSON, Reflect};
use polyrpc_runtime::{Value, safety};
use wasm_bindgen::JsValue;
use web_sys::Element;

use super::attributes::{Pass, entries, find, write_attribute};
use super::{Control, Patcher, parts, text_of};
use crate::browser::{self, property, set_property};
use crate::nodes::{self, member};
use crate::parts::WIDGETS;

/// The name of a property whose value is JSON, without the mark that `Widget.property` puts before
/// it.
#[inline(always)]
fn json_name(marked_name: &str) -> Option<&str> {
    if WIDGETS.is_included() { marked_name.strip_prefix("json:") } else { None }
}

impl Patcher {
    /// Writes the properties of this pass that have changed, or that the user may have changed.
    pub(super) fn patch_properties(
        &self,
        control: &Control,
        tag: &str,
        old: &Value,
        new: &Value,
        pass: Pass,
    ) {
        let constructor = self.vocabulary.property;
        for (name, _) in entries(new, constructor).filter(|(name, _)| Pass::of(tag, name) == pass) {
            let (old_value, value) = (find(old, constructor, name), find(new, constructor, name));
            let text = value.unwrap_or_default();
            // The user changes some properties too. Those follow the model, once it has heard of
            // the change.
            let is_due = match name {
                "value" if matches!(tag, "input" | "textarea") => {
                    control
                        .show_text(text, old_value.is_none() || self.was_reset(&control.element));
                    false
                }
                "value" | "checked" | "selected" => {
                    !control.has_waiting_messages() && (old_value != value || !self.is_mid_choice)
                }
                _ => old_value != value,
            };
            if is_due {
                write_property(&control.element, tag, name, text);
            }
        }
    }

    fn was_reset(&self, field: &Element) -> bool {
        self.reset_forms.iter().any(|form| member(field, "form") == *form)
    }

    /// The properties that only the `old` list has.
    pub(super) fn dropped<'v>(
        &self,
        old: &'v Value,
        new: &'v Value,
    ) -> impl Iterator<Item = (&'v str, &'v str)> {
        let constructor = self.vocabulary.property;
        entries(old, constructor).filter(move |(name, _)| find(new, constructor, name).is_none())
    }

    /// Undoes the properties that `html` no longer has. This comes before any other change to the
    /// element.
    pub(super) fn drop_properties(&self, element: &Element, old: &Value, html: &Value) {
        let Some((tag, attributes, _)) = parts(html) else { return };
        for (marked_name, _) in
            self.dropped(old, attributes).filter(|(name, text)| is_allowed(tag, name, text))
        {
            let name = json_name(marked_name).unwrap_or(marked_name);
            // Some defaults cannot be assigned, such as the -1 of `maxLength`. The attribute's
            // removal restores those.
            _ = Reflect::set(element, &name.into(), &self.default_of(element, html, name));
            let attribute = match name {
                "className" => "class",
                "htmlFor" => "for",
                _ => &name.strip_prefix("default").unwrap_or(name).to_ascii_lowercase(),
            };
            write_attribute(element, attribute, self.attribute(old, attribute));
        }
    }

    /// What the property would be on a new element that shows `html`.
    fn default_of(&self, element: &Element, html: &Value, name: &str) -> JsValue {
        let Some((tag, attributes, children)) = parts(html) else { return JsValue::UNDEFINED };
        match (tag, name) {
            ("input", "value") => self.attribute(attributes, name).unwrap_or_default().into(),
            ("textarea", "value") => {
                children.items().filter_map(text_of).collect::<String>().into()
            }
            ("input", "checked") | ("option", "selected") => {
                self.attribute(attributes, name).is_some().into()
            }
            // A clone has the options, but not the choice among them.
            ("select", _) => {
                member(&nodes::clone(element, true).map(JsValue::from).unwrap_or_default(), name)
            }
            _ => property(&nodes::create_element(tag, None).into(), name),
        }
    }
}

fn is_allowed(tag: &str, marked_name: &str, text: &str) -> bool {
    match json_name(marked_name) {
        Some(name) => safety::allows_any_value(tag, name),
        None => safety::allows(marked_name, text),
    }
}

fn write_property(element: &Element, tag: &str, name: &str, text: &str) {
    if !is_allowed(tag, name, text) {
        return browser::warn("a view cannot set this property:", name);
    }
    if let Some(name) = json_name(name) {
        return set_property(element, name, &JSON::parse(text).unwrap_or_default());
    }
    if name == "style" {
        return nodes::set_style(element, text);
    }
    // A custom element may keep its properties on itself, where a form has its fields.
    let current = if tag == "form" { member(element, name) } else { property(element, name) };
    let wanted: JsValue = if current.as_bool().is_some() {
        (!matches!(text, "false" | "")).into()
    } else {
        text.into()
    };
    if current != wanted {
        set_property(element, name, &wanted);
    }
}
