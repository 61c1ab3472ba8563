//! `EventBind`, `KeyBind`, `ValueBind` and `Listener`: from a DOM event to the inbox.

use std::cell::Cell;
use std::rc::Rc;

use polyrpc_runtime::{Value, Vocabulary};
use web_sys::Event;

use super::Control;
use crate::browser::{property, set_property};
use crate::current_event::{CURRENT_TARGET, is_input_method_key, with_event};
use crate::inbox::{self, Origin};
use crate::parts::FIELDS;
use crate::session::{self, Evaluation};

/// What a handler has queued, from which its message is made when its turn comes.
enum Content {
    Message(Value),
    /// A function from the field's text to a message. The field holds the text until its turn.
    FromText(Value),
    /// A listener, which has begun to run by the time of its turn.
    Begun(Rc<Cell<Option<Evaluation>>>),
}

/// The name of the event that an attribute handles, if it is a handler.
pub(super) fn event_name(vocabulary: Vocabulary, attribute: &Value) -> Option<&str> {
    let tag = Some(attribute.tag());
    if tag == vocabulary.key_bind {
        return Some("keydown");
    }
    let is_named =
        [vocabulary.event_bind, vocabulary.value_bind, vocabulary.listener].contains(&tag);
    is_named.then(|| attribute.fields()[0].text())
}

/// Queues a message for each of the `attributes` that handles the event. `control` is their
/// element, and `target` is the element where the event began.
pub(super) fn deliver(
    vocabulary: Vocabulary,
    attributes: &Value,
    [control, target]: [&Rc<Control>; 2],
    event: &Event,
) {
    let name = event.type_();
    set_property(event, CURRENT_TARGET, &control.element);
    for handler in
        attributes.items().filter(|attribute| event_name(vocabulary, attribute) == Some(&name))
    {
        let tag = Some(handler.tag());
        let payload = handler.field(1);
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
        let hears_text =
            tag == vocabulary.value_bind || (tag == vocabulary.listener && name == "input");
        if FIELDS.is_included() && hears_text {
            target.hold_text(&property(event, "target"));
        }
        post(content, [control.clone(), target.clone()], hears_text);
    }
}

/// Runs a listener during its event, so that it reads the data of that moment and can prevent the
/// default.
fn begin(listener: Value, event: Event) -> Content {
    let begun = Rc::new(Cell::new(None));
    let slot = begun.clone();
    session::when_idle(Box::new(move || {
        slot.set(Some(with_event(Some(event), || Evaluation::of(&listener, Value::UNIT))));
    }));
    Content::Begun(begun)
}

/// Queues a handler's content. Until its turn, both controls know that the model is behind them.
fn post(content: Content, sources: [Rc<Control>; 2], hears_text: bool) {
    sources.iter().for_each(|source| source.note_message());
    inbox::push(Origin::User, async move {
        sources.iter().for_each(|source| source.note_delivery());
        let [_, target] = sources;
        let text =
            if FIELDS.is_included() && hears_text { target.take_text() } else { String::new() };
        match content {
            Content::Message(message) => Ok(Some(message)),
            Content::FromText(to_message) => {
                session::apply(&to_message, Value::string(text)).await.map(Some)
            }
            Content::Begun(begun) => match begun.take() {
                Some(evaluation) => evaluation.finish().await.map(inbox::optional),
                None => Ok(None),
            },
        }
    });
}
