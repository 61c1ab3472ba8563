//! Prints the server's figures in `docs/performance.md`, and fails if one misses its target.
//!
//! It takes the path of the hand-written service, and perhaps the names of the parts to run.

mod calls;
mod data;
mod live;
mod load;
mod pages;
mod search;
mod ways_in;

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use polyrpc_runtime::{Value, tag};
use polyrpc_server_tests::{App, Client, Database, Engine, Server, eventually, int, tuple};

const ABANDONED: i64 = 10_000;
/// Enough to fill the caches of the database, which are bounded.
const WARM_UP: i64 = 10_000;
const SIZES: [i64; 2] = [1_000, 1_000_000];
const ROUNDS: usize = 500;

fn main() -> ExitCode {
    let service = std::env::args().nth(1).expect("give the path of the hand-written service");
    let service = Path::new(&service);
    let parts: Vec<String> = std::env::args().skip(2).collect();
    let wants = |part: &str| parts.is_empty() || parts.iter().any(|wanted| wanted == part);
    let mut all_met = true;
    all_met &= !wants("live") || live::compare(service);
    all_met &= !wants("calls") || calls::on_sqlite(service);
    all_met &= !wants("postgres") || calls::on_postgres(service);
    all_met &= !wants("routes") || ways_in::routes(service);
    all_met &= !wants("pages") || pages::fortunes(&service.with_file_name("fortunes"));
    all_met &= !wants("conduit") || pages::conduit();
    for (engine, name) in [(Engine::Sqlite, "sqlite"), (Engine::Postgres, "postgres")] {
        let wants = |part: &str| wants(part) || wants(&format!("{part}-{name}"));
        println!("{engine:?}");
        if wants("storage") {
            let app = release("app");
            all_met &= memory(&app, engine) & reclaiming(&app, engine) & tables(&app, engine);
        }
        all_met &= !wants("gets") || calls::many_gets(service, engine);
        all_met &= !wants("bulk") || data::bulk(engine);
        all_met &= !wants("writes") || data::writes(service, engine);
        all_met &= !wants("search") || search::compare(service, engine);
        all_met &= !wants("jobs") || ways_in::jobs(engine);
        all_met &= !wants("files") || ways_in::files(engine);
    }
    if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn release(name: &str) -> App {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("src/{name}.rl"));
    App::build_file(&source, &["--release"])
}

fn report(figure: String, is_met: bool) -> bool {
    println!("  {figure}{}", if is_met { "" } else { "  MISSED" });
    is_met
}

fn memory(app: &App, engine: Engine) -> bool {
    let database = Database::new(engine);
    let server = Server::start(app, &database, &[]);
    let (client, megabytes) = (server.client(), || server.resident_bytes() as f64 / 1e6);
    let abandon = |count| {
        (0..count).for_each(|n| {
            assert_eq!(client.send(&client.calling("ask", int(n))).callback().0.int(), n)
        })
    };
    abandon(1);
    let idle = megabytes();
    abandon(WARM_UP);
    let before = megabytes();
    abandon(ABANDONED);
    let (after, growth) = (megabytes(), 100.0 * (megabytes() / before - 1.0));
    report(format!("idle, after one call: {idle:.1} MB"), idle < 30.0)
        & report(
            format!(
                "{ABANDONED} abandoned callbacks: {before:.1} MB to {after:.1} MB, {growth:+.1}%"
            ),
            growth <= 10.0,
        )
}

fn reclaiming(app: &App, engine: Engine) -> bool {
    let database = Database::new(engine);
    let stored = || database.count(b'c') + database.count(b'l');
    let server = Server::start(app, &database, &[]);
    let client = server.client();
    (0..ABANDONED).for_each(|n| _ = client.call("lend", int(n)));
    let before = stored();
    drop(server);
    let _server = Server::start(app, &database, &["--reference-lifetime", "1s"]);
    eventually(|| stored() == 0);
    report(
        format!("{ABANDONED} expired references: {before} rows to {}", stored()),
        before == 2 * ABANDONED as usize,
    )
}

fn tables(app: &App, engine: Engine) -> bool {
    const ROWS_IN_A_CALL: i64 = 50_000;
    let databases = SIZES.map(|_| Database::new(engine));
    let servers =
        databases.each_ref().map(|database| Server::start(app, database, &["--max-time", "5min"]));
    let clients = servers.each_ref().map(Server::client);
    for (client, size) in clients.iter().zip(SIZES) {
        (0..size).step_by(ROWS_IN_A_CALL as usize).for_each(|from| {
            _ = client.call("fill", tuple([int(from), int(size.min(from + ROWS_IN_A_CALL))]))
        });
    }
    let operations = ["get", "range", "remove", "put"];
    let mut times = operations.map(|_| SIZES.map(|_| Vec::new()));
    let mut random = fastrand::Rng::with_seed(1);
    // The sizes take turns, so that both meet the same noise.
    for (size, client) in (0..ROUNDS).flat_map(|_| clients.iter().enumerate()) {
        let key = int(random.i64(0..SIZES[size]));
        for (operation, times) in operations.iter().zip(&mut times) {
            times[size].push(time(client, operation, key.clone()));
        }
    }
    let met = operations.iter().zip(times).map(|(operation, times)| {
        let [small, large] =
            times.map(|mut times| times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64() * 1e6);
        report(
            format!(
                "{operation}: {small:.0} µs at a thousand rows, \
                 {large:.0} µs at a million, {:.2}×",
                large / small
            ),
            large <= 2.0 * small,
        )
    });
    met.filter(|is_met| !is_met).count() == 0
}

fn time(client: &Client<'_>, operation: &str, argument: Value) -> Duration {
    let (message, began) = (client.calling(operation, argument), Instant::now());
    let answer = client.send(&message);
    let elapsed = began.elapsed();
    assert_eq!(answer.value().tag(), tag::TRUE, "{operation}");
    elapsed
}
