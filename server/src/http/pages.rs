//! The app's page, at its root and at any address that only its own routing knows.

use std::io::Write;
use std::time::Instant;

use actix_web::http::StatusCode;
use actix_web::http::header::{self, Encoding, HeaderName, HeaderValue};
use actix_web::rt::time::timeout;
use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder, web};
use flate2::Compression;
use flate2::write::GzEncoder;
use polyrpc_runtime::routes::{NO_ROUTE_HEADER, PAGE_HEADER, wants_page};
use polyrpc_runtime::with_base;
use sha2::{Digest, Sha256};

use super::assets::{self, INDEX};
use super::cookies::Jar;
use super::{ranges, releases};
use crate::Setting;
use crate::render::{self, EARLY_SCRIPT, Rendered, Visit};
use crate::session::Caller;
use crate::workers::{Lane, Workers};

/// A smaller body fits in one packet as it is.
const LEAST_TO_COMPRESS: usize = 1400;
const VARY: (HeaderName, &str) = (header::VARY, "accept, accept-encoding");

pub(super) fn asks_for_html(request: &HttpRequest) -> bool {
    let accepted = request.headers().get(header::ACCEPT).and_then(|kinds| kinds.to_str().ok());
    accepted.is_some_and(|kinds| kinds.contains("text/html"))
}

/// Answers a GET that has no file and no route.
pub(super) async fn answer(
    request: &HttpRequest,
    path: &str,
    setting: &web::Data<Setting>,
    jar: &Jar,
    workers: web::Data<Workers>,
) -> HttpResponse {
    let is_root = matches!(path, "" | INDEX);
    let header = |name: &str| request.headers().get(name).and_then(|value| value.to_str().ok());
    let is_wanted =
        is_root || wants_page(path, mime_guess::from_path(path).first().is_some(), header);
    let caller = jar.identify(request);
    let (mut response, mark) = match setting.app.assets.iter().find(|asset| asset.path == INDEX) {
        Some(_) if !is_wanted => {
            return releases::script_of_other_release(request, path)
                .unwrap_or_else(assets::missing);
        }
        Some(index) => {
            let empty_page = || {
                if is_root {
                    index.bytes.to_vec()
                } else {
                    with_base(index.bytes, &setting.options.base_path)
                }
            };
            match rendered(request, (empty_page(), !is_root), caller, setting, workers).await {
                Some(page) => (respond(request, page), (PAGE_HEADER, "rendered")),
                None if is_root => (assets::file(request, index), (PAGE_HEADER, "empty")),
                None => (
                    html(request, HttpResponse::Ok(), empty_page(), "no-cache"),
                    (PAGE_HEADER, "empty"),
                ),
            }
        }
        // `polyrpc dev` serves the page itself, with the cookie of this response.
        None => (assets::missing(), (NO_ROUTE_HEADER, "1")),
    };
    response
        .headers_mut()
        .insert(HeaderName::from_static(mark.0), HeaderValue::from_static(mark.1));
    if is_wanted {
        jar.welcome(request, &mut response, caller);
    }
    response
}

async fn rendered(
    request: &HttpRequest,
    (empty_page, is_deep): (Vec<u8>, bool),
    caller: Caller,
    setting: &web::Data<Setting>,
    workers: web::Data<Workers>,
) -> Option<Rendered> {
    let options = &setting.options;
    let page = setting.app.page.filter(|_| options.render_workers > 0)?;
    let address = request.uri().path_and_query()?.as_str().strip_prefix(&options.base_path)?;
    let origin = options.origin.first().cloned().unwrap_or_else(|| {
        let connection = request.connection_info();
        format!("{}://{}", connection.scheme(), connection.host())
    });
    let visit = Visit {
        address: address.strip_prefix('/')?.to_owned(),
        root: format!("{origin}{}/", options.base_path),
        root_path: format!("{}/", options.base_path),
        empty_page: String::from_utf8(empty_page).ok()?,
        is_deep,
        caller,
        deadline: Instant::now() + options.render_time,
    };
    let shared = setting.clone();
    let work = workers
        .into_inner()
        .run(Lane::Pages, move |exchange| Ok(render::render(page, &visit, exchange, &shared)));
    let Ok(outcome) = timeout(options.render_time, work).await else {
        let limit = format!("--render-time {}", humantime::format_duration(options.render_time));
        tracing::warn!(limit, "a page was not rendered in time");
        return None;
    };
    outcome
        .inspect_err(|refusal| tracing::warn!(reason = %refusal, "the page could not be rendered"))
        .ok()?
}

fn respond(request: &HttpRequest, page: Rendered) -> HttpResponse {
    let caching = page.caching;
    let mut response = HttpResponse::build(StatusCode::from_u16(page.status).unwrap_or_default());
    if let Some(location) = page.redirect {
        response.status(StatusCode::FOUND).insert_header((header::CACHE_CONTROL, caching));
        return response.insert_header((header::LOCATION, location)).finish();
    }
    if page.status == 200 {
        let tag = format!("\"{}\"", hex::encode(&Sha256::digest(&page.html)[..12]));
        response.insert_header((header::ETAG, format!("W/{tag}")));
        if ranges::has_already(request, &tag) {
            response.insert_header((header::CACHE_CONTROL, caching)).insert_header(VARY);
            return response.status(StatusCode::NOT_MODIFIED).finish();
        }
    }
    html(request, response, page.html.into_bytes(), caching)
}

fn html(
    request: &HttpRequest,
    mut response: HttpResponseBuilder,
    page: Vec<u8>,
    caching: &'static str,
) -> HttpResponse {
    response
        .content_type("text/html; charset=utf-8")
        .insert_header((header::CACHE_CONTROL, caching));
    compressed(request, response, page, Compression::fast())
}

fn compressed(
    request: &HttpRequest,
    mut response: HttpResponseBuilder,
    body: Vec<u8>,
    level: Compression,
) -> HttpResponse {
    response.insert_header(VARY);
    if body.len() < LEAST_TO_COMPRESS || !assets::accepts(request, &Encoding::gzip()) {
        return response.body(body);
    }
    let mut encoder = GzEncoder::new(Vec::new(), level);
    let packed = encoder.write_all(&body).and_then(|()| encoder.finish());
    response
        .insert_header((header::CONTENT_ENCODING, "gzip"))
        .body(packed.expect("a vector takes any bytes"))
}

pub(super) fn early_script() -> actix_web::Resource {
    web::resource(format!("/{}", EARLY_SCRIPT.0)).get(async |request: HttpRequest| {
        let mut response = HttpResponse::Ok();
        response.content_type("text/javascript; charset=utf-8");
        response.insert_header((header::CACHE_CONTROL, "public, max-age=31536000, immutable"));
        compressed(&request, response, EARLY_SCRIPT.1.clone().into(), Compression::best())
    })
}
