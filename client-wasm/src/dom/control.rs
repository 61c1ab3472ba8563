//! An element that the user and the view can both change.
//!
//! While `update` waits for the server, the user goes on typing, so a field runs ahead of the
//! model. Say `aa`, Enter and `b` arrive in a burst. When Enter clears the model's text, the field
//! and the waiting message both say `aab`. The user's edit was only "add `b`", so that is applied
//! to the model's new text.
//!
//! Writing to a field would also end an input method's composition. So the write is owed until
//! then, and the field is read as if it had been made.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use wasm_bindgen::JsValue;
use web_sys::Element;

use super::edit::{Edit, Text};
use super::editable;
use crate::browser::{property, set_property};
use crate::nodes::{self, member};
use crate::parts::EDITABLES;

pub struct Control {
    pub(super) element: Element,
    /// Whether the element's text is its content, and not its `value`.
    pub(super) is_editable: Cell<bool>,
    waiting_messages: Cell<usize>,
    /// The texts of the waiting messages that carry one.
    waiting_texts: RefCell<VecDeque<String>>,
    /// The latest text that the field and the model have both seen.
    agreed_text: RefCell<String>,
    is_composing: Cell<bool>,
    /// What the field showed when a write was put off, and what it should have shown.
    owed_write: RefCell<Option<(Text, Text)>>,
}

impl Control {
    pub(super) fn new(element: Element) -> Control {
        Control {
            element,
            is_editable: Cell::new(false),
            waiting_messages: Cell::new(0),
            waiting_texts: RefCell::default(),
            agreed_text: RefCell::default(),
            is_composing: Cell::new(false),
            owed_write: RefCell::default(),
        }
    }

    pub(super) fn note_message(&self) {
        self.waiting_messages.update(|count| count + 1);
    }

    pub(super) fn note_delivery(&self) {
        self.waiting_messages.update(|count| count - 1);
    }

    pub(super) fn has_waiting_messages(&self) -> bool {
        self.waiting_messages.get() > 0
    }

    /// Keeps the field's present text for a message that must wait its turn.
    pub(super) fn hold_text(&self, field: &JsValue) {
        let text = self.settled(self.text_of(field));
        self.waiting_texts.borrow_mut().push_back(String::from(&text));
    }

    /// Gives the text of the message whose turn has come, with the model's edits since then
    /// applied.
    pub(super) fn take_text(&self) -> String {
        let text = self.waiting_texts.borrow_mut().pop_front().unwrap_or_default();
        self.agreed_text.replace(text.clone());
        text
    }

    /// Makes the field show the model's text, with any typing that the model has yet to hear of. A
    /// field is stale if it has only now been bound, or its form has been reset.
    pub(super) fn show_text(&self, model: &str, is_stale: bool) {
        if *self.agreed_text.borrow() == model && !is_stale {
            return;
        }
        let agreed = Text::from(&*self.agreed_text.replace(model.to_owned()));
        let model = Text::from(model);
        let mut waiting = self.waiting_texts.borrow_mut();
        for text in waiting.iter_mut() {
            *text = String::from(&Text::from(&**text).rebase(&agreed, &model));
        }
        let is_ahead = !waiting.is_empty();
        drop(waiting);
        self.write(if is_ahead {
            self.settled(self.text_of(&self.element)).rebase(&agreed, &model)
        } else {
            model
        });
    }

    pub(super) fn set_composing(&self, is_composing: bool) {
        self.is_composing.set(is_composing);
        if !is_composing {
            let wanted = self.settled(self.text_of(&self.element));
            self.owed_write.take();
            self.write(wanted);
        }
    }

    /// The field's text as it will be after the write that is owed.
    fn settled(&self, shown: Text) -> Text {
        match &*self.owed_write.borrow() {
            Some((was_shown, wanted)) => shown.rebase(was_shown, wanted),
            None => shown,
        }
    }

    fn write(&self, wanted: Text) {
        let shown = self.text_of(&self.element);
        if self.is_composing.get() {
            self.owed_write.replace(Some((shown, wanted)));
            return;
        }
        if wanted == shown {
            return;
        }
        // Setting the text loses the caret, so that is carried over the edit.
        let element = &self.element;
        let text = String::from(&wanted);
        let has_focus = nodes::matches(element, ":focus");
        let edit = Edit::between(&shown, &wanted);
        let carry = |offset| wanted.utf16_offset(edit.carry(shown.index_at_utf16(offset)));
        if EDITABLES.is_included() && self.is_editable.get() {
            let caret = if has_focus { editable::take_caret(element) } else { None };
            nodes::set_text(element, &text);
            if let Some(caret) = caret {
                editable::place_caret(element, carry(caret));
            }
            return;
        }
        let selection =
            ["selectionStart", "selectionEnd"].map(|end| (end, member(element, end).as_f64()));
        set_property(element, "value", &text.into());
        for (end, offset) in selection {
            if has_focus && let Some(offset) = offset {
                set_property(element, end, &(carry(offset as usize) as u32).into());
            }
        }
    }

    fn text_of(&self, field: &JsValue) -> Text {
        let text = if self.is_editable.get() {
            member(field, "textContent")
        } else {
            property(field, "value")
        };
        Text::from(&*text.as_string().unwrap_or_default())
    }
}
