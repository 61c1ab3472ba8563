//! Scrolls as a site of plain pages does: to the top or the fragment of a new address, and to the
//! old place on Back, Forward and reload.
//!
//! The browser tries that itself, but only at once, and an app's content often comes later. So the
//! place is kept as a *goal*, which is pursued after each render until the user or a script takes
//! over. For example, a reload at 2,000 pixels first shows an empty list and stays at 0. When the
//! rows arrive, the page goes to 2,000.
//!
//! Each entry of the history has a random name as its state, and session storage has the offsets
//! under that name.

use std::cell::{Cell, RefCell};

use js_sys::{JSON, Math, Object};
use wasm_bindgen::{JsCast, JsValue};

use crate::browser::{self, WindowListener, property, set_property, window};
use crate::inbox::{self, Origin};
use crate::nodes::{self, ask, call, member};

thread_local! {
    /// The name of the history's current entry.
    static ENTRY: RefCell<String> = const { RefCell::new(String::new()) };
    static GOAL: RefCell<Goal> =
        const { RefCell::new(Goal { place: None, seeks_fragment: false }) };
    /// How far down the last pursuit got. Any other offset is someone else's doing.
    static REACHED: Cell<Option<f64>> = const { Cell::new(None) };
}

#[derive(Default)]
struct Goal {
    /// The options for `scrollTo`.
    place: Option<JsValue>,
    seeks_fragment: bool,
}

pub fn start() {
    let listeners = [
        WindowListener::new("scroll", |_| notice_scroll()),
        WindowListener::new("pagehide", |_| remember()),
        WindowListener::new("popstate", |_| arrive(false)),
        WindowListener::new("pointerdown", |_| give_up()),
        WindowListener::new("keydown", |_| give_up()),
    ];
    // They last as long as the page.
    std::mem::forget(listeners);
    arrive(false);
}

/// Notes the offsets of the current entry, unless the page is still on its way to them.
pub fn remember() {
    if GOAL.with_borrow(|goal| goal.place.is_some()) {
        return;
    }
    if let Ok(place) =
        JSON::stringify(&place(&property(&window(), "scrollX"), &property(&window(), "scrollY")))
    {
        _ = call(&storage(), "setItem", &[&ENTRY.with_borrow(|entry| entry.into()), &place]);
    }
}

/// Sets the goal for the entry that the history has moved to. A new page starts at the top.
pub fn arrive(is_new_page: bool) {
    let entry = name_entry();
    let stored = ask(&storage(), "getItem", &entry).as_string();
    // A link to the fragment that the page is already at keeps the entry, and still scrolls.
    let has_returned = ENTRY.replace(entry.clone()) != entry;
    let remembered = match stored {
        Some(text) if has_returned => JSON::parse(&text).ok(),
        _ => None,
    };
    REACHED.set(None);
    let seeks_fragment = remembered.is_none() && !fragment().is_empty();
    let top = is_new_page.then(|| place(&0.into(), &0.into()));
    GOAL.set(Goal { place: remembered.or(top), seeks_fragment });
    // The program may have no message to handle for this move.
    inbox::push_ready(Origin::Background, Ok(None));
}

/// Drops the goal if the browser or the visitor has already moved a page that came rendered.
pub fn stay_if_scrolled() {
    if offset() != Some(0.0) {
        GOAL.take();
    }
}

/// Gets as near to the goal as the content allows.
pub fn pursue() {
    GOAL.with_borrow_mut(|goal| {
        if goal.seeks_fragment
            && let Some(target) = target_of(&fragment())
        {
            *goal = Goal::default();
            _ = call(&target, "scrollIntoView", &[]);
        }
        if let Some(place) = &goal.place {
            window().scroll_to_with_scroll_to_options(place.unchecked_ref());
            // The top is reached once and for all, but content that shrinks can take any other
            // place away.
            if !property(place, "top").is_truthy() {
                goal.place = None;
            }
        }
        if goal.place.is_some() || goal.seeks_fragment {
            REACHED.set(offset());
        }
    });
}

fn notice_scroll() {
    if REACHED.get().is_some_and(|reached| Some(reached) != offset()) {
        give_up();
    }
    remember();
}

/// Drops the goal, because someone else has taken over. A goal that has yet to be pursued stays, or
/// a double click would show the next page at this one's offset.
fn give_up() {
    if REACHED.take().is_some() {
        GOAL.take();
    }
}

fn offset() -> Option<f64> {
    property(&window(), "scrollY").as_f64()
}

fn place(left: &JsValue, top: &JsValue) -> JsValue {
    let options = Object::new();
    set_property(&options, "left", left);
    set_property(&options, "top", top);
    // A style sheet may ask for smooth scrolling, which a page's load does not have.
    set_property(&options, "behavior", &"instant".into());
    options.into()
}

/// The session storage, or `undefined` where the browser forbids it.
fn storage() -> JsValue {
    property(&window(), "sessionStorage")
}

/// The key under which the current entry's offsets are stored. A new entry is given a random name,
/// and one whose state belongs to some script goes by its address.
fn name_entry() -> String {
    let history = property(&window(), "history");
    if member(&history, "state").is_null() {
        let name = JSON::stringify(&Math::random().into()).map(JsValue::from).unwrap_or_default();
        _ = call(&history, "replaceState", &[&name, &"".into()]);
    }
    ["polyrpc-scroll ", &member(&history, "state").as_string().unwrap_or_else(browser::address)]
        .concat()
}

fn fragment() -> String {
    let hash = property(&property(&window(), "location"), "hash").as_string().unwrap_or_default();
    browser::decode(hash.get(1..).unwrap_or_default())
}

fn target_of(fragment: &str) -> Option<JsValue> {
    let document = nodes::document();
    nodes::found(ask(&document, "getElementById", fragment))
        .or_else(|| nodes::found(property(&ask(&document, "getElementsByName", fragment), "0")))
}
