//! A test's clock, and the timer that its page has just asked for.

use std::time::SystemTime;

use polyrpc_runtime::{Cause, Value};

#[derive(Default)]
pub struct Clock {
    /// The time before any had passed, if the test has set it. Otherwise the real clock runs.
    origin: Option<i64>,
    /// The milliseconds that the test has let pass.
    passed: i64,
    asked_delay: Option<i64>,
    is_ringing: bool,
}

impl Clock {
    pub fn now(&self) -> i64 {
        let real = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
        self.origin.unwrap_or_else(real).saturating_add(self.passed)
    }

    pub fn set(&mut self, time: i64) {
        self.origin = Some(time.saturating_sub(self.passed));
    }

    pub fn pass(&mut self, milliseconds: i64) -> i64 {
        self.passed = self.passed.saturating_add(milliseconds);
        self.passed
    }

    pub fn ring(&mut self) {
        self.is_ringing = true;
    }

    /// Gives `answer` if the test is firing this timer. Otherwise its function ends here, and
    /// `Test.app` runs it again when the delay has passed.
    pub fn wait(&mut self, delay: i64, answer: Value) -> Result<Value, Cause> {
        if std::mem::take(&mut self.is_ringing) {
            return Ok(answer);
        }
        self.asked_delay = Some(delay);
        Err(Cause::NoBrowser)
    }

    pub fn take_asked_delay(&mut self) -> Option<i64> {
        self.asked_delay.take()
    }
}
