//! Reads and steers the event that a handler is running for.

use js_sys::{Array, JSON};
use polyrpc_runtime::{Cause, Host, Value};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Event, FormData};

use super::{Fallible, request, thrown};
use crate::browser::{WindowListener, property};
use crate::current_event::{CURRENT_TARGET, current_event, is_input_method_key};
use crate::{nodes, wait};

pub(super) fn current() -> Result<Event, Cause> {
    current_event().ok_or_else(|| {
        Cause::Other("there is no event here: read it first in a handler".to_owned())
    })
}

/// Follows a path such as `target.checked`.
fn read(path: &Value) -> Result<JsValue, Cause> {
    let step = |object, name| {
        property(&object, if name == "currentTarget" { CURRENT_TARGET } else { name })
    };
    Ok(path.text().split('.').fold(current()?.into(), step))
}

pub fn event_text(_: &mut dyn Host, path: &Value) -> Fallible {
    Ok(Value::string(read(path)?.as_string().unwrap_or_default()))
}

pub fn event_flag(_: &mut dyn Host, path: &Value) -> Fallible {
    Ok(Value::from_bool(read(path)?.is_truthy()))
}

pub fn event_int(_: &mut dyn Host, path: &Value) -> Fallible {
    Ok(Value::from_int(read(path)?.as_f64().unwrap_or_default() as i64))
}

pub fn event_float(_: &mut dyn Host, path: &Value) -> Fallible {
    Ok(Value::from_float(read(path)?.as_f64().unwrap_or_default()))
}

/// Reads a part of the event as JSON. What JSON cannot hold, such as `undefined`, is `null`.
pub fn event_json(_: &mut dyn Host, path: &Value) -> Fallible {
    let text = JSON::stringify(&read(path)?).map_err(thrown)?.as_string();
    Ok(Value::string(text.as_deref().unwrap_or("null")))
}

/// The fields that the browser would submit, but for files.
pub fn event_fields(_: &mut dyn Host) -> Fallible {
    let event = current()?;
    let target = property(&event, "target");
    let form = if event.type_() == "submit" { target } else { nodes::member(&target, "form") };
    let data = FormData::new_with_form(form.unchecked_ref()).map_err(thrown)?;
    let submitter = property(&event, "submitter");
    let [name, value] =
        ["name", "value"].map(|part| property(&submitter, part).as_string().unwrap_or_default());
    if !name.is_empty() {
        data.append_with_str(&name, &value).map_err(thrown)?;
    }
    Ok(Value::list(Array::from(&data).iter().filter_map(|entry| {
        let part = |index| entry.unchecked_ref::<Array>().get(index).as_string().map(Value::string);
        Some(Value::tuple([part(0)?, part(1)?]))
    })))
}

pub fn event_prevent_default(_: &mut dyn Host) -> Fallible {
    current()?.prevent_default();
    Ok(Value::UNIT)
}

pub fn event_stop_propagation(_: &mut dyn Host) -> Fallible {
    current()?.stop_propagation();
    Ok(Value::UNIT)
}

pub fn event_on_window(_: &mut dyn Host, name: &Value) -> Fallible {
    let event_name = name.clone();
    wait::subscribe(move |_, sink| {
        WindowListener::new(event_name.text(), move |event| {
            if !is_input_method_key(&event) {
                sink.send(Value::UNIT, event);
            }
        })
    });
    request("event", name)
}
