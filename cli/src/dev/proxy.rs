//! Passes the browser's requests and sockets on to the backend, with the browser's own headers.

use std::net::SocketAddr;

use actix_service::ServiceExt;
use actix_tls::connect::Connection;
use actix_web::body::SizedStream;
use actix_web::http::Uri;
use actix_web::http::header::{self, HeaderMap};
use actix_web::rt::net::TcpStream;
use actix_web::{HttpRequest, HttpResponse, rt, web};
use futures_util::StreamExt;
use tokio::io::AsyncWriteExt;
use tokio_util::io::ReaderStream;

pub fn client() -> awc::Client {
    // Two small frames in a row would otherwise wait 40 ms for an acknowledgement.
    let without_delay = actix_tls::connect::Connector::default().service().map(
        |connection: Connection<Uri, TcpStream>| {
            _ = connection.io_ref().set_nodelay(true);
            connection
        },
    );
    awc::Client::builder()
        .connector(awc::Connector::new().connector(without_delay))
        .disable_timeout()
        .disable_redirects()
        .no_default_headers()
        .finish()
}

/// Gives the backend's response, unless the backend cannot be reached.
pub async fn pass_on(
    client: &awc::Client,
    backend: SocketAddr,
    request: &HttpRequest,
    body: web::Payload,
) -> Option<HttpResponse> {
    let address = format!("http://{backend}{}", request.uri().path_and_query()?);
    if request.head().upgrade() {
        return join_sockets(client, &address, request, body).await;
    }
    // A kept connection could outlive its backend, which every save replaces.
    let mut outgoing = client.request_from(address, request.head()).force_close().no_decompress();
    outgoing.headers_mut().remove(header::ACCEPT_ENCODING);
    let sending = match length(request.headers()) {
        Some(length) => outgoing.send_body(SizedStream::new(length, body)),
        None if request.headers().contains_key(header::TRANSFER_ENCODING) => {
            outgoing.send_stream(body)
        }
        None => outgoing.send(),
    };
    let answer = sending.await.ok()?;
    let mut response = HttpResponse::build(answer.status());
    for (name, value) in answer.headers().iter().filter(|(name, _)| *name != header::CONNECTION) {
        response.append_header((name, value));
    }
    // The backend knows the length of all that it sends.
    Some(response.body(SizedStream::new(length(answer.headers()).unwrap_or(0), answer)))
}

fn length(headers: &HeaderMap) -> Option<u64> {
    headers.get(header::CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

/// Opens a WebSocket to the backend, and then copies bytes each way until either side ends.
async fn join_sockets(
    client: &awc::Client,
    address: &str,
    request: &HttpRequest,
    mut from_browser: web::Payload,
) -> Option<HttpResponse> {
    let mut handshake = actix_http::ws::handshake(request.head()).ok()?;
    let mut outgoing = client.ws(address);
    for (name, value) in request.headers() {
        outgoing = outgoing.header(name.clone(), value.clone());
    }
    let connection = outgoing.connect().await.ok()?.1.into_parts();
    let (from_backend, mut to_backend) = tokio::io::split(connection.io);
    rt::spawn(async move {
        while let Some(Ok(bytes)) = from_browser.next().await
            && to_backend.write_all(&bytes).await.is_ok()
        {}
        _ = to_backend.shutdown().await;
    });
    // The first frames may have been read with the backend's handshake.
    let early = futures_util::stream::iter([Ok(connection.read_buf.freeze())]);
    let frames = actix_web::body::BodyStream::new(early.chain(ReaderStream::new(from_backend)));
    Some(HttpResponse::from(handshake.message_body(frames).ok()?).map_into_boxed_body())
}
