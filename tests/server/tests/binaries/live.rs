//! Live queries.

use std::io::Write;

use polyrpc_runtime::Value;
use polyrpc_runtime::live::{CLOSE_OTHER_BUILD, ClientFrame};
use polyrpc_runtime::protocol::Request;
use polyrpc_runtime::wire::Exports;
use polyrpc_server_tests::{Database, Engine, Server, Socket, eventually, int, text, tuple};
use tungstenite::Message;
use tungstenite::protocol::frame::Frame;
use tungstenite::protocol::frame::coding::{Data, OpCode};

use crate::deploys::{ADDED, FIRST};
use crate::{CLUB, in_parallel};

on_both_engines!(
    ten_tabs_on_two_replicas_end_on_the_last_change,
    a_query_runs_again_only_for_what_it_read,
    large_read_sets_and_commits_lose_nothing,
    a_query_may_only_read,
    references_stay_leased_and_new_seals_are_no_change,
    a_deploy_ends_old_sockets,
);

const UNIT: Value = Value::UNIT;
pub const LOUD: &[&str] = &["--log=debug"];

/// A server's listener starts with its first socket, and then makes every query run again.
pub fn settled<'a>(server: &Server<'a>) -> Socket<'a> {
    let socket = server.client().socket();
    eventually(|| server.log().contains("hearing of"));
    socket
}

pub fn runs(server: &Server, query: &str) -> usize {
    server.output().lines().filter(|line| *line == query).count()
}

fn ten_tabs_on_two_replicas_end_on_the_last_change(engine: Engine) {
    let database = Database::new(engine);
    let servers = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    // They subscribe while the changes are under way.
    in_parallel(14, |index| {
        let client = servers[index % 2].client();
        if index < 4 {
            return (0..25).for_each(|_| _ = client.ask("increment"));
        }
        let mut socket = client.socket();
        socket.subscribe(7, "count", UNIT);
        let mut last = -1;
        while last < 100 {
            let seen = socket.answer(7).value().int();
            assert!(seen > last, "{seen} came after {last}");
            last = seen;
        }
    });
    let receipts = database.count(b'r');
    assert_eq!(servers[1].client().socket().watch(0, "count", UNIT), "100");
    assert_eq!((receipts, database.count(b'r')), (100, 100));
}

fn a_query_runs_again_only_for_what_it_read(engine: Engine) {
    let database = Database::new(engine);
    let [writer, reader] = [(); 2].map(|()| Server::start(&CLUB, &database, LOUD));
    let client = writer.client();
    let put = |key, value| client.call("put", tuple([int(key), text(value)]));
    put(50, "last");
    let mut socket = settled(&reader);
    assert_eq!(socket.watch(1, "row", int(5)), "None");
    assert_eq!(socket.watch(2, "page", tuple([int(10), int(20), int(2)])), "[]");
    assert_eq!(socket.watch(3, "latest", UNIT), r#"[(50, "last")]"#);
    assert_eq!(socket.watch(4, "tens", UNIT), "0");

    put(12, "b");
    assert_eq!(socket.next(2), r#"[(12, "b")]"#);
    put(11, "a");
    assert_eq!(socket.next(2), r#"[(11, "a"), (12, "b")]"#);
    // Past the page's limit, outside its range, and below the latest.
    for key in [13, 30, 6] {
        put(key, "c");
    }
    put(5, "e");
    assert_eq!(socket.next(1), r#"Some "e""#);
    assert_eq!(["row", "page", "latest", "tens"].map(|query| runs(&reader, query)), [2, 3, 1, 1]);

    client.call("remove", int(11));
    assert_eq!(socket.next(2), r#"[(12, "b"), (13, "c")]"#);
    put(51, "later");
    assert_eq!(socket.next(3), r#"[(51, "later")]"#);

    // An answer that is the same is not sent, and a cancelled query gets none.
    socket.send(ClientFrame::Cancel { id: 1 });
    assert_eq!(socket.watch(3, "row", int(6)), r#"Some "c""#);
    put(5, "f");
    put(52, "latest");
    (0..10).for_each(|_| _ = client.ask("increment"));
    assert_eq!(socket.next(4), "1");
}

fn large_read_sets_and_commits_lose_nothing(engine: Engine) {
    let database = Database::new(engine);
    let [writer, reader] = [(); 2].map(|()| Server::start(&CLUB, &database, LOUD));
    let client = writer.client();
    let mut socket = settled(&reader);
    assert_eq!(socket.watch(1, "present", int(400)), "0");
    assert_eq!(socket.watch(2, "row", int(2999)), "None");
    client.call("put", tuple([int(399), text("one")]));
    assert_eq!(socket.next(1), "1");
    client.call("fill", tuple([int(1000), int(3000)]));
    assert_eq!(socket.next(2), r#"Some "filled""#);
}

fn a_query_may_only_read(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &[]);
    let before = database.rows();
    let mut socket = server.client().socket();
    for (name, argument, words) in [
        ("increment", UNIT, "this one writes"),
        ("newCell", int(1), "this one writes"),
        ("become", text("ada"), "this one writes"),
        ("addConfirmed", int(1), "this one calls the client"),
        ("fetch", text("no URL"), "this one sends an HTTP request"),
        ("row", text("no Int"), "does not accept this request"),
        ("inverse", UNIT, "division by zero"),
    ] {
        socket.subscribe(1, name, argument);
        let fault = socket.answer(1).fault();
        assert!(fault.ends_with(words), "{name}: {fault}");
    }
    assert_eq!(database.rows(), before);

    // A query that failed goes on watching.
    let client = server.client();
    client.ask("increment");
    assert_eq!(socket.next(1), "6");

    let (_, continuation) = client.send(&client.calling("addConfirmed", int(1))).callback();
    let request = Request::Return { continuation, value: int(1) }.encode(&mut Exports::new(1));
    socket.send(ClientFrame::Subscribe { id: 2, build: CLUB.build, request: &request });
    assert!(socket.answer(2).fault().contains("does not accept"));
}

fn references_stay_leased_and_new_seals_are_no_change(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &["--reference-lifetime=3s"]);
    let client = server.client();
    let mut socket = server.client().socket();
    let at_start = database.count(b'c');
    client.call("stow", int(7));
    socket.subscribe(1, "stowed", UNIT);
    let stowed = socket.answer(1).value().field(1).field(0);
    assert_eq!(socket.watch(2, "readCell", client.call("newCell", int(8))), "8");
    client.ask("increment");

    // This one is made last, and nothing holds it.
    client.call("newCell", int(9));
    eventually(|| database.count(b'c') == at_start + 2);
    assert_eq!(database.count(b'l'), 2);
    client.ask("unstow");
    assert_eq!(socket.next(1), "(0, None)");
    assert_eq!(client.call("readCell", stowed).int(), 7);

    drop(socket);
    eventually(|| database.count(b'c') == at_start);
}

fn a_deploy_ends_old_sockets(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&FIRST, &database, &[]);
    let mut socket = server.client().socket();
    socket.watch(1, "look", UNIT);
    let new = Server::start(&ADDED, &database, &[]);
    assert_eq!(socket.receive(), Err(1013), "the tab must try another replica");

    let mut socket = new.client().socket();
    socket.send(ClientFrame::Subscribe { id: 1, build: ADDED.build ^ 1, request: &[] });
    assert_eq!(socket.receive(), Err(CLOSE_OTHER_BUILD));
}

#[test]
fn a_change_is_found_though_the_listener_was_lost() {
    let database = Database::new(Engine::Postgres);
    let [writer, reader] = [(); 2].map(|()| Server::start(&CLUB, &database, LOUD));
    let mut socket = settled(&reader);
    assert_eq!(socket.watch(1, "count", UNIT), "0");
    let others = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = \
         current_database() AND pid <> pg_backend_pid()";
    database.postgres().batch_execute(others).unwrap();
    writer.client().ask("increment");
    assert_eq!(socket.next(1), "1");

    eventually(|| reader.log().matches("hearing of").count() == 2);
    writer.client().ask("increment");
    assert_eq!(socket.next(1), "2");
}

#[test]
fn a_slow_reader_skips_results_and_does_not_hold_up_a_stop() {
    const CHANGES: usize = 100;
    let database = Database::new(Engine::Sqlite);
    let mut server = Server::start(&CLUB, &database, &["--max-time=1h"]);
    let client = server.client();
    let [mut slow, mut stalled, mut prompt] = [(); 3].map(|()| client.socket());
    for socket in [&mut slow, &mut stalled] {
        socket.subscribe(1, "bulky", UNIT);
    }
    assert_eq!(prompt.watch(1, "count", UNIT), "0");
    // Each result is a mebibyte, so the network's buffers soon fill. From then on, nothing runs for
    // them.
    let mut quiet = 0;
    eventually(|| {
        let before = runs(&server, "bulky");
        assert_eq!(client.ask("increment"), prompt.next(1));
        quiet = if runs(&server, "bulky") == before { quiet + 1 } else { 0 };
        quiet == CHANGES
    });
    assert!(runs(&server, "bulky") < 60, "{}", runs(&server, "bulky"));

    let last = client.call("count", UNIT).int();
    assert!((0..30).any(|_| slow.answer(1).value().field(0).int() == last));

    assert!(server.stop().success());
    assert_eq!(prompt.receive(), Err(1012));
    assert_eq!(std::fs::read_dir(database.folder.path()).unwrap().count(), 1);
}

#[test]
fn live_queries_take_no_turn_from_calls() {
    let database = Database::new(Engine::Sqlite);
    let server =
        Server::start(&CLUB, &database, &["--workers=1", "--live-workers=1", "--max-time=1h"]);
    let mut sockets = [(); 3].map(|()| server.client().socket());
    sockets.iter_mut().for_each(|socket| socket.subscribe(1, "spin", int(-1)));
    eventually(|| server.threads_called("worker") == 1);
    // A short call would need no worker.
    assert_eq!(server.client().call("spin", int(5_000_000)).int(), 0);
    assert_eq!(server.threads_called("worker"), 2);
}

#[test]
fn a_socket_has_an_origin_and_limits() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&CLUB, &database, &["--max-subscriptions=2", "--max-body=1000"]);
    let client = server.client();
    assert_eq!(client.try_socket(&[("origin", "https://other.example")]).err(), Some(403));
    let mut socket = client.try_socket(&[("origin", server.url.trim_end_matches('/'))]).unwrap();

    socket.subscribe(1, "secrets", text(&"a".repeat(600)));
    socket.answer(1).value();
    socket.subscribe(2, "secrets", text(&"a".repeat(600)));
    assert!(socket.answer(2).fault().contains("too large"));
    assert_eq!(socket.watch(2, "count", UNIT), "0");
    socket.subscribe(3, "count", UNIT);
    assert!(socket.answer(3).fault().contains("too many"));
    socket.send(ClientFrame::Cancel { id: 1 });

    // A browser cuts a long message into frames, and may put a ping between them.
    let request = Request::Apply { function: CLUB.function("count"), argument: UNIT }
        .encode(&mut Exports::new(1));
    let whole = ClientFrame::Subscribe { id: 3, build: CLUB.build, request: &request }.encode();
    let part = |bytes: &[u8], data, is_last| {
        Message::Frame(Frame::message(bytes.to_vec(), OpCode::Data(data), is_last))
    };
    for message in [
        part(&whole[..4], Data::Binary, false),
        Message::Ping("hi".into()),
        part(&whole[4..], Data::Continue, true),
    ] {
        socket.connection.send(message).unwrap();
    }
    assert_eq!(socket.connection.read().unwrap(), Message::Pong("hi".into()));
    assert_eq!(socket.next(3), "0");

    let closing_code = |messages: Vec<Message>| {
        let mut socket = client.socket();
        for message in messages {
            socket.connection.send(message).unwrap();
        }
        socket.receive().unwrap_err()
    };
    let too_long =
        vec![part(&[0; 600], Data::Binary, false), part(&[0; 600], Data::Continue, false)];
    let wrong = [
        vec![Message::binary(vec![0; 1001])],
        too_long,
        vec![Message::binary(vec![9])],
        vec![Message::text("hi")],
    ];
    assert_eq!(wrong.map(closing_code), [1009, 1009, 1007, 1003]);

    // A frame that claims a terabyte is refused long before its end.
    let mut socket = client.socket();
    let head = [[0x82, 0xff].as_slice(), &(1_u64 << 40).to_be_bytes(), &[0; 4]].concat();
    socket.connection.get_mut().write_all(&[head, vec![0; 2000]].concat()).unwrap();
    assert_eq!(socket.receive(), Err(1009));
}
