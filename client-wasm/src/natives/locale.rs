//! The reader's language and time zone, through the browser's `Intl`.

use std::cell::RefCell;

use js_sys::{Array, Date, Function, Object, Reflect};
use polyrpc_runtime::{Cause, Host, Value};
use wasm_bindgen::{JsCast, JsValue};

use super::{Fallible, thrown};
use crate::browser::{property, set_property, window};
use crate::nodes::call;

const FORMATTERS_KEPT: usize = 16;

thread_local! {
    /// The latest formatters, by their kind and options. Making one takes far longer than using it.
    static FORMATTERS: RefCell<Vec<(String, JsValue)>> = const { RefCell::new(Vec::new()) };
}

fn new_formatter(kind: &str, options: &Value) -> Result<JsValue, Cause> {
    let settings = Object::new();
    for option in options.items() {
        let value = match option.part(1).text() {
            "true" => JsValue::TRUE,
            "false" => JsValue::FALSE,
            text => text.into(),
        };
        set_property(&settings, option.part(0).text(), &value);
    }
    let constructor = property(&property(&window(), "Intl"), kind);
    let arguments = Array::of2(&JsValue::UNDEFINED, &settings);
    Reflect::construct(constructor.unchecked_ref::<Function>(), &arguments).map_err(thrown)
}

fn formatter(kind: &str, options: &Value) -> Result<JsValue, Cause> {
    let words = options.items().flat_map(Value::fields).map(Value::text);
    let key = words.fold(kind.to_owned(), |key, word| key + "\0" + word);
    FORMATTERS.with_borrow_mut(|formatters| {
        if let Some((_, known)) = formatters.iter().find(|(other, _)| *other == key) {
            return Ok(known.clone());
        }
        let made = new_formatter(kind, options)?;
        formatters.truncate(FORMATTERS_KEPT - 1);
        formatters.insert(0, (key, made.clone()));
        Ok(made)
    })
}

fn text(value: JsValue) -> Value {
    Value::string(value.as_string().unwrap_or_default())
}

pub fn locale_setting(_: &mut dyn Host, name: &Value) -> Fallible {
    let formatter = formatter("DateTimeFormat", &Value::list([]))?;
    Ok(text(property(&call(&formatter, "resolvedOptions", &[]).map_err(thrown)?, name.text())))
}

pub fn locale_offset(_: &mut dyn Host, time: &Value) -> Fallible {
    let minutes_behind = Date::new(&time.float().into()).get_timezone_offset();
    Ok(Value::from_int((minutes_behind * -60_000.0).round() as i64))
}

pub fn locale_format(_: &mut dyn Host, kind: &Value, options: &Value, number: &Value) -> Fallible {
    call(&formatter(kind.text(), options)?, "format", &[&number.float().into()])
        .map(text)
        .map_err(thrown)
}
