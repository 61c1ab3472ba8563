//! What a link's address means.
//!
//! A page at a deep address has a `<base>`, so that its relative addresses start from the app's
//! root. That would also send `href="#end"` to the root, wherever the browser opens it. So a link
//! that begins with `#` or `?` is *pinned* whenever the user reaches for it: its attribute is
//! written out in full. That covers the links in a widget's shadow tree, which no render sees.
//!
//! For example, at `/app/notes/7` the link `#end` is written out as `/app/notes/7#end`, after the
//! site's origin.

use wasm_bindgen::JsValue;
use web_sys::{Element, Event, Url};

use crate::browser::{self, WindowListener};
use crate::nodes::{self, ask};

/// The attributes in which a link keeps what the view wrote, and what was put in its place. A clone
/// of the link would lose properties.
const WRITTEN: &str = "data-written";
const PINNED: &str = "data-pinned";

/// One of these comes before each way of opening, dragging or copying a link.
const APPROACHES: [&str; 5] = ["pointerover", "pointerdown", "focusin", "contextmenu", "click"];

fn keeps_path(address: &str) -> bool {
    matches!(address.as_bytes(), [b'#' | b'?', ..])
}

/// Makes an address absolute. A lone query or fragment keeps the current path, and anything else
/// starts from the app's root.
pub fn resolve(address: &str) -> Result<String, JsValue> {
    let base = if keeps_path(address) { browser::address() } else { browser::root() };
    Ok(Url::new_with_base(address, &base)?.href())
}

/// Does what [`resolve`] does, but a leading slash stands for the app's root.
pub fn resolve_in_app(address: &str) -> Result<String, JsValue> {
    match address.strip_prefix('/') {
        Some(rest) => resolve(&["./", rest.trim_start_matches('/')].concat()),
        None => resolve(address),
    }
}

/// Pins links for as long as the page lives.
pub fn pin_when_approached() {
    for name in APPROACHES {
        std::mem::forget(WindowListener::capturing(name, |event| _ = pin(&event)));
    }
}

/// The link that an event has come through, the name of its address's attribute, and that address.
pub fn link_of(event: &Event) -> Option<(Element, &'static str, String)> {
    // The path goes into open shadow trees, and the selector finds SVG's links too.
    let link = event.composed_path().iter().find(|node| nodes::matches(node, ":any-link"))?;
    let name = if nodes::matches(&link, "[href]") { "href" } else { "xlink:href" };
    let address = attribute(&link, name)?;
    Some((link.into(), name, address))
}

fn attribute(link: &JsValue, name: &str) -> Option<String> {
    ask(link, "getAttribute", name).as_string()
}

fn pin(event: &Event) -> Option<()> {
    nodes::select("head>base[href]")?;
    let (link, name, mut written) = link_of(event)?;
    if attribute(&link, PINNED).as_ref() == Some(&written) {
        written = attribute(&link, WRITTEN)?;
    }
    if keeps_path(&written) {
        let pinned = resolve(&written).ok()?;
        for (name, value) in [(name, &pinned), (PINNED, &pinned), (WRITTEN, &written)] {
            _ = nodes::set_attribute(&link, name, value);
        }
    }
    Some(())
}
