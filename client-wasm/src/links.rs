//! What a link's address means.
//!
//! A page at a deep address has a `<base>`, so that its relative addresses start from the app's
//! root. That would also send `href="#end"` to the root, wherever the browser opens it. So a link
//! that begins with `#` or `?` is *pinned*: its attribute is written out in full, and again
//! whenever the address changes.
//!
//! For example, at `/app/notes/7` the link `#end` is written out as `/app/notes/7#end`, after the
//! site's origin.

use std::cell::RefCell;

use wasm_bindgen::JsValue;
use web_sys::{Element, Url};

use crate::browser::{self, property, set_property};
use crate::nodes::{self, ask, member};

/// The properties in which a link keeps what the view wrote, and what was put in its place.
const WRITTEN: &str = "polyrpcWritten";
const PINNED: &str = "polyrpcPinned";

thread_local! {
    /// The page's address when the links were last pinned.
    static PINNED_FOR: RefCell<String> = const { RefCell::new(String::new()) };
}

fn keeps_path(address: &str) -> bool {
    matches!(address.as_bytes(), [b'#' | b'?', ..])
}

/// Makes an address absolute. A lone query or fragment keeps the current path, and anything else
/// starts from the app's root.
pub fn resolve(address: &str) -> Result<String, JsValue> {
    let base = if keeps_path(address) { browser::address() } else { browser::root() };
    Ok(Url::new_with_base(address, &base)?.href())
}

/// Pins the links that a render has added or changed. After a change of address it pins all of them
/// again.
pub fn pin_all() {
    let document = nodes::document();
    if !ask(&member(&document, "head"), "querySelector", "base[href]").is_truthy() {
        return;
    }
    let address = browser::address();
    let has_moved = PINNED_FOR.replace(address.clone()) != address;
    let selector =
        if has_moved { ":is(a,area)[href]" } else { ":is(a,area):is([href^='#'],[href^='?'])" };
    for link in js_sys::Array::from(&ask(&document, "querySelectorAll", selector)).iter() {
        pin(&link.into());
    }
}

fn pin(link: &Element) {
    let current = ask(link, "getAttribute", "href");
    let written = if property(link, PINNED) == current { property(link, WRITTEN) } else { current };
    let Some(address) = written.as_string().filter(|address| keeps_path(address)) else { return };
    let Ok(pinned) = resolve(&address) else { return };
    _ = nodes::set_attribute(link, "href", &pinned);
    set_property(link, WRITTEN, &written);
    set_property(link, PINNED, &pinned.into());
}
