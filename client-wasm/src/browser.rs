//! The window, as a program's input and output.

use std::cell::RefCell;

use polyrpc_runtime::{Cause, Host};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen::{JsCast, JsValue, UnwrapThrowExt};
use web_sys::{Document, Element, Event, EventTarget, HtmlElement, Url, Window, console};

/// Clicks pass through, so the page stays usable underneath.
const BANNER_STYLE: &str = "position:fixed;left:0;right:0;bottom:0;z-index:2147483647;padding:12px 16px;color:#fff;\
    font:15px/1.4 system-ui,sans-serif;text-align:center;pointer-events:none;background:";

thread_local! {
    static ROOT: RefCell<String> = const { RefCell::new(String::new()) };
}

pub fn window() -> Window {
    WINDOW.with(Window::clone)
}

pub fn document() -> Document {
    window().document().unwrap_throw()
}

pub fn body() -> Element {
    document().body().unwrap_throw().into()
}

/// Called at the start, because the document's base can move with the history.
pub fn fix_root() {
    let base = document().base_uri().ok().flatten().unwrap_or_default();
    ROOT.set(Url::new_with_base(".", &base).map_or(base, |root| root.href()));
}

/// The address of the app's folder, with a final `/`.
pub fn root() -> String {
    ROOT.with_borrow(String::clone)
}

/// Leaves the caret at the end of a field.
pub fn focus(element: &Element) {
    _ = element.unchecked_ref::<HtmlElement>().focus();
    if crate::dom::property(element, "selectionStart").as_f64().is_some() {
        crate::dom::set_property(element, "selectionStart", &i32::MAX.into());
    }
}

/// Never passively, so that a handler can prevent the default of any event.
pub fn listen(target: &EventTarget, name: &str, listener: &JsValue, captures: bool) {
    let options = js_sys::Object::new();
    crate::dom::set_property(&options, "capture", &captures.into());
    crate::dom::set_property(&options, "passive", &false.into());
    _ = target.add_event_listener_with_callback_and_add_event_listener_options(
        name,
        listener.unchecked_ref(),
        options.unchecked_ref(),
    );
}

/// Hears one kind of the window's events until it is dropped.
pub struct WindowListener {
    name: String,
    callback: Closure<dyn Fn(Event)>,
}

impl WindowListener {
    pub fn new(name: &str, callback: impl Fn(Event) + 'static) -> WindowListener {
        let callback = Closure::<dyn Fn(Event)>::new(callback);
        _ = window().add_event_listener_with_callback(name, callback.as_ref().unchecked_ref());
        WindowListener { name: name.to_owned(), callback }
    }
}

impl Drop for WindowListener {
    fn drop(&mut self) {
        _ = window().remove_event_listener_with_callback(&self.name, self.callback.as_ref().unchecked_ref());
    }
}

// The bindings of web-sys cut a timer's id to 32 bits, which loses those of the fake clocks in tests.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = window)]
    static WINDOW: Window;
    #[wasm_bindgen(js_name = setTimeout)]
    pub fn set_timeout(callback: &JsValue, milliseconds: i32) -> f64;
    #[wasm_bindgen(js_name = clearTimeout)]
    pub fn clear_timeout(id: f64);
    #[wasm_bindgen(js_name = setInterval)]
    pub fn set_interval(callback: &JsValue, milliseconds: i32) -> f64;
    #[wasm_bindgen(js_name = clearInterval)]
    pub fn clear_interval(id: f64);
}

pub fn warn(message: &str, subject: &str) {
    console::warn_2(&message.into(), &subject.into());
}

fn append_to_body(tag: &str, id: &str) -> Element {
    let element = document().create_element(tag).ok().unwrap_throw();
    element.set_id(id);
    _ = body().append_child(&element);
    element
}

/// A line across the foot of the page.
#[derive(Clone, Copy)]
pub enum Banner {
    Error,
    Offline,
}

impl Banner {
    /// Its id, its role and its colour.
    fn looks(self) -> [&'static str; 3] {
        match self {
            Banner::Error => ["polyrpc-error", "alert", "#b3261e"],
            Banner::Offline => ["polyrpc-offline", "status", "#444"],
        }
    }

    pub fn show(self, message: &str) {
        self.hide();
        let [id, role, colour] = self.looks();
        let banner = append_to_body("div", id);
        _ = banner.set_attribute("role", role);
        // As a property, because the Content Security Policy forbids the attribute.
        crate::dom::set_property(&banner, "style", &[BANNER_STYLE, colour].concat().into());
        banner.set_text_content(Some(message));
    }

    pub fn hide(self) {
        document().get_element_by_id(self.looks()[0]).into_iter().for_each(|banner| banner.remove());
    }
}

/// Where `print` writes.
#[derive(Clone)]
pub enum Output {
    Console,
    Element(Element),
}

impl Output {
    pub fn in_document() -> Output {
        Output::Element(append_to_body("pre", "polyrpc-output"))
    }

    pub fn mark_finished(&self) {
        if let Output::Element(element) = self {
            _ = element.set_attribute("data-finished", "");
        }
    }
}

impl Host for Output {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        match self {
            Output::Console => console::log_1(&text.strip_suffix('\n').unwrap_or(text).into()),
            Output::Element(element) => _ = element.append_with_str_1(text),
        }
        Ok(())
    }

    fn now(&mut self) -> Result<i64, Cause> {
        Ok(js_sys::Date::now() as i64)
    }

    fn fill_random(&mut self, bytes: &mut [u8]) -> Result<(), Cause> {
        let filled = window().crypto().and_then(|crypto| crypto.get_random_values_with_u8_array(bytes));
        filled.map(drop).map_err(|_| Cause::NoBrowser)
    }

    /// Wasm cannot survive an overflow of the engine's stack, so this risks one where it can be caught: a
    /// call puts its arguments on that stack.
    fn has_stack(&mut self) -> bool {
        const RESERVE_WORDS: u32 = 8192;
        let arguments = js_sys::Array::new_with_length(RESERVE_WORDS);
        let harmless = crate::dom::property(&window(), "isNaN");
        js_sys::Reflect::apply(harmless.unchecked_ref::<js_sys::Function>(), &JsValue::UNDEFINED, &arguments)
            .is_ok()
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        window().prompt().ok().flatten().ok_or(Cause::EndOfInput)
    }
}
