//! The page's files.

use actix_web::http::header::{
    self, AcceptEncoding, ByteRangeSpec, ContentRange, ContentRangeSpec, Encoding,
};
use actix_web::http::{Method, StatusCode};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, HttpResponseBuilder, web};

use super::cookies::Jar;
use super::deep_links;
use crate::Setting;

const INDEX: &str = "index.html";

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

pub(super) async fn asset(
    request: HttpRequest,
    path: web::Path<String>,
    setting: web::Data<Setting>,
    jar: web::Data<Jar>,
) -> HttpResponse {
    let path = if path.is_empty() { INDEX } else { path.as_str() };
    let find = |path| setting.app.assets.iter().find(|asset| asset.path == path);
    let mut page = match (find(path), find(INDEX)) {
        (Some(asset), _) if path != INDEX => return file(&request, asset),
        (Some(index), _) => file(&request, index),
        (None, Some(index)) if deep_links::is_navigation(&request, path) => {
            deep_links::page(index.bytes, &setting.options.base_path)
        }
        // `polyrpc dev` serves the page itself, and asks here for its cookie.
        (None, None) if path == INDEX => missing(),
        (None, _) => return missing(),
    };
    jar.welcome(&request, &mut page);
    page
}

fn missing() -> HttpResponse {
    HttpResponse::NotFound()
        .insert_header((header::VARY, "accept"))
        .content_type("text/plain; charset=utf-8")
        .body("there is no such file\n")
}

fn file(request: &HttpRequest, asset: &Asset) -> HttpResponse {
    let tag = format!("\"{}\"", asset.hash);
    let range = wanted_range(request, &tag);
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
    let known_tags =
        request.headers().get(header::IF_NONE_MATCH).and_then(|tags| tags.to_str().ok());
    if known_tags.is_some_and(|tags| tags.contains(&tag)) {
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
        (Some(range), _) => part(response, asset.bytes, &range),
        (None, Some((encoding, bytes))) => {
            response.insert_header((header::CONTENT_ENCODING, encoding.to_string())).body(bytes)
        }
        (None, None) => response.body(asset.bytes),
    }
}

/// A request for several ranges, or for a range of another version of the file, gets the whole
/// file.
fn wanted_range(request: &HttpRequest, tag: &str) -> Option<ByteRangeSpec> {
    let is_other_version =
        request.headers().get(header::IF_RANGE).is_some_and(|known| known != tag);
    if request.method() != Method::GET || is_other_version {
        return None;
    }
    match request.get_header()? {
        header::Range::Bytes(mut ranges) if ranges.len() == 1 => ranges.pop(),
        _ => None,
    }
}

fn part(
    mut response: HttpResponseBuilder,
    bytes: &'static [u8],
    range: &ByteRangeSpec,
) -> HttpResponse {
    let length = bytes.len() as u64;
    let range = range.to_satisfiable_range(length);
    let content_range =
        ContentRange(ContentRangeSpec::Bytes { range, instance_length: Some(length) });
    let Some((first, last)) = range else {
        return HttpResponse::RangeNotSatisfiable().insert_header(content_range).finish();
    };
    response.status(StatusCode::PARTIAL_CONTENT).insert_header(content_range);
    response.body(&bytes[first as usize..=last as usize])
}

fn compressed(request: &HttpRequest, asset: &Asset) -> Option<(Encoding, &'static [u8])> {
    let accepted = request.get_header::<AcceptEncoding>();
    let is_accepted = |encoding: &Encoding| {
        accepted.as_ref().is_some_and(|accepted| {
            accepted.negotiate([encoding].into_iter()).as_ref() == Some(encoding)
        })
    };
    let compressed = [(Encoding::brotli(), asset.brotli), (Encoding::gzip(), asset.gzip)];
    compressed.into_iter().find(|(encoding, bytes)| !bytes.is_empty() && is_accepted(encoding))
}
