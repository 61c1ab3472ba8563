//! The window, as a program's input and output.

use polyrpc_runtime::{Cause, Host};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, console};

use crate::browser::{property, window};
use crate::nodes;

/// Where `print` writes.
#[derive(Clone)]
pub enum Output {
    Console,
    Element(Element),
}

impl Output {
    pub fn in_document() -> Output {
        Output::Element(nodes::append_to_body("pre", "polyrpc-output"))
    }

    pub fn mark_finished(&self) {
        if let Output::Element(element) = self {
            _ = nodes::set_attribute(element, "data-finished", "");
        }
    }
}

impl Host for Output {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        match self {
            Output::Console => console::log_1(&text.strip_suffix('\n').unwrap_or(text).into()),
            Output::Element(element) => {
                _ = nodes::insert_before(element, &nodes::create_text(text), None)
            }
        }
        Ok(())
    }

    fn now(&mut self) -> Result<i64, Cause> {
        Ok(js_sys::Date::now() as i64)
    }

    fn fill_random(&mut self, bytes: &mut [u8]) -> Result<(), Cause> {
        let filled =
            window().crypto().and_then(|crypto| crypto.get_random_values_with_u8_array(bytes));
        filled.map(drop).map_err(|_| Cause::NoBrowser)
    }

    /// Whether the engine's stack has room left. Wasm cannot survive an overflow of that stack, so
    /// this risks one where it can be caught: in a JavaScript call with a great many arguments.
    fn has_stack(&mut self) -> bool {
        const RESERVE_WORDS: u32 = 8192;
        let arguments = js_sys::Array::new_with_length(RESERVE_WORDS);
        let harmless = property(&window(), "isNaN");
        js_sys::Reflect::apply(
            harmless.unchecked_ref::<js_sys::Function>(),
            &JsValue::UNDEFINED,
            &arguments,
        )
        .is_ok()
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        window().prompt().ok().flatten().ok_or(Cause::EndOfInput)
    }
}
