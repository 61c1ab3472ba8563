//! Calls a second and their latency, beside the hand-written service.

use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use polyrpc_runtime::Value;
use polyrpc_server_tests::{App, Client, Database, Engine, Proxy, Server, int, list, text, tuple};

use crate::load::{CLIENTS, KEYS, Peer, Request, call, connect, exchange, measure, median, rest};
use crate::{release, report};

pub static NOTES: LazyLock<App> = LazyLock::new(|| release("notes"));

const ROUND_TRIP: Duration = Duration::from_millis(1);
const FLUSH: Duration = Duration::from_millis(3);
const PATIENT: &[&str] = &["--max-time=5min", "--database-timeout=5min"];

/// A request, and what the body of its response must end with.
type Asked = (Vec<u8>, Vec<u8>);

pub fn note(id: i64) -> String {
    format!("This is note {id}, of about the length of a line.")
}

/// How `True` ends a reply.
fn truth() -> Vec<u8> {
    vec![2, 2, 0]
}

pub fn write(client: &Client<'_>, id: i64, note: &str) -> Asked {
    (call(client, "write", tuple([int(id), text(note)])), truth())
}

fn peers_read(id: i64) -> Asked {
    (rest(&format!("GET /notes/{id}"), ""), format!("{:?}", note(id)).into())
}

fn peers_write(id: i64) -> Asked {
    (rest(&format!("PUT /notes/{id}"), &format!("{:?}", note(id))), "true".into())
}

pub fn fill(client: &Client<'_>, rows: i64) {
    const IN_A_CALL: i64 = 50_000;
    for first in (0..rows).step_by(IN_A_CALL as usize) {
        client.call("fill", tuple([int(first), int(rows.min(first + IN_A_CALL) - 1)]));
    }
}

fn fill_peers(database: &Database, rows: i64) {
    database.execute(&format!(
        "WITH RECURSIVE ids (id) AS (SELECT 0 UNION ALL SELECT id + 1 FROM ids WHERE id + 1 < {rows})
         INSERT INTO notes SELECT id, 'This is note ' || id || ', of about the length of a line.' FROM ids"
    ));
}

fn report_rate(kind: &str, [rate, _]: [f64; 2], [peers, _]: [f64; 2], floor: f64) -> bool {
    let ratio = rate / peers;
    report(
        format!("{kind} a second: {rate:.0}, and by hand {peers:.0}, {ratio:.2}×"),
        ratio >= floor,
    )
}

pub fn on_sqlite(service: &Path) -> bool {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&NOTES, &database, &[]);
    let peer = Peer::start(service, Engine::Sqlite);
    let (address, client) = (server.address(), server.client());
    fill(&client, KEYS);
    fill_peers(&peer.databases[0], KEYS);

    let read = |id| (call(&client, "read", int(id)), note(id).into());
    // SQLite skips a write that changes nothing.
    let changed = |id| format!("{} {}", note(id), fastrand::u32(1_000_000..9_999_999));
    let write = |id| write(&client, id, &changed(id));
    let peers_write =
        |id| (rest(&format!("PUT /notes/{id}"), &format!("{:?}", changed(id))), "true".into());
    let kinds: [(&str, &Request<'_>, &Request<'_>); 2] =
        [("reads", &read, &peers_read), ("writes", &write, &peers_write)];
    let met = kinds.map(|(kind, ours, theirs)| {
        let [ours @ [rate, p99], theirs @ [_, peers_p99], [crowded_rate, _]] = measure([
            (&address, ours, CLIENTS),
            (&peer.address, theirs, CLIENTS),
            (&address, ours, 10 * CLIENTS),
        ]);
        let (p99_ratio, crowding) = (peers_p99 / p99, 10.0 * rate / crowded_rate);
        report_rate(kind, ours, theirs, 0.95)
            & report(
                format!(
                    "p99: {p99:.2} ms, and by hand {peers_p99:.2} ms, {p99_ratio:.2}× as quick"
                ),
                p99_ratio >= 0.9,
            )
            & report(
                format!("ten times the clients: {crowding:.1}× the time for a call from each"),
                crowding <= 12.0,
            )
    });
    met == [true; 2]
}

/// A database whose link and whose flush are as slow as a hosted one's.
fn distant_database() -> (Database, Proxy) {
    let mut database = Database::new(Engine::Postgres);
    let name = database.address.rsplit('/').next().unwrap();
    database.execute(&format!(
        "ALTER DATABASE {name} SET commit_delay = {}; ALTER DATABASE {name} SET commit_siblings = 0",
        FLUSH.as_micros()
    ));
    let proxy = Proxy::with_round_trip(&database, ROUND_TRIP);
    database.address = proxy.address.clone();
    (database, proxy)
}

pub fn on_postgres(service: &Path) -> bool {
    let [(database, _link), (peers_database, _peers_link)] = [(); 2].map(|()| distant_database());
    let servers = [(); 2].map(|()| Server::start(&NOTES, &database, &[]));
    let peers = [(); 2].map(|()| Peer::on(service, Some(&peers_database)));
    let client = servers[0].client();
    fill(&client, KEYS);
    fill_peers(&peers_database, KEYS);

    let read = |id| (call(&client, "read", int(id)), note(id).into());
    let write = |id| write(&client, id, &note(id));
    let count = |_| (call(&client, "count", Value::UNIT), truth());
    let peers_count = |_| (rest("POST /count", ""), "true".into());
    // Those with no target show where one primary stops.
    let loads: [(&str, usize, usize, f64, &Request<'_>, &Request<'_>); 7] = [
        ("reads", 1, CLIENTS, 0.85, &read, &peers_read),
        ("reads", 2, CLIENTS, 0.85, &read, &peers_read),
        ("reads", 2, 10 * CLIENTS, 0.0, &read, &peers_read),
        ("writes", 1, CLIENTS, 0.85, &write, &peers_write),
        ("writes", 2, CLIENTS, 0.85, &write, &peers_write),
        ("writes", 2, 10 * CLIENTS, 0.0, &write, &peers_write),
        ("additions to one counter", 2, CLIENTS, 0.0, &count, &peers_count),
    ];
    let met = loads.map(|(kind, replicas, clients, floor, ours, theirs)| {
        let addresses = servers.each_ref().map(Server::address)[..replicas].join(" ");
        let peers = peers.each_ref().map(|peer| peer.address.as_str())[..replicas].join(" ");
        let [ours, theirs] = measure([(&addresses, ours, clients), (&peers, theirs, clients)]);
        report_rate(&format!("{clients} clients of {replicas}: {kind}"), ours, theirs, floor)
    });
    !met.contains(&false)
}

/// 100 rows of a million, in one call.
pub fn many_gets(service: &Path, engine: Engine) -> bool {
    const ROWS: i64 = 1_000_000;
    let database = Database::new(engine);
    let server = Server::start(&NOTES, &database, PATIENT);
    let peer = Peer::start(service, engine);
    let client = server.client();
    fill(&client, ROWS);
    fill_peers(peer.databases.last().unwrap(), ROWS);
    let mut connections =
        [&server.address(), &server.address(), &peer.address].map(|to| connect(to));
    let mut times = [(); 3].map(|()| Vec::new());
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        for (index, name) in ["readEach", "readMany", "by hand"].into_iter().enumerate() {
            let ids: Vec<i64> = (0..100).map(|_| random.i64(0..ROWS)).collect();
            let last = note(ids[99]);
            let asked = if name == "by hand" {
                (rest("POST /notes", &format!("{ids:?}")), format!("{last:?}]").into())
            } else {
                (
                    call(&client, name, list(ids.into_iter().map(int))),
                    [last.as_bytes(), &[2, 3, 0]].concat(),
                )
            };
            times[index].push(exchange(&mut connections[index], asked));
        }
    }
    let [each, many, peers] = times.map(|times| median(times) * 1e6);
    let figure = |name, time: f64| {
        format!(
            "100 rows by {name}: {time:.0} µs, and by hand {peers:.0}, {:.2}× as quick",
            peers / time
        )
    };
    report(figure("`get`", each), engine == Engine::Postgres || peers / each >= 0.85)
        & report(figure("`getMany`", many), peers / many >= 0.85)
}
