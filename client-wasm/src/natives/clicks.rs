//! Takes over the clicks on links inside the app.
//!
//! A click is taken only after every handler has had its chance to prevent it. That is usually at
//! the window. But a handler can stop the click on its way, so each node on that way gets a last
//! listener too, for this click alone.

use std::cell::RefCell;

use wasm_bindgen::JsValue;
use wasm_bindgen::closure::Closure;
use web_sys::Event;

use crate::browser::{self, WindowListener, property, window};
use crate::links;
use crate::nodes::{self, call, member};

thread_local! {
    /// The click under way, and where it leads. A render can change the link before the click has
    /// ended.
    static CLICK: RefCell<Option<(Event, String)>> = const { RefCell::new(None) };
    static TAKE_IF_STOPPED: JsValue = Closure::<dyn Fn(Event)>::new(|click: Event| {
        if click.cancel_bubble() {
            take(click);
        }
    })
    .into_js_value();
}

/// Routes the clicks on links within the app, until the listeners are dropped.
pub fn route() -> [WindowListener; 2] {
    [WindowListener::capturing("click", notice), WindowListener::new("click", take)]
}

/// Notes where a click leads, before any handler has heard of it.
fn notice(click: Event) {
    let Some(address) = destination(&click) else { return };
    for_each_stop(&click, "addEventListener");
    CLICK.set(Some((click, address)));
}

/// Follows the noted link, unless a handler has prevented that.
fn take(click: Event) {
    let under_way = CLICK.with_borrow_mut(|slot| slot.take_if(|(noticed, _)| *noticed == click));
    let Some((_, address)) = under_way else { return };
    for_each_stop(&click, "removeEventListener");
    if !click.default_prevented() {
        click.prevent_default();
        super::url::follow(&address);
    }
}

/// Adds or removes the listener wherever the click can be stopped, on its way down and on its way
/// up.
fn for_each_stop(click: &Event, method: &str) {
    TAKE_IF_STOPPED.with(|listener| {
        for node in
            click.composed_path().iter().filter(|node| node != window().as_ref() as &JsValue)
        {
            for captures in [true, false] {
                _ = call(&node, method, &[&"click".into(), listener, &captures.into()]);
            }
        }
    });
}

/// Where a click leads, unless the browser should handle it.
fn destination(click: &Event) -> Option<String> {
    const LEAVES: &str =
        "[download], [rel~=external i], [target]:not([target=''], [target=_self i])";
    let is_special = ["button", "ctrlKey", "metaKey", "shiftKey", "altKey"]
        .iter()
        .any(|name| property(click, name).is_truthy());
    let (link, _, written) = links::link_of(click)?;
    if is_special || nodes::matches(&link, LEAVES) || member(&link, "isContentEditable").is_truthy()
    {
        return None;
    }
    links::resolve(&written).ok().filter(|address| address.starts_with(&browser::root()))
}
