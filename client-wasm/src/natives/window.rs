//! The focus, the title and dialogs.

use polyrpc_runtime::{Cause, Host, Value};
use web_sys::Element;

use super::{Fallible, thrown};
use crate::{browser, nodes};

/// Finds the element for a selector. A later message may have removed it, so finding none is only a
/// warning.
fn find(selector: &Value) -> Result<Option<Element>, Cause> {
    let found = nodes::call(&nodes::document(), "querySelector", &[&selector.text().into()]);
    let found = nodes::found(found.map_err(thrown)?);
    if found.is_none() {
        browser::warn("no element matches this selector:", selector.text());
    }
    Ok(found)
}

pub fn window_focus(_: &mut dyn Host, selector: &Value) -> Fallible {
    if let Some(element) = find(selector)? {
        nodes::focus(&element);
    }
    Ok(Value::UNIT)
}

pub fn window_blur(_: &mut dyn Host, selector: &Value) -> Fallible {
    if let Some(element) = find(selector)? {
        _ = nodes::call(&element, "blur", &[]);
    }
    Ok(Value::UNIT)
}

pub fn window_set_title(_: &mut dyn Host, title: &Value) -> Fallible {
    nodes::document().set_title(title.text());
    Ok(Value::UNIT)
}

pub fn window_confirm(_: &mut dyn Host, question: &Value) -> Fallible {
    browser::window().confirm_with_message(question.text()).map(Value::from_bool).map_err(thrown)
}

pub fn window_alert(_: &mut dyn Host, message: &Value) -> Fallible {
    browser::window().alert_with_message(message.text()).map_err(thrown)?;
    Ok(Value::UNIT)
}
