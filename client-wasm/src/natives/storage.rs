//! Local storage, which a browser may forbid, and which can be full.

use polyrpc_runtime::{Cause, Host, Value};
use wasm_bindgen::JsValue;
use web_sys::Storage;

use super::{Fallible, thrown};
use crate::browser;

fn storage() -> Result<Storage, Cause> {
    browser::window()
        .local_storage()
        .and_then(|storage| storage.ok_or(JsValue::NULL))
        .map_err(thrown)
}

pub fn storage_get(_: &mut dyn Host, key: &Value) -> Fallible {
    Ok(Value::option(storage()?.get_item(key.text()).map_err(thrown)?.map(Value::string)))
}

pub fn storage_set(_: &mut dyn Host, key: &Value, text: &Value) -> Fallible {
    storage()?.set_item(key.text(), text.text()).map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn storage_remove(_: &mut dyn Host, key: &Value) -> Fallible {
    storage()?.remove_item(key.text()).map_err(thrown)?;
    Ok(Value::UNIT)
}
