//! The server that the browser talks to. It has the page's files and the news of builds itself,
//! and passes everything else on to the backend.

use std::net::{SocketAddr, TcpListener};
use std::time::Duration;

use actix_web::http::StatusCode;
use actix_web::http::header::{self, ContentRange, ContentRangeSpec};
use actix_web::middleware::DefaultHeaders;
use actix_web::{App, HttpMessage, HttpRequest, HttpResponse, HttpServer, rt, web};
use polyrpc_runtime::protocol::CONTENT_SECURITY_POLICY;
use polyrpc_runtime::routes::{NO_ROUTE_HEADER, PAGE_HEADER, is_safe, wants_page};
use tokio::sync::watch;

use super::data::{self, Data};
use super::proxy;
use crate::build::{INDEX, add_to_head};
use crate::files::{Files, content_hash, is_hashed_name};

const OVERLAY: &str = "/_polyrpc/dev/overlay.js";
/// This answers once the state's serial differs from the query.
const STATE: &str = "/_polyrpc/dev/state";
const LONGEST_WAIT: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub struct Front(watch::Sender<State>);

#[derive(Default)]
pub struct State {
    pub backend: Option<SocketAddr>,
    pub is_building: bool,
    pub problem: String,
    files: Files,
    version: Version,
    serial: u64,
}

/// What a tab compares, to see what it must do after a save.
#[derive(Default, serde::Serialize)]
struct Version {
    /// The name of the page's script.
    release: String,
    /// Hashes of the style sheets, and of the author's other files.
    styles: String,
    others: String,
    /// The backend's port. New code opens a new socket at once, where the old would pause first.
    server: String,
}

impl Front {
    /// Serves on a thread of its own, for as long as the command runs.
    pub fn start(listener: TcpListener, data: Data) -> Front {
        let front = Front(watch::Sender::default());
        let shared = front.clone();
        std::thread::spawn(move || {
            if let Err(error) = rt::System::new().block_on(serve(shared, data, listener)) {
                eprintln!("error: the page cannot be served: {error}");
            }
        });
        front
    }

    pub fn update(&self, change: impl FnOnce(&mut State)) {
        self.0.send_modify(|state| {
            change(state);
            state.serial += 1;
        });
    }

    /// Serves these files from now on.
    pub fn show(&self, files: Files) {
        let authors = files.iter().filter(|(name, _)| !is_hashed_name(name) && *name != INDEX);
        let [styles, others] = [true, false].map(|is_style| {
            let chosen = authors.clone().filter(|(name, _)| name.ends_with(".css") == is_style);
            let hashes: Vec<_> = chosen.map(|(name, bytes)| (name, content_hash(bytes))).collect();
            content_hash(format!("{hashes:?}").as_bytes())
        });
        let index =
            files.get(INDEX).map(|index| String::from_utf8_lossy(index)).unwrap_or_default();
        let is_loaded =
            |name: &&String| is_hashed_name(name) && index.contains(&format!("src=\"{name}\""));
        let release = files.keys().find(is_loaded).cloned().unwrap_or_default();
        self.update(|state| {
            let server = state.backend.map_or(String::new(), |address| address.port().to_string());
            state.version = Version { release, styles, others, server };
            state.files = files;
        });
    }

    fn backend(&self) -> Option<SocketAddr> {
        self.0.borrow().backend
    }
}

async fn serve(front: Front, data: Data, listener: TcpListener) -> std::io::Result<()> {
    let app = move || {
        // The policy is the one that a deployed server sends, so that what works here works there.
        let headers = DefaultHeaders::new()
            .add((header::CACHE_CONTROL, "no-store"))
            .add((header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY));
        App::new()
            .app_data(web::Data::new(front.clone()))
            .app_data(web::Data::new(proxy::client()))
            .app_data(web::Data::new(data.clone()))
            .wrap(headers)
            .configure(data::routes)
            .configure(scripts)
            .route(STATE, web::get().to(news))
            .service(web::resource(["/_polyrpc/{rest:.*}", "/healthz"]).to(pass_on))
            .route("/{path:.*}", web::to(page))
    };
    HttpServer::new(app)
        .workers(1)
        .disable_signals()
        .tcp_nodelay(true)
        .listen(listener)?
        .run()
        .await
}

/// The overlay needs these even while there is no backend.
fn scripts(config: &mut web::ServiceConfig) {
    let overlay = ("dev/overlay.js", include_str!("overlay.js"));
    for (name, text) in polyrpc_server::UPGRADE_SCRIPTS.into_iter().chain([overlay]) {
        let answer =
            move || async move { HttpResponse::Ok().content_type("text/javascript").body(text) };
        config.route(&format!("/_polyrpc/{name}"), web::get().to(answer));
    }
}

async fn news(front: web::Data<Front>, request: HttpRequest) -> HttpResponse {
    let mut watcher = front.0.subscribe();
    let changed = watcher.wait_for(|state| state.serial.to_string() != request.query_string());
    drop(rt::time::timeout(LONGEST_WAIT, changed).await);
    let state = front.0.borrow();
    HttpResponse::Ok().json(serde_json::json!({
        "serial": state.serial,
        "version": state.version,
        "problem": state.problem,
        "isBuilding": state.is_building,
    }))
}

async fn pass_on(
    front: web::Data<Front>,
    client: web::Data<awc::Client>,
    request: HttpRequest,
    body: web::Payload,
) -> HttpResponse {
    let response = match front.backend() {
        Some(backend) => proxy::pass_on(&client, backend, &request, body).await,
        None => None,
    };
    // The page tries again after this status.
    response.unwrap_or_else(|| HttpResponse::ServiceUnavailable().finish())
}

/// The backend answers if the path is a route's, or if it has the page, as it does unless it is compiled.
async fn page(
    front: web::Data<Front>,
    client: web::Data<awc::Client>,
    request: HttpRequest,
    path: web::Path<String>,
    body: web::Payload,
) -> HttpResponse {
    let is_index = matches!(path.as_str(), "" | INDEX);
    let only_reads = is_safe(request.method().as_str());
    if only_reads
        && !is_index
        && let Some(bytes) = front.0.borrow().files.get(path.as_str())
    {
        return file(&request, &path, bytes);
    }
    let header = |name: &str| request.headers().get(name).and_then(|value| value.to_str().ok());
    let has_file_type = mime_guess::from_path(path.as_str()).first().is_some();
    let wants_page = only_reads
        && if front.0.borrow().files.contains_key(INDEX) {
            is_index || wants_page(&path, has_file_type, header)
        } else {
            // There is only the overlay to show.
            header("accept").is_some_and(|kinds| kinds.contains("text/html"))
        };
    let answer = pass_on(front.clone(), client, request, body).await;
    let is_routes = answer.status() != StatusCode::SERVICE_UNAVAILABLE
        && !answer.headers().contains_key(NO_ROUTE_HEADER);
    if answer.headers().contains_key(PAGE_HEADER) {
        let (mut head, body) = answer.into_parts();
        let mut html = actix_web::body::to_bytes(body).await.unwrap_or_default().to_vec();
        front.0.borrow().add_overlay(&mut html);
        head.headers_mut().remove(header::ETAG);
        return head.set_body(html).map_into_boxed_body();
    }
    if is_routes || !wants_page {
        return answer;
    }
    // Without these cookies, each new tab would be a visitor of its own.
    let mut response = HttpResponse::Ok();
    for cookie in answer.headers().get_all(header::SET_COOKIE) {
        response.append_header((header::SET_COOKIE, cookie));
    }
    response.content_type("text/html; charset=utf-8").body(front.0.borrow().index())
}

/// Answers a request for one range with that range, so that media can seek.
fn file(request: &HttpRequest, path: &str, bytes: &[u8]) -> HttpResponse {
    let kind = mime_guess::from_path(path).first_or_octet_stream();
    let length = bytes.len() as u64;
    let range = match request.get_header() {
        Some(header::Range::Bytes(ranges)) if ranges.len() == 1 => {
            ranges[0].to_satisfiable_range(length)
        }
        _ => None,
    };
    let Some((first, last)) = range else {
        let mut whole = HttpResponse::Ok();
        whole.insert_header((header::ACCEPT_RANGES, "bytes"));
        return whole.content_type(kind).body(bytes.to_vec());
    };
    let part = ContentRange(ContentRangeSpec::Bytes { range, instance_length: Some(length) });
    let bytes = bytes[first as usize..=last as usize].to_vec();
    HttpResponse::PartialContent().insert_header(part).content_type(kind).body(bytes)
}

impl State {
    /// The page with the overlay's script, which is there even before the first build.
    fn index(&self) -> Vec<u8> {
        let empty = || b"<!doctype html><head></head>".into();
        let mut index = self.files.get(INDEX).cloned().unwrap_or_else(empty);
        self.add_overlay(&mut index);
        polyrpc_runtime::with_base(&index, "")
    }

    fn add_overlay(&self, html: &mut Vec<u8>) {
        let Version { release, styles, others, server } = &self.version;
        add_to_head(
            html,
            &format!(
                "<script type=\"module\" src=\"{OVERLAY}?{release},{styles},{others},{server}\"></script>\n"
            ),
        );
    }
}
