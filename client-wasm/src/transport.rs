//! Delivers a request to the server, however long that takes.
//!
//! The same bytes are sent until an answer comes. The server runs a message at most once, so together that
//! is exactly once.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::Poll;

use js_sys::{Date, Math, Object, Uint8Array};
use polyrpc_runtime::Fault;
use polyrpc_runtime::live::SESSION_HEADER;
use polyrpc_runtime::primitives::push_decimal;
use polyrpc_runtime::protocol::{
    CALL_PATH, CONTENT_TYPE, ClockReading, Envelope, REFUSAL_HEADER, STATUS_OUT_OF_TIME,
};
use wasm_bindgen::{JsCast, UnwrapThrowExt};
use web_sys::{AbortSignal, Response};

use crate::banner::Banner;
use crate::browser::{self, WindowListener, set_property};
use crate::{identity, tasks};

/// In milliseconds.
const FIRST_PAUSE: u32 = 100;
const LONGEST_PAUSE: u32 = 5_000;
/// A connection can die without a word. This doubles with each attempt, for a call that is only slow.
const FIRST_PATIENCE: u32 = 15_000;

thread_local! {
    static BUILD: Cell<u64> = const { Cell::new(0) };
    /// The server's clock less this browser's, in milliseconds.
    static CLOCK_OFFSET: Cell<f64> = const { Cell::new(0.0) };
}

/// Ever longer pauses between attempts.
pub struct Backoff {
    pub failures: u32,
}

impl Backoff {
    /// Gives the next pause. It is random, so that the clients of a restarted server do not all come back at once.
    pub fn fail(&mut self) -> i32 {
        let longest = LONGEST_PAUSE.min(FIRST_PAUSE << self.failures.min(16));
        self.failures += 1;
        // One lost reply is not worth a word.
        if self.failures == 2 {
            Banner::Offline.show("Offline. Your changes will be sent when the connection is back.");
        }
        (f64::from(longest) * (1.0 + Math::random()) / 2.0) as i32
    }

    pub fn succeed(&mut self) {
        if std::mem::take(&mut self.failures) > 0 {
            Banner::Offline.hide();
        }
    }
}

enum Answer {
    Reply(Vec<u8>),
    OutOfTime(ClockReading),
    Refused(String),
}

pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    browser::window()
        .crypto()
        .and_then(|crypto| crypto.get_random_values_with_u8_array(&mut bytes))
        .ok()
        .unwrap_throw();
    bytes
}

/// The date can be set back, and the page's own clock can stop during sleep. So the time that has passed is
/// the larger of their differences.
fn clocks() -> [f64; 2] {
    [Date::now(), browser::window().performance().map_or(0.0, |clock| clock.now())]
}

pub fn set_build(build: u64) {
    BUILD.set(build);
}

pub fn build() -> u64 {
    BUILD.get()
}

pub async fn send(request: Vec<u8>) -> Result<Vec<u8>, Fault> {
    let mut began = clocks();
    let mut envelope =
        Envelope { build: build(), sent_at: (began[0] + CLOCK_OFFSET.get()) as u64, id: random() };
    loop {
        let (answer, failures) = persist(&envelope.wrap(&request)).await;
        let clock = match answer {
            Answer::Reply(reply) => return Ok(reply),
            Answer::Refused(reason) => return Err(Fault::other(reason)),
            Answer::OutOfTime(clock) => clock,
        };
        let now = clocks();
        CLOCK_OFFSET.set(clock.now as f64 - now[0]);
        let elapsed = (now[0] - began[0]).max(now[1] - began[1]);
        let corrected = clock.corrected(envelope.sent_at, elapsed as u64, failures == 0);
        envelope.sent_at = corrected.ok_or_else(|| {
            Fault::other("the server was out of reach for too long: check whether your last change was saved")
        })?;
        began = now;
    }
}

/// Also gives the number of attempts that got no answer.
async fn persist(message: &[u8]) -> (Answer, u32) {
    let mut backoff = Backoff { failures: 0 };
    loop {
        let failures = backoff.failures;
        if let Some(answer) = post(message, FIRST_PATIENCE << failures.min(4)).await {
            backoff.succeed();
            return (answer, failures);
        }
        pause(backoff.fail()).await;
    }
}

/// There is no answer if trying again may help.
async fn post(message: &[u8], patience: u32) -> Option<Answer> {
    let (options, headers) = (Object::new(), Object::new());
    set_property(&headers, "content-type", &CONTENT_TYPE.into());
    set_property(&options, "method", &"POST".into());
    set_property(&options, "headers", &headers);
    set_property(&options, "body", &Uint8Array::from(message));
    set_property(&options, "signal", &AbortSignal::timeout_with_u32(patience));
    let sent =
        browser::window().fetch_with_str_and_init(&(browser::root() + CALL_PATH), options.unchecked_ref());
    let response: Response = tasks::settled(sent).await.ok()?.unchecked_into();
    let header = |name| response.headers().get(name).ok().flatten();
    if header(SESSION_HEADER).is_some() {
        identity::announce_change();
    }
    let body = Uint8Array::new(&tasks::settled(response.array_buffer().ok()?).await.ok()?).to_vec();
    let status = response.status();
    let is_servers =
        header(REFUSAL_HEADER).is_some() || header("content-type").is_some_and(|kind| kind == CONTENT_TYPE);
    match (status, is_servers) {
        (200, true) => Some(Answer::Reply(body)),
        (STATUS_OUT_OF_TIME, true) => ClockReading::decode(&body).map(Answer::OutOfTime),
        (_, true) => String::from_utf8(body).ok().map(Answer::Refused),
        (408 | 429 | 500.., false) => None,
        _ => {
            let mut reason = "the call failed with HTTP status ".to_owned();
            push_decimal(&mut reason, status.into());
            Some(Answer::Refused(reason))
        }
    }
}

/// Ends early when the network comes back.
async fn pause(milliseconds: i32) {
    let is_over = Rc::new(Cell::new(false));
    let heard = is_over.clone();
    let _on_online = WindowListener::new("online", move |_| {
        heard.set(true);
        tasks::wake();
    });
    let mut timer = pin!(tasks::sleep(milliseconds));
    poll_fn(|context| if is_over.get() { Poll::Ready(()) } else { timer.as_mut().poll(context) }).await;
}
