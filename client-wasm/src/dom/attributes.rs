//! `Attribute`, and looking things up in an attribute list.

use polyrpc_runtime::{Tag, Value, safety};
use web_sys::Element;

use super::{Patcher, same_text};
use crate::{browser, nodes};

const XLINK: &str = "http://www.w3.org/1999/xlink";

/// When an attribute or a property is set. A control cuts its value down to what it can hold, so
/// limits such as `max` are set before the rest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    Limits,
    Rest,
}

impl Pass {
    pub(super) fn of(tag: &str, name: &str) -> Pass {
        match (tag, name) {
            ("input" | "select", "type" | "min" | "max" | "step" | "multiple") => Pass::Limits,
            _ => Pass::Rest,
        }
    }
}

/// The names and values of one constructor's entries in an attribute list.
pub(super) fn entries(
    list: &Value,
    constructor: Option<Tag>,
) -> impl Iterator<Item = (&str, &str)> {
    let chosen = list.items().filter(move |entry| Some(entry.tag()) == constructor);
    chosen.map(|entry| (entry.fields()[0].text(), entry.fields()[1].text()))
}

/// The value that a list gives to a name. Of two entries with one name, the later counts.
pub(super) fn find<'v>(list: &'v Value, constructor: Option<Tag>, wanted: &str) -> Option<&'v str> {
    entries(list, constructor).filter(|(name, _)| *name == wanted).last().map(|(_, value)| value)
}

fn set_attribute(element: &Element, name: &str, value: &str) -> bool {
    if name == "style" {
        nodes::set_style(element, value);
        return true;
    }
    if name.starts_with("xlink:") {
        return nodes::call(
            element,
            "setAttributeNS",
            &[&XLINK.into(), &name.into(), &value.into()],
        )
        .is_ok();
    }
    nodes::set_attribute(element, name, value).is_ok()
}

/// Sets the attribute, or removes it if there is no value or the value is refused.
pub(super) fn write_attribute(element: &Element, name: &str, value: Option<&str>) {
    if let Some(value) = value {
        if safety::allows(name, value) && set_attribute(element, name, value) {
            return;
        }
        browser::warn("a view cannot set this attribute:", name);
    }
    nodes::ask(element, "removeAttribute", name);
}

impl Patcher {
    pub(super) fn attribute<'v>(&self, list: &'v Value, name: &str) -> Option<&'v str> {
        find(list, self.vocabulary.attribute, name)
    }

    /// What the list gives under a name in any case, as an attribute or as a property.
    pub(super) fn setting<'v>(&self, list: &'v Value, name: &str) -> Option<&'v str> {
        let is_setting = |entry: &&Value| {
            [self.vocabulary.attribute, self.vocabulary.property].contains(&Some(entry.tag()))
                && entry.fields()[0].text().eq_ignore_ascii_case(name)
        };
        Some(list.items().filter(is_setting).last()?.fields()[1].text())
    }

    pub(super) fn patch_attributes(
        &self,
        element: &Element,
        tag: &str,
        old: &Value,
        new: &Value,
        pass: Pass,
    ) {
        let constructor = self.vocabulary.attribute;
        let removed =
            entries(old, constructor).filter(|(name, _)| self.attribute(new, name).is_none());
        for (name, _) in removed.chain(entries(new, constructor)) {
            let (old_value, value) = (self.attribute(old, name), self.attribute(new, name));
            if same_text(old_value, value) || Pass::of(tag, name) != pass {
                continue;
            }
            if name == "autofocus" && old_value.is_none() {
                self.to_focus.borrow_mut().push(element.clone());
            } else {
                write_attribute(element, name, value);
            }
        }
    }
}
