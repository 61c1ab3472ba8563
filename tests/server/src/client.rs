use std::time::{Duration, SystemTime};

use polyrpc_runtime::protocol::{CALL_PATH, CONTENT_TYPE, Envelope, Reply, Request};
use polyrpc_runtime::wire::Exports;
use polyrpc_runtime::{Value, tag};
use ureq::http::Response;

use crate::{App, Jar, Server};

pub fn int(number: i64) -> Value {
    Value::from_int(number)
}

pub fn text(content: &str) -> Value {
    Value::string(content)
}

pub fn tuple(parts: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>) -> Value {
    Value::data(tag::TUPLE, parts)
}

pub fn list(items: impl IntoIterator<Item = Value, IntoIter: DoubleEndedIterator>) -> Value {
    Value::list(items)
}

pub type Message = Vec<u8>;

/// Makes its messages by hand, so it can send anything.
#[derive(Clone)]
pub struct Client<'a> {
    pub app: &'a App,
    pub url: String,
    pub agent: ureq::Agent,
    pub jar: Jar,
}

#[derive(PartialEq, Debug)]
pub struct Answer {
    pub status: u16,
    pub body: Vec<u8>,
}

impl<'a> Client<'a> {
    pub fn new(app: &'a App, url: &str) -> Client<'a> {
        let config =
            ureq::Agent::config_builder().proxy(None).http_status_as_error(false).max_redirects(0);
        Client {
            app,
            url: url.to_owned(),
            agent: config.timeout_global(Some(Duration::from_secs(120))).build().new_agent(),
            jar: Jar::default(),
        }
    }

    /// The same browser, at another server.
    pub fn at(&self, server: &Server) -> Client<'a> {
        Client { url: server.url.clone(), ..self.clone() }
    }

    pub fn with(&self, jar: Jar) -> Client<'a> {
        Client { jar, ..self.clone() }
    }

    pub fn envelope(&self) -> Envelope {
        let sent_at = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64;
        Envelope { build: self.app.build, sent_at, id: fastrand::u128(..).to_be_bytes() }
    }

    pub fn applying(&self, function: Value, argument: Value) -> Message {
        self.envelope().wrap(&Request::Apply { function, argument }.encode(&mut Exports::new(1)))
    }

    pub fn calling(&self, name: &str, argument: Value) -> Message {
        self.applying(self.app.function(name), argument)
    }

    pub fn answering(&self, continuation: &[u8], value: Value) -> Message {
        self.envelope().wrap(
            &Request::Return { continuation: continuation.to_vec(), value }
                .encode(&mut Exports::new(1)),
        )
    }

    pub fn post(
        &self,
        message: &[u8],
        headers: &[(&str, &str)],
    ) -> Result<Response<ureq::Body>, ureq::Error> {
        let request =
            self.agent.post(format!("{}{CALL_PATH}", self.url)).content_type(CONTENT_TYPE);
        let cookies = self.jar.header();
        let headers = headers
            .iter()
            .copied()
            .chain((!cookies.is_empty()).then_some(("cookie", cookies.as_str())));
        let response = headers
            .fold(request, |request, (name, value)| request.header(name, value))
            .send(message)?;
        self.jar.keep(response.headers());
        Ok(response)
    }

    pub fn try_send(
        &self,
        message: &[u8],
        headers: &[(&str, &str)],
    ) -> Result<Answer, ureq::Error> {
        let mut response = self.post(message, headers)?;
        Ok(Answer {
            status: response.status().as_u16(),
            body: response.body_mut().with_config().read_to_vec()?,
        })
    }

    pub fn send(&self, message: &[u8]) -> Answer {
        self.try_send(message, &[]).unwrap()
    }

    #[track_caller]
    pub fn call(&self, name: &str, argument: Value) -> Value {
        self.send(&self.calling(name, argument)).value()
    }

    #[track_caller]
    pub fn apply(&self, function: Value, argument: Value) -> Value {
        self.send(&self.applying(function, argument)).value()
    }

    /// Calls a function of `()`, and shows its result.
    #[track_caller]
    pub fn ask(&self, name: &str) -> String {
        self.app.show(&self.call(name, Value::UNIT))
    }
}

impl Answer {
    #[track_caller]
    pub fn reply(&self) -> Reply {
        assert_eq!(self.status, 200, "{}", String::from_utf8_lossy(&self.body));
        Reply::decode(&self.body, &mut Exports::new(2)).unwrap()
    }

    #[track_caller]
    pub fn value(&self) -> Value {
        match self.reply() {
            Reply::Return(value) => value,
            Reply::Fault(fault) => panic!("the call failed: {}", fault.cause.message()),
            Reply::Apply { .. } => panic!("the server called the client"),
        }
    }

    /// The argument of the server's call, and its continuation.
    #[track_caller]
    pub fn callback(&self) -> (Value, Vec<u8>) {
        let Reply::Apply { argument, continuation, .. } = self.reply() else {
            panic!("the server did not call the client")
        };
        (argument, continuation)
    }

    #[track_caller]
    pub fn fault(&self) -> String {
        let Reply::Fault(fault) = self.reply() else { panic!("the call did not fail") };
        fault.located(&["program", "prelude"]).to_string()
    }

    pub fn contains(&self, words: &str) -> bool {
        self.body.windows(words.len()).any(|window| window == words.as_bytes())
    }
}
