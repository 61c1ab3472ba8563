//! An element that the user and the view can both change.
//!
//! While `update` waits for the server, the user goes on typing, so a field runs ahead of the model. Say
//! `aa`, Enter and `b` arrive in a burst. When Enter clears the model's text, the field and the waiting
//! message both say `aab`. The user's edit was only "add `b`", so that is applied to the model's new text.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use polyrpc_runtime::Value;
use web_sys::Element;

use super::edit::{Edit, Text};
use super::{property, set_property};

pub struct Control {
    pub(super) element: Element,
    pub(super) index: usize,
    /// The element's attributes in the current view.
    pub(super) attributes: RefCell<Value>,
    waiting_messages: Cell<usize>,
    /// The texts of the waiting messages that carry one.
    waiting_texts: RefCell<VecDeque<String>>,
    /// The latest text that the field and the model have both seen.
    agreed_text: RefCell<String>,
}

impl Control {
    pub(super) fn new(element: Element, index: usize) -> Control {
        Control {
            element,
            index,
            attributes: RefCell::new(Value::UNIT),
            waiting_messages: Cell::new(0),
            waiting_texts: RefCell::default(),
            agreed_text: RefCell::default(),
        }
    }

    pub(super) fn note_message(&self) {
        self.waiting_messages.update(|count| count + 1);
    }

    pub fn note_delivery(&self) {
        self.waiting_messages.update(|count| count - 1);
    }

    pub(super) fn has_waiting_messages(&self) -> bool {
        self.waiting_messages.get() > 0
    }

    pub(super) fn hold_text(&self, text: String) {
        self.waiting_texts.borrow_mut().push_back(text);
    }

    pub fn take_text(&self) -> String {
        let text = self.waiting_texts.borrow_mut().pop_front().unwrap_or_default();
        self.agreed_text.replace(text.clone());
        text
    }

    /// Makes the field show the model's text, with any typing that the model has yet to hear of.
    pub(super) fn show_text(&self, model: &str, is_newly_bound: bool) {
        if *self.agreed_text.borrow() == model && !is_newly_bound {
            return;
        }
        let (agreed, model) = (Text::from(&*self.agreed_text.replace(model.to_owned())), Text::from(model));
        let shown = Text::from(&*property(&self.element, "value").as_string().unwrap_or_default());
        let mut waiting = self.waiting_texts.borrow_mut();
        for text in waiting.iter_mut() {
            *text = Text::from(&**text).rebase(&agreed, &model).to_string();
        }
        let wanted = if waiting.is_empty() { model } else { shown.rebase(&agreed, &model) };
        if wanted == shown {
            return;
        }
        // Setting the value sends the caret to the end.
        let selection =
            ["selectionStart", "selectionEnd"].map(|end| (end, property(&self.element, end).as_f64()));
        set_property(&self.element, "value", &wanted.to_string().into());
        if self.element.matches(":focus").unwrap_or(false) {
            let edit = Edit::between(&shown, &wanted);
            for (end, offset) in selection {
                let Some(offset) = offset else { continue };
                let moved = wanted.utf16_offset(edit.carry(shown.index_at_utf16(offset as usize)));
                set_property(&self.element, end, &(moved as u32).into());
            }
        }
    }
}
