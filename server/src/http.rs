//! The routes.

use std::net::TcpListener;

use actix_web::{HttpResponse, HttpServer, web};
use polyrpc_runtime::protocol::{CALL_PATH, Refusal};

use crate::App;
use crate::executor::Executor;

const MAX_BODY_BYTES: usize = 16 << 20;

pub(crate) async fn serve(app: App, executor: Executor, listener: TcpListener) -> std::io::Result<()> {
    let routes = move || {
        actix_web::App::new()
            .app_data(web::Data::new(app))
            .app_data(web::Data::new(executor.clone()))
            .app_data(web::PayloadConfig::new(MAX_BODY_BYTES))
            .route("/healthz", web::get().to(async || "ok\n"))
            .route(CALL_PATH, web::post().to(call))
            .route("/{path:.*}", web::get().to(asset))
    };
    HttpServer::new(routes).tcp_nodelay(true).shutdown_timeout(5).listen(listener)?.run().await
}

async fn call(executor: web::Data<Executor>, body: web::Bytes) -> HttpResponse {
    match executor.answer(body.to_vec()).await {
        Some(Ok(reply)) => HttpResponse::Ok().content_type("application/octet-stream").body(reply),
        Some(Err(Refusal::Malformed)) => HttpResponse::BadRequest().body("the request is malformed"),
        Some(Err(Refusal::OtherBuild)) => {
            HttpResponse::Conflict().body("this page is from another version of the app: reload it")
        }
        None => HttpResponse::InternalServerError().body("the server has failed"),
    }
}

async fn asset(app: web::Data<App>, path: web::Path<String>) -> HttpResponse {
    let path = if path.is_empty() { "index.html" } else { path.as_str() };
    match app.assets.iter().find(|asset| asset.path == path) {
        Some(asset) => HttpResponse::Ok()
            .content_type(asset.content_type())
            .insert_header(("cache-control", "no-cache"))
            .body(asset.bytes),
        None => HttpResponse::NotFound().body("there is no such file"),
    }
}
