//! The route that begins a WebSocket for live queries.

use actix_web::{HttpRequest, HttpResponse, web};

use super::calls::refuse_foreign;
use super::cookies::Jar;
use crate::Setting;
use crate::live::{self, Incoming, Live};

pub(super) async fn socket(
    request: HttpRequest,
    body: web::Payload,
    setting: web::Data<Setting>,
    jar: web::Data<Jar>,
    live: web::Data<Live>,
) -> actix_web::Result<HttpResponse> {
    if let Some(refusal) = refuse_foreign(&request, &setting) {
        return Ok(refusal);
    }
    let (outgoing, frames) = live::outgoing();
    let response = actix_http::ws::handshake(request.head())?.message_body(frames)?;
    let mut response = HttpResponse::from(response).map_into_boxed_body();
    let caller = jar.identify(&request);
    jar.welcome(&request, &mut response, caller);
    live.into_inner().accept(caller, Incoming::new(body, setting.options.max_body), outgoing)?;
    Ok(response)
}
