//! The parts of the page's runtime that only some programs need.
//!
//! A part's code runs only if the part has been included. Where no code includes it, a release
//! build sees that the flag never changes, and leaves the part out.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

/// Properties, and text that the user and the model both change.
pub static FIELDS: Part = Part::new();
/// `contenteditable`, which also needs [`FIELDS`].
pub static EDITABLES: Part = Part::new();
/// Properties whose values are JSON.
pub static WIDGETS: Part = Part::new();
/// Taking the model to other code, which the page's script must then [support](crate::carry).
pub static CARRYING: Part = Part::new();

thread_local! {
    /// What follows each render. A function, so that not even a debug build links it unasked.
    static AFTER_RENDER: Cell<fn()> = const { Cell::new(|| {}) };
}

/// Has the document follow the settings of `Head`.
pub fn include_head() {
    AFTER_RENDER.set(crate::head::follow_view);
}

pub(crate) fn after_render() {
    AFTER_RENDER.get()();
}

pub struct Part(AtomicBool);

impl Part {
    const fn new() -> Part {
        Part(AtomicBool::new(false))
    }

    #[inline(always)]
    pub fn include(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    #[inline(always)]
    pub(crate) fn is_included(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
