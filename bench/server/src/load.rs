//! Sends requests to a server or to its hand-written peer, and times them.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::{CALL_PATH, CONTENT_TYPE};
use polyrpc_server_tests::{Client, Database, Engine};

pub const KEYS: i64 = 2_000;
pub const CLIENTS: usize = 16;
const ROUNDS: usize = 15;
const ROUND_TIME: Duration = Duration::from_millis(400);

/// The bytes of a request about this key, and what the body of its response must end with.
pub type Request<'a> = dyn Fn(i64) -> (Vec<u8>, Vec<u8>) + Sync + 'a;

/// `bench/service`, which is killed when dropped.
pub struct Peer {
    pub address: String,
    pub process: Child,
    pub databases: Vec<Database>,
}

impl Peer {
    pub fn start(service: &Path, engine: Engine) -> Peer {
        let postgres = (engine == Engine::Postgres).then(|| Database::new(engine));
        let mut peer = Peer::on(service, postgres.as_ref());
        peer.databases.extend(postgres);
        peer
    }

    pub fn on(service: &Path, postgres: Option<&Database>) -> Peer {
        let sqlite = Database::new(Engine::Sqlite);
        let mut command = Command::new(service);
        command.arg(sqlite.file()).args(postgres.map(|database| &database.address));
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let address =
            BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Peer { address, process, databases: vec![sqlite] }
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

pub fn call(client: &Client<'_>, name: &str, argument: Value) -> Vec<u8> {
    http(&format!("POST /{CALL_PATH}"), CONTENT_TYPE, &client.calling(name, argument))
}

pub fn rest(line: &str, body: &str) -> Vec<u8> {
    http(line, "application/json", body.as_bytes())
}

pub fn median(mut times: Vec<Duration>) -> f64 {
    let middle = times.len() / 2;
    times.select_nth_unstable(middle).1.as_secs_f64()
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
pub fn exchange(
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

pub fn connect(address: &str) -> BufReader<TcpStream> {
    BufReader::new(TcpStream::connect(address).unwrap())
}

/// Calls a second, and the 99th percentile in milliseconds.
fn round(addresses: &str, request: &Request<'_>, clients: usize) -> [f64; 2] {
    let addresses: Vec<&str> = addresses.split(' ').collect();
    let addresses = &addresses;
    let began = Instant::now();
    let client = |seed: usize| {
        let (mut connection, mut random) =
            (connect(addresses[seed % addresses.len()]), fastrand::Rng::with_seed(seed as u64));
        let next = || {
            (began.elapsed() < ROUND_TIME)
                .then(|| exchange(&mut connection, request(random.i64(0..KEYS))))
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

/// The medians of each load: its replicas' addresses with spaces between, its request and its number of
/// clients. They take turns, so that all meet the same noise.
pub fn measure<const N: usize>(loads: [(&str, &Request<'_>, usize); N]) -> [[f64; 2]; N] {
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
