//! The route that begins a WebSocket for live queries.

use actix_web::{HttpRequest, HttpResponse, web};

use super::calls::refuse_foreign;
use super::cookies::Jar;
use crate::Setting;
use crate::live::{Incoming, Live};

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
    let mut handshake = actix_http::ws::handshake(request.head())?;
    let caller = jar.identify(&request);
    let socket = live.into_inner().accept(caller, Incoming::new(body, setting.options.max_body))?;
    let mut response = HttpResponse::from(handshake.message_body(socket)?).map_into_boxed_body();
    jar.welcome(&request, &mut response, caller);
    Ok(response)
}
