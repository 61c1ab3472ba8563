//! The one route that runs the program.

use std::time::{Duration, Instant};

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, web};
use polyrpc_runtime::protocol::{CONTENT_TYPE, REFUSAL_HEADER, STATUS_OUT_OF_TIME};

use super::origin;
use crate::Setting;
use crate::refusal::Refusal;
use crate::workers::{Work, Workers};

const UPLOAD_TIME: Duration = Duration::from_secs(60);

pub(super) async fn call(
    request: HttpRequest,
    body: web::Payload,
    setting: web::Data<Setting>,
    workers: web::Data<Workers>,
) -> HttpResponse {
    if !origin::is_allowed(request.headers(), &setting.options.origin) {
        tracing::warn!(origin = ?request.headers().get(header::ORIGIN), "a foreign page called: if it is yours, pass --origin");
        return refuse(StatusCode::FORBIDDEN, "this page's origin may not call the server");
    }
    if request.headers().get(header::CONTENT_TYPE).is_none_or(|given| given != CONTENT_TYPE) {
        return refuse(StatusCode::UNSUPPORTED_MEDIA_TYPE, "this is not a PolyRPC message");
    }
    let message = match actix_web::rt::time::timeout(
        UPLOAD_TIME,
        body.to_bytes_limited(setting.options.max_body),
    )
    .await
    {
        Ok(Ok(Ok(message))) => message,
        Ok(Ok(Err(_))) => return refuse(StatusCode::BAD_REQUEST, "the request is incomplete"),
        Ok(Err(_)) => return refuse(StatusCode::PAYLOAD_TOO_LARGE, "that is too much to send to the server"),
        Err(_) => return HttpResponse::RequestTimeout().finish(),
    };
    let (began, bytes_in) = (Instant::now(), message.len());
    match workers.into_inner().run(Work::Answer(message)).await {
        Ok(reply) => {
            tracing::debug!(
                bytes_in,
                bytes_out = reply.len(),
                microseconds = began.elapsed().as_micros() as u64,
                "answered"
            );
            HttpResponse::Ok().content_type(CONTENT_TYPE).body(reply)
        }
        Err(refusal) => {
            tracing::warn!(reason = %refusal, peer = request.peer_addr().map(|peer| peer.to_string()), "refused");
            explain(refusal)
        }
    }
}

fn explain(refusal: Refusal) -> HttpResponse {
    match refusal {
        Refusal::Invalid(_) => refuse(StatusCode::BAD_REQUEST, "the server does not accept this request"),
        Refusal::BrokenSeal => {
            refuse(StatusCode::BAD_REQUEST, "the server no longer knows this page: reload it")
        }
        Refusal::OtherBuild => {
            refuse(StatusCode::CONFLICT, "this page is from another version of the app: reload it")
        }
        Refusal::Gone(reason) => refuse(StatusCode::UNPROCESSABLE_ENTITY, reason),
        Refusal::Panicked => refuse(StatusCode::INTERNAL_SERVER_ERROR, "the server could not do that"),
        Refusal::Unavailable(_) => HttpResponse::ServiceUnavailable().finish(),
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
