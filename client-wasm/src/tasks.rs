//! Runs futures. A page has few at once, so a wake-up polls them all, which needs no wakers and little code.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use wasm_bindgen::closure::Closure;
use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::Event;

use crate::browser;

thread_local! {
    static TASKS: RefCell<Vec<Pin<Box<dyn Future<Output = ()>>>>> = const { RefCell::new(Vec::new()) };
    static IS_DUE: Cell<bool> = const { Cell::new(false) };
    static POLL_ALL: JsValue = Closure::<dyn Fn(Event)>::new(|_| poll_all()).into_js_value();
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = queueMicrotask)]
    fn queue_microtask(callback: &JsValue);

    type Thenable;
    #[wasm_bindgen(method)]
    fn then(this: &Thenable, on_value: &JsValue, on_error: &JsValue);
}

pub fn spawn(task: impl Future<Output = ()> + 'static) {
    TASKS.with_borrow_mut(|tasks| tasks.push(Box::pin(task)));
    wake();
}

/// Whatever a future waits for must call this.
pub fn wake() {
    if !IS_DUE.replace(true) {
        POLL_ALL.with(queue_microtask);
    }
}

fn poll_all() {
    IS_DUE.set(false);
    let mut running = TASKS.take();
    running.retain_mut(|task| task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    TASKS.with_borrow_mut(|spawned| {
        running.append(spawned);
        *spawned = running;
    });
}

/// The outcome of what `start` hands the two callbacks to.
fn called_back<F: FnOnce(&JsValue, &JsValue)>(
    start: F,
) -> impl Future<Output = Result<JsValue, JsValue>> + use<F> {
    let outcome = Rc::new(Cell::new(None));
    let [on_value, on_error] = [Ok, Err].map(|wrap: fn(JsValue) -> Result<JsValue, JsValue>| {
        let outcome = outcome.clone();
        Closure::<dyn Fn(Event)>::new(move |value: Event| {
            outcome.set(Some(wrap(value.into())));
            wake();
        })
    });
    // The garbage collector owns them, since a call may come after the future is dropped.
    start(&on_value.into_js_value(), &on_error.into_js_value());
    poll_fn(move |_| outcome.take().map_or(Poll::Pending, Poll::Ready))
}

pub async fn settled(promise: js_sys::Promise) -> Result<JsValue, JsValue> {
    called_back(|on_value, on_error| promise.unchecked_ref::<Thenable>().then(on_value, on_error)).await
}

pub async fn sleep(milliseconds: i32) {
    _ = called_back(|resume, _| _ = browser::set_timeout(resume, milliseconds)).await;
}
