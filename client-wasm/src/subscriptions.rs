//! Keeps the running subscriptions equal to those that the model asks for.
//!
//! A `Sub` is a function that suspends once, and then may give a message. After each update every
//! one is run up to that point. Its request says which source it wants, so a source that is still
//! wanted goes on undisturbed. Each event resumes a copy of the latest conversation.
//!
//! For example, if the model asks for a timer of 1,000 milliseconds both before and after an
//! update, the two requests are the same bytes. The timer keeps its beat, and only the code that
//! makes a message of each tick is replaced.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use polyrpc_runtime::wire::{NoReferences, Writer};
use polyrpc_runtime::{Conversation, Step, Value};
use web_sys::Event;

use crate::current_event::with_event;
use crate::inbox::{self, Origin};
use crate::session::Evaluation;
use crate::wait::{Input, Sink, Source, Work};

#[derive(Default)]
pub struct Subscriptions(Vec<Running>);

struct Running {
    request: Vec<u8>,
    subscriber: Rc<Subscriber>,
    _source: Box<dyn Any>,
}

struct Subscriber {
    conversation: RefCell<Conversation>,
    /// The answer whose turn has not yet come, of a source for which only the latest matters.
    latest: Cell<Option<Input>>,
}

impl Subscriptions {
    /// Makes the running subscriptions those of the list `wanted`.
    pub fn replace(&mut self, wanted: &Value) {
        let mut old = std::mem::take(&mut self.0);
        let mut new = Vec::new();
        for (request, conversation, source) in wanted.items().filter_map(suspend) {
            match old.iter().position(|running| running.request == request) {
                Some(index) => {
                    let running = old.remove(index);
                    running.subscriber.conversation.replace(conversation);
                    self.0.push(running);
                }
                None => new.push((request, conversation, source)),
            }
        }
        // The old ones end first, because the server limits how many queries a page has at once.
        drop(old);
        for (request, conversation, source) in new {
            let subscriber =
                Rc::new(Subscriber { conversation: conversation.into(), latest: Cell::new(None) });
            let receiver = Rc::downgrade(&subscriber);
            let sink = Sink(Rc::new(move |answer, event| deliver(receiver.clone(), answer, event)));
            let _source = source(&request, sink);
            self.0.push(Running { request, subscriber, _source });
        }
    }
}

/// Runs a subscription up to its suspension, and gives its request, its conversation and its
/// source. One that does anything else, such as failing, is left to finish in the inbox.
fn suspend(subscription: &Value) -> Option<(Vec<u8>, Conversation, Source)> {
    let Evaluation { conversation, step, work } =
        Evaluation::of(&subscription.field(0), Value::UNIT);
    match (step, work) {
        (Ok(Step::Send(request)), Some(Work::Repeated(source))) => {
            Some((request, conversation, source))
        }
        (Ok(Step::Wait(request)), Some(Work::Repeated(source))) => {
            let mut bytes = Writer::default();
            bytes.value(&request, &mut NoReferences);
            Some((bytes.finish(), conversation, source))
        }
        (step, work) => {
            let rest = Evaluation { conversation, step, work };
            inbox::push(Origin::Background, async { rest.finish().await.map(inbox::optional) });
            None
        }
    }
}

/// Queues an answer for its turn. It is dropped if the subscription has ended by then.
fn deliver(subscriber: Weak<Subscriber>, answer: Input, event: Option<Event>) {
    let (origin, answer) = if event.is_some() {
        (Origin::User, Some(answer))
    } else {
        let Some(subscriber) = subscriber.upgrade() else { return };
        let is_already_queued = subscriber.latest.replace(Some(answer)).is_some();
        if is_already_queued {
            return;
        }
        (Origin::Background, None)
    };
    inbox::push(origin, async move {
        let Some(subscriber) = subscriber.upgrade() else { return Ok(None) };
        let Some(answer) = answer.or_else(|| subscriber.latest.take()) else { return Ok(None) };
        let conversation = subscriber.conversation.borrow().clone();
        let resumed = with_event(event, || Evaluation::advance(conversation, answer));
        resumed.finish().await.map(inbox::optional)
    });
}
