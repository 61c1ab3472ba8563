//! The window and the document, for the rest of this crate.

use std::cell::RefCell;

use wasm_bindgen::closure::Closure;
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen::{JsCast, JsValue, UnwrapThrowExt};
use web_sys::{Document, Element, Event, EventTarget, HtmlElement, Url, Window, console};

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
    if property(element, "selectionStart").as_f64().is_some() {
        set_property(element, "selectionStart", &i32::MAX.into());
    }
}

/// Never passively, so that a handler can prevent the default of any event.
pub fn listen(target: &EventTarget, name: &str, listener: &JsValue, captures: bool) {
    let options = js_sys::Object::new();
    set_property(&options, "capture", &captures.into());
    set_property(&options, "passive", &false.into());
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

/// Calls back after a delay, unless it is dropped first.
pub struct Timer {
    id: f64,
    _callback: Closure<dyn Fn(Event)>,
}

impl Timer {
    pub fn once(milliseconds: i32, callback: impl Fn(Event) + 'static) -> Timer {
        let callback = Closure::<dyn Fn(Event)>::new(callback);
        Timer { id: set_timeout(callback.as_ref(), milliseconds, &JsValue::UNDEFINED), _callback: callback }
    }

    pub fn repeating(milliseconds: i32, callback: impl Fn(Event) + 'static) -> Timer {
        let callback = Closure::<dyn Fn(Event)>::new(callback);
        Timer { id: set_interval(callback.as_ref(), milliseconds), _callback: callback }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // Timeouts and intervals share their ids, so this ends either.
        clear_timeout(self.id);
    }
}

// The bindings of web-sys cut a timer's id to 32 bits, which loses those of the fake clocks in tests.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = window)]
    static WINDOW: Window;
    #[wasm_bindgen(js_name = setTimeout)]
    pub fn set_timeout(callback: &JsValue, milliseconds: i32, argument: &JsValue) -> f64;
    #[wasm_bindgen(js_name = setInterval)]
    fn set_interval(callback: &JsValue, milliseconds: i32) -> f64;
    #[wasm_bindgen(js_name = clearTimeout)]
    fn clear_timeout(id: f64);
}

pub fn warn(message: &str, subject: &str) {
    console::warn_2(&message.into(), &subject.into());
}

pub fn append_to_body(tag: &str, id: &str) -> Element {
    let element = document().create_element(tag).ok().unwrap_throw();
    element.set_id(id);
    _ = body().append_child(&element);
    element
}

/// What is no object has none.
pub fn property(object: &JsValue, name: &str) -> JsValue {
    if !object.is_object() {
        return JsValue::UNDEFINED;
    }
    js_sys::Reflect::get(object, &name.into()).unwrap_or_default()
}

pub fn set_property(object: &JsValue, name: &str, value: &JsValue) {
    if !js_sys::Reflect::set(object, &name.into(), value).unwrap_or(false) {
        warn("this property cannot be set:", name);
    }
}
