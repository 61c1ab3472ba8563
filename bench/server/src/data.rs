//! Indexes, export and import.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use polyrpc_server_tests::{App, Database, Engine, Server, int, text, tuple};

use crate::load::{CLIENTS, Peer, call, connect, exchange, measure, median, rest};
use crate::{release, report};

pub static POSTS: LazyLock<App> = LazyLock::new(|| release("posts"));
static POSTS_ALONE: LazyLock<App> = LazyLock::new(|| release("posts_alone"));

const TIMES: i64 = 1 << 40;

/// An author, a time and a slug, none of which follows the order of the ids.
fn post(id: i64, random: &mut fastrand::Rng) -> (String, i64, String) {
    (
        format!("user{}", random.u32(..1000)),
        random.i64(0..TIMES),
        format!("{:08x}-{id}", random.u32(..)),
    )
}

/// Seconds and peak megabytes, until the process ends or writes to `log` that it listens.
pub fn run(app: &App, database: &Database, arguments: &[&str], input: Stdio) -> [f64; 2] {
    let [output, log] = ["output", "log"].map(|name| database.folder.path().join(name));
    let mut command = Command::new(app.folder.join("server"));
    command.args(arguments).args(["--database", &database.address]).stdin(input);
    command.stdout(File::create(output).unwrap()).stderr(File::create(&log).unwrap());
    let began = Instant::now();
    let mut process = command.spawn().unwrap();
    let mut peak = 0.0;
    let said = || std::fs::read_to_string(&log).unwrap();
    while process.try_wait().unwrap().is_none() && !said().contains("listening on") {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap_or_default();
        let kibibytes =
            status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next());
        peak = kibibytes.map_or(peak, |number| number.parse::<f64>().unwrap() * 1024e-6);
        std::thread::sleep(Duration::from_millis(5));
    }
    let seconds = began.elapsed().as_secs_f64();
    _ = process.kill();
    assert!(process.wait().unwrap().success() || said().contains("listening on"), "{}", said());
    [seconds, peak]
}

/// Imports so many rows, exports them, and builds three indexes. Gives the figures of each.
fn transfer(database: &Database, rows: i64) -> [[f64; 2]; 3] {
    let path = database.folder.path().join("posts.jsonl");
    let mut file = BufWriter::new(File::create(&path).unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    writeln!(file, r#"{{"name":"posts","rows":{rows},"lastId":{rows}}}"#).unwrap();
    for id in 1..=rows {
        let (author, created, slug) = post(id, &mut random);
        let value = format!(r#"{{"author":"{author}","created":{created},"slug":"{slug}"}}"#);
        writeln!(file, r#"{{"name":"posts","key":{id},"value":{value}}}"#).unwrap();
    }
    drop(file);
    let import = run(&POSTS_ALONE, database, &["import"], File::open(&path).unwrap().into());
    let export = run(&POSTS_ALONE, database, &["export"], Stdio::null());
    assert!(
        std::fs::read(database.folder.path().join("output")).unwrap()
            == std::fs::read(path).unwrap()
    );
    [import, export, run(&POSTS, database, &["--listen", "127.0.0.1:0"], Stdio::null())]
}

pub fn bulk(engine: Engine) -> bool {
    let [thousand, tenth, million] = [engine; 3].map(Database::new);
    transfer(&thousand, 1_000);
    let figures = transfer(&tenth, 100_000).into_iter().zip(transfer(&million, 1_000_000));
    let mut all_met = true;
    for (work, ([small, _], [large, megabytes])) in
        ["import", "export", "building three indexes"].iter().zip(figures)
    {
        let ratio = large / small;
        let figure = format!(
            "{work}: {small:.2} s at 100,000 rows, {large:.1} s at a million, {ratio:.1}×, in {megabytes:.0} MB"
        );
        all_met &= report(figure, ratio <= 12.0 && megabytes < 100.0);
    }
    all_met & pages([&thousand, &million])
}

fn pages(databases: [&Database; 2]) -> bool {
    let servers = databases.map(|database| Server::start(&POSTS, database, &[]));
    let mut sides =
        servers.each_ref().map(|server| (server.client(), connect(&server.address()), Vec::new()));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        for (client, connection, times) in &mut sides {
            let request = call(client, "page", int(random.i64(TIMES / 10..TIMES)));
            times.push(exchange(connection, (request, vec![0, 2 * 20])));
        }
    }
    let [small, large] = sides.map(|(.., times)| median(times) * 1e6);
    let figure = format!(
        "a page of 20: {small:.0} µs at a thousand rows, {large:.0} µs at a million, {:.2}×",
        large / small
    );
    report(figure, large <= 2.0 * small)
}

pub fn writes(service: &Path, engine: Engine) -> bool {
    let database = Database::new(engine);
    let server = Server::start(&POSTS, &database, &[]);
    let peer = Peer::start(service, engine);
    let client = server.client();
    let ours = |id| {
        let (author, created, slug) = post(id, &mut fastrand::Rng::new());
        (
            call(&client, "write", tuple([int(id), text(&author), int(created), text(&slug)])),
            vec![2, 2, 0],
        )
    };
    let theirs = |id| {
        let (author, created, slug) = post(id, &mut fastrand::Rng::new());
        (rest("PUT /posts", &format!("[{id},{author:?},{created},{slug:?}]")), "true".into())
    };
    let met = [1, CLIENTS].map(|clients| {
        let [[rate, _], [peers_rate, _]] = measure([(&server.address(), &ours, clients), (&peer.address, &theirs, clients)]);
        let ratio = rate / peers_rate;
        let figure = format!("writes a second with three indexes, from {clients}: {rate:.0}, and by hand {peers_rate:.0}, {ratio:.2}×");
        report(figure, ratio >= 0.8)
    });
    met == [true; 2]
}
