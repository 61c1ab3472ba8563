//! Spreads the news that the visitor's cookie has changed, to this tab and the others that share
//! it.

use std::cell::Cell;

use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{BroadcastChannel, Event};

thread_local! {
    /// The channel to the other tabs. A tab does not hear its own messages on it.
    static CHANNEL: Option<BroadcastChannel> = BroadcastChannel::new("polyrpc-session").ok();
    static WATCHER: Cell<Option<fn()>> = const { Cell::new(None) };
}

/// Tells every tab of a change. This tab hears at once, before the program can ask for anything
/// under its old identity.
pub fn announce_change() {
    CHANNEL.with(|channel| {
        if let Some(channel) = channel {
            _ = channel.post_message(&JsValue::NULL);
        }
    });
    tell_watcher();
}

/// Has `watcher` called on each change, in place of any earlier one.
pub fn watch(watcher: fn()) {
    if WATCHER.replace(Some(watcher)).is_some() {
        return;
    }
    let callback = Closure::<dyn Fn(Event)>::new(|_| tell_watcher()).into_js_value();
    CHANNEL.with(|channel| {
        if let Some(channel) = channel {
            channel.set_onmessage(Some(callback.unchecked_ref()));
        }
    });
}

fn tell_watcher() {
    if let Some(watcher) = WATCHER.get() {
        watcher();
    }
}
