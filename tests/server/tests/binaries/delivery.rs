//! Messages take effect once.

use std::io::Write;
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::{
    CALL_PATH, CONTENT_TYPE, ClockReading, Envelope, STATUS_OUT_OF_TIME,
};
use polyrpc_server_tests::{Client, Database, Engine, Server, eventually, int, list, tuple};

use crate::{BANK, in_parallel};

on_both_engines!(
    increments_through_a_crash_and_lost_replies_add_up,
    a_repeated_message_gets_the_same_reply,
    a_callback_ends_on_another_replica_and_only_once,
    receipts_expire_and_so_do_their_messages,
);

/// Sends a whole request, and hangs up before the reply.
fn send_and_hang_up(address: &str, message: &[u8]) {
    let head = format!(
        "POST /{CALL_PATH} HTTP/1.1\r\nhost: {address}\r\ncontent-type: {CONTENT_TYPE}\r\n\
         content-length: {}\r\n\r\n",
        message.len()
    );
    _ = TcpStream::connect(address)
        .and_then(|mut stream| stream.write_all(&[head.as_bytes(), message].concat()));
}

fn increments_through_a_crash_and_lost_replies_add_up(engine: Engine) {
    const CLIENTS: usize = 64;
    const INCREMENTS: usize = 100;
    const ATTEMPTS: usize = 3000;
    let database = Database::new(engine);
    let replicas = if engine == Engine::Postgres { 2 } else { 1 };
    let mut servers: Vec<Server> =
        (0..replicas).map(|_| Server::start(&BANK, &database, &[])).collect();
    let routes: Vec<(String, String)> =
        servers.iter().map(|server| (server.url.clone(), server.address())).collect();
    let acknowledged = AtomicUsize::new(0);

    let run_client = |index: usize| {
        let mut random = fastrand::Rng::with_seed(index as u64);
        let clients: Vec<Client> = routes.iter().map(|(url, _)| Client::new(&BANK, url)).collect();
        let increment = |_| {
            let message = clients[0].calling("increment", Value::UNIT);
            for _ in 0..ATTEMPTS {
                let replica = random.usize(..replicas);
                // One reply in ten is lost: half before it is made, and half after.
                match random.usize(..20) {
                    0 => send_and_hang_up(&routes[replica].1, &message),
                    1 => _ = clients[replica].try_send(&message, &[]),
                    _ => match clients[replica].try_send(&message, &[]) {
                        Ok(answer) if answer.status != 503 => {
                            acknowledged.fetch_add(1, Ordering::Relaxed);
                            return answer.value().int();
                        }
                        _ => std::thread::sleep(Duration::from_millis(20)),
                    },
                }
            }
            panic!("no server answered");
        };
        (0..INCREMENTS).map(increment).collect::<Vec<i64>>()
    };
    let mut seen = std::thread::scope(|scope| {
        let load = scope.spawn(|| in_parallel(CLIENTS, run_client).concat());
        while acknowledged.load(Ordering::Relaxed) < CLIENTS * INCREMENTS / 3 && !load.is_finished()
        {
            std::thread::sleep(Duration::from_millis(5));
        }
        drop(servers.remove(0));
        // A client's connection may hold the port for a moment.
        eventually(|| {
            Server::try_start(&BANK, &database, &["--listen", &routes[0].1])
                .map(|server| servers.push(server))
                .is_ok()
        });
        load.join().unwrap()
    });
    seen.sort_unstable();
    assert!(seen.into_iter().eq(1..=(CLIENTS * INCREMENTS) as i64));
    assert_eq!(servers[0].client().ask("count"), acknowledged.into_inner().to_string());
}

fn a_repeated_message_gets_the_same_reply(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let [read, write] =
        ["count", "increment"].map(|name| server.client().calling(name, Value::UNIT));
    // This only reads, but through a function that can write.
    let lookup = server.client().calling("steps", list([BANK.construct("Get", [int(0)])]));
    let found = server.client().send(&lookup);
    assert_eq!(server.client().send(&read).value().int(), 0);
    assert_eq!(in_parallel(8, |_| server.client().send(&write).value().int()), [1; 8]);
    assert_eq!(database.count(b'r'), 2);
    drop(server);

    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    assert_eq!(client.ask("increment"), "2");
    client.call("fill", tuple([int(0), int(1)]));
    assert_eq!(client.send(&lookup), found);
    // A function that can only read runs again.
    assert_eq!([&read, &write].map(|message| client.send(message).value().int()), [2, 1]);
    assert_eq!(client.ask("count"), "2");
}

fn a_callback_ends_on_another_replica_and_only_once(engine: Engine) {
    let database = Database::new(engine);
    let [first, second] = [(); 2].map(|()| Server::start(&BANK, &database, &[]));
    let one = first.client();
    let other = second.client();
    let (asked, continuation) = one.send(&one.calling("addConfirmed", int(5))).callback();
    assert_eq!(asked.int(), 5);

    let answer = other.answering(&continuation, int(3));
    assert_eq!([&other, &one].map(|client| client.send(&answer).value().int()), [3, 3]);
    assert_eq!(
        [&one, &other].map(|client| client.send(&client.answering(&continuation, int(40))).status),
        [422, 422]
    );
    assert_eq!(one.ask("count"), "3");

    // Of several answers at once, one counts.
    let (_, continuation) = other.send(&other.calling("addConfirmed", int(5))).callback();
    let statuses = in_parallel(8, |index| {
        [&one, &other][index % 2].send(&one.answering(&continuation, int(10))).status
    });
    assert_eq!(statuses.iter().filter(|status| **status == 200).count(), 1, "{statuses:?}");
    assert_eq!(one.ask("count"), "13");
}

fn receipts_expire_and_so_do_their_messages(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &["--message-lifetime", "3s"]);
    let client = server.client();
    let message = client.calling("increment", Value::UNIT);
    assert_eq!(client.send(&message).value().int(), 1);
    let (_, continuation) = client.send(&client.calling("addConfirmed", int(5))).callback();
    // Its receipt is younger than the continuation, so it expires after that.
    client.call("transfer", int(0));
    eventually(|| database.count(b'r') == 0);

    let late = client.send(&message);
    assert_eq!(
        (late.status, ClockReading::decode(&late.body).unwrap().window),
        (STATUS_OUT_OF_TIME, 3000)
    );
    assert_eq!(client.send(&client.answering(&continuation, int(1))).status, 422);
    let (envelope, request) = Envelope::unwrap(&message).unwrap();
    assert_eq!(
        client.send(&Envelope { sent_at: u64::MAX, ..envelope }.wrap(request)).status,
        STATUS_OUT_OF_TIME
    );

    let patient = Server::start(&BANK, &database, &["--message-lifetime", "1day"]);
    let late = [message, client.answering(&continuation, int(1))];
    assert_eq!(
        late.map(|message| patient.client().send(&message).status),
        [STATUS_OUT_OF_TIME, 422]
    );
    assert_eq!(client.ask("count"), "1");
}
