//! The event that a handler is running for.

use std::cell::RefCell;

use web_sys::Event;

use crate::browser::property;

/// The code of a key that an input method has taken.
const PROCESSED_KEY: f64 = 229.0;

/// The property of an event that holds the element with the handler. The event's own
/// `currentTarget` is the mount point.
pub const CURRENT_TARGET: &str = "polyrpcCurrentTarget";

thread_local! {
    static CURRENT_EVENT: RefCell<Option<Event>> = const { RefCell::new(None) };
}

/// Makes `event` the current one while `run` runs.
pub fn with_event<T>(event: Option<Event>, run: impl FnOnce() -> T) -> T {
    let outer = CURRENT_EVENT.replace(event);
    let result = run();
    CURRENT_EVENT.set(outer);
    result
}

pub fn current_event() -> Option<Event> {
    CURRENT_EVENT.with_borrow(Option::clone)
}

/// Whether an input method has taken this key. Safari ends the composition before the Enter that
/// confirms it.
pub fn is_input_method_key(event: &Event) -> bool {
    property(event, "keyCode")
        .as_f64()
        .is_some_and(|code| code == PROCESSED_KEY || property(event, "isComposing").is_truthy())
}
