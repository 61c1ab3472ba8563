//! The page's files.

use actix_web::http::StatusCode;
use actix_web::http::header::{self, AcceptEncoding, Encoding};
use actix_web::{HttpMessage, HttpRequest, HttpResponse};

use super::ranges;
use crate::Setting;

pub(super) const INDEX: &str = "index.html";

/// A file of the page, compiled into the binary.
pub struct Asset {
    /// The file's path from the page, with `/` between folders.
    pub path: &'static str,
    /// The hash of `bytes`. A file that has it in its name never changes.
    pub hash: &'static str,
    pub bytes: &'static [u8],
    /// The bytes under Brotli. This and `gzip` are empty where compression does not help.
    pub brotli: &'static [u8],
    pub gzip: &'static [u8],
}

/// The page's file at this path, but for the page itself, which a route may replace.
pub(super) fn named<'a>(setting: &'a Setting, path: &str) -> Option<&'a Asset> {
    setting.app.assets.iter().find(|asset| asset.path == path && path != INDEX)
}

pub(super) fn missing() -> HttpResponse {
    HttpResponse::NotFound()
        .insert_header((header::VARY, "accept"))
        .insert_header((header::CACHE_CONTROL, "no-cache"))
        .content_type("text/plain; charset=utf-8")
        .body("there is no such file\n")
}

pub(super) fn file(request: &HttpRequest, asset: &Asset) -> HttpResponse {
    let tag = format!("\"{}\"", asset.hash);
    let range = ranges::wanted(request, &tag);
    // A range counts the file's own bytes.
    let compressed = if range.is_none() { compressed(request, asset) } else { None };
    let mut response = HttpResponse::Ok();
    let caching = if asset.path.contains(asset.hash) {
        "public, max-age=31536000, immutable"
    } else {
        "no-cache"
    };
    response
        .insert_header((header::CACHE_CONTROL, caching))
        .insert_header((header::VARY, "accept-encoding"));
    // Only the plain bytes have a strong tag, since one tag stands for all the compressed forms.
    response.insert_header((
        header::ETAG,
        if compressed.is_some() { format!("W/{tag}") } else { tag.clone() },
    ));
    if ranges::has_already(request, &tag) {
        return response.status(StatusCode::NOT_MODIFIED).finish();
    }
    let kind = mime_guess::from_path(asset.path).first_or_octet_stream();
    response.content_type(if kind.type_() == "text" {
        format!("{kind}; charset=utf-8")
    } else {
        kind.to_string()
    });
    response.insert_header((header::ACCEPT_RANGES, "bytes"));
    match (range, compressed) {
        (Some(range), _) => match ranges::choose(&mut response, &range, asset.bytes.len() as u64) {
            Some(part) => response.body(&asset.bytes[part.start as usize..part.end as usize]),
            None => ranges::beyond(asset.bytes.len() as u64),
        },
        (None, Some((encoding, bytes))) => {
            response.insert_header((header::CONTENT_ENCODING, encoding.to_string())).body(bytes)
        }
        (None, None) => response.body(asset.bytes),
    }
}

fn compressed(request: &HttpRequest, asset: &Asset) -> Option<(Encoding, &'static [u8])> {
    let compressed = [(Encoding::brotli(), asset.brotli), (Encoding::gzip(), asset.gzip)];
    compressed.into_iter().find(|(encoding, bytes)| !bytes.is_empty() && accepts(request, encoding))
}

pub(super) fn accepts(request: &HttpRequest, encoding: &Encoding) -> bool {
    let accepted = request.get_header::<AcceptEncoding>();
    accepted.is_some_and(|accepted| {
        accepted.negotiate([encoding].into_iter()).as_ref() == Some(encoding)
    })
}
