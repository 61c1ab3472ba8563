//! The start of a page that the server has rendered.
//!
//! The program begins as ever, but its calls are answered from the page, and nothing is drawn until it
//! has caught up with the server's view. It then takes over the nodes that are there. The script
//! `server/src/render/early.js` holds the answers, and what the visitor has done meanwhile.

use js_sys::Uint8Array;
use wasm_bindgen::JsValue;

use crate::browser::{property, window};
use crate::nodes::{self, member};

fn script() -> JsValue {
    property(&window(), "polyrpcEarly")
}

fn ask(method: &str, argument: &JsValue) -> JsValue {
    nodes::call(&script(), method, &[argument]).unwrap_or_default()
}

/// An element whose id is the script's name has no such method.
pub fn is_catching_up() -> bool {
    member(&script(), "hasRun").is_function()
}

/// Takes the reply that the server got for this request, if it made one like it. `method` is `answer`
/// for a call, and `liveAnswer` for a query.
pub fn answer(method: &str, request: &[u8]) -> Option<Vec<u8>> {
    let reply = is_catching_up().then(|| ask(method, &Uint8Array::from(request)))?;
    nodes::found::<Uint8Array>(reply).map(|bytes| bytes.to_vec())
}

/// Whether the server ran the next command to its end.
pub fn has_run_command() -> bool {
    ask("hasRun", &JsValue::UNDEFINED).is_truthy()
}

/// Does the first render, and then has the visitor's events so far happen again.
pub fn take_over(render: impl FnOnce()) {
    ask("stop", &JsValue::UNDEFINED);
    render();
    ask("replay", &JsValue::UNDEFINED);
}
