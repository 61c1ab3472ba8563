//! Uploads and downloads, both of which are streamed.

use actix_web::body::SizedStream;
use actix_web::http::header::{self, HeaderValue};
use actix_web::http::{Method, StatusCode};
use actix_web::rt::time::timeout;
use actix_web::{HttpMessage, HttpRequest, HttpResponse, web};
use futures_util::{StreamExt, stream};
use polyrpc_runtime::natives::file::{UNKNOWN_TYPE, content_type, disposition};

use super::routes::{explain, grant, plain};
use super::{assets, ranges};
use crate::Setting;
use crate::files::{Denial, Files, PIECE_BYTES, Upload};

/// Even if a browser is made to show a file as a page, that runs nothing and is no part of the app.
const POLICY: &str =
    "sandbox; default-src 'none'; img-src 'self'; media-src 'self'; style-src 'unsafe-inline'";

#[derive(PartialEq)]
pub(super) enum Access {
    Public,
    /// A route has decided that this caller may have the file.
    Checked,
}

pub(super) fn resource() -> actix_web::Resource {
    web::resource(["/_polyrpc/files/{id:[0-9a-f]{32}}", "/_polyrpc/files/{id:[0-9a-f]{32}}/{name}"])
        .to(answer)
}

/// The address is all the authority that is needed, so any origin may use it.
async fn answer(
    request: HttpRequest,
    body: web::Payload,
    setting: web::Data<Setting>,
    files: web::Data<Option<Files>>,
) -> HttpResponse {
    let id = request.match_info().query("id");
    let mut response = match (request.method(), files.as_ref()) {
        (_, None) => return assets::missing(),
        (&Method::GET | &Method::HEAD, files) => {
            send(&request, files.as_ref(), id, Access::Public).await
        }
        (&Method::PUT, Some(files)) => {
            receive(&request, body, files, id, &setting).await.unwrap_or_else(deny)
        }
        (&Method::OPTIONS, _) => grant(&request, "GET, PUT"),
        _ => HttpResponse::MethodNotAllowed()
            .insert_header((header::ALLOW, "GET, HEAD, PUT"))
            .finish(),
    };
    response
        .headers_mut()
        .insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
    response
}

fn deny(denial: Denial) -> HttpResponse {
    match denial {
        Denial::NoLeave => {
            plain(StatusCode::FORBIDDEN, "the leave to upload is wrong, used or too old")
        }
        Denial::WrongSize { allowed } => {
            plain(StatusCode::BAD_REQUEST, format!("the file must have just {allowed} bytes"))
        }
        Denial::TakenOver => plain(StatusCode::CONFLICT, "another upload of this file has begun"),
        Denial::Failed(error) => explain(&error.into()),
    }
}

async fn receive(
    request: &HttpRequest,
    mut body: web::Payload,
    files: &Files,
    id: &str,
    setting: &Setting,
) -> Result<HttpResponse, Denial> {
    let secret = request.query_string().strip_prefix("leave=").ok_or(Denial::NoLeave)?;
    let announced =
        request.get_header::<header::ContentLength>().map(|length| usize::from(length) as u64);
    let mut upload = Upload::begin(files, id.to_owned(), secret.to_owned(), announced).await?;
    let refusal = loop {
        let step = match timeout(setting.options.upload_silence, body.next()).await {
            Ok(Some(Ok(bytes))) => upload.add(&bytes).await,
            Ok(Some(Err(_))) => break plain(StatusCode::BAD_REQUEST, "the upload is incomplete"),
            Ok(None) => match upload.finish().await {
                Ok(()) => return Ok(HttpResponse::NoContent().finish()),
                denied => denied,
            },
            Err(_) => break plain(StatusCode::REQUEST_TIMEOUT, "the upload has stalled"),
        };
        if let Err(denial) = step {
            break deny(denial);
        }
    };
    upload.abandon().await?;
    Ok(refusal)
}

/// The type to serve a file as, and whether a browser may show it rather than save it.
fn treatment(stored: &str) -> (String, bool) {
    let kind = content_type(stored);
    // The page's own policy would let it load one of these, since it is from the same origin.
    if ["script", "css", "wasm"].iter().any(|word| kind.contains(word)) {
        return (UNKNOWN_TYPE.to_owned(), false);
    }
    if kind == "text/plain" {
        return (kind + "; charset=utf-8", true);
    }
    let is_media = ["image/", "audio/", "video/"].iter().any(|start| kind.starts_with(start));
    let is_shown = is_media && !kind.contains("xml");
    (kind, is_shown)
}

pub(super) async fn send(
    request: &HttpRequest,
    files: Option<&Files>,
    id: &str,
    access: Access,
) -> HttpResponse {
    let Some(files) = files.cloned() else { return assets::missing() };
    let file = match files.whole(id.to_owned()).await {
        Ok(Some(file)) if file.is_public || access == Access::Checked => file,
        Ok(_) => return assets::missing(),
        Err(error) => return explain(&error.into()),
    };
    let tag = format!("\"{id}\"");
    let caching = match access {
        Access::Public => "public, max-age=31536000, immutable",
        Access::Checked => "private, no-cache",
    };
    let mut response = HttpResponse::Ok();
    response
        .insert_header((header::CACHE_CONTROL, caching))
        .insert_header((header::CONTENT_SECURITY_POLICY, POLICY))
        .insert_header((header::ETAG, tag.as_str()));
    if ranges::has_already(request, &tag) {
        return response.status(StatusCode::NOT_MODIFIED).finish();
    }
    let (kind, is_shown) = treatment(&file.content_type);
    let manner =
        if is_shown && request.query_string() != "download" { "inline" } else { "attachment" };
    response
        .content_type(kind)
        .insert_header((header::CONTENT_DISPOSITION, disposition(manner, &file.name)))
        .insert_header((header::ACCEPT_RANGES, "bytes"));
    let part = match ranges::wanted(request, &tag) {
        Some(wanted) => ranges::choose(&mut response, &wanted, file.size),
        None => Some(0..file.size),
    };
    let Some(part) = part else { return ranges::beyond(file.size) };
    let length = part.end - part.start;
    // The body of a response to HEAD is read too, and then thrown away.
    let end = if request.method() == Method::HEAD { part.start } else { part.end };
    let pieces = stream::try_unfold(
        (files, id.to_owned(), part.start),
        move |(files, id, position)| async move {
            if position >= end {
                return Ok(None);
            }
            let piece = files.piece(id.clone(), position / PIECE_BYTES as u64).await;
            let piece = piece.map_err(|error| {
                tracing::error!(%error, file = id, "a download was cut short");
                std::io::Error::other(error.to_string())
            })?;
            let skipped = (position % PIECE_BYTES as u64) as usize;
            let wanted = (PIECE_BYTES - skipped).min((end - position) as usize);
            let bytes =
                piece.get(skipped..skipped + wanted).ok_or(std::io::ErrorKind::UnexpectedEof)?;
            std::io::Result::Ok(Some((
                piece.slice_ref(bytes),
                (files, id, position + wanted as u64),
            )))
        },
    );
    response.body(SizedStream::new(length, pieces))
}
