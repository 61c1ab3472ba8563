//! The short way that most calls take, with its shared commits and its few round trips.

use std::sync::Barrier;

use polyrpc_runtime::Value;
use polyrpc_server_tests::{Database, Engine, Proxy, Server, eventually, int, list, text, tuple};

use crate::live::{LOUD, settled};
use crate::{CLUB, in_parallel};

on_both_engines!(
    commits_that_share_a_batch_are_each_checked,
    of_two_rivals_for_different_rows_one_wins,
    many_rows_are_got_at_once,
    no_guess_at_a_row_is_kept,
    each_call_sees_the_writes_that_were_answered_before_it,
    large_rows_are_got_and_checked_in_pages
);

fn putting(key: usize, value: &str) -> Value {
    tuple([int(key as i64), text(value)])
}

fn commits_that_share_a_batch_are_each_checked(engine: Engine) {
    let database = Database::new(engine);
    let servers = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let client = servers[0].client();
    let repeated: Vec<_> = (0..10).map(|_| client.calling("increment", Value::UNIT)).collect();
    in_parallel(16, |index| {
        let client = servers[index % 2].client();
        for (round, message) in repeated.iter().enumerate() {
            client.call("put", putting(10 * index + round, "own"));
            client.call("put", putting(1000, "shared"));
            assert_eq!(client.send(message).value().int(), round as i64 + 1);
        }
    });
    assert_eq!((client.ask("count").as_str(), database.count(b't')), ("10", 161));
}

/// They write no row in common, so only the locks on what they read can keep them apart.
fn of_two_rivals_for_different_rows_one_wins(engine: Engine) {
    const ROUNDS: i64 = 60;
    let database = Database::new(engine);
    let servers = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let pairs = [["take", "take"], ["take", "takeByRange"], ["takeByRange", "takeByRange"]];
    let start = Barrier::new(2);
    let wins = in_parallel(2, |side| {
        let client = servers[side].client();
        let play = |round: i64| {
            let [own, rival] = [side, 1 - side].map(|side| int(2 * round + side as i64));
            let message = client.calling(pairs[round as usize % 3][side], tuple([own, rival]));
            start.wait();
            CLUB.show(&client.send(&message).value()) == "True"
        };
        Vec::from_iter((0..ROUNDS).map(play))
    });
    assert_eq!(wins[0], Vec::from_iter(wins[1].iter().map(|has_won| !has_won)));
}

fn many_rows_are_got_at_once(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    client.call("fill", tuple([int(2), int(600)]));
    let found = client.call("several", list([3, 1, 3].map(int)));
    assert_eq!(CLUB.show(&found), r#"[Some "filled", None, Some "filled"]"#);
    let found = client.call("several", list((0..700).map(int)));
    let present: Vec<bool> = found.items().map(|row| !row.fields().is_empty()).collect();
    assert_eq!(present, Vec::from_iter((0..700).map(|key| (2..600).contains(&key))));
}

fn no_guess_at_a_row_is_kept(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    client.call("fill", tuple([int(0), int(600)]));
    client.call("remove", int(7));
    assert_eq!(client.call("present", int(700)).int(), 599);
    assert_eq!(CLUB.show(&client.call("recount", int(30))), "(599, 28)");
    client.call("extendEach", int(20));
    let fault = client.send(&client.calling("extendEach", int(700))).fault();
    assert!(fault.ends_with("no row 600"), "{fault}");
    let found = client.call("several", list([6, 7, 20, 21].map(int)));
    assert_eq!(CLUB.show(&found), r#"[Some "filled+", None, Some "filled+", Some "filled"]"#);

    (1000..1012).for_each(|key| _ = client.call("put", putting(key, &"x".repeat(key + 1))));
    let chain = client.call("follow", int(1000));
    assert_eq!(Vec::from_iter(chain.items().map(|key| key.int())), Vec::from_iter(1000..1012));
}

fn each_call_sees_the_writes_that_were_answered_before_it(engine: Engine) {
    let database = Database::new(engine);
    let servers = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    in_parallel(12, |index| {
        let [writer, reader] = [index, index + 1].map(|index| servers[index % 2].client());
        for _ in 0..20 {
            let count = writer.call("increment", Value::UNIT).int();
            assert!(reader.call("count", Value::UNIT).int() >= count);
        }
    });
}

#[test]
fn a_loop_of_gets_takes_a_few_round_trips() {
    let mut database = Database::new(Engine::Postgres);
    let proxy = Proxy::start(&database);
    database.address = proxy.address.clone();
    let server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    client.call("fill", tuple([int(0), int(150)]));
    // On a slow machine a draft may run out of time.
    eventually(|| {
        let before = proxy.passes();
        assert_eq!(client.call("present", int(200)).int(), 150);
        proxy.passes() - before < 40
    });
}

fn large_rows_are_got_and_checked_in_pages(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &["--max-memory=30000000"]);
    let client = server.client();
    (0..5).for_each(|key| _ = client.call("put", putting(key, &"x".repeat(600_000 + key))));
    let found = client.call("several", list([4, 9, 0, 4, 1, 3, 2].map(int)));
    let lengths = found.items().map(|row| row.fields().first().map_or(0, |row| row.text().len()));
    assert_eq!(Vec::from_iter(lengths), [600_004, 0, 600_000, 600_004, 600_001, 600_003, 600_002]);

    let greedy = client.calling("several", list([0; 256].map(int)));
    assert!(client.send(&greedy).fault().ends_with("too much memory"));

    in_parallel(4, |_| (0..3).for_each(|_| _ = server.client().call("extendLast", int(5))));
    assert_eq!(CLUB.show(&client.call("row", int(5))), r#"Some "++++++++++++""#);
}

/// A trigger makes the commit slow, and its server is killed meanwhile.
#[test]
fn a_commit_wakes_other_replicas_though_its_server_is_gone() {
    let database = Database::new(Engine::Postgres);
    let [mut writer, reader] = [(); 2].map(|()| Server::start(&CLUB, &database, LOUD));
    let mut socket = settled(&reader);
    assert_eq!(socket.watch(0, "row", int(1)), "None");
    let mut admin = database.postgres();
    admin
        .batch_execute(
            "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql \
                AS 'BEGIN PERFORM pg_sleep(2); RETURN NULL; END';
             CREATE CONSTRAINT TRIGGER slow AFTER INSERT ON polyrpc INITIALLY DEFERRED FOR EACH ROW \
                WHEN (get_byte(NEW.key, 0) = ascii('t')) EXECUTE FUNCTION dawdle()",
        )
        .unwrap();
    let sleepers = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
    let client = writer.client();
    let message = client.calling("put", putting(1, "late"));
    std::thread::scope(|scope| {
        scope.spawn(|| client.try_send(&message, &[]));
        eventually(|| !admin.query(sleepers, &[]).unwrap().is_empty());
        writer.kill();
    });
    assert_eq!(socket.next(0), r#"Some "late""#);
}
