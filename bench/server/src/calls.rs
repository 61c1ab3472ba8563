//! Calls a second and their latency, beside the hand-written service.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use polyrpc_runtime::protocol::{CALL_PATH, CONTENT_TYPE};
use polyrpc_server_tests::{App, Database, Engine, Server, int, text, tuple};

use crate::report;

const NOTES: i64 = 2_000;
const CLIENTS: usize = 16;
const ROUNDS: usize = 15;
const ROUND_TIME: Duration = Duration::from_millis(400);

/// The bytes of a request about this note, and what the body of its response must end with.
type Request<'a> = dyn Fn(i64) -> (Vec<u8>, Vec<u8>) + Sync + 'a;

fn note(id: i64) -> String {
    format!("This is note {id}, of about the length of a line.")
}

fn http(line: &str, content_type: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "{line} HTTP/1.1\r\nhost: bench\r\ncontent-type: {content_type}\r\n\
         content-length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

/// A client library would take more of the two cores than either server does.
fn exchange(
    connection: &mut BufReader<TcpStream>,
    (request, expected): (Vec<u8>, Vec<u8>),
) -> Duration {
    let (began, mut head) = (Instant::now(), String::new());
    connection.get_mut().write_all(&request).unwrap();
    while !head.ends_with("\r\n\r\n") {
        assert!(connection.read_line(&mut head).unwrap() > 0);
    }
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
    let mut body = vec![0; length.parse().unwrap()];
    connection.read_exact(&mut body).unwrap();
    assert!(head.starts_with("HTTP/1.1 200") && body.ends_with(&expected), "{head}{body:?}");
    began.elapsed()
}

fn connect(address: &str) -> BufReader<TcpStream> {
    BufReader::new(TcpStream::connect(address).unwrap())
}

/// Calls a second, and the 99th percentile in milliseconds.
fn round(address: &str, request: &Request<'_>, clients: usize) -> [f64; 2] {
    let began = Instant::now();
    let client = |seed: usize| {
        let (mut connection, mut random) =
            (connect(address), fastrand::Rng::with_seed(seed as u64));
        let next = || {
            (began.elapsed() < ROUND_TIME)
                .then(|| exchange(&mut connection, request(random.i64(0..NOTES))))
        };
        std::iter::from_fn(next).collect::<Vec<_>>()
    };
    let mut times: Vec<Duration> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..clients).map(|seed| scope.spawn(move || client(seed))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let rate = times.len() as f64 / began.elapsed().as_secs_f64();
    times.sort_unstable();
    [rate, times[times.len() * 99 / 100].as_secs_f64() * 1e3]
}

/// The medians of each. They take turns, so that all meet the same noise.
fn measure<const N: usize>(loads: [(&str, &Request<'_>, usize); N]) -> [[f64; 2]; N] {
    let rounds = [(); ROUNDS]
        .map(|()| loads.map(|(address, request, clients)| round(address, request, clients)));
    let median = |load: usize, figure: usize| {
        *rounds
            .map(|round| round[load][figure])
            .select_nth_unstable_by(ROUNDS / 2, f64::total_cmp)
            .1
    };
    std::array::from_fn(|load| [median(load, 0), median(load, 1)])
}

pub fn compare(service: &Path) -> bool {
    let app = App::build_file(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src/notes.rl"),
        &["--release"],
    );
    let [database, peers_database] = [Engine::Sqlite; 2].map(Database::new);
    let server = Server::start(&app, &database, &[]);
    let mut peer =
        Command::new(service).arg(peers_database.file()).stdout(Stdio::piped()).spawn().unwrap();
    let peers_address =
        BufReader::new(peer.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let (address, client) = (server.address(), server.client());

    let call = |name, argument| {
        http(&format!("POST /{CALL_PATH}"), CONTENT_TYPE, &client.calling(name, argument))
    };
    let rest = |line: String, body: String| http(&line, "application/json", body.as_bytes());
    let read = |id| (call("read", int(id)), note(id).into());
    let write = |id| (call("write", tuple([int(id), text(&note(id))])), vec![2, 2, 0]);
    let peers_read =
        |id| (rest(format!("GET /notes/{id}"), String::new()), format!("{:?}", note(id)).into());
    let peers_write =
        |id| (rest(format!("PUT /notes/{id}"), format!("{:?}", note(id))), "true".into());
    let mut connections = [connect(&address), connect(&peers_address)];
    for id in 0..NOTES {
        exchange(&mut connections[0], write(id));
        exchange(&mut connections[1], peers_write(id));
    }

    let kinds: [(&str, f64, &Request<'_>, &Request<'_>); 2] =
        [("reads", 0.8, &read, &peers_read), ("writes", 0.9, &write, &peers_write)];
    let met = kinds.map(|(kind, floor, ours, theirs)| {
        let [[rate, p99], [peers_rate, peers_p99], [crowded_rate, _]] = measure([
            (&address, ours, CLIENTS),
            (&peers_address, theirs, CLIENTS),
            (&address, ours, 10 * CLIENTS),
        ]);
        let (ratio, p99_ratio, crowding) =
            (rate / peers_rate, peers_p99 / p99, 10.0 * rate / crowded_rate);
        report(
            format!("{kind} a second: {rate:.0}, and by hand {peers_rate:.0}, {ratio:.2}×"),
            ratio >= floor,
        ) & report(
            format!("p99: {p99:.2} ms, and by hand {peers_p99:.2} ms, {p99_ratio:.2}× as quick"),
            p99_ratio >= floor,
        ) & report(
            format!("ten times the clients: {crowding:.1}× the time for a call from each"),
            crowding <= 12.0,
        )
    });
    peer.kill().unwrap();
    peer.wait().unwrap();
    met == [true; 2]
}
