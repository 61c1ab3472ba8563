//! Figures for Prometheus. They have an address of their own, since they are not for the public.

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Instant;

use actix_web::{App, HttpResponse, HttpServer, web};
use polyrpc_runtime::Cause;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::Setting;
use crate::deploy::Deployment;
use crate::jobs::Queues;
use crate::storage::Stored;

/// Every value is one of the program's names or of ours, so no caller can add a series.
type Labels = Vec<(&'static str, String)>;

/// A piece of work, as the log and the metrics name it.
pub(crate) struct Subject<'a> {
    pub kind: &'static str,
    pub function: Option<&'a str>,
}

impl Subject<'_> {
    fn labels(&self) -> Labels {
        vec![("kind", self.kind.to_owned()), ("name", self.function.unwrap_or_default().to_owned())]
    }
}

pub(crate) struct Metrics {
    is_on: bool,
    runs: Family<Labels, Histogram>,
    conflicts: Family<Labels, Counter>,
    responses: Family<Labels, Counter>,
    sockets: Gauge,
}

/// A socket is counted until this is dropped.
pub(crate) struct CountedSocket(Gauge);

impl Drop for CountedSocket {
    fn drop(&mut self) {
        self.0.dec();
    }
}

impl Metrics {
    pub fn new(is_on: bool) -> Metrics {
        Metrics {
            is_on,
            runs: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(0.00025, 4.0, 9))
            }),
            conflicts: Family::default(),
            responses: Family::default(),
            sockets: Gauge::default(),
        }
    }

    pub fn note_run<'a>(
        &self,
        subject: impl FnOnce() -> Subject<'a>,
        failure: Option<&Cause>,
        began: Instant,
    ) {
        if self.is_on {
            let outcome = match failure {
                None => "ok",
                Some(Cause::Raised(_)) => "fail",
                Some(_) => "error",
            };
            let mut labels = subject().labels();
            labels.push(("outcome", outcome.to_owned()));
            self.runs.get_or_create(&labels).observe(began.elapsed().as_secs_f64());
        }
    }

    pub fn note_conflict<'a>(&self, subject: impl FnOnce() -> Subject<'a>) {
        if self.is_on {
            self.conflicts.get_or_create(&subject().labels()).inc();
        }
    }

    pub fn note_response(&self, status: u16) {
        if self.is_on {
            self.responses.get_or_create(&vec![("status", status.to_string())]).inc();
        }
    }

    pub fn count_socket(&self) -> CountedSocket {
        self.sockets.inc();
        CountedSocket(self.sockets.clone())
    }
}

fn queue_lengths(setting: &Setting, deployment: &Deployment) -> Stored<Family<Labels, Gauge>> {
    let lengths = Family::<Labels, Gauge>::default();
    let Some(queues) = Queues::of(setting, deployment) else { return Ok(lengths) };
    for (name, counts) in queues.lengths(&mut setting.database.transaction())? {
        for (state, count) in counts {
            let labels = vec![("name", name.to_owned()), ("state", state.to_owned())];
            lengths.get_or_create(&labels).set(count as i64);
        }
    }
    Ok(lengths)
}

fn report(setting: &Setting, deployment: &Deployment) -> String {
    let Metrics { runs, conflicts, responses, sockets, .. } = &setting.metrics;
    let mut registry = Registry::with_prefix("polyrpc");
    registry.register("transaction_seconds", "How long each transaction took", runs.clone());
    registry.register("conflicts", "Transactions that had to run again", conflicts.clone());
    registry.register("responses", "HTTP responses", responses.clone());
    registry.register("sockets", "Open sockets for live queries", sockets.clone());
    // The rest matter most when the database is failing.
    match queue_lengths(setting, deployment) {
        Ok(lengths) => registry.register("jobs", "Queued jobs, on all servers", lengths),
        Err(error) => tracing::warn!(%error, "the queues could not be counted"),
    }
    let mut text = String::new();
    encode(&mut text, &registry).expect("a string takes any text");
    text
}

/// Serves on a thread of its own, until the process ends.
pub(crate) fn serve(
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
    listener: TcpListener,
) -> std::io::Result<()> {
    let answer = move || {
        let (setting, deployment) = (setting.clone(), deployment.clone());
        async move {
            let text = web::block(move || report(&setting, &deployment)).await?;
            let kind = "application/openmetrics-text; version=1.0.0; charset=utf-8";
            actix_web::Result::<_>::Ok(HttpResponse::Ok().content_type(kind).body(text))
        }
    };
    let app = move || App::new().route("/metrics", web::get().to(answer.clone()));
    let server = HttpServer::new(app).workers(1).disable_signals().listen(listener)?.run();
    let run = move || actix_web::rt::System::new().block_on(server);
    std::thread::Builder::new().name("metrics".to_owned()).spawn(run).map(drop)
}
