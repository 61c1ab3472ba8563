//! The socket that carries all of a tab's live queries.
//!
//! One task owns the socket for as long as there are queries. The server answers each subscription
//! at once, so after any loss, subscribing again is all the catching up that is needed.
//!
//! For example, if the network drops while queries 1 and 2 run, the task pauses, waits until the
//! server answers a plain request, opens a new socket, and sends both subscriptions again.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;
use futures_sink::Sink as _;
use gloo_net::websocket::futures::WebSocket;
use gloo_net::websocket::{Message, WebSocketError};
use polyrpc_runtime::live::{
    CLOSE_OTHER_BUILD, CLOSE_RECONNECT, ClientFrame, LIVE_PATH, SILENCE_MILLISECONDS, ServerFrame,
};
use polyrpc_runtime::protocol::OTHER_VERSION;
use polyrpc_runtime::{Fault, Start, Value};
use wasm_bindgen_futures::spawn_local;

use crate::backoff::Backoff;
use crate::banner::Banner;
use crate::browser::{self, WindowListener};
use crate::signal::{Alarm, Signal};
use crate::wait::{Input, Sink};
use crate::{carry, early, identity, inbox, session, transport};

/// How long a rendered page waits for a query that the server did not ask.
const FIRST_ANSWER_MILLISECONDS: i32 = 1500;

thread_local! {
    static STATE: Cell<State> = const { Cell::new(State::Unneeded) };
    /// The milliseconds over which the server wants its sockets to come back.
    static SPREAD: Cell<u32> = const { Cell::new(0) };
    static LAST_ID: Cell<u32> = const { Cell::new(0) };
    static QUERIES: RefCell<Vec<Subscribed>> = const { RefCell::new(Vec::new()) };
    /// The frames that the open socket has yet to send.
    static OUTBOX: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
    static HAS_MAIL: Signal = const { Signal::new() };
    /// A signal that the socket has the wrong cookie, or is on a network that has gone.
    static IS_STALE: Signal = const { Signal::new() };
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unneeded,
    Running,
    /// The server has another build, and no socket is tried again.
    Outdated,
}

/// Why a socket was given up.
enum Ending {
    Unneeded,
    Stale,
    Silent,
    Lost,
    OtherBuild,
}

/// A live query, which runs until it is dropped.
pub struct Query {
    id: u32,
}

struct Subscribed {
    id: u32,
    frame: Vec<u8>,
    sink: Sink,
    /// The result that came with the page, which the socket will probably bring again.
    from_page: Option<Vec<u8>>,
    /// What the next result may be a difference from.
    latest: Value,
}

impl Subscribed {
    fn receive(&mut self, reply: &[u8]) {
        let start = match session::read_result(reply, &self.latest) {
            Ok(result) => {
                self.latest = result.clone();
                Start::Return(result)
            }
            Err(fault) => Start::Fail(fault),
        };
        self.sink.send_latest(Input::Start(start));
    }
}

impl Query {
    pub fn start(request: &[u8], sink: Sink) -> Query {
        let id = LAST_ID.get() + 1;
        LAST_ID.set(id);
        match STATE.get() {
            State::Unneeded => {
                STATE.set(State::Running);
                spawn_local(keep_connected());
            }
            State::Running => {}
            State::Outdated => fail_as_outdated(&sink),
        }
        let frame = ClientFrame::Subscribe { id, build: transport::build(), request }.encode();
        post(frame.clone());
        let mut subscribed = Subscribed { id, frame, sink, from_page: None, latest: Value::UNIT };
        if let Some(reply) = early::answer("liveAnswer", request) {
            subscribed.receive(&reply);
            subscribed.from_page = Some(reply);
        } else if early::is_catching_up() {
            // The server's view is better than one that is still loading.
            inbox::hold_until_message(Alarm::after(FIRST_ANSWER_MILLISECONDS));
        }
        QUERIES.with_borrow_mut(|queries| queries.push(subscribed));
        Query { id }
    }
}

impl Drop for Query {
    fn drop(&mut self) {
        QUERIES.with_borrow_mut(|queries| queries.retain(|query| query.id != self.id));
        post(ClientFrame::Cancel { id: self.id }.encode());
    }
}

fn post(frame: Vec<u8>) {
    if STATE.get() == State::Running {
        OUTBOX.with_borrow_mut(|outbox| outbox.push(frame));
        HAS_MAIL.with(Signal::raise);
    }
}

fn has_queries() -> bool {
    !QUERIES.with_borrow(Vec::is_empty)
}

fn fail_as_outdated(sink: &Sink) {
    Banner::Error.show(OTHER_VERSION);
    sink.send_latest(Input::Start(Start::Fail(Fault::other(OTHER_VERSION))));
}

/// Opens one socket after another, for as long as there are queries.
async fn keep_connected() {
    identity::watch(|| IS_STALE.with(Signal::raise));
    let _on_online = WindowListener::new("online", |_| IS_STALE.with(Signal::raise));
    let mut backoff = Backoff::default();
    while has_queries() && STATE.get() == State::Running {
        match converse(&mut backoff).await {
            Ending::Unneeded | Ending::Stale => continue,
            Ending::Silent => {}
            Ending::Lost => {
                backoff.spread = SPREAD.take();
                backoff.pause().await
            }
            Ending::OtherBuild => {
                STATE.set(State::Outdated);
                QUERIES.with_borrow(|queries| {
                    queries.iter().for_each(|query| fail_as_outdated(&query.sink))
                });
                continue;
            }
        }
        // Firefox holds a new socket back for up to a minute after several have failed. It does not
        // hold back requests, so those find out when the server has returned.
        while has_queries() && !transport::is_reachable().await {
            backoff.pause().await;
        }
    }
    backoff.succeed();
    if STATE.get() == State::Running {
        STATE.set(State::Unneeded);
    }
}

/// Opens one socket, subscribes to every query on it, and hands on its answers until it ends.
async fn converse(backoff: &mut Backoff) -> Ending {
    let root = browser::root();
    let address = ["ws", root.strip_prefix("http").unwrap_or_default(), LIVE_PATH].concat();
    let Ok(socket) = WebSocket::open(&address) else { return Ending::Lost };
    OUTBOX.set(
        QUERIES.with_borrow(|queries| queries.iter().map(|query| query.frame.clone()).collect()),
    );
    let mut connection =
        Connection { socket, silence: Alarm::after(SILENCE_MILLISECONDS as i32), backoff };
    let mut is_new = true;
    poll_fn(|context| {
        // What happened before this socket was opened does not make it stale.
        if IS_STALE.with(|signal| signal.take(context)) && !is_new {
            return Poll::Ready(Ending::Stale);
        }
        is_new = false;
        connection.send(context);
        connection.receive(context)
    })
    .await
}

struct Connection<'a> {
    socket: WebSocket,
    silence: Alarm,
    backoff: &'a mut Backoff,
}

impl Connection<'_> {
    /// Empties the outbox once the socket is open. A frame that is lost is made up for by the next
    /// socket.
    fn send(&mut self, context: &mut Context<'_>) {
        HAS_MAIL.with(|signal| signal.take(context));
        if Pin::new(&mut self.socket).poll_ready(context).is_ready() {
            for frame in OUTBOX.take() {
                _ = Pin::new(&mut self.socket).start_send(Message::Bytes(frame));
            }
        }
    }

    fn receive(&mut self, context: &mut Context<'_>) -> Poll<Ending> {
        while let Poll::Ready(event) = Pin::new(&mut self.socket).poll_next(context) {
            let frame = match event {
                Some(Ok(Message::Bytes(frame))) => frame,
                Some(Err(WebSocketError::ConnectionClose(close))) => {
                    return Poll::Ready(match close.code {
                        CLOSE_OTHER_BUILD => Ending::OtherBuild,
                        CLOSE_RECONNECT => Ending::Stale,
                        _ => Ending::Lost,
                    });
                }
                _ => return Poll::Ready(Ending::Lost),
            };
            match ServerFrame::decode(&frame) {
                Ok(ServerFrame::Alive { release }) => _ = carry::tell("hear", &release.into()),
                Ok(ServerFrame::Crowded { milliseconds }) => SPREAD.set(milliseconds),
                Ok(ServerFrame::Result { id, reply }) => {
                    self.backoff.succeed();
                    hand_on(id, reply);
                }
                Err(_) => {}
            }
            // The socket outlives its last query until now, since a new page often brings the next
            // one.
            if !has_queries() {
                return Poll::Ready(Ending::Unneeded);
            }
            self.silence = Alarm::after(SILENCE_MILLISECONDS as i32);
        }
        if self.silence.signal.take(context) { Poll::Ready(Ending::Silent) } else { Poll::Pending }
    }
}

/// Gives a result to its query, unless that has ended.
fn hand_on(id: u32, reply: &[u8]) {
    QUERIES.with_borrow_mut(|queries| {
        if let Some(query) = queries.iter_mut().find(|query| query.id == id)
            && query.from_page.take().as_deref() != Some(reply)
        {
            query.receive(reply);
        }
    });
}
