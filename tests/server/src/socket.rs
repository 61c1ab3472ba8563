use std::net::TcpStream;
use std::time::Duration;

use polyrpc_runtime::Value;
use polyrpc_runtime::live::{ClientFrame, LIVE_PATH, ServerFrame};
use polyrpc_runtime::protocol::Request;
use polyrpc_runtime::wire::Exports;
use tungstenite::client::IntoClientRequest;
use tungstenite::{HandshakeError, Message, WebSocket};

use crate::{Answer, App, Client};

/// One tab's connection for live queries.
pub struct Socket<'a> {
    app: &'a App,
    pub connection: WebSocket<TcpStream>,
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
                Ok(Socket { app: self.app, connection })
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
                Message::Binary(bytes) => {
                    if let ServerFrame::Result { id, reply } = ServerFrame::decode(&bytes).unwrap()
                    {
                        return Ok((id, Answer { status: 200, body: reply.to_vec() }));
                    }
                }
                _ => {}
            }
        }
        panic!("no result came");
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
