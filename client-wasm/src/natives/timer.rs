//! Delays and clocks.

use js_sys::Date;
use polyrpc_runtime::{Host, Start, Value};

use super::{Fallible, request};
use crate::browser::Timer;
use crate::signal::Alarm;
use crate::wait::{self, Input};

/// Limits a delay to 31 bits, because a browser treats a longer one as no delay at all.
fn delay(milliseconds: &Value) -> i32 {
    milliseconds.int().clamp(0, i32::MAX.into()) as i32
}

pub fn timer_sleep(_: &mut dyn Host, milliseconds: &Value) -> Fallible {
    let milliseconds = delay(milliseconds);
    wait::wait_for(async move {
        Alarm::after(milliseconds).signal.raised().await;
        Ok(Value::UNIT)
    })
}

pub fn timer_every(_: &mut dyn Host, milliseconds: &Value) -> Fallible {
    let period = delay(milliseconds);
    wait::subscribe(move |_, sink| {
        Timer::repeating(period, move |_| {
            sink.send_latest(Input::Start(Start::Return(Value::from_int(Date::now() as i64))));
        })
    });
    request("every", milliseconds)
}
