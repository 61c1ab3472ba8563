//! `EventBind`, `KeyBind`, `ValueBind` and `Listener`: from a DOM event to the inbox.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use web_sys::Event;

use super::Control;
use crate::browser::{property, set_property};
use crate::inbox::{self, Origin};
use crate::parts::FIELDS;
use crate::session::{self, Evaluation};

/// The code of a key that an input method has taken.
const PROCESSED_KEY: f64 = 229.0;

/// The event's own `currentTarget` is the mount point, so this property has the element with the handler.
pub const CURRENT_TARGET: &str = "polyrpcCurrentTarget";

thread_local! {
    static CURRENT_EVENT: RefCell<Option<Event>> = const { RefCell::new(None) };
}

enum Content {
    Message(Value),
    /// A function from the field's text to a message. The field holds the text until its turn.
    FromText(Value),
    /// A listener, which has begun to run by the time of its turn.
    Begun(Rc<Cell<Option<Evaluation>>>),
}

/// Lets the code that `run` runs read the event.
pub fn with_event<T>(event: Option<Event>, run: impl FnOnce() -> T) -> T {
    let outer = CURRENT_EVENT.replace(event);
    let result = run();
    CURRENT_EVENT.set(outer);
    result
}

pub fn current_event() -> Option<Event> {
    CURRENT_EVENT.with_borrow(Option::clone)
}

/// Such a key is not the page's. Safari ends the composition before the Enter that confirms it.
pub fn is_input_method_key(event: &Event) -> bool {
    property(event, "keyCode")
        .as_f64()
        .is_some_and(|code| code == PROCESSED_KEY || property(event, "isComposing").is_truthy())
}

pub(super) fn event_name(vocabulary: Vocabulary, attribute: &Value) -> Option<&str> {
    let tag = Some(attribute.tag());
    if tag == vocabulary.key_bind {
        return Some("keydown");
    }
    let is_named = [vocabulary.event_bind, vocabulary.value_bind, vocabulary.listener].contains(&tag);
    is_named.then(|| attribute.fields()[0].text())
}

/// The first control has the `attributes`, and the second is it or the one inside it where the event began.
pub(super) fn deliver(
    vocabulary: Vocabulary,
    attributes: &Value,
    [control, target]: [&Rc<Control>; 2],
    event: &Event,
) {
    let name = event.type_();
    set_property(event, CURRENT_TARGET, &control.element);
    for handler in attributes.items().filter(|attribute| event_name(vocabulary, attribute) == Some(&name)) {
        let (tag, payload) = (Some(handler.tag()), handler.field(1));
        let content = if tag == vocabulary.value_bind {
            Content::FromText(payload)
        } else if tag == vocabulary.event_bind {
            Content::Message(payload)
        } else if is_input_method_key(event) {
            continue;
        } else if tag == vocabulary.listener {
            begin(payload, event.clone())
        } else if property(event, "keyCode").as_f64() == Some(handler.fields()[0].int() as f64) {
            Content::Message(payload)
        } else {
            continue;
        };
        // A form that the program handles must not also load another page.
        if name == "submit" {
            event.prevent_default();
        }
        let hears_text = tag == vocabulary.value_bind || (tag == vocabulary.listener && name == "input");
        if FIELDS.is_included() && hears_text {
            target.hold_text(&property(event, "target"));
        }
        post(content, [control.clone(), target.clone()], hears_text);
    }
}

/// Runs a listener during its event, so that it reads the data of that moment and can prevent the default.
fn begin(listener: Value, event: Event) -> Content {
    let begun = Rc::new(Cell::new(None));
    let slot = begun.clone();
    session::when_idle(Box::new(move || {
        slot.set(Some(with_event(Some(event), || Evaluation::of(&listener, Value::UNIT))));
    }));
    Content::Begun(begun)
}

fn post(content: Content, sources: [Rc<Control>; 2], hears_text: bool) {
    sources.iter().for_each(|source| source.note_message());
    inbox::push(Origin::User, async move {
        sources.iter().for_each(|source| source.note_delivery());
        let [_, target] = sources;
        let text = if FIELDS.is_included() && hears_text { target.take_text() } else { String::new() };
        match content {
            Content::Message(message) => Ok(Some(message)),
            Content::FromText(to_message) => session::apply(&to_message, Value::string(text)).await.map(Some),
            Content::Begun(begun) => match begun.take() {
                Some(evaluation) => evaluation.finish().await.map(inbox::optional),
                None => Ok(None),
            },
        }
    });
}
