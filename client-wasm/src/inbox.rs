//! The messages that wait for `update`, in the order of their events.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::{Poll, Waker};

use polyrpc_runtime::Value;

use crate::dom::Control;

pub struct Delivery {
    pub source: Rc<Control>,
    pub content: Content,
}

pub enum Content {
    Message(Value),
    /// A function from the source's text to a message. The source holds the text until its turn.
    FromText(Value),
}

#[derive(Default)]
struct Inbox {
    waiting: VecDeque<Delivery>,
    reader: Option<Waker>,
}

thread_local! {
    static INBOX: RefCell<Inbox> = RefCell::default();
}

pub fn push(delivery: Delivery) {
    let reader = INBOX.with_borrow_mut(|inbox| {
        inbox.waiting.push_back(delivery);
        inbox.reader.take()
    });
    reader.into_iter().for_each(Waker::wake);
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
