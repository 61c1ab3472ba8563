//! The route that takes calls.

use std::time::{Duration, Instant};

use actix_web::http::{StatusCode, header};
use actix_web::{HttpMessage, HttpRequest, HttpResponse, web};
use polyrpc_runtime::protocol::{
    CONTENT_TYPE, DELAY_HEADER, KEPT_HEADER, RECEIVED_HEADER, REFUSAL_HEADER, STATUS_OUT_OF_TIME,
};

use super::cookies::Jar;
use super::origin;
use crate::Setting;
use crate::delivery::Deliveries;
use crate::exchange::{Replied, Way};
use crate::refusal::Refusal;
use crate::replies::ReplyName;

const UPLOAD_TIME: Duration = Duration::from_secs(60);

const DELAY: &str = "The server has a problem. Your changes will be sent when it is solved.";

pub(super) async fn call(
    request: HttpRequest,
    body: web::Payload,
    setting: web::Data<Setting>,
    jar: web::Data<Jar>,
    deliveries: web::Data<Deliveries>,
) -> HttpResponse {
    if let Some(refusal) = refuse_foreign(&request, &setting) {
        return refusal;
    }
    if request.headers().get(header::CONTENT_TYPE).is_none_or(|given| given != CONTENT_TYPE) {
        return refuse(StatusCode::UNSUPPORTED_MEDIA_TYPE, "this is not a PolyRPC message");
    }
    let message = match read_body(&request, body, &setting).await {
        Ok(message) => message,
        Err(refusal) => return refusal,
    };
    if let Some(name) = received_reply(&request) {
        setting.chores.note_received_reply(name);
    }
    let began = Instant::now();
    let bytes_in = message.len();
    match deliveries.into_inner().deliver(Way::Page, message, jar.read(&request)).await {
        Ok(Replied { reply, cookie_changes, kept_as, .. }) => {
            tracing::debug!(
                bytes_in,
                bytes_out = reply.len(),
                microseconds = began.elapsed().as_micros() as u64,
                "answered"
            );
            let mut response = HttpResponse::Ok();
            if let Some(name) = kept_as {
                response.insert_header((KEPT_HEADER, hex::encode(name.0)));
            }
            let mut response = response.content_type(CONTENT_TYPE).body(reply);
            jar.change(&request, &mut response, cookie_changes);
            response
        }
        Err(refusal) => {
            let peer = request.peer_addr().map(|peer| peer.to_string());
            tracing::warn!(reason = %refusal, peer, "refused");
            explain(refusal)
        }
    }
}

pub(super) async fn read_body(
    request: &HttpRequest,
    body: web::Payload,
    setting: &Setting,
) -> Result<web::Bytes, HttpResponse> {
    let upload = body.to_bytes_limited(setting.options.max_body);
    match actix_web::rt::time::timeout(UPLOAD_TIME, upload).await {
        Ok(Ok(Ok(bytes))) => Ok(bytes),
        Ok(Ok(Err(_))) => Err(refuse(StatusCode::BAD_REQUEST, "the request is incomplete")),
        Ok(Err(_)) => Err(refuse_too_large(request, setting.options.max_body)),
        Err(_) => Err(HttpResponse::RequestTimeout().finish()),
    }
}

fn received_reply(request: &HttpRequest) -> Option<ReplyName> {
    hex::FromHex::from_hex(request.headers().get(RECEIVED_HEADER)?).ok().map(ReplyName)
}

fn refuse_too_large(request: &HttpRequest, max_body: usize) -> HttpResponse {
    let bytes = request.get_header::<header::ContentLength>().map(usize::from);
    tracing::warn!(bytes, limit = format!("--max-body {max_body}"), "a request is too large");
    refuse(StatusCode::PAYLOAD_TOO_LARGE, "that is too much to send to the server")
}

pub(super) fn refuse_foreign(request: &HttpRequest, setting: &Setting) -> Option<HttpResponse> {
    if origin::is_allowed(request.headers(), &setting.options.origin) {
        return None;
    }
    let origin = request.headers().get(header::ORIGIN);
    tracing::warn!(?origin, "a foreign page called: if it is yours, pass --origin");
    Some(refuse(StatusCode::FORBIDDEN, "this page's origin may not call the server"))
}

fn explain(refusal: Refusal) -> HttpResponse {
    let reason = refusal.for_user();
    match refusal {
        Refusal::Invalid(_) | Refusal::TooNested { .. } | Refusal::BrokenSeal => {
            refuse(StatusCode::BAD_REQUEST, reason)
        }
        Refusal::OtherBuild | Refusal::Changed | Refusal::Elsewhere | Refusal::Superseded => {
            refuse(StatusCode::CONFLICT, reason)
        }
        Refusal::Gone(_) => refuse(StatusCode::UNPROCESSABLE_ENTITY, reason),
        Refusal::Panicked => refuse(StatusCode::INTERNAL_SERVER_ERROR, reason),
        Refusal::Unavailable(_) => {
            HttpResponse::ServiceUnavailable().insert_header((DELAY_HEADER, DELAY)).finish()
        }
        Refusal::OutOfTime(clock) => {
            let status = StatusCode::from_u16(STATUS_OUT_OF_TIME).unwrap_or(StatusCode::GONE);
            HttpResponse::build(status)
                .insert_header((REFUSAL_HEADER, "1"))
                .content_type(CONTENT_TYPE)
                .body(clock.encode())
        }
    }
}

fn refuse(status: StatusCode, reason: &'static str) -> HttpResponse {
    HttpResponse::build(status)
        .insert_header((REFUSAL_HEADER, "1"))
        .content_type("text/plain; charset=utf-8")
        .body(reason)
}
