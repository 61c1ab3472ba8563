//! The socket that carries all of a tab's live queries.
//!
//! The server answers each subscription at once. So after any loss, subscribing again is all the catching up.

use std::cell::RefCell;

use js_sys::Uint8Array;
use polyrpc_runtime::live::{
    CLOSE_OTHER_BUILD, CLOSE_RECONNECT, ClientFrame, LIVE_PATH, SILENCE_MILLISECONDS, ServerFrame,
};
use polyrpc_runtime::{Fault, Start};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{BinaryType, Event, WebSocket};

use crate::banner::Banner;
use crate::browser::{self, WindowListener, property};
use crate::identity;
use crate::session::Input;
use crate::subscriptions::Sink;
use crate::transport::{self, Backoff};

const OTHER_BUILD: &str = "this page is from another version of the app: reload it";
const SOCKET_EVENTS: [&str; 3] = ["open", "message", "close"];

thread_local! {
    static CONNECTION: RefCell<Connection> = RefCell::new(Connection::new());
}

/// Runs until it is dropped.
pub struct Query {
    id: u32,
}

struct Subscribed {
    id: u32,
    frame: Vec<u8>,
    sink: Sink,
}

struct Connection {
    state: State,
    queries: Vec<Subscribed>,
    last_id: u32,
    backoff: Backoff,
    /// Connects again, after a pause or after a silence.
    timer: f64,
    on_timer: JsValue,
    on_socket_event: JsValue,
    _on_online: WindowListener,
}

enum State {
    Unneeded,
    Connected(WebSocket),
    Pausing,
    Outdated,
}

impl Query {
    pub fn start(request: &[u8], sink: Sink) -> Query {
        CONNECTION.with_borrow_mut(|connection| {
            connection.last_id += 1;
            let id = connection.last_id;
            let frame = ClientFrame::Subscribe { id, build: transport::build(), request }.encode();
            connection.send(&frame);
            connection.queries.push(Subscribed { id, frame, sink });
            match connection.state {
                State::Unneeded => connection.connect(),
                State::Outdated => connection.give_up(connection.queries.len() - 1),
                _ => {}
            }
            Query { id }
        })
    }
}

impl Drop for Query {
    fn drop(&mut self) {
        CONNECTION.with_borrow_mut(|connection| {
            connection.queries.retain(|query| query.id != self.id);
            connection.send(&ClientFrame::Cancel { id: self.id }.encode());
        });
    }
}

fn reconnect() {
    CONNECTION.with_borrow_mut(Connection::connect);
}

impl Connection {
    fn new() -> Connection {
        identity::watch(reconnect);
        let on_socket_event = |event| CONNECTION.with_borrow_mut(|connection| connection.handle(&event));
        Connection {
            state: State::Unneeded,
            queries: Vec::new(),
            last_id: 0,
            backoff: Backoff { failures: 0 },
            timer: 0.0,
            on_timer: Closure::<dyn Fn(Event)>::new(|_| reconnect()).into_js_value(),
            on_socket_event: Closure::<dyn Fn(Event)>::new(on_socket_event).into_js_value(),
            _on_online: WindowListener::new("online", |_| reconnect()),
        }
    }

    /// Nothing more is heard from the old socket or the old timer.
    fn enter(&mut self, state: State) {
        browser::clear_timeout(self.timer);
        if let State::Connected(socket) = std::mem::replace(&mut self.state, state) {
            for name in SOCKET_EVENTS {
                _ = socket.remove_event_listener_with_callback(name, self.on_socket_event.unchecked_ref());
            }
            _ = socket.close();
        }
    }

    fn connect_after(&mut self, milliseconds: i32) {
        browser::clear_timeout(self.timer);
        self.timer = browser::set_timeout(&self.on_timer, milliseconds);
    }

    fn connect(&mut self) {
        if let State::Outdated = self.state {
            return;
        }
        if self.queries.is_empty() {
            self.backoff.succeed();
            return self.enter(State::Unneeded);
        }
        let root = browser::root();
        let address = ["ws", root.strip_prefix("http").unwrap_or_default(), LIVE_PATH].concat();
        let Ok(socket) = WebSocket::new(&address) else { return self.pause() };
        socket.set_binary_type(BinaryType::Arraybuffer);
        for name in SOCKET_EVENTS {
            _ = socket.add_event_listener_with_callback(name, self.on_socket_event.unchecked_ref());
        }
        self.enter(State::Connected(socket));
        self.connect_after(SILENCE_MILLISECONDS as i32);
    }

    fn pause(&mut self) {
        self.enter(State::Pausing);
        let pause = self.backoff.fail();
        self.connect_after(pause);
    }

    /// What cannot be sent now is made up for when a socket opens.
    fn send(&self, frame: &[u8]) {
        if let State::Connected(socket) = &self.state
            && socket.ready_state() == WebSocket::OPEN
        {
            _ = socket.send_with_u8_array(frame);
        }
    }

    fn handle(&mut self, event: &Event) {
        match (&*event.type_(), property(event, "code").as_f64().unwrap_or_default() as u16) {
            ("open", _) => self.queries.iter().for_each(|query| self.send(&query.frame)),
            ("message", _) => self.receive(&Uint8Array::new(&property(event, "data")).to_vec()),
            (_, CLOSE_OTHER_BUILD) => {
                self.enter(State::Outdated);
                self.give_up(0);
            }
            (_, CLOSE_RECONNECT) => self.connect(),
            _ => self.pause(),
        }
    }

    fn receive(&mut self, frame: &[u8]) {
        self.backoff.succeed();
        if self.queries.is_empty() {
            return self.enter(State::Unneeded);
        }
        self.connect_after(SILENCE_MILLISECONDS as i32);
        if let Ok(ServerFrame::Result { id, reply }) = ServerFrame::decode(frame)
            && let Some(query) = self.queries.iter().find(|query| query.id == id)
        {
            query.sink.send_latest(Input::Reply(reply.to_vec()));
        }
    }

    /// Fails the queries from the `first` on.
    fn give_up(&mut self, first: usize) {
        self.backoff.succeed();
        Banner::Error.show(OTHER_BUILD);
        for query in &self.queries[first..] {
            query.sink.send_latest(Input::Start(Start::Fail(Fault::other(OTHER_BUILD))));
        }
    }
}
