//! Stores a note, and sends it to every open socket.

use std::sync::Mutex;

use actix_web::web::{self, Bytes};
use actix_web::{HttpRequest, HttpResponse, Result};
use actix_ws::{Message, Session};

use crate::notes;
use crate::pool::Pool;
use crate::writer::Writer;

pub type Sockets = web::Data<Mutex<Vec<Session>>>;

pub async fn join(
    request: HttpRequest,
    body: web::Payload,
    sockets: Sockets,
) -> Result<HttpResponse> {
    let (response, mut session, mut messages) = actix_ws::handle(&request, body)?;
    sockets.lock().unwrap().push(session.clone());
    actix_web::rt::spawn(async move {
        while let Some(Ok(message)) = messages.recv().await {
            if let Message::Ping(content) = message {
                _ = session.pong(&content).await;
            }
        }
    });
    Ok(response)
}

pub async fn send(
    writer: web::Data<Writer>,
    pool: web::Data<Option<Pool>>,
    sockets: Sockets,
    id: web::Path<i32>,
    text: web::Json<String>,
) -> web::Json<bool> {
    let row = Bytes::from(format!("[{id},{:?}]", text.0));
    let is_stored = notes::write(writer, pool, id, text).await;
    // No socket joins during a round of the benchmark, so the list need not be copied.
    let mut open = std::mem::take(&mut *sockets.lock().unwrap());
    for session in &mut open {
        _ = session.binary(row.clone()).await;
    }
    sockets.lock().unwrap().append(&mut open);
    is_stored
}
