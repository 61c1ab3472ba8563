//! The messages that wait for `update`, in the order of their events.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Poll, Waker};

use polyrpc_runtime::{Fault, Value};

/// Where a handler has declined, there is none.
pub type Message = Result<Option<Value>, Fault>;

pub struct Delivery {
    pub origin: Origin,
    /// Does nothing until its turn.
    pub message: Pin<Box<dyn Future<Output = Message>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    User,
    Background,
}

#[derive(Default)]
struct Inbox {
    waiting: VecDeque<Delivery>,
    reader: Option<Waker>,
}

thread_local! {
    static INBOX: RefCell<Inbox> = RefCell::default();
}

pub fn push(origin: Origin, message: impl Future<Output = Message> + 'static) {
    enqueue(Delivery { origin, message: Box::pin(message) });
}

fn enqueue(delivery: Delivery) {
    let reader = INBOX.with_borrow_mut(|inbox| {
        inbox.waiting.push_back(delivery);
        inbox.reader.take()
    });
    reader.into_iter().for_each(Waker::wake);
}

/// The content of a program's `Option`.
pub fn optional(message: Value) -> Option<Value> {
    message.fields().first().cloned()
}

pub async fn next() -> Delivery {
    poll_fn(|context| {
        INBOX.with_borrow_mut(|inbox| {
            inbox.reader = Some(context.waker().clone());
            inbox.waiting.pop_front().map_or(Poll::Pending, Poll::Ready)
        })
    })
    .await
}

pub fn is_empty() -> bool {
    INBOX.with_borrow(|inbox| inbox.waiting.is_empty())
}
