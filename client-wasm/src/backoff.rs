//! Ever longer pauses between attempts to reach the server.

use js_sys::Math;

use crate::banner::Banner;
use crate::browser::WindowListener;
use crate::signal::Alarm;

/// The bounds of the pauses, in milliseconds. Each failure doubles the pause.
const FIRST_PAUSE: u32 = 100;
const LONGEST_PAUSE: u32 = 5_000;

const OFFLINE: &str = "Offline. Your changes will be sent when the connection is back.";

#[derive(Default)]
pub struct Backoff {
    pub failures: u32,
    /// What the server has said of the latest failure, if it was reached.
    pub problem: Option<String>,
    /// The most milliseconds to add to the next pause.
    pub spread: u32,
}

impl Backoff {
    /// Counts a failure, and waits until the next attempt is due or the network comes back.
    pub async fn pause(&mut self) {
        let longest = LONGEST_PAUSE.min(FIRST_PAUSE << self.failures.min(16));
        self.failures += 1;
        let problem = self.problem.take();
        // One lost reply is not worth a word.
        if self.failures >= 2 {
            Banner::Offline.show(problem.as_deref().unwrap_or(OFFLINE));
        }
        // The pause is random, so that the clients of a restarted server do not all come back at
        // once.
        let (least, spread) = (longest / 2, std::mem::take(&mut self.spread));
        let alarm =
            Alarm::after(least as i32 + (f64::from(least + spread) * Math::random()) as i32);
        let signal = alarm.signal.clone();
        let _on_online = WindowListener::new("online", move |_| signal.raise());
        alarm.signal.raised().await;
    }

    /// Forgets the failures, and hides the banner if there were any.
    pub fn succeed(&mut self) {
        if std::mem::take(self).failures > 0 {
            Banner::Offline.hide();
        }
    }
}
