//! Delivers a request to the server, however long that takes.
//!
//! The same bytes are sent until an answer comes. The server runs a message at most once, so
//! together that is exactly once.
//!
//! For example, if a reply is lost on its way back, the next attempt has the same id, and the
//! server does not repeat the call's writes. The server remembers ids only for a time, so a message
//! also says when it was first sent. If this browser's clock is wrong, the server answers with its
//! own, and the message is dated again where that is safe.

use std::cell::{Cell, RefCell};

use gloo_net::http::{Request, Response};
use js_sys::{Date, Object, Uint8Array};
use polyrpc_runtime::Fault;
use polyrpc_runtime::live::SESSION_HEADER;
use polyrpc_runtime::primitives::push_decimal;
use polyrpc_runtime::protocol::{
    CALL_PATH, CONTENT_TYPE, ClockReading, DELAY_HEADER, Envelope, KEPT_HEADER, RECEIVED_HEADER,
    REFUSAL_HEADER, RELEASE_HEADER, STATUS_OUT_OF_TIME,
};
use wasm_bindgen::{JsCast, UnwrapThrowExt};
use web_sys::AbortSignal;

use crate::backoff::Backoff;
use crate::browser::{self, set_property};
use crate::{carry, identity};

/// The milliseconds that an answer is waited for, since a connection can die without a word. They
/// double with each attempt, for a call that is only slow.
const FIRST_PATIENCE: u32 = 15_000;

const OUT_OF_REACH: &str =
    "the server was out of reach for too long: check whether your last change was saved";

thread_local! {
    static BUILD: Cell<u64> = const { Cell::new(0) };
    /// The server's clock less this browser's, in milliseconds.
    static CLOCK_OFFSET: Cell<f64> = const { Cell::new(0.0) };
    /// The names of replies that have come, and that the server still keeps. Each call takes one
    /// back.
    static RECEIVED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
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

/// Reads the date and the page's own clock. The first can be set back and the second can stop
/// during sleep, so the time that has passed is the larger of their two differences.
fn clocks() -> [f64; 2] {
    [Date::now(), browser::window().performance().map_or(0.0, |clock| clock.now())]
}

pub fn set_build(build: u64) {
    BUILD.set(build);
}

pub fn build() -> u64 {
    BUILD.get()
}

/// Sends a request until the server answers it, and gives the reply.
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
        envelope.sent_at = corrected.ok_or_else(|| Fault::other(OUT_OF_REACH))?;
        began = now;
    }
}

/// Posts a message until there is an answer. Gives the answer, and the number of attempts that got
/// none.
async fn persist(message: &[u8]) -> (Answer, u32) {
    let mut backoff = Backoff::default();
    loop {
        let failures = backoff.failures;
        if let Some(answer) = post(message, FIRST_PATIENCE << failures.min(4), &mut backoff).await {
            backoff.succeed();
            return (answer, failures);
        }
        backoff.pause().await;
    }
}

/// Sends the message, or with none only asks for the headers. There is no response if the network
/// fails.
async fn fetch(message: Option<&[u8]>, patience: u32) -> Option<Response> {
    // gloo-net's own builder takes each address apart and formats it again, which adds a kilobyte
    // to the page.
    let options = Object::new();
    set_property(&options, "method", &if message.is_some() { "POST" } else { "HEAD" }.into());
    set_property(&options, "signal", &AbortSignal::timeout_with_u32(patience));
    if let Some(message) = message {
        let headers = Object::new();
        set_property(&headers, "content-type", &CONTENT_TYPE.into());
        if let Some(name) = RECEIVED.with_borrow_mut(Vec::pop) {
            set_property(&headers, RECEIVED_HEADER, &name.into());
        }
        set_property(&options, "headers", &headers);
        set_property(&options, "body", &Uint8Array::from(message));
    }
    let address = browser::root() + CALL_PATH;
    let request =
        web_sys::Request::new_with_str_and_init(&address, options.unchecked_ref()).ok()?;
    let response = Request::from(request).send().await.ok()?;
    carry::tell("hear", &response.headers().get(RELEASE_HEADER).unwrap_or_default().into());
    Some(response)
}

/// Whether the server answers at all. A proxy whose server is away answers with a status of 500 or
/// more.
pub async fn is_reachable() -> bool {
    fetch(None, FIRST_PATIENCE).await.is_some_and(|response| response.status() < 500)
}

/// Makes one attempt. There is no answer if trying again may help.
async fn post(message: &[u8], patience: u32, backoff: &mut Backoff) -> Option<Answer> {
    let response = fetch(Some(message), patience).await?;
    let header = |name| response.headers().get(name);
    if header(SESSION_HEADER).is_some() {
        identity::announce_change();
    }
    let body = response.binary().await.ok()?;
    if let Some(name) = header(KEPT_HEADER) {
        RECEIVED.with_borrow_mut(|names| names.push(name));
    }
    backoff.problem = header(DELAY_HEADER);
    let status = response.status();
    let is_servers = header(REFUSAL_HEADER).is_some()
        || header("content-type").is_some_and(|kind| kind == CONTENT_TYPE);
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
