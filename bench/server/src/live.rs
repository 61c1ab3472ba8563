//! What one change costs a server with many sockets, beside a hand-written broadcast.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::time::{Duration, Instant};

use polyrpc_runtime::live::{ClientFrame, LIVE_PATH, ServerFrame};
use polyrpc_runtime::protocol::Request;
use polyrpc_runtime::wire::NoReferences;
use polyrpc_server_tests::{Database, Engine, Server, int, tuple};

use crate::calls::{NOTES, fill, note, write};
use crate::load::{Peer, connect, exchange, median, rest};
use crate::report;

const SOCKETS: usize = 10_000;
const ROWS: i64 = 500;
const ROUNDS: i64 = 15;
/// So many subscribe before any reads its first result.
const ARRIVING_AT_ONCE: usize = 100;

/// A WebSocket with no library, whose buffers for 10,000 would fill the memory.
struct Socket(BufReader<TcpStream>);

impl Socket {
    fn open(address: &str, path: &str) -> Socket {
        let mut stream = BufReader::with_capacity(1024, TcpStream::connect(address).unwrap());
        let request = format!(
            "GET /{path} HTTP/1.1\r\nhost: bench\r\nconnection: upgrade\r\nupgrade: websocket\r\n\
             sec-websocket-version: 13\r\nsec-websocket-key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        );
        stream.get_mut().write_all(request.as_bytes()).unwrap();
        let head = stream.by_ref().lines().map(Result::unwrap);
        let head: Vec<String> = head.take_while(|line| !line.is_empty()).collect();
        assert!(head[0].starts_with("HTTP/1.1 101"), "{head:?}");
        Socket(stream)
    }

    fn subscribe(&mut self, from: i64, to: i64) {
        let (function, argument) = (NOTES.function("between"), tuple([int(from), int(to)]));
        let request = Request::Apply { function, argument }.encode(&mut NoReferences);
        let frame =
            ClientFrame::Subscribe { id: 1, build: NOTES.build, request: &request }.encode();
        // A mask of zeros changes nothing.
        let head = [0x82, 0x80 | frame.len() as u8, 0, 0, 0, 0];
        self.0.get_mut().write_all(&[&head, frame.as_slice()].concat()).unwrap();
    }

    fn bytes(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.0.read_exact(&mut bytes).unwrap();
        bytes
    }

    /// Reads the next frame that is no sign of life, which must hold the text. Gives its size.
    fn expect(&mut self, text: &str) -> usize {
        loop {
            let number =
                |bytes: Vec<u8>| bytes.iter().fold(0, |sum, byte| sum << 8 | *byte as usize);
            let length = match self.bytes(2)[1] {
                126 => number(self.bytes(2)),
                127 => number(self.bytes(8)),
                short => short.into(),
            };
            let frame = self.bytes(length);
            if let Ok(ServerFrame::Result { .. }) | Err(_) = ServerFrame::decode(&frame) {
                assert!(frame.windows(text.len()).rev().any(|part| part == text.as_bytes()));
                return length;
            }
        }
    }
}

fn processor_time(process: u32) -> Duration {
    let threads = fs::read_dir(format!("/proc/{process}/task")).unwrap().flatten();
    let nanoseconds = threads.filter_map(|thread| {
        fs::read_to_string(thread.path().join("schedstat"))
            .ok()?
            .split(' ')
            .next()?
            .parse::<u64>()
            .ok()
    });
    Duration::from_nanos(nanoseconds.sum())
}

/// Makes a change, and gives the processor's time for it and the most that a socket was sent.
fn cost(
    process: u32,
    change: impl FnOnce(),
    sockets: &mut [Socket],
    text: &str,
) -> (Duration, usize) {
    let before = processor_time(process);
    change();
    let bytes = sockets.iter_mut().map(|socket| socket.expect(text)).max();
    // The feed rests, and the server finishes whatever follows its last write.
    std::thread::sleep(Duration::from_millis(10 + sockets.len() as u64 / 80));
    (processor_time(process) - before, bytes.unwrap())
}

/// Opens sockets that each watch the rows from `first(index)`, of which `rows` are there, with `room` for more.
fn watchers(
    server: &Server<'_>,
    count: usize,
    first: impl Fn(i64) -> i64,
    rows: i64,
    room: i64,
) -> Vec<Socket> {
    let mut sockets: Vec<Socket> = Vec::new();
    while sockets.len() < count {
        let arriving = sockets.len()..count.min(sockets.len() + ARRIVING_AT_ONCE);
        for index in arriving.clone() {
            sockets.push(Socket::open(&server.address(), LIVE_PATH));
            sockets[index].subscribe(first(index as i64), first(index as i64) + rows + room);
        }
        arriving.for_each(|index| _ = sockets[index].expect(&note(first(index as i64) + rows - 1)));
    }
    sockets
}

/// The time for a new row, the most bytes sent to a socket, and the bytes held for each.
fn shared(count: usize) -> (f64, usize, usize) {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&NOTES, &database, &[]);
    let (client, mut connection) = (server.client(), connect(&server.address()));
    fill(&client, ROWS);
    let (before, began) = (server.resident_bytes(), Instant::now());
    let mut sockets = watchers(&server, count, |_| 0, ROWS, ROUNDS);
    report(format!("{count} sockets have their first result in {:.1?}", began.elapsed()), true);
    let round = |id| {
        let change = || _ = exchange(&mut connection, write(&client, id, &note(id)));
        cost(server.id(), change, &mut sockets, &note(id))
    };
    let (times, bytes): (Vec<_>, Vec<_>) = (ROWS..ROWS + ROUNDS).map(round).unzip();
    (median(times), bytes.into_iter().max().unwrap(), (server.resident_bytes() - before) / count)
}

fn broadcast(service: &Path) -> f64 {
    let peer = Peer::start(service, Engine::Sqlite);
    let mut sockets: Vec<_> = (0..SOCKETS).map(|_| Socket::open(&peer.address, "live")).collect();
    let round = |id| {
        let asked = (rest(&format!("PUT /live/{id}"), &format!("{:?}", note(id))), "true".into());
        let mut connection = connect(&peer.address);
        cost(peer.process.id(), || _ = exchange(&mut connection, asked), &mut sockets, &note(id)).0
    };
    median((ROWS..ROWS + ROUNDS).map(round).collect())
}

/// The time for a change to one row, where each socket has five of its own.
fn apart() -> [f64; 2] {
    const OWN: i64 = 5;
    let databases = [(); 2].map(|()| Database::new(Engine::Sqlite));
    let mut sides =
        [(&databases[0], SOCKETS / 100), (&databases[1], SOCKETS)].map(|(database, count)| {
            let server = Server::start(&NOTES, database, &[]);
            fill(&server.client(), OWN * SOCKETS as i64);
            let sockets = watchers(&server, count, |index| OWN * index, OWN, 0);
            (server, sockets, Vec::new())
        });
    for round in 0..10 * ROUNDS {
        for (server, sockets, times) in &mut sides {
            let (index, text) = (round as usize * 67 % sockets.len(), format!("round {round}"));
            let asked = write(&server.client(), OWN * index as i64, &text);
            let mut connection = connect(&server.address());
            let change = || _ = exchange(&mut connection, asked);
            times.push(cost(server.id(), change, &mut sockets[index..=index], &text).0);
        }
    }
    sides.map(|(.., times)| median(times))
}

pub fn compare(service: &Path) -> bool {
    let (tenth, ..) = shared(SOCKETS / 10);
    let ((time, sent, held), peers) = (shared(SOCKETS), broadcast(service));
    let [few, many] = apart();
    let figure = format!(
        "one row to {SOCKETS} sockets: {:.0} ms of processor time, and by hand {:.0}, {:.2}×",
        time * 1e3,
        peers * 1e3,
        time / peers
    );
    let apart = format!(
        "one row to one socket: {:.0} µs among 100, and {:.2}× among {SOCKETS}",
        few * 1e6,
        many / few
    );
    report(figure, time <= 2.0 * peers)
        & report(format!("sent to each: {sent} bytes"), sent < 1000)
        & report(format!("held for each: {:.1} KB", held as f64 / 1e3), held < 25_000)
        & report(format!("ten times the sockets: {:.1}×", time / tenth), time <= 12.0 * tenth)
        & report(apart, many <= 2.0 * few)
}
