//! What is served at which path, and what every response says about itself.

mod address;
mod assets;
mod calls;
mod cookies;
mod files;
mod origin;
mod pages;
mod ranges;
mod releases;
mod routes;
mod shutdown;
mod sockets;

use std::net::TcpListener;
use std::sync::Arc;

use actix_web::dev::Service;
use actix_web::http::header;
use actix_web::middleware::DefaultHeaders;
use actix_web::{HttpResponse, HttpServer, web};
use futures_util::TryFutureExt;
use polyrpc_runtime::live::LIVE_PATH;
use polyrpc_runtime::protocol::{CALL_PATH, RELEASE_HEADER};

pub use assets::Asset;

use crate::Setting;
use crate::delivery::Deliveries;
use crate::deploy::Deployment;
use crate::files::Files;
use crate::health::Health;
use crate::jobs::{self, Queues};
use crate::live::Live;
use crate::workers::Workers;

/// The most threads that serve connections. They only move bytes, so a few are enough for any
/// machine.
const MAX_HTTP_THREADS: usize = 4;

pub(crate) async fn serve(
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
    workers: Arc<Workers>,
    live: Arc<Live>,
    listener: TcpListener,
    when_ready: Option<&dyn Fn()>,
) -> std::io::Result<()> {
    let stop_timeout = setting.options.stop_timeout;
    let jar = web::Data::new(cookies::Jar::new(&setting, &deployment.site));
    let health = web::Data::new(Health::new(setting.clone(), deployment.generation));
    let deliveries = Arc::new(Deliveries::new(setting.clone(), workers.clone()));
    let workers = web::Data::from(workers);
    let shared_deliveries = web::Data::from(deliveries.clone());
    let shared_live = web::Data::from(live.clone());
    let files = web::Data::new(Files::of(&setting.database, &deployment));
    if let Some(queues) = Queues::of(&setting, &deployment)
        && setting.options.job_workers > 0
    {
        actix_web::rt::spawn(jobs::run(setting.clone(), queues, deliveries.clone()));
    }
    let deployment = web::Data::from(deployment);
    let setting = web::Data::from(setting);
    let app = move || {
        let base = &setting.options.base_path;
        let mut headers = DefaultHeaders::new()
            .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .add((header::REFERRER_POLICY, "same-origin"));
        if !setting.options.csp.is_empty() {
            headers = headers.add((header::CONTENT_SECURITY_POLICY, setting.options.csp.as_str()));
        }
        let release = DefaultHeaders::new().add((RELEASE_HEADER, setting.release));
        let routes = web::scope(base)
            .service(health_route())
            .service(web::resource(format!("/{CALL_PATH}")).post(calls::call).wrap(release))
            .service(web::resource(format!("/{LIVE_PATH}")).get(sockets::socket))
            .service(files::resource())
            .service(pages::early_script())
            .configure(releases::routes)
            .service(web::resource("/{path:.*}").to(routes::answer));
        let counting = setting.clone();
        let mut app = actix_web::App::new()
            .app_data(setting.clone())
            .app_data(health.clone())
            .app_data(jar.clone())
            .app_data(shared_deliveries.clone())
            .app_data(shared_live.clone())
            .app_data(deployment.clone())
            .app_data(files.clone())
            .app_data(workers.clone())
            .wrap(headers)
            .wrap_fn(move |request, inner| {
                let setting = counting.clone();
                inner.call(request).inspect_ok(move |response| {
                    setting.metrics.note_response(response.status().as_u16())
                })
            })
            .service(health_route());
        // The page's addresses are relative, so they need the last slash.
        if !base.is_empty() {
            app = app.service(web::redirect(base.clone(), format!("{base}/")));
        }
        app.service(routes)
    };

    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_HTTP_THREADS);
    let server = HttpServer::new(app)
        .workers(threads)
        .tcp_nodelay(true)
        .disable_signals()
        // Longer than `--stop-timeout`, so that `shutdown` decides when to give up, and not actix.
        .shutdown_timeout(stop_timeout.as_secs() + 5)
        .listen(listener)?
        .run();
    let Some(when_ready) = when_ready else { return server.await };
    let signals = shutdown::Signals::listen()?;
    when_ready();
    shutdown::serve_until_signal(server, signals, &deliveries, &live, stop_timeout).await
}

fn health_route() -> actix_web::Resource {
    web::resource("/healthz").get(health).head(health)
}

async fn health(health: web::Data<Health>) -> HttpResponse {
    let uncached = (header::CACHE_CONTROL, "no-store");
    match health.into_inner().check().await {
        Ok(()) => HttpResponse::Ok().insert_header(uncached).body("ok\n"),
        Err(reason) => {
            tracing::warn!(reason, "the server is not healthy");
            HttpResponse::ServiceUnavailable().insert_header(uncached).body("not ready\n")
        }
    }
}
