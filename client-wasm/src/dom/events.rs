//! Listens to the elements that have handlers.

use std::cell::RefCell;
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use web_sys::{Element, Event, EventTarget};

use super::handlers::{deliver, event_name};
use super::{Control, property, set_property};

/// The property of an element that holds its index among the controls.
const INDEX_PROPERTY: &str = "__polyrpc";

const COMPOSITION: [&str; 2] = ["compositionstart", "compositionend"];

/// One JavaScript function serves every handler, and looks its element up in the current view.
pub(super) struct Listeners {
    vocabulary: Vocabulary,
    controls: Rc<RefCell<Controls>>,
    listener: Closure<dyn Fn(Event)>,
}

#[derive(Default)]
struct Controls {
    slots: Vec<Option<Rc<Control>>>,
    free: Vec<usize>,
}

impl Listeners {
    pub fn new(vocabulary: Vocabulary) -> Listeners {
        let controls = Rc::<RefCell<Controls>>::default();
        let shared = controls.clone();
        let listener = Closure::new(move |event: Event| {
            let Some(control) = shared.borrow().of(event.current_target()) else { return };
            let target = shared.borrow().of(event.target()).unwrap_or_else(|| control.clone());
            if let Some(phase) = COMPOSITION.iter().position(|name| *name == event.type_()) {
                target.set_composing(phase == 0);
            }
            deliver(vocabulary, &control, &target, &event);
        });
        Listeners { vocabulary, controls, listener }
    }

    pub fn register(&self, element: &Element, tag: &str) -> Rc<Control> {
        if matches!(tag, "input" | "textarea") {
            COMPOSITION.iter().for_each(|name| self.listen(element, name));
        }
        let mut controls = self.controls.borrow_mut();
        let index = controls.free.pop().unwrap_or_else(|| {
            controls.slots.push(None);
            controls.slots.len() - 1
        });
        set_property(element, INDEX_PROPERTY, &(index as u32).into());
        controls.slots[index].insert(Rc::new(Control::new(element.clone(), index))).clone()
    }

    pub fn release(&self, control: &Control) {
        set_property(&control.element, INDEX_PROPERTY, &wasm_bindgen::JsValue::UNDEFINED);
        let mut controls = self.controls.borrow_mut();
        controls.slots[control.index] = None;
        controls.free.push(control.index);
    }

    /// A listener that the view no longer wants can stay: it finds no handler.
    pub fn update(&self, control: &Control, attributes: &Value) {
        let old = control.attributes.replace(attributes.clone());
        let events = |list| Value::items(list).filter_map(|attribute| event_name(self.vocabulary, attribute));
        for name in events(attributes).filter(|name| !events(&old).any(|known| known == *name)) {
            self.listen(&control.element, name);
        }
    }

    fn listen(&self, element: &Element, name: &str) {
        _ = element.add_event_listener_with_callback(name, self.listener.as_ref().unchecked_ref());
    }
}

impl Controls {
    fn of(&self, element: Option<EventTarget>) -> Option<Rc<Control>> {
        let index = property(element?.as_ref(), INDEX_PROPERTY).as_f64()?;
        self.slots.get(index as usize)?.clone()
    }
}
