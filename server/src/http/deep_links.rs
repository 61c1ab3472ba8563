//! Serves the page for an address that only the app's own routing knows.

use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse};

/// A browser asks for HTML when it navigates, and not for a script or an image that is missing.
pub(super) fn is_navigation(request: &HttpRequest, path: &str) -> bool {
    let mut accepted =
        request.headers().get_all(header::ACCEPT).filter_map(|kinds| kinds.to_str().ok());
    path.split('/').next() != Some("_polyrpc") && accepted.any(|kinds| kinds.contains("text/html"))
}

pub(super) fn page(index: &[u8], base_path: &str) -> HttpResponse {
    HttpResponse::Ok()
        .content_type("text/html; charset=utf-8")
        .insert_header((header::CACHE_CONTROL, "no-cache"))
        .insert_header((header::VARY, "accept"))
        .body(polyrpc_runtime::with_base(index, base_path))
}
