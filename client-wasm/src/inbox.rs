//! The messages that wait for `update`, in the order of their events.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;

use polyrpc_runtime::{Fault, Value};

use crate::signal::{Alarm, Signal};

/// A message for `update`. It is `Ok(None)` if a handler has declined, or if only a render is
/// wanted.
pub type Message = Result<Option<Value>, Fault>;

pub struct Delivery {
    pub origin: Origin,
    /// The work that gives the message. It is not polled until its turn.
    pub message: Pin<Box<dyn Future<Output = Message>>>,
}

/// What caused a message. Only the user's own action clears an error from the page.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    User,
    Background,
}

thread_local! {
    static INBOX: RefCell<VecDeque<Delivery>> = const { RefCell::new(VecDeque::new()) };
    static HAS_ARRIVED: Signal = const { Signal::new() };
}

pub fn push(origin: Origin, message: impl Future<Output = Message> + 'static) {
    enqueue(Delivery { origin, message: Box::pin(message) });
}

pub fn push_ready(origin: Origin, message: Message) {
    push(origin, std::future::ready(message));
}

/// Takes a turn that lasts until another message has come, or the alarm rings.
pub fn hold_until_message(alarm: Alarm) {
    let turn = poll_fn(move |context| {
        // The whole alarm is moved here, or its timer would be dropped.
        let alarm = &alarm;
        HAS_ARRIVED.with(|signal| signal.take(context));
        if alarm.signal.take(context) || !is_empty() {
            Poll::Ready(Ok(None))
        } else {
            Poll::Pending
        }
    });
    push(Origin::Background, turn);
}

fn enqueue(delivery: Delivery) {
    INBOX.with_borrow_mut(|inbox| inbox.push_back(delivery));
    HAS_ARRIVED.with(Signal::raise);
}

/// The content of a program's `Option`.
pub fn optional(message: Value) -> Option<Value> {
    message.fields().first().cloned()
}

pub fn next() -> impl Future<Output = Delivery> {
    poll_fn(|context| {
        HAS_ARRIVED.with(|signal| signal.take(context));
        INBOX.with_borrow_mut(VecDeque::pop_front).map_or(Poll::Pending, Poll::Ready)
    })
}

pub fn is_empty() -> bool {
    INBOX.with_borrow(VecDeque::is_empty)
}
