//! One listener on the mount point for each kind of event. It finds the handlers by walking down
//! the view, so an element costs nothing until it has an event.
//!
//! For example, a click on a button in a row reaches the mount point. The walk collects the row's
//! handlers and then the button's, and they are delivered innermost first, as in bubbling.

use std::cell::RefCell;
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event};

use super::handlers::{deliver, event_name};
use super::{Mounted, descend, parts};
use crate::browser::{self, property};
use crate::nodes;
use crate::parts::FIELDS;

const COMPOSITION: [&str; 2] = ["compositionstart", "compositionend"];

/// What is mounted, shared between renders and events.
pub(super) struct Tree {
    vocabulary: Vocabulary,
    root: RefCell<Vec<Mounted>>,
    /// The events raised in the middle of a render. By its end a removed element is no longer
    /// found, so it sends nothing.
    postponed: RefCell<Vec<Event>>,
}

impl Tree {
    pub fn new(vocabulary: Vocabulary) -> Tree {
        Tree { vocabulary, root: RefCell::default(), postponed: RefCell::default() }
    }

    /// Lets `patch` change the tree, and then dispatches the events that it raised.
    pub fn change(&self, patch: impl FnOnce(&mut Vec<Mounted>)) {
        patch(&mut self.root.borrow_mut());
        self.postponed.take().into_iter().for_each(|event| self.dispatch(event));
    }

    fn dispatch(&self, event: Event) {
        let Ok(mut root) = self.root.try_borrow_mut() else {
            return self.postponed.borrow_mut().push(event);
        };
        let name = event.type_();
        let target = property(&event, "target");
        let bubbles = event.bubbles();
        let mut hearers = Vec::new();
        let mut source = None;
        descend(&mut root, Some(target.unchecked_ref()), &mut |holder| {
            let Some(attributes) = parts(&holder.html).map(|(_, attributes, _)| attributes.clone())
            else {
                return;
            };
            let is_target = *holder.node.unchecked_ref::<JsValue>() == target;
            let hears =
                attributes.items().any(|entry| event_name(self.vocabulary, entry) == Some(&name));
            if hears && (is_target || bubbles) {
                hearers.push((holder.control().clone(), attributes));
            }
            if is_target {
                source = Some(holder.control().clone());
            }
        });
        drop(root);
        if FIELDS.is_included()
            && let Some(field) = &source
            && COMPOSITION.contains(&&*name)
        {
            field.set_composing(name == COMPOSITION[0]);
        }
        for (control, attributes) in hearers.iter().rev().take_while(|_| !event.cancel_bubble()) {
            deliver(
                self.vocabulary,
                attributes,
                [control, source.as_ref().unwrap_or(control)],
                &event,
            );
        }
    }
}

pub(super) struct Listeners {
    vocabulary: Vocabulary,
    pub mount_point: Element,
    listener: JsValue,
    names: RefCell<Vec<String>>,
}

impl Listeners {
    pub fn new(tree: Rc<Tree>, mount_point: Element) -> Listeners {
        let vocabulary = tree.vocabulary;
        // An event that does not bubble passes the mount point only on its way down.
        let listener = Closure::<dyn Fn(Event)>::new(move |event: Event| {
            if event.bubbles() == (event.event_phase() == Event::BUBBLING_PHASE) {
                tree.dispatch(event);
            }
        });
        Listeners {
            vocabulary,
            mount_point,
            listener: listener.into_js_value(),
            names: RefCell::default(),
        }
    }

    /// Listens for each kind of event that these attributes have a handler for.
    pub fn hear(&self, attributes: &Value) {
        attributes
            .items()
            .filter_map(|entry| event_name(self.vocabulary, entry))
            .for_each(|name| self.listen(name));
    }

    pub fn hear_input_methods(&self) {
        COMPOSITION.iter().for_each(|name| self.listen(name));
    }

    fn listen(&self, name: &str) {
        let mut names = self.names.borrow_mut();
        if !names.iter().any(|known| known == name) {
            names.push(name.to_owned());
            for captures in [true, false] {
                let options = browser::listener_options(captures);
                _ = nodes::call(
                    &self.mount_point,
                    "addEventListener",
                    &[&name.into(), &self.listener, &options],
                );
            }
        }
    }
}
