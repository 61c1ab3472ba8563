//! `EventBind`, `KeyBind` and `ValueBind`: from DOM events to the inbox.

use std::cell::RefCell;
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use web_sys::{Element, Event, KeyboardEvent};

use super::{Control, property, set_property};
use crate::inbox::{self, Content, Delivery};

/// The property of an element that holds its index among the controls.
const INDEX_PROPERTY: &str = "__polyrpc";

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
            let index =
                event.current_target().and_then(|element| property(&element, INDEX_PROPERTY).as_f64());
            let control = index.and_then(|index| shared.borrow().slots.get(index as usize)?.clone());
            control.into_iter().for_each(|control| deliver(vocabulary, &control, &event));
        });
        Listeners { vocabulary, controls, listener }
    }

    pub fn register(&self, element: &Element) -> Rc<Control> {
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
            _ = control
                .element
                .add_event_listener_with_callback(name, self.listener.as_ref().unchecked_ref());
        }
    }
}

fn event_name(vocabulary: Vocabulary, attribute: &Value) -> Option<&str> {
    let tag = Some(attribute.tag());
    if tag == vocabulary.key_bind {
        return Some("keydown");
    }
    (tag == vocabulary.event_bind || tag == vocabulary.value_bind).then(|| attribute.fields()[0].text())
}

fn deliver(vocabulary: Vocabulary, control: &Rc<Control>, event: &Event) {
    let (attributes, name) = (control.attributes.borrow().clone(), event.type_());
    for handler in attributes.items().filter(|attribute| event_name(vocabulary, attribute) == Some(&name)) {
        let tag = Some(handler.tag());
        let content = if tag == vocabulary.value_bind {
            control.hold_text(
                event.target().and_then(|target| property(&target, "value").as_string()).unwrap_or_default(),
            );
            Content::FromText(handler.field(1))
        } else if tag == vocabulary.event_bind || is_key(event, handler.fields()[0].int()) {
            Content::Message(handler.field(1))
        } else {
            continue;
        };
        // A form that the program handles must not also load another page.
        if name == "submit" {
            event.prevent_default();
        }
        control.note_message();
        inbox::push(Delivery { source: control.clone(), content });
    }
}

/// A key that an input method takes is not the page's.
fn is_key(event: &Event, code: i64) -> bool {
    event
        .dyn_ref::<KeyboardEvent>()
        .is_some_and(|key| i64::from(key.key_code()) == code && !key.is_composing())
}
