//! Outbound HTTP. A request is sent once: it is not repeated, redirected or put through a proxy.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use polyrpc_runtime::Value;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, AsSendBody, Error, http};

use crate::http_body;

pub const DEFAULT_MAX_RESPONSE: usize = 8 << 20;
pub const TIMED_OUT: &str = "the request timed out";
pub const TOO_LARGE: &str = "the response is too large";

const LONGEST_TIMEOUT: Duration = Duration::from_secs(5 * 60);

pub struct Request {
    method: String,
    url: String,
    headers: Vec<(String, String)>,
    body: String,
    /// The time allowed for the whole exchange, from finding the host to the body's last byte.
    pub timeout: Duration,
}

pub struct Response {
    status: u16,
    headers: Vec<(String, String)>,
    body: String,
}

/// A response, or the reason that there is none. The reason never quotes the request, which may
/// hold a secret.
pub type Outcome = Result<Response, String>;

static AGENT: LazyLock<Agent> = LazyLock::new(|| {
    let authorities = rustls_native_certs::load_native_certs().certs;
    let authorities = authorities.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
    #[allow(
        deprecated,
        reason = "ring builds wherever SQLite does, and the other provider needs more tools"
    )]
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into())
        .root_certs(RootCerts::Specific(Arc::new(authorities)));
    Agent::config_builder()
        .tls_config(tls.build())
        .proxy(None)
        .max_redirects(0)
        // The other end may close a kept connection just as a request leaves, which could not be
        // repeated.
        .max_idle_connections(0)
        .http_status_as_error(false)
        .allow_non_standard_methods(true)
        .user_agent("PolyRPC")
        .build()
        .new_agent()
});

impl Request {
    /// Reads the operand of the native `http_send`.
    pub fn from_value(request: &Value) -> Request {
        let text = |tuple: &Value, index| tuple.field(index).text().to_owned();
        let milliseconds = request.field(4).int().try_into().unwrap_or(0);
        Request {
            method: text(request, 0),
            url: text(request, 1),
            headers: request
                .field(2)
                .items()
                .map(|header| (text(header, 0), text(header, 1)))
                .collect(),
            body: text(request, 3),
            timeout: Duration::from_millis(milliseconds).min(LONGEST_TIMEOUT),
        }
    }

    /// Sends the request, and blocks until it has the response. `max_response` bounds the bytes of
    /// the body, both before and after it is decompressed.
    pub fn send(self, max_response: usize) -> Outcome {
        let url: http::Uri = self.url.parse().map_err(|_| "the URL is malformed")?;
        if !matches!(url.scheme_str(), Some("http" | "https")) {
            return Err("the URL must begin with http:// or https://".to_owned());
        }
        if self.timeout.is_zero() {
            return Err(TIMED_OUT.to_owned());
        }
        let mut head = http::Request::builder().method(self.method.as_str()).uri(&url);
        let is_authorised =
            self.headers.iter().any(|(name, _)| name.eq_ignore_ascii_case("authorization"));
        if !is_authorised && let Some(credentials) = basic_credentials(&url) {
            head = head.header(http::header::AUTHORIZATION, credentials);
        }
        let head = self.headers.iter().fold(head, |head, (name, value)| head.header(name, value));
        // Some servers refuse these three with no length, and some refuse the others with one.
        let has_body =
            !self.body.is_empty() || matches!(self.method.as_str(), "POST" | "PUT" | "PATCH");
        let exchanged = if has_body {
            exchange(head.body(self.body), self.timeout, max_response)
        } else {
            exchange(head.body(()), self.timeout, max_response)
        };
        read(exchanged.map_err(explain)?, max_response)
    }
}

/// The `authorization` header for a URL's user and password. `ureq` would send them still
/// percent-encoded.
fn basic_credentials(url: &http::Uri) -> Option<String> {
    let (credentials, _host) = url.authority()?.as_str().rsplit_once('@')?;
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let decoded: Vec<u8> = percent_decode_str(&format!("{user}:{password}")).collect();
    Some(format!("Basic {}", BASE64_STANDARD.encode(decoded)))
}

fn exchange(
    request: http::Result<http::Request<impl AsSendBody>>,
    timeout: Duration,
    max_response: usize,
) -> Result<http::Response<Vec<u8>>, Error> {
    let request = AGENT.configure_request(request?).timeout_global(Some(timeout)).build();
    let (head, mut body) = AGENT.run(request)?.into_parts();
    let body = body.with_config().limit(max_response as u64).read_to_vec()?;
    Ok(http::Response::from_parts(head, body))
}

fn read(response: http::Response<Vec<u8>>, max_response: usize) -> Outcome {
    let (mut head, body) = response.into_parts();
    let body = http_body::decompress(&mut head.headers, body, max_response)?;
    let body = http_body::text(&head.headers, &body)?;
    let headers = head
        .headers
        .iter()
        .map(|(name, value)| (name.to_string(), http_body::header_text(value.as_bytes())));
    Ok(Response { status: head.status.as_u16(), headers: headers.collect(), body })
}

fn explain(error: Error) -> String {
    match error {
        Error::Timeout(_) => TIMED_OUT.to_owned(),
        Error::BodyExceedsLimit(_) => TOO_LARGE.to_owned(),
        Error::BadUri(_) => "the URL is malformed".to_owned(),
        Error::Http(error) => format!("the request is malformed: {error}"),
        Error::Io(error) => format!("the request failed: {error}"),
        other => format!("the request failed: {other}"),
    }
}

/// The result of the native `http_send`. A failure has the status 0, and its reason for a body.
pub fn to_value(outcome: &Outcome) -> Value {
    let (status, headers, body) = match outcome {
        Ok(response) => (response.status, response.headers.as_slice(), &response.body),
        Err(reason) => (0, [].as_slice(), reason),
    };
    let headers = Value::list(
        headers.iter().map(|(name, value)| Value::tuple([name, value].map(Value::string))),
    );
    Value::tuple([Value::from_int(status.into()), headers, Value::string(body)])
}
