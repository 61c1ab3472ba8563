//! Plain HTTP, for a program's routes.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use ureq::http::{HeaderMap, Request};

use crate::{Client, Server};

pub struct Response {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Response {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("{}", self.summary()))
    }

    /// The status, and then the text.
    pub fn summary(&self) -> String {
        format!("{} {}", self.status, self.text()).trim_end().to_owned()
    }

    /// A header, or else "".
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| str::from_utf8(value.as_bytes()).unwrap())
    }
}

impl Client<'_> {
    /// `line` is a method, a space, and an address from the app's root.
    pub fn try_request(
        &self,
        line: &str,
        headers: &[(&str, &str)],
        body: impl AsRef<[u8]>,
    ) -> Result<Response, ureq::Error> {
        let (method, address) = line.split_once(' ').unwrap();
        let mut request = Request::builder().method(method).uri(format!("{}{address}", self.url));
        let cookies = self.jar.header();
        let cookies = (!cookies.is_empty()).then_some(("cookie", cookies.as_str()));
        for (name, value) in headers.iter().copied().chain(cookies) {
            request = request.header(name, value);
        }
        let response = match body.as_ref() {
            [] if !["POST", "PUT"].contains(&method) => self.agent.run(request.body(())?),
            bytes => self.agent.run(request.body(bytes)?),
        };
        let (head, mut body) = response?.into_parts();
        self.jar.keep(&head.headers);
        let body = body.with_config().read_to_vec()?;
        Ok(Response { status: head.status.as_u16(), headers: head.headers, body })
    }

    pub fn request(
        &self,
        line: &str,
        headers: &[(&str, &str)],
        body: impl AsRef<[u8]>,
    ) -> Response {
        self.try_request(line, headers, body).unwrap()
    }

    /// Gives the response's [summary](Response::summary).
    pub fn say(&self, line: &str, body: &str) -> String {
        self.request(line, &[], body).summary()
    }
}

impl Server<'_> {
    /// Sends any bytes, ends its half of the connection, and gives all that comes back.
    pub fn exchange(&self, bytes: &[u8]) -> String {
        let mut connection = TcpStream::connect(self.address()).unwrap();
        _ = connection.write_all(bytes).and_then(|()| connection.shutdown(Shutdown::Write));
        let mut answer = Vec::new();
        _ = connection.read_to_end(&mut answer);
        String::from_utf8_lossy(&answer).into_owned()
    }
}
