//! The address and the history.

use std::cell::RefCell;
use std::rc::Rc;

use polyrpc_runtime::natives::url::{self, cut};
use polyrpc_runtime::safety::is_script_url;
use polyrpc_runtime::{Cause, Host, Value, tag};
use wasm_bindgen::JsValue;
use web_sys::Event;

use super::{Fallible, clicks, request, thrown};
use crate::browser::{self, WindowListener, window};
use crate::{links, nodes, scroll, wait};

/// The event that we raise after changing the history, since the browser raises none.
const MOVED: &str = "polyrpc-url";

fn without_fragment(address: &str) -> &str {
    cut(address, '#').0
}

fn path_of(address: &str) -> &str {
    cut(without_fragment(address), '?').0
}

/// Whether going there only scrolls, on a site of plain pages.
fn is_within_page(address: &str, current: &str) -> bool {
    without_fragment(address) != address && without_fragment(address) == without_fragment(current)
}

fn parse(address: &str) -> Value {
    url::parse(address, &browser::root(), |part| Value::string(browser::decode(part)))
}

/// Moves to an address without loading a page, in a new entry of the history or in place of the
/// current one.
fn go(address: &str, replaces: bool) -> Result<(), JsValue> {
    let history = window().history()?;
    let current = browser::address();
    let has_new_path = path_of(address) != path_of(&current);
    if has_new_path {
        pin_base();
    }
    if replaces && !has_new_path {
        // A page that notes its state in the address, as a search box does, stays where it is.
        history.replace_state_with_url(&history.state()?, "", Some(address))?;
    } else {
        scroll::remember();
        if replaces || address == current {
            history.replace_state_with_url(&JsValue::NULL, "", Some(address))?;
        } else {
            history.push_state_with_url(&JsValue::NULL, "", Some(address))?;
        }
        scroll::arrive(!is_within_page(address, &current));
    }
    window().dispatch_event(&Event::new(MOVED)?).map(drop)
}

/// Keeps relative links and images meaning what they do when the server sends the page for a deep
/// link.
fn pin_base() {
    if nodes::select("base[href]").is_none()
        && let Some(head) = nodes::select("head")
        && let Some(base) = nodes::create_element("base", None)
    {
        _ = nodes::set_attribute(&base, "href", &browser::root());
        _ = nodes::insert_before(&head, &base, None);
    }
}

/// Goes where a click on a link leads.
pub(super) fn follow(address: &str) {
    if is_within_page(address, &browser::address()) {
        scroll::remember();
        // The browser then scrolls to the fragment, and makes it the `:target`.
        _ = window().location().assign(address);
    } else {
        _ = go(address, false);
    }
}

/// Does what a view's `Head.redirect` asks.
pub(crate) fn redirect(address: &str) -> Result<(), JsValue> {
    let address = links::resolve_in_app(address)?;
    match address.starts_with(&browser::root()) {
        true => go(&address, true),
        false if is_script_url(&address) => Ok(()),
        false => window().location().replace(&address),
    }
}

pub fn url_current(_: &mut dyn Host) -> Fallible {
    Ok(parse(&browser::address()))
}

pub fn url_go(_: &mut dyn Host, address: &Value, replaces: &Value) -> Fallible {
    let address = links::resolve(address.text().trim_start_matches('/')).map_err(thrown)?;
    if !address.starts_with(&links::resolve("/").map_err(thrown)?) {
        return Err(url::not_in_app(&address));
    }
    go(&address, replaces.tag() == tag::TRUE).map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn url_load(_: &mut dyn Host, address: &Value) -> Fallible {
    let address = links::resolve(address.text()).map_err(thrown)?;
    if is_script_url(&address) {
        return Err(Cause::Other("an address that runs script cannot be loaded".to_owned()));
    }
    window().location().assign(&address).map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn url_back(_: &mut dyn Host) -> Fallible {
    window().history().and_then(|history| history.back()).map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn url_reload(_: &mut dyn Host) -> Fallible {
    window().location().reload().map_err(thrown)?;
    Ok(Value::UNIT)
}

pub fn url_change(_: &mut dyn Host) -> Fallible {
    wait::subscribe(|_, sink| {
        // One move can raise several events.
        let last = Rc::new(RefCell::new(browser::address()));
        let notice = move |event| {
            let address = browser::address();
            if last.replace(address.clone()) != address {
                sink.send(parse(&address), event);
            }
        };
        let moves =
            ["popstate", "hashchange", MOVED].map(|name| WindowListener::new(name, notice.clone()));
        (moves, clicks::route())
    });
    request("url", &Value::UNIT)
}
