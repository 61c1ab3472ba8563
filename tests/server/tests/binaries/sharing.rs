//! Live queries that many sockets share, and what must never pass between them.

use polyrpc_runtime::Value;
use polyrpc_runtime::live::{CLOSE_RECONNECT, ClientFrame};
use polyrpc_server_tests::{Client, Database, Engine, Server, Socket, int, text, tuple};

use crate::live::{LOUD, runs, settled};
use crate::{CLUB, in_parallel};

on_both_engines!(a_query_runs_once_for_all_and_sends_what_changed, a_new_socket_sees_every_commit);

const UNIT: Value = Value::UNIT;

fn all_rows() -> Value {
    tuple([int(0), int(1000), int(1000)])
}

/// A browser whose user has written their own name in their diary.
fn signed_in<'a>(server: &Server<'a>, name: &str) -> Client<'a> {
    let client = server.client();
    client.call("become", text(name));
    client.call("write", text(name));
    client
}

fn a_query_runs_once_for_all_and_sends_what_changed(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, LOUD);
    let client = server.client();
    client.call("fill", tuple([int(0), int(500)]));
    let _listening = settled(&server);
    // The query asks nothing of its caller, so different users share it too.
    let mut sockets = in_parallel(20, |index| {
        let mut socket = signed_in(&server, &index.to_string()).socket();
        socket.watch(index as u32, "page", all_rows());
        socket
    });
    for (name, argument) in [("put", tuple([int(500), text("new")])), ("remove", int(250))] {
        let before = runs(&server, "page");
        client.call(name, argument);
        let seen: Vec<_> = (0..).zip(&mut sockets).map(|(id, socket)| socket.next(id)).collect();
        assert_eq!(runs(&server, "page"), before + 1);
        assert_eq!(seen, vec![CLUB.show(&client.call("page", all_rows())); 20]);
        assert!(sockets.iter().all(|socket| socket.last_bytes < 50));
    }
}

fn a_new_socket_sees_every_commit(engine: Engine) {
    let database = Database::new(engine);
    let [writer, reader] = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let mut first = reader.client().socket();
    first.watch(0, "count", UNIT);
    for _ in 0..20 {
        let count = writer.client().ask("increment");
        assert_eq!(reader.client().socket().watch(0, "count", UNIT), count);
    }
    // A copy of a cookie gets nothing from the feed of its session, once that has ended.
    let ada = signed_in(&writer, "ada");
    let copy = ada.with(ada.jar.copy()).at(&reader);
    let mut open = copy.socket();
    assert_eq!(open.watch(0, "diary", UNIT), r#"Some "ada""#);
    ada.ask("signOut");
    assert_eq!(copy.socket().watch(0, "diary", UNIT), "None");
    assert_eq!(open.receive(), Err(CLOSE_RECONNECT));
}

#[test]
fn each_caller_gets_the_answer_that_a_call_would_give() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&CLUB, &database, &["--trusted-proxies=127.0.0.1"]);
    let mut held = in_parallel(12, |index| {
        let name = (index % 4).to_string();
        let client = if index < 8 { signed_in(&server, &name) } else { server.client() };
        let address = format!("192.0.2.{}", index % 3);
        let mut socket = client.try_socket(&[("x-forwarded-for", &address)]).unwrap();
        for (id, query) in (0..).zip(["user", "diary", "visitor"]) {
            assert_eq!(socket.watch(id, query, UNIT), client.ask(query));
        }
        assert_eq!(socket.watch(3, "address", UNIT), format!("{address:?}"));
        (socket.watch(4, "chance", UNIT), socket)
    });
    held.sort_by(|one, other| one.0.cmp(&other.0));
    held.dedup_by(|one, other| one.0 == other.0);
    assert_eq!(held.len(), 12);
}

#[test]
fn a_shared_query_that_begins_to_ask_for_the_user_is_split() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&CLUB, &database, &[]);
    let names = ["ada", "bo", "ada"];
    let mut sockets = names.map(|name| signed_in(&server, name).socket());
    let mut nobody = server.client().socket();
    for socket in sockets.iter_mut().chain([&mut nobody]) {
        assert_eq!(socket.watch(0, "diaryOnceCounted", UNIT), "None");
    }
    server.client().ask("increment");
    for (socket, name) in sockets.iter_mut().zip(names) {
        assert_eq!(socket.next(0), format!("Some {name:?}"));
    }
    // The next result that it gets is of another query.
    assert_eq!(nobody.watch(1, "count", UNIT), "1");
}

#[test]
fn a_seal_goes_only_to_those_whose_answer_it_is_and_is_never_kept() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&CLUB, &database, &[]);
    let names = ["ada", "bo"];
    let mut sockets = names.map(|name| signed_in(&server, name).socket());
    sockets.iter_mut().for_each(|socket| socket.subscribe(0, "sealedDiary", UNIT));
    let mut seals = Vec::new();
    for _ in 0..3 {
        for (socket, name) in sockets.iter_mut().zip(names) {
            let seal = socket.answer(0).value().field(1);
            let entry = server.client().apply(seal.clone(), UNIT);
            assert_eq!(CLUB.show(&entry), format!("Some {name:?}"));
            let polyrpc_runtime::View::Handle(seal) = seal.view() else { panic!("no seal") };
            assert!(!seals.contains(seal));
            seals.push(seal.clone());
        }
        server.client().ask("increment");
    }
}

/// Users write and sockets come and go at once. With no memory to keep results in, too.
#[test]
fn every_socket_ends_on_its_own_latest_answer() {
    for flags in [[].as_slice(), &["--live-memory=0"]] {
        let database = Database::new(Engine::Sqlite);
        let server = Server::start(&CLUB, &database, flags);
        server.client().call("fill", tuple([int(100), int(200)]));
        let sockets = in_parallel(8, |index| {
            let mut random = fastrand::Rng::with_seed(index as u64);
            let name = format!("user {index}");
            let client = signed_in(&server, &name);
            let mut socket = client.socket();
            socket.subscribe(0, "page", all_rows());
            socket.subscribe(1, "diary", UNIT);
            for round in 0..20 {
                client.call("put", tuple([int(random.i64(0..300)), text(&round.to_string())]));
                client.call("write", text(&format!("{name}: {round}")));
                let mut passing = client.socket();
                passing.subscribe(0, "page", all_rows());
                if random.bool() {
                    passing.send(ClientFrame::Cancel { id: 0 });
                }
            }
            (name, socket)
        });
        let rows = CLUB.show(&server.client().call("page", all_rows()));
        for (name, mut socket) in sockets {
            let wanted = [rows.clone(), format!("Some \"{name}: 19\"")];
            let mut latest = [String::new(), String::new()];
            while latest != wanted {
                let (id, answer) = socket.receive().unwrap();
                latest[id as usize] = CLUB.show(&answer.value());
                assert!(latest[1].is_empty() || latest[1].contains(&name));
            }
        }
    }
}

#[test]
fn a_stalled_reader_keeps_nothing_from_those_who_share_its_query() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    // Each of these results is a mebibyte, of which none is read.
    let mut stalled = [(); 3].map(|()| client.socket());
    for socket in &mut stalled {
        (1..20).for_each(|id| socket.subscribe(id, "bulky", UNIT));
        socket.subscribe(0, "count", UNIT);
    }
    let mut prompt = client.socket();
    assert_eq!(prompt.watch(0, "count", UNIT), "0");
    (0..30).for_each(|_| assert_eq!(client.ask("increment"), prompt.next(0)));
}

#[test]
fn a_crowd_is_told_to_come_back_slowly() {
    let database = Database::new(Engine::Sqlite);
    let mut server = Server::start(&CLUB, &database, &[]);
    let mut sockets: Vec<Socket> = (0..200).map(|_| server.client().socket()).collect();
    assert_eq!((sockets[0].watch(0, "count", UNIT).as_str(), sockets[0].spread), ("0", 0));
    assert!(server.stop().success());
    for socket in &mut sockets {
        assert_eq!((socket.receive(), socket.spread), (Err(1012), 100));
    }
}
