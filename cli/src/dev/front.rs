//! The server that the browser talks to. It answers one request on each connection.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use percent_encoding::percent_decode_str;
use polyrpc_runtime::protocol::CONTENT_SECURITY_POLICY;

use crate::build::add_to_head;
use crate::files::{Files, content_hash};

const OVERLAY: &str = "_polyrpc/dev/overlay.js";
/// Answers once the state's serial differs from the query.
const STATE: &str = "_polyrpc/dev/state";
const LONGEST_WAIT: Duration = Duration::from_secs(20);
const LONGEST_HEAD: usize = 1 << 16;

#[derive(Default)]
pub struct Front {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub struct State {
    pub backend: Option<SocketAddr>,
    pub is_building: bool,
    pub problem: String,
    files: Files,
    /// A tab reloads when this changes.
    version: String,
    serial: u64,
}

impl Front {
    pub fn start(listener: TcpListener) -> Arc<Front> {
        let front = Arc::<Front>::default();
        let shared = front.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let front = shared.clone();
                std::thread::spawn(move || front.answer(stream));
            }
        });
        front
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        change(&mut state);
        state.serial += 1;
        self.changed.notify_all();
    }

    /// A new backend is a new version too, since what the page has from the old one may mean
    /// something else to it.
    pub fn show(&self, files: Files) {
        self.update(|state| {
            let hashes: Vec<_> =
                files.iter().map(|(name, bytes)| (name, content_hash(bytes))).collect();
            state.version = content_hash(format!("{hashes:?} {:?}", state.backend).as_bytes());
            state.files = files;
        });
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        let (mut received, mut chunk) = (Vec::new(), [0; 4096]);
        loop {
            let count = stream.read(&mut chunk)?;
            received.extend(&chunk[..count]);
            let mut headers = [httparse::EMPTY_HEADER; 100];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&received) {
                Ok(httparse::Status::Complete(length)) => {
                    return self.route(stream, &request, &received[length..]);
                }
                Ok(httparse::Status::Partial) if count > 0 && received.len() < LONGEST_HEAD => {}
                _ => return Ok(()),
            }
        }
    }

    fn route(
        &self,
        stream: TcpStream,
        request: &httparse::Request<'_, '_>,
        body: &[u8],
    ) -> io::Result<()> {
        let target = request.path.unwrap_or_default().trim_start_matches('/');
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let (path, state) = (percent_decode_str(path).decode_utf8_lossy(), self.state());
        let is_navigation = header(request, "accept").contains("text/html");
        let (kind, content) = match &*path {
            OVERLAY => ("text/javascript".into(), include_bytes!("overlay.js").to_vec()),
            STATE => {
                let waited = self.changed.wait_timeout_while(state, LONGEST_WAIT, |state| {
                    state.serial.to_string() == query
                });
                let State { serial, version, problem, is_building, .. } =
                    &*waited.unwrap_or_else(PoisonError::into_inner).0;
                let news = serde_json::json!({ "serial": serial, "version": version, "problem": problem, "isBuilding": is_building });
                ("application/json".into(), news.to_string().into())
            }
            _ if path.starts_with("_polyrpc/") || path == "healthz" => {
                let backend =
                    { state }.backend.and_then(|address| TcpStream::connect(address).ok());
                return match backend {
                    Some(backend) => pass_on(request, body, stream, backend),
                    None => respond(stream, "503 Service Unavailable", "text/plain", b""),
                };
            }
            name if name != "index.html" && state.files.contains_key(name) => (
                mime_guess::from_path(name).first_or_octet_stream().to_string(),
                { state }.files[name].clone(),
            ),
            name if is_navigation || matches!(name, "" | "index.html") => {
                let (backend, page) = (state.backend, { state }.index());
                let cookies = backend.and_then(|backend| cookies_of_page(request, backend).ok());
                let kind = "text/html; charset=utf-8";
                return respond_with(stream, "200 OK", &cookies.unwrap_or_default(), kind, &page);
            }
            _ => return respond(stream, "404 Not Found", "text/plain", b""),
        };
        respond(stream, "200 OK", &kind, &content)
    }
}

impl State {
    fn index(&self) -> Vec<u8> {
        let mut index = self
            .files
            .get("index.html")
            .cloned()
            .unwrap_or_else(|| b"<!doctype html><head></head>".into());
        add_to_head(
            &mut index,
            &format!("<script type=\"module\" src=\"/{OVERLAY}?{}\"></script>\n", self.version),
        );
        polyrpc_runtime::with_base(&index, "")
    }
}

fn header(request: &httparse::Request<'_, '_>, name: &str) -> String {
    let found = request.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
    found.map(|header| String::from_utf8_lossy(header.value).into_owned()).unwrap_or_default()
}

/// The `set-cookie` lines that a deployed server would send. Without them, each new tab would be
/// its own visitor.
fn cookies_of_page(request: &httparse::Request<'_, '_>, backend: SocketAddr) -> io::Result<String> {
    let mut backend = TcpStream::connect(backend)?;
    backend.set_read_timeout(Some(LONGEST_WAIT))?;
    let [host, cookie] = ["host", "cookie"].map(|name| header(request, name));
    let head =
        format!("GET / HTTP/1.1\r\nhost: {host}\r\ncookie: {cookie}\r\nconnection: close\r\n\r\n");
    backend.write_all(head.as_bytes())?;
    let response = io::read_to_string(backend)?;
    Ok(response.split_inclusive('\n').filter(|line| line.starts_with("set-cookie:")).collect())
}

fn respond(stream: TcpStream, status: &str, kind: &str, content: &[u8]) -> io::Result<()> {
    respond_with(stream, status, "", kind, content)
}

/// With the policy that a deployed server sends, so that what works here works there.
fn respond_with(
    mut stream: TcpStream,
    status: &str,
    headers: &str,
    kind: &str,
    content: &[u8],
) -> io::Result<()> {
    let head = format!(
        "HTTP/1.1 {status}\r\n{headers}content-type: {kind}\r\ncontent-length: {}\r\ncache-control: no-store\r\n\
         content-security-policy: {CONTENT_SECURITY_POLICY}\r\nconnection: close\r\n\r\n",
        content.len()
    );
    stream.write_all(&[head.as_bytes(), content].concat())
}

/// Joins the two connections, for one call or for the life of a WebSocket.
fn pass_on(
    request: &httparse::Request<'_, '_>,
    body: &[u8],
    browser: TcpStream,
    mut backend: TcpStream,
) -> io::Result<()> {
    let ending = if header(request, "upgrade").is_empty() { "close" } else { "upgrade" };
    let (method, path) = (request.method.unwrap_or_default(), request.path.unwrap_or_default());
    let mut head = format!("{method} {path} HTTP/1.1\r\nconnection: {ending}\r\n").into_bytes();
    for header in
        request.headers.iter().filter(|header| !header.name.eq_ignore_ascii_case("connection"))
    {
        head.extend([header.name.as_bytes(), b": ", header.value, b"\r\n"].concat());
    }
    backend.write_all(&[&head, &b"\r\n"[..], body].concat())?;
    let pump = |mut from: &TcpStream, mut to: &TcpStream| {
        _ = to.set_nodelay(true).and_then(|()| io::copy(&mut from, &mut to));
        _ = to.shutdown(Shutdown::Both);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| pump(&browser, &backend));
        pump(&backend, &browser);
    });
    Ok(())
}
