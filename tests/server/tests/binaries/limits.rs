//! One bad call harms no other.

use polyrpc_runtime::Value;
use polyrpc_server_tests::{App, Database, Engine, Server, eventually, int, list, text, tuple};

use crate::BANK;

on_both_engines!(
    a_call_that_loops_holds_up_nobody,
    each_limit_ends_only_its_own_call,
    large_rows_are_read_within_the_memory_limit
);

fn a_call_that_loops_holds_up_nobody(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &["--max-time", "1h"]);
    let client = server.client();
    let endless = client.calling("spin", int(-1));
    std::thread::scope(|scope| {
        let looping = scope.spawn(|| client.try_send(&endless, &[]));
        (1..=50).for_each(|expected| {
            assert_eq!(server.client().call("increment", Value::UNIT).int(), expected)
        });
        assert!(!looping.is_finished());
        drop(server);
    });
}

/// The line of the bank's source on which a binding begins.
fn line_of(name: &str) -> usize {
    let mut lines = include_str!("../../apps/bank.rl").lines();
    1 + lines.position(|line| line.starts_with(&format!("{name} :"))).unwrap()
}

fn each_limit_ends_only_its_own_call(engine: Engine) {
    let database = Database::new(engine);
    let fault_under = |flag: &str, name: &str, argument: Value| {
        let server = Server::start(&BANK, &database, &[flag]);
        let fault = server.client().send(&server.client().calling(name, argument)).fault();
        assert_eq!(server.client().call("climb", int(3)).int(), 3);
        let log = server.log();
        let (limit, value) = flag.split_once('=').unwrap();
        for part in
            [&format!("bank.rl:{}:", line_of(name)), &format!("function=\"{name}\""), limit, value]
        {
            assert!(log.contains(part), "{part} is not in {log}");
        }
        fault
    };
    assert!(fault_under("--max-time=200ms", "spin", int(-1)).ends_with("too long"));
    assert!(fault_under("--max-depth=1000", "climb", int(2000)).ends_with("too deep"));
    assert!(fault_under("--max-memory=20000000", "hoard", list([])).ends_with("too much memory"));
    assert!(
        fault_under("--max-memory=20000000", "double", text("ab")).ends_with("too much memory")
    );
    assert!(
        fault_under("--max-value=100000", "explode", int(60))
            .contains("reply is too large: it has at least 1000")
    );
    assert!(
        fault_under("--max-value=100000", "flood", text(&"x".repeat(1000)))
            .contains("stores is too large: it has at least 100")
    );

    let server = Server::start(&BANK, &database, &["--max-body=10000", "--max-nesting=50"]);
    let client = server.client();
    assert_eq!(client.call("climb", int(200_000)).int(), 200_000);
    assert!(client.send(&client.calling("climb", int(-1))).fault().ends_with("too deep"));
    let status = |tree| client.send(&client.calling("keep", tree)).status;
    let nested = |depth| {
        (0..depth).fold(BANK.construct("Leaf", []), |inner, _| {
            BANK.construct("Pair", [tuple([inner, Value::UNIT]), BANK.construct("None", [])])
        })
    };
    assert_eq!([status(nested(20)), status(nested(30))], [200, 400]);
    assert_eq!(
        [9_000, 11_000].map(|length| status(BANK.construct("Text", [text(&"x".repeat(length))]))),
        [200, 413]
    );
    let log = server.log();
    assert!(
        ["--max-nesting is 50", "bytes=110", "--max-body 10000"]
            .iter()
            .all(|part| log.contains(part)),
        "{log}"
    );
}

fn large_rows_are_read_within_the_memory_limit(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &["--max-memory=10000000"]);
    let client = server.client();
    client.call("flood", text(&"x".repeat(30_000)));
    let none = || BANK.construct("None", []);
    let range = |limit| {
        client.send(
            &client.calling("steps", list([BANK.construct("Range", [none(), none(), int(limit)])])),
        )
    };
    assert_eq!(range(100).value().field(0).items().count(), 100);
    assert!(range(1000).fault().ends_with("too much memory"));
}

#[test]
fn a_greedy_call_does_not_count_against_another() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &["--max-memory=20000000", "--max-time=3s"]);
    let fault =
        |name, argument| server.client().send(&server.client().calling(name, argument)).fault();
    std::thread::scope(|scope| {
        let modest = scope.spawn(|| fault("spin", int(-1)));
        (0..5).for_each(|_| assert!(fault("hoard", list([])).ends_with("too much memory")));
        assert!(modest.join().unwrap().ends_with("too long"));
    });
}

#[test]
fn no_more_workers_start_than_were_asked_for() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &["--workers=1"]);
    // A short call would need no worker.
    let calls =
        || (0..20).for_each(|_| assert_eq!(server.client().call("spin", int(1_000_000)).int(), 0));
    std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(calls)));
    assert_eq!(server.threads_called("worker"), 1);
}

#[test]
fn cycles_of_references_are_freed() {
    let database = Database::new(Engine::Sqlite);
    let server =
        Server::start_with_memory(150, &BANK, &database, &["--workers=1", "--max-depth=1000"]);
    // Together they hold twice the memory that the process may have.
    (0..40).for_each(|_| assert_eq!(BANK.show(&server.client().call("tie", int(100_000))), "()"));
}

#[test]
fn a_release_build_explains_faults_only_in_its_log() {
    let app = App::build("bank", &["--release"]);
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&app, &database, &[]);
    let client = server.client();
    assert_eq!(
        client.send(&client.calling("incrementThenDivide", int(0))).fault(),
        "the server could not do that"
    );
    let line = line_of("incrementThenDivide");
    eventually(|| server.log().contains(&format!("bank.rl:{line}:67: division by zero")));
}
