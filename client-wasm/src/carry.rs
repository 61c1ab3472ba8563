//! Hands the model to other code, and takes one from it.
//!
//! `server/src/releases/upgrade.js` decides when, and converts the bytes. It talks to this instance
//! through the `polyrpcPage` of the script that has started it.

use std::cell::Cell;

use js_sys::{Array, Function, Reflect, Uint8Array};
use polyrpc_runtime::Value;
use polyrpc_runtime::wire::{Exports, Reader, Writer};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event};

use crate::browser::{property, set_property};
use crate::inbox::{self, Origin};
use crate::nodes;
use crate::parts::CARRYING;

/// A model that shares its parts can be far larger in bytes than in memory.
const MAX_BYTES: usize = 64 << 20;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = polyrpcPage)]
    static PAGE: JsValue;
}

thread_local! {
    static MODEL: Cell<Option<Value>> = const { Cell::new(None) };
    static UNFINISHED: Cell<u32> = const { Cell::new(0) };
}

/// The script's object, in a page that has one.
pub fn page() -> JsValue {
    if CARRYING.is_included() { PAGE.with(JsValue::clone) } else { JsValue::UNDEFINED }
}

/// Calls a function of the script's, if it has one of this name.
pub(crate) fn tell(name: &str, argument: &JsValue) -> JsValue {
    if !CARRYING.is_included() {
        return JsValue::UNDEFINED;
    }
    let arguments = Array::new();
    arguments.push(argument);
    Reflect::apply(property(&page(), name).unchecked_ref::<Function>(), &page(), &arguments)
        .unwrap_or_default()
}

/// What ends this instance's listeners when other code has taken over.
pub(crate) fn stop_signal() -> JsValue {
    property(&property(&page(), "stop"), "signal")
}

pub(crate) fn is_retired() -> bool {
    CARRYING.is_included() && property(&stop_signal(), "aborted").is_truthy()
}

/// The model that earlier code has left.
pub(crate) fn carried_model() -> Option<Value> {
    let bytes = nodes::found::<Uint8Array>(
        CARRYING.is_included().then(|| tell("carried", &JsValue::UNDEFINED))?,
    )?;
    Reader::new(&bytes.to_vec()).value(&mut Exports::new(0)).ok()
}

pub(crate) fn note_model(model: &Value) {
    if CARRYING.is_included() {
        MODEL.set(Some(model.clone()));
    }
}

/// Counts an evaluation that has begun or ended. No other code takes over while there is one.
pub(crate) fn count_unfinished(change: i32) {
    if CARRYING.is_included() {
        UNFINISHED.set(UNFINISHED.get().wrapping_add_signed(change));
    }
}

/// Lets the script ask for the model from now on.
pub(crate) fn offer(mount_point: &Element) {
    if !CARRYING.is_included() {
        return;
    }
    let answer = Closure::<dyn Fn(Event)>::new(|_| {
        let mut out = Writer::with_limit(MAX_BYTES);
        let model = MODEL.take().inspect(|model| out.value(model, &mut Exports::new(0)));
        let is_whole = !out.has_overflowed();
        MODEL.set(model);
        let bytes = if is_whole { Uint8Array::from(&*out.finish()).into() } else { JsValue::NULL };
        set_property(&page(), "bytes", &bytes);
        set_property(&page(), "isBusy", &(UNFINISHED.get() > 0 || !inbox::is_empty()).into());
        if is_retired() {
            inbox::push_ready(Origin::Background, Ok(None));
        }
    });
    set_property(&page(), "ask", &answer.into_js_value());
    set_property(&page(), "mount", mount_point);
}
