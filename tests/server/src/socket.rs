use std::collections::HashMap;
use std::net::TcpStream;
use std::time::Duration;

use polyrpc_runtime::Value;
use polyrpc_runtime::live::{ClientFrame, LIVE_PATH, ServerFrame};
use polyrpc_runtime::protocol::{RETURN, Reply, Request};
use polyrpc_runtime::wire::{Exports, Writer, parts_in_order};
use tungstenite::client::IntoClientRequest;
use tungstenite::{HandshakeError, Message, WebSocket};

use crate::{Answer, App, Client};

/// One tab's connection for live queries.
pub struct Socket<'a> {
    app: &'a App,
    pub connection: WebSocket<TcpStream>,
    /// What each query's next result may be a difference from.
    latest: HashMap<u32, Vec<u8>>,
    /// The size of the last result's frame.
    pub last_bytes: usize,
    /// Over how many milliseconds the server has asked its sockets to come back.
    pub spread: u32,
}

impl<'a> Client<'a> {
    pub fn socket(&self) -> Socket<'a> {
        self.try_socket(&[]).unwrap()
    }

    /// Gives the status of a refusal.
    pub fn try_socket(&self, headers: &[(&'static str, &str)]) -> Result<Socket<'a>, u16> {
        let mut request =
            format!("{}{LIVE_PATH}", self.url.replace("http", "ws")).into_client_request().unwrap();
        for (name, value) in headers.iter().chain([&("cookie", self.jar.header().as_str())]) {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        let stream = TcpStream::connect(request.uri().authority().unwrap().as_str()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.set_nodelay(true).unwrap();
        match tungstenite::client(request, stream) {
            Ok((connection, response)) => {
                self.jar.keep(response.headers());
                Ok(Socket {
                    app: self.app,
                    connection,
                    latest: HashMap::new(),
                    last_bytes: 0,
                    spread: 0,
                })
            }
            Err(HandshakeError::Failure(tungstenite::Error::Http(response))) => {
                Err(response.status().as_u16())
            }
            Err(error) => panic!("{error}"),
        }
    }
}

impl Socket<'_> {
    pub fn send(&mut self, frame: ClientFrame) {
        self.connection.send(Message::binary(frame.encode())).unwrap();
    }

    pub fn subscribe(&mut self, id: u32, name: &str, argument: Value) {
        let request = Request::Apply { function: self.app.function(name), argument }
            .encode(&mut Exports::new(1));
        self.send(ClientFrame::Subscribe { id, build: self.app.build, request: &request });
    }

    /// The next result with its id, or the code that the socket is closed with.
    pub fn receive(&mut self) -> Result<(u32, Answer), u16> {
        let deadline = std::time::Instant::now() + Duration::from_secs(60);
        while std::time::Instant::now() < deadline {
            match self.connection.read().unwrap() {
                Message::Close(frame) => return Err(frame.unwrap().code.into()),
                Message::Binary(bytes) => match ServerFrame::decode(&bytes).unwrap() {
                    ServerFrame::Result { id, reply } => {
                        self.last_bytes = bytes.len();
                        return Ok((id, Answer { status: 200, body: self.made_whole(id, reply) }));
                    }
                    ServerFrame::Crowded { milliseconds } => self.spread = milliseconds,
                    ServerFrame::Alive { .. } => {}
                },
                _ => {}
            }
        }
        panic!("no result came");
    }

    fn made_whole(&mut self, id: u32, reply: &[u8]) -> Vec<u8> {
        let naming = &mut Exports::new(2);
        let earlier = self.latest.remove(&id).map(|body| Answer { status: 200, body }.value());
        let parts = earlier.as_ref().map(parts_in_order).unwrap_or_default();
        let Reply::Return(value) = Reply::decode_after(reply, &parts, naming).unwrap() else {
            return reply.to_vec();
        };
        let mut out = Writer::default();
        out.byte(RETURN);
        out.value(&value, naming);
        self.latest.entry(id).or_insert(out.finish()).clone()
    }

    #[track_caller]
    pub fn answer(&mut self, id: u32) -> Answer {
        let (answered_id, answer) = self.receive().unwrap();
        assert_eq!(answered_id, id);
        answer
    }

    /// Shows the next result, which must be for this id.
    #[track_caller]
    pub fn next(&mut self, id: u32) -> String {
        self.app.show(&self.answer(id).value())
    }

    #[track_caller]
    pub fn watch(&mut self, id: u32, name: &str, argument: Value) -> String {
        self.subscribe(id, name, argument);
        self.next(id)
    }
}
