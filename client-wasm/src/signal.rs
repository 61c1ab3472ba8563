//! Wakes a future from a callback.

use std::cell::Cell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use crate::browser::Timer;

/// A flag that a callback raises, and that one future waits for.
#[derive(Default)]
pub struct Signal {
    is_raised: Cell<bool>,
    waiter: Cell<Option<Waker>>,
}

impl Signal {
    pub const fn new() -> Signal {
        Signal { is_raised: Cell::new(false), waiter: Cell::new(None) }
    }

    pub fn raise(&self) {
        self.is_raised.set(true);
        if let Some(waiter) = self.waiter.take() {
            waiter.wake();
        }
    }

    /// Lowers the flag, and says whether it was raised. The task is woken when it is next raised.
    pub fn take(&self, context: &Context<'_>) -> bool {
        self.waiter.set(Some(context.waker().clone()));
        self.is_raised.take()
    }

    pub fn raised(&self) -> impl Future<Output = ()> {
        poll_fn(|context| if self.take(context) { Poll::Ready(()) } else { Poll::Pending })
    }
}

/// A signal that is raised after a delay, unless it is dropped first.
pub struct Alarm {
    pub signal: Rc<Signal>,
    _timer: Timer,
}

impl Alarm {
    pub fn after(milliseconds: i32) -> Alarm {
        let signal = Rc::new(Signal::new());
        let timers_signal = signal.clone();
        Alarm { signal, _timer: Timer::once(milliseconds, move |_| timers_signal.raise()) }
    }
}
