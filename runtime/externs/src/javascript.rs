//! Calls a function of an ES module, and waits for its result if that is a promise.

use js_sys::{Array, Error, Function, Promise, Reflect};
use polyrpc_runtime::{Cause, Value};
use serde::Serialize;
use serde::de::DeserializeSeed;
use wasm_bindgen::{JsCast, JsValue};

use crate::{FAILED, Signature, WRONG_ARGUMENTS, WRONG_RESULT};

/// Calls the function that `module` exports, and gives the request on which the program then waits.
pub fn call(
    signature: &'static Signature,
    module: &JsValue,
    arguments: &Value,
) -> Result<Value, Cause> {
    let function = Reflect::get(module, &signature.name.into())
        .ok()
        .and_then(|found| found.dyn_into::<Function>().ok());
    let function =
        function.ok_or_else(|| signature.failure(FAILED, "its file exports no such function"))?;
    let serializer = serde_wasm_bindgen::Serializer::new().serialize_missing_as_null(true);
    let arguments: Result<Array, _> =
        signature.arguments(arguments).map(|each| each.serialize(&serializer)).collect();
    let arguments =
        arguments.map_err(|error| signature.failure(WRONG_ARGUMENTS, &message(error.into())))?;
    let failed = |thrown| signature.failure(FAILED, &message(thrown));
    let returned = function.apply(&JsValue::UNDEFINED, &arguments).map_err(failed)?;
    let settled = async move {
        let result = polyrpc_client::settled(Promise::resolve(&returned)).await.map_err(failed)?;
        let read = signature.reading().deserialize(serde_wasm_bindgen::Deserializer::from(result));
        read.map_err(|error| signature.failure(WRONG_RESULT, &message(error.into())))
    };
    polyrpc_client::wait_for(settled)
}

/// Describes what was thrown, which in JavaScript can be anything.
fn message(thrown: JsValue) -> String {
    let text = thrown
        .dyn_ref::<Error>()
        .and_then(|error| error.message().as_string())
        .or_else(|| thrown.as_string());
    text.unwrap_or_else(|| "it threw something that is no error".to_owned())
}
