//! Routes, jobs and files.

use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, Read, Write};
use std::path::Path;
use std::sync::LazyLock;
use std::time::Instant;

use polyrpc_server_tests::{App, Database, Engine, Server};

use crate::calls::note;
use crate::load::{CLIENTS, KEYS, Peer, connect, exchange, measure, median, rest};
use crate::{SIZES, release, report};

static APP: LazyLock<App> = LazyLock::new(|| release("ways_in"));

pub fn routes(service: &Path) -> bool {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&APP, &database, &[]);
    let peer = Peer::start(service, Engine::Sqlite);
    let json = |id| format!("{:?}", note(id));
    for address in [&server.address(), &peer.address] {
        let mut connection = connect(address);
        for id in 0..KEYS {
            exchange(
                &mut connection,
                (rest(&format!("PUT /notes/{id}"), &json(id)), "true".into()),
            );
        }
    }
    let read = |id| (rest(&format!("GET /notes/{id}"), ""), json(id).into());
    let [[rate, _], [peers_rate, _]] =
        measure([(&server.address(), &read, CLIENTS), (&peer.address, &read, CLIENTS)]);
    let ratio = rate / peers_rate;
    report(
        format!("a route's reads a second: {rate:.0}, and by hand {peers_rate:.0}, {ratio:.2}×"),
        ratio >= 0.85,
    )
}

pub fn jobs(engine: Engine) -> bool {
    const IN_A_REQUEST: i64 = 20_000;
    let databases = SIZES.map(|_| Database::new(engine));
    let flags = ["--max-time=5min", "--database-timeout=5min"];
    let servers = databases.each_ref().map(|database| Server::start(&APP, database, &flags));
    let mut sides = servers.each_ref().map(|server| (server.client(), Vec::new(), Vec::new()));
    for ((client, ..), size) in sides.iter().zip(SIZES) {
        for done in (0..size).step_by(IN_A_REQUEST as usize) {
            assert_eq!(
                client.say(&format!("POST later/{}", IN_A_REQUEST.min(size - done)), ""),
                "200 true"
            );
        }
    }
    for mark in 1..=300 {
        for (client, queued, finished) in &mut sides {
            let began = Instant::now();
            client.say(&format!("POST now/{mark}"), "");
            queued.push(began.elapsed());
            while client.say("GET finished", "") != format!("200 {mark}") {}
            finished.push(began.elapsed());
        }
    }
    let [small, large] =
        sides.map(|(_, queued, finished)| [queued, finished].map(|times| median(times) * 1e6));
    let met = [(0, "queueing a job"), (1, "queueing and running one")].map(|(index, work)| {
        let ratio = large[index] / small[index];
        let figure = format!(
            "{work}: {:.0} µs with a thousand waiting, {ratio:.2}× with a million",
            small[index]
        );
        report(figure, ratio <= 2.0)
    });
    met == [true; 2]
}

/// Sends a request whose body is so many megabytes, and reads the response. Gives a hash of the two
/// bodies, and the most that the server's memory has grown.
fn stream(server: &Server<'_>, line: &str, megabytes: usize) -> (u64, f64) {
    let before = server.resident_bytes();
    let mut peak = before;
    let mut connection = connect(&server.address());
    let mut block = vec![0; 1_000_000];
    let mut hasher = DefaultHasher::new();
    let mut random = fastrand::Rng::with_seed(1);
    write!(
        connection.get_mut(),
        "{line} HTTP/1.1\r\nhost: bench\r\ncontent-length: {}\r\n\r\n",
        megabytes * block.len()
    )
    .unwrap();
    for _ in 0..megabytes {
        random.fill(&mut block);
        hasher.write(&block);
        connection.get_mut().write_all(&block).unwrap();
        peak = peak.max(server.resident_bytes());
    }
    let head: Vec<String> = connection
        .by_ref()
        .lines()
        .map(Result::unwrap)
        .take_while(|line| !line.is_empty())
        .collect();
    assert!(head[0].starts_with("HTTP/1.1 20"), "{head:?}");
    let length =
        head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse::<usize>().ok());
    for _ in 0..length.unwrap_or(0) / block.len() {
        connection.read_exact(&mut block).unwrap();
        hasher.write(&block);
        peak = peak.max(server.resident_bytes());
    }
    (hasher.finish(), (peak - before) as f64 / 1e6)
}

pub fn files(engine: Engine) -> bool {
    let database = Database::new(engine);
    let server = Server::start(&APP, &database, &[]);
    let address = server.client().request("POST files/1000000000", &[], "").text();
    drop(server);
    // Each has a new server, so that neither can use memory that the other has freed.
    let [(sent, upload_met), (received, download_met)] =
        [("PUT", 1000), ("GET", 0)].map(|(method, megabytes)| {
            let server = Server::start(&APP, &database, &[]);
            let began = Instant::now();
            let (hash, growth) = stream(&server, &format!("{method} /{address}"), megabytes);
            let figure = format!(
                "{method} of 1 GB: {:.1} s, and {growth:.1} MB more memory",
                began.elapsed().as_secs_f64()
            );
            (hash, report(figure, growth < 30.0))
        });
    assert_eq!(sent, received);
    upload_met && download_met
}
