//! How a native tells the host what to wait for.
//!
//! The native leaves the work here, and the program suspends. No table lists the kinds of work, so
//! an app links only those that it uses.

use std::any::Any;
use std::cell::Cell;
use std::pin::Pin;
use std::rc::Rc;

use polyrpc_runtime::{Cause, Start, Value};
use web_sys::Event;

/// What a conversation goes on with.
pub enum Input {
    Start(Start),
    Reply(Vec<u8>),
}

/// What a suspended program waits for: one result, or a subscription's events.
pub enum Work {
    Once(Pin<Box<dyn Future<Output = Result<Value, Cause>>>>),
    Repeated(Source),
}

/// Starts a subscription's events, given its request. They stop when the result is dropped.
pub type Source = Box<dyn FnOnce(&[u8], Sink) -> Box<dyn Any>>;

/// Where a subscription's source sends its answers, each with its event if the user has caused it.
#[derive(Clone)]
pub struct Sink(pub Rc<dyn Fn(Input, Option<Event>)>);

impl Sink {
    /// Sends something that the user did. The subscriber can read `event`.
    pub fn send(&self, answer: Value, event: Event) {
        (self.0)(Input::Start(Start::Return(answer)), Some(event));
    }

    /// Sends an answer in place of any that is still waiting, so that a slow `update` builds up no
    /// backlog.
    pub fn send_latest(&self, answer: Input) {
        (self.0)(answer, None);
    }
}

thread_local! {
    static PREPARED: Cell<Option<Work>> = const { Cell::new(None) };
}

/// The body of a function that waits: return this as its request, and the program goes on with the
/// outcome of `work`. An error is one that `try` can catch.
pub fn wait_for(
    work: impl Future<Output = Result<Value, Cause>> + 'static,
) -> Result<Value, Cause> {
    PREPARED.set(Some(Work::Once(Box::pin(work))));
    Ok(Value::UNIT)
}

/// Makes the program's next suspension a subscription.
pub fn subscribe<Running: Any>(start: impl FnOnce(&[u8], Sink) -> Running + 'static) {
    PREPARED.set(Some(Work::Repeated(Box::new(|request, sink| Box::new(start(request, sink))))));
}

/// Takes the work that the last native has left, if any.
pub fn take() -> Option<Work> {
    PREPARED.take()
}
