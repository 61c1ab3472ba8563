//! The window, its events and its timers, for the rest of this crate.

use std::cell::RefCell;

use wasm_bindgen::closure::Closure;
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Event, Url, Window, console};

use crate::carry;
use crate::parts::CARRYING;

thread_local! {
    static ROOT: RefCell<String> = const { RefCell::new(String::new()) };
}

pub fn window() -> Window {
    WINDOW.with(Window::clone)
}

/// Notes the app's root, given the document's base. This is done once at the start, because the
/// base can move with the history.
pub fn fix_root(base: String) {
    ROOT.set(Url::new_with_base(".", &base).map_or(base, |root| root.href()));
}

/// The address of the app's folder, with a final `/`.
pub fn root() -> String {
    ROOT.with_borrow(String::clone)
}

/// The address that the page has now.
pub fn address() -> String {
    property(&property(&window(), "location"), "href").as_string().unwrap_or_default()
}

/// Undoes the escapes in a part of an address. Text with a broken one stays as it is.
pub fn decode(part: &str) -> String {
    js_sys::decode_uri_component(part).map_or_else(|_| part.to_owned(), String::from)
}

/// The options of a listener that is not passive, and so can prevent even a wheel or a touch from
/// scrolling.
pub fn listener_options(captures: bool) -> JsValue {
    let options = js_sys::Object::new();
    set_property(&options, "capture", &captures.into());
    set_property(&options, "passive", &false.into());
    if CARRYING.is_included() {
        set_property(&options, "signal", &carry::stop_signal());
    }
    options.into()
}

/// Hears one kind of the window's events until it is dropped.
pub struct WindowListener {
    name: String,
    captures: bool,
    callback: Closure<dyn Fn(Event)>,
}

impl WindowListener {
    pub fn new(name: &str, callback: impl Fn(Event) + 'static) -> WindowListener {
        WindowListener::add(name, false, Closure::new(callback))
    }

    /// Hears each event on its way down, before any element does.
    pub fn capturing(name: &str, callback: impl Fn(Event) + 'static) -> WindowListener {
        WindowListener::add(name, true, Closure::new(callback))
    }

    fn add(name: &str, captures: bool, callback: Closure<dyn Fn(Event)>) -> WindowListener {
        _ = window().add_event_listener_with_callback_and_add_event_listener_options(
            name,
            callback.as_ref().unchecked_ref(),
            listener_options(captures).unchecked_ref(),
        );
        WindowListener { name: name.to_owned(), captures, callback }
    }
}

impl Drop for WindowListener {
    fn drop(&mut self) {
        let callback = self.callback.as_ref().unchecked_ref();
        _ = window().remove_event_listener_with_callback_and_bool(
            &self.name,
            callback,
            self.captures,
        );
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
        Timer {
            id: set_timeout(callback.as_ref(), milliseconds, &JsValue::UNDEFINED),
            _callback: callback,
        }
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

// The bindings of web-sys cut a timer's id to 32 bits, which loses those of the fake clocks in
// tests.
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

/// Reads a property, which is `undefined` for anything but an object. For a node, use
/// `nodes::member`.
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
