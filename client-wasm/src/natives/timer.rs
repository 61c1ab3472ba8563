//! Delays and clocks.

use js_sys::Date;
use polyrpc_runtime::{Host, Start, Value};
use wasm_bindgen::closure::Closure;
use web_sys::Event;

use super::{Fallible, request};
use crate::session::Input;
use crate::{browser, tasks, wait};

struct Interval {
    id: f64,
    _tick: Closure<dyn Fn(Event)>,
}

impl Drop for Interval {
    fn drop(&mut self) {
        browser::clear_interval(self.id);
    }
}

/// A browser takes a longer delay for none at all.
fn delay(milliseconds: &Value) -> i32 {
    milliseconds.int().clamp(0, i32::MAX.into()) as i32
}

pub fn timer_sleep(_: &mut dyn Host, milliseconds: &Value) -> Fallible {
    let milliseconds = delay(milliseconds);
    wait::wait_for(async move {
        tasks::sleep(milliseconds).await;
        Ok(Value::UNIT)
    })
}

pub fn timer_every(_: &mut dyn Host, milliseconds: &Value) -> Fallible {
    let period = delay(milliseconds);
    wait::subscribe(move |_, sink| {
        let tick = Closure::<dyn Fn(Event)>::new(move |_| {
            sink.send_latest(Input::Start(Start::Return(Value::from_int(Date::now() as i64))));
        });
        Interval { id: browser::set_interval(tick.as_ref(), period), _tick: tick }
    });
    request("every", milliseconds)
}
