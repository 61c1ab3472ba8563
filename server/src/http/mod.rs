//! The routes, and what every response says about itself.

mod assets;
mod calls;
mod cookies;
mod deep_links;
mod origin;
mod sockets;

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use actix_web::http::header;
use actix_web::middleware::DefaultHeaders;
use actix_web::{HttpResponse, HttpServer, web};
use polyrpc_runtime::live::LIVE_PATH;
use polyrpc_runtime::protocol::CALL_PATH;

pub use assets::Asset;

use crate::Setting;
use crate::delivery::Deliveries;
use crate::exchange::Exchange;
use crate::live::Live;
use crate::workers::Workers;

/// They only move bytes, so a few are enough for any machine.
const MAX_HTTP_THREADS: usize = 4;

/// Once the calls have ended, a stopping server gives its connections this long to take their last bytes.
const TIME_TO_DRAIN: Duration = Duration::from_secs(2);

pub(crate) async fn serve(
    setting: Arc<Setting>,
    site: &str,
    workers: Arc<Workers>,
    live: Arc<Live>,
    listener: TcpListener,
    when_ready: Option<&dyn Fn()>,
) -> std::io::Result<()> {
    let grace = setting.options.max_time.as_secs() + 5;
    let jar = web::Data::new(cookies::Jar::new(&setting, site));
    let deliveries = Arc::new(Deliveries::new(setting.clone(), workers.clone()));
    let (setting, workers) = (web::Data::from(setting), web::Data::from(workers));
    let shared = (web::Data::from(deliveries.clone()), web::Data::from(live.clone()));
    let app = move || {
        let base = &setting.options.base_path;
        let mut headers = DefaultHeaders::new()
            .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .add((header::REFERRER_POLICY, "same-origin"));
        if !setting.options.csp.is_empty() {
            headers = headers.add((header::CONTENT_SECURITY_POLICY, setting.options.csp.as_str()));
        }
        let routes = web::scope(base)
            .route("/healthz", web::get().to(health))
            .service(web::resource(format!("/{CALL_PATH}")).post(calls::call))
            .service(web::resource(format!("/{LIVE_PATH}")).get(sockets::socket))
            .service(web::resource("/{path:.*}").get(assets::asset).head(assets::asset));
        // The page's addresses are relative, so they need the last slash.
        let to_page = (!base.is_empty()).then(|| web::redirect(base.clone(), format!("{base}/")));
        let app = actix_web::App::new()
            .app_data(setting.clone())
            .app_data(workers.clone())
            .app_data(jar.clone())
            .app_data(shared.0.clone())
            .app_data(shared.1.clone())
            .wrap(headers)
            .route("/healthz", web::get().to(health));
        to_page.into_iter().fold(app, actix_web::App::service).service(routes)
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_HTTP_THREADS);
    let server =
        HttpServer::new(app).workers(threads).tcp_nodelay(true).shutdown_timeout(grace).listen(listener)?;
    let Some(when_ready) = when_ready else { return server.disable_signals().run().await };
    let (signal, sockets) = (stop_signal()?, live.clone());
    let stop = async move {
        signal.await;
        sockets.stop();
    };
    let server = server.shutdown_signal(stop).run();
    when_ready();
    // A socket whose reader has stalled never closes of itself.
    let drained = async {
        live.stopped().await;
        deliveries.none_in_progress().await;
        actix_web::rt::time::sleep(TIME_TO_DRAIN).await;
    };
    tokio::select! { served = server => served, () = drained => Ok(()) }
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
        tracing::info!("stopping, after the calls in progress");
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

async fn health(workers: web::Data<Workers>) -> HttpResponse {
    match workers.into_inner().run(Exchange::check_health).await {
        Ok(()) => HttpResponse::Ok().insert_header((header::CACHE_CONTROL, "no-store")).body("ok\n"),
        Err(refusal) => {
            tracing::warn!(reason = %refusal, "the server is not healthy");
            HttpResponse::ServiceUnavailable().body("not ready\n")
        }
    }
}
