//! The address, the history and links.

use std::cell::RefCell;
use std::rc::Rc;

use polyrpc_runtime::natives::url::{self, cut};
use polyrpc_runtime::{Host, Value, tag};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event, Url};

use super::{Fallible, request, thrown};
use crate::browser::{self, WindowListener, property};
use crate::wait;

/// The browser raises no event when a script changes the history.
const MOVED: &str = "polyrpc-url";

fn here() -> String {
    browser::window().location().href().unwrap_or_default()
}

fn path_of(address: &str) -> &str {
    cut(cut(address, '#').0, '?').0
}

/// Text with a broken escape stays as it is.
fn decode(text: &str) -> Value {
    Value::string(js_sys::decode_uri_component(text).map_or_else(|_| text.to_owned(), String::from))
}

fn parse(address: &str) -> Value {
    url::parse(address, &browser::root(), decode)
}

/// A lone query or fragment keeps the current path. Anything else starts from the app's root.
fn resolve(address: &str) -> Result<String, JsValue> {
    let base = if matches!(address.as_bytes(), [b'#' | b'?', ..]) { here() } else { browser::root() };
    Ok(Url::new_with_base(address, &base)?.href())
}

fn go(address: &str, replaces: bool) -> Result<(), JsValue> {
    let (window, current) = (browser::window(), here());
    if path_of(address) != path_of(&current) {
        pin_base()?;
    }
    match replaces || address == current {
        true => window.history()?.replace_state_with_url(&JsValue::NULL, "", Some(address))?,
        false => window.history()?.push_state_with_url(&JsValue::NULL, "", Some(address))?,
    }
    window.dispatch_event(&Event::new(MOVED)?).map(drop)
}

/// Keeps relative links and images meaning what they do when the server sends the page for a deep link.
fn pin_base() -> Result<(), JsValue> {
    let document = browser::document();
    if let (None, Some(head)) = (document.query_selector("base[href]")?, document.query_selector("head")?) {
        let base = document.create_element("base")?;
        base.set_attribute("href", &browser::root())?;
        head.append_child(&base)?;
    }
    Ok(())
}

/// Where a click leads, unless the browser should handle it.
fn destination(click: &Event) -> Option<String> {
    let is_special = ["defaultPrevented", "button", "ctrlKey", "metaKey", "shiftKey", "altKey"]
        .iter()
        .any(|name| property(click, name).is_truthy());
    let link = click.target()?.dyn_ref::<Element>()?.closest("a[href], area[href]").ok()??;
    let leaves = "[download], [rel~=external i], [target]:not([target=''], [target=_self i])";
    if is_special || link.matches(leaves).ok()? {
        return None;
    }
    resolve(&link.get_attribute("href")?).ok().filter(|address| address.starts_with(&browser::root()))
}

fn follow_link(click: Event) {
    let Some(address) = destination(&click) else { return };
    click.prevent_default();
    let (window, current) = (browser::window(), here());
    let (page, _) = cut(&address, '#');
    if page != address && page == cut(&current, '#').0 {
        // The browser then scrolls to the fragment.
        _ = window.location().assign(&address);
    } else if go(&address, false).is_ok() && path_of(&address) != path_of(&current) {
        window.scroll_to_with_x_and_y(0.0, 0.0);
    }
}

pub fn url_current(_: &mut dyn Host) -> Fallible {
    Ok(parse(&here()))
}

pub fn url_go(_: &mut dyn Host, address: &Value, replaces: &Value) -> Fallible {
    let address = resolve(address.text().trim_start_matches('/')).map_err(thrown)?;
    go(&address, replaces.tag() == tag::TRUE).map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn url_back(_: &mut dyn Host) -> Fallible {
    browser::window().history().and_then(|history| history.back()).map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn url_change(_: &mut dyn Host) -> Fallible {
    wait::subscribe(|_, sink| {
        // One move can raise several events.
        let last = Rc::new(RefCell::new(here()));
        let notice = move |event| {
            let address = here();
            if last.replace(address.clone()) != address {
                sink.send(parse(&address), event);
            }
        };
        let moves = ["popstate", "hashchange", MOVED].map(|name| WindowListener::new(name, notice.clone()));
        (moves, WindowListener::new("click", follow_link))
    });
    request("url", &Value::UNIT)
}
