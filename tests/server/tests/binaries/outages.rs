//! A database that is crowded, locked, stalled or full holds nothing up for ever, and loses
//! nothing.

use std::any::Any;
use std::process::Command;
use std::time::Duration;

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::{DELAY_HEADER, REFUSAL_HEADER};
use polyrpc_server_tests::{Client, Database, Engine, Proxy, Server, eventually, int, list, text};

use crate::{BANK, CLUB, in_parallel};

on_both_engines!(
    a_held_lock_fails_calls_and_health_and_lets_a_server_stop,
    a_full_disk_is_unhealthy_until_it_has_room
);

const IMPATIENT: &str = "--database-timeout=1s";

/// The message must be sent again, and the page is told that the fault is the server's.
#[track_caller]
fn assert_delayed(client: &Client, message: &[u8]) {
    let response = client.post(message, &[]).unwrap();
    assert_eq!(response.status(), 503);
    assert!(
        response.headers().contains_key(DELAY_HEADER)
            && !response.headers().contains_key(REFUSAL_HEADER)
    );
}

/// Sends the message until it is answered, as a page does.
fn persist(client: &Client, message: &[u8]) -> Value {
    eventually(|| client.send(message).status != 503);
    client.send(message).value()
}

/// Gives the database to a new role that may have so many connections, and counts those that it
/// has.
fn limit_connections(database: &mut Database, limit: usize) -> impl FnMut() -> i64 + use<> {
    let mut admin = database.postgres();
    let role = format!("limited_{}", fastrand::u64(..));
    admin
        .batch_execute(&format!(
            "CREATE ROLE {role} LOGIN PASSWORD 'open' CONNECTION LIMIT {limit}; GRANT ALL ON \
             SCHEMA public TO {role}"
        ))
        .unwrap();
    database.address =
        format!("postgres://{role}:open@{}", database.address.split_once('@').unwrap().1);
    move || {
        admin
            .query_one("SELECT count(*) FROM pg_stat_activity WHERE usename = $1", &[&role])
            .unwrap()
            .get(0)
    }
}

#[test]
fn a_burst_shares_the_connections_that_can_be_had_and_then_gives_them_back() {
    let mut database = Database::new(Engine::Postgres);
    let mut connections = limit_connections(&mut database, 3);
    let server = Server::start(&BANK, &database, &[]);
    let mut calls = 0;
    eventually(|| {
        calls += in_parallel(32, |_| server.client().call("increment", Value::UNIT).int()).len();
        server.log().contains("too many connections")
    });
    assert_eq!((server.client().ask("count"), server.health()), (calls.to_string(), 200));
    assert_eq!(connections(), 3);
    eventually(|| connections() == 1);
}

#[test]
fn one_connection_serves_calls_and_live_queries() {
    let mut database = Database::new(Engine::Postgres);
    let _ = limit_connections(&mut database, 1);
    let server = Server::start(&CLUB, &database, &[]);
    let mut socket = server.client().socket();
    assert_eq!(socket.watch(0, "count", Value::UNIT), "0");
    eventually(|| server.log().contains("will poll for now"));
    assert_eq!(server.client().ask("increment"), "1");
    assert_eq!((socket.next(0).as_str(), server.health()), ("1", 200));
}

#[test]
fn lost_connections_to_postgres_are_made_again_unseen() {
    let database = Database::new(Engine::Postgres);
    let server = Server::start(&BANK, &database, &[]);
    in_parallel(8, |_| server.client().ask("increment"));
    let others = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid()";
    database.postgres().batch_execute(others).unwrap();
    assert_eq!(server.client().ask("increment"), "9");
}

/// Keeps every writer out until the result is dropped.
fn hold_lock(database: &Database) -> Box<dyn Any> {
    if database.engine == Engine::Postgres {
        let mut holder = database.postgres();
        holder.batch_execute("BEGIN; LOCK TABLE polyrpc IN EXCLUSIVE MODE").unwrap();
        return Box::new(holder);
    }
    let holder = rusqlite::Connection::open(database.file()).unwrap();
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    Box::new(holder)
}

fn a_held_lock_fails_calls_and_health_and_lets_a_server_stop(engine: Engine) {
    let database = Database::new(engine);
    let [mut stopped, kept] = [(); 2].map(|()| Server::start(&BANK, &database, &[IMPATIENT]));
    let message = kept.client().calling("increment", Value::UNIT);
    let lock = hold_lock(&database);
    in_parallel(4, |index| assert_delayed(&[&stopped, &kept][index % 2].client(), &message));
    assert_eq!(kept.health(), 503);
    assert!(kept.log().contains("--database-timeout ran out"));
    assert_eq!(kept.client().ask("count"), "0");
    assert!(stopped.stop().success());

    drop(lock);
    assert_eq!(persist(&kept.client(), &message).int(), 1);
    eventually(|| kept.health() == 200);
}

#[test]
fn a_stalled_database_fails_calls_and_health_and_lets_a_server_stop() {
    let mut database = Database::new(Engine::Postgres);
    let proxy = Proxy::start(&database);
    database.address = proxy.address.clone();
    let mut server = Server::start(&CLUB, &database, &[IMPATIENT]);
    let client = server.client();
    let message = client.calling("increment", Value::UNIT);
    proxy.set_stalled(true);
    // The first waits for an answer, and the second for a new connection.
    assert_delayed(&client, &message);
    assert_eq!(server.health(), 503);

    proxy.set_stalled(false);
    assert_eq!(persist(&client, &message).int(), 1);
    eventually(|| server.health() == 200);
    let mut socket = client.socket();
    assert_eq!(socket.watch(0, "count", Value::UNIT), "1");

    eventually(|| !proxy.holds_bytes());
    proxy.set_stalled(true);
    std::thread::scope(|scope| {
        scope.spawn(|| client.try_send(&client.calling("increment", Value::UNIT), &[]));
        eventually(|| proxy.holds_bytes());
        assert!(server.stop().success());
    });
}

/// Leaves room for small rows only. SQLite meets a limit on its files' size, and PostgreSQL a rule
/// in its table.
fn set_disk_full(database: &Database, server: &Server, is_full: bool) {
    if database.engine == Engine::Postgres {
        let change = if is_full {
            "ADD CONSTRAINT room CHECK (length(value) < 50000)"
        } else {
            "DROP CONSTRAINT room"
        };
        return database
            .postgres()
            .batch_execute(&format!("ALTER TABLE polyrpc {change}"))
            .unwrap();
    }
    limit_files(server, if is_full { "500000" } else { "unlimited" });
}

fn limit_files(server: &Server, bytes: &str) {
    let flags = [format!("--fsize={bytes}:"), format!("--pid={}", server.id())];
    assert!(Command::new("prlimit").args(flags).status().unwrap().success());
}

fn a_full_disk_is_unhealthy_until_it_has_room(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    assert_eq!((client.ask("increment").as_str(), server.health()), ("1", 200));
    set_disk_full(&database, &server, true);
    let put = client
        .calling("steps", list([BANK.construct("Put", [int(0), text(&"x".repeat(600_000))])]));
    assert_delayed(&client, &put);
    assert_eq!([server.health(), server.health()], [503, 503]);
    assert_eq!(client.ask("count"), "1");

    set_disk_full(&database, &server, false);
    assert_eq!(server.health(), 200);
    assert_eq!(client.send(&put).status, 200);
    assert_eq!((database.count(b't'), database.rows().get(b"mprobe".as_slice())), (1, None));
}

/// The deliveries queue behind a lock, and so share a group commit. The later ones find the first
/// one's receipt, which the failure of that commit then takes away.
#[test]
fn no_delivery_is_answered_from_a_receipt_that_was_not_committed() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &[]);
    let log = std::fs::metadata(format!("{}-wal", database.address)).unwrap();
    limit_files(&server, &log.len().to_string());
    let message = server.client().calling("increment", Value::UNIT);
    for _ in 0..5 {
        let lock = hold_lock(&database);
        std::thread::scope(|scope| {
            scope.spawn(|| in_parallel(3, |_| assert_delayed(&server.client(), &message)));
            std::thread::sleep(Duration::from_millis(200));
            drop(lock);
        });
    }
    limit_files(&server, "unlimited");
    assert_eq!(server.client().ask("count"), "0");
    assert_eq!(persist(&server.client(), &message).int(), 1);
}
