//! Requests for a part of a file, or for one that may not have changed.

use std::ops::Range;

use actix_web::http::header::{self, ByteRangeSpec, ContentRange, ContentRangeSpec};
use actix_web::http::{Method, StatusCode};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, HttpResponseBuilder};

pub(super) fn has_already(request: &HttpRequest, tag: &str) -> bool {
    let known = request.headers().get(header::IF_NONE_MATCH).and_then(|tags| tags.to_str().ok());
    known.is_some_and(|tags| tags.contains(tag))
}

/// A request for several ranges, or for a range of another version of the file, gets the whole
/// file.
pub(super) fn wanted(request: &HttpRequest, tag: &str) -> Option<ByteRangeSpec> {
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

fn content_range(range: Option<(u64, u64)>, length: u64) -> ContentRange {
    ContentRange(ContentRangeSpec::Bytes { range, instance_length: Some(length) })
}

/// Makes the response one for a part, and gives that part, unless the file does not have it.
pub(super) fn choose(
    response: &mut HttpResponseBuilder,
    wanted: &ByteRangeSpec,
    length: u64,
) -> Option<Range<u64>> {
    let (first, last) = wanted.to_satisfiable_range(length)?;
    response
        .status(StatusCode::PARTIAL_CONTENT)
        .insert_header(content_range(Some((first, last)), length));
    Some(first..last + 1)
}

pub(super) fn beyond(length: u64) -> HttpResponse {
    HttpResponse::RangeNotSatisfiable().insert_header(content_range(None, length)).finish()
}
