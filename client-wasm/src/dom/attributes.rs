//! `Attribute` and `Property`.

use polyrpc_runtime::{Tag, Value};
use wasm_bindgen::JsValue;
use web_sys::Element;

use super::{Control, Patcher, safety, same_text};
use crate::browser::{self, property, set_property};

const XLINK: &str = "http://www.w3.org/1999/xlink";

/// A control cuts its value down to what it can hold, so what decides that is set first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    Limits,
    Rest,
}

impl Pass {
    fn of(tag: &str, name: &str) -> Pass {
        match (tag, name) {
            ("input" | "select", "type" | "min" | "max" | "step" | "multiple") => Pass::Limits,
            _ => Pass::Rest,
        }
    }
}

/// The names and values of one constructor's entries in an attribute list.
fn entries(list: &Value, constructor: Option<Tag>) -> impl Iterator<Item = (&str, &str)> {
    let own = list.items().filter(move |entry| Some(entry.tag()) == constructor);
    own.map(|entry| (entry.fields()[0].text(), entry.fields()[1].text()))
}

/// Of two entries with one name, the later counts.
fn find<'v>(list: &'v Value, constructor: Option<Tag>, name: &str) -> Option<&'v str> {
    entries(list, constructor).filter(|(own, _)| *own == name).last().map(|(_, value)| value)
}

/// Each name in either list, with its old value and its new one.
fn changes<'v>(
    old: &'v Value,
    new: &'v Value,
    constructor: Option<Tag>,
) -> impl Iterator<Item = (&'v str, Option<&'v str>, Option<&'v str>)> {
    let removed = entries(old, constructor).filter(move |(name, _)| find(new, constructor, name).is_none());
    removed
        .chain(entries(new, constructor))
        .map(move |(name, _)| (name, find(old, constructor, name), find(new, constructor, name)))
}

/// The Content Security Policy forbids a `style` attribute, but allows the same text as a property.
fn set_attribute(element: &Element, name: &str, value: &str) -> bool {
    if name == "style" {
        set_property(element, name, &value.into());
        return true;
    }
    if name.starts_with("xlink:") {
        return element.set_attribute_ns(Some(XLINK), name, value).is_ok();
    }
    element.set_attribute(name, value).is_ok()
}

impl Patcher {
    pub(super) fn attribute<'v>(&self, list: &'v Value, name: &str) -> Option<&'v str> {
        find(list, self.vocabulary.attribute, name)
    }

    pub(super) fn patch_attributes(
        &self,
        element: &Element,
        tag: &str,
        old: &Value,
        new: &Value,
        pass: Pass,
    ) {
        for (name, old_value, value) in changes(old, new, self.vocabulary.attribute) {
            if same_text(old_value, value) || Pass::of(tag, name) != pass {
                continue;
            }
            if name == "autofocus" && old_value.is_none() {
                self.to_focus.borrow_mut().push(element.clone());
                continue;
            }
            let is_set =
                value.is_some_and(|value| safety::allows(name, value) && set_attribute(element, name, value));
            if !is_set {
                _ = element.remove_attribute(name);
                value.into_iter().for_each(|_| browser::warn("a view cannot set this attribute:", name));
            }
        }
    }

    pub(super) fn patch_properties(
        &self,
        control: &Control,
        tag: &str,
        old: &Value,
        new: &Value,
        pass: Pass,
    ) {
        let element = &control.element;
        for (name, old_value, value) in changes(old, new, self.vocabulary.property) {
            // The user changes some properties too. Those follow the model, once it has heard of the change.
            let is_due = match name {
                _ if Pass::of(tag, name) != pass => false,
                "value" if matches!(tag, "input" | "textarea") => {
                    control.show_text(value.unwrap_or_default(), old_value.is_none());
                    continue;
                }
                "value" | "checked" | "selected" => {
                    !control.has_waiting_messages() && (old_value != value || !self.is_mid_choice)
                }
                _ => old_value != value,
            };
            if !is_due {
                continue;
            }
            let text = value.unwrap_or_default();
            if !safety::allows(name, text) {
                browser::warn("a view cannot set this property:", name);
                continue;
            }
            let current = property(element, name);
            let wanted: JsValue = if current.as_bool().is_some() {
                (!matches!(text, "false" | "")).into()
            } else {
                text.into()
            };
            if current != wanted {
                set_property(element, name, &wanted);
            }
        }
    }
}
