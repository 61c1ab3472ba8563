use polyrpc_runtime::{Value, tag};
use polyrpc_server_tests::{Database, Engine, Server, int, text};

use crate::{BANK, in_parallel};

on_both_engines!(
    an_acknowledged_write_survives_a_kill,
    an_error_rolls_back,
    no_failure_undoes_the_merged_calls_before_it,
    concurrent_calls_are_serialisable,
    output_appears_once_despite_conflicts
);

fn an_acknowledged_write_survives_a_kill(engine: Engine) {
    let database = Database::new(engine);
    for expected in ["1", "2", "3"] {
        assert_eq!(Server::start(&BANK, &database, &[]).client().ask("increment"), expected);
    }
}

fn an_error_rolls_back(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let before = database.state();
    assert!(
        client
            .send(&client.calling("incrementThenDivide", int(0)))
            .fault()
            .ends_with("division by zero")
    );
    assert_eq!(database.state(), before);
    assert_eq!(client.call("incrementThenDivide", int(1)).int(), 1);
}

fn no_failure_undoes_the_merged_calls_before_it(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(
        &BANK,
        &database,
        &["--max-time=300ms", "--max-depth=1000", "--max-value=100000"],
    );
    let client = server.client();
    let failures = [
        ("failLate", int(0), "by zero"),
        ("diveLate", int(-1), "too deep"),
        ("spinLate", int(-1), "too long"),
        ("floodLate", text(&"x".repeat(1000)), "too large"),
    ];
    for (kept, (name, argument, reason)) in (1..).zip(failures) {
        let merged = Value::closure(BANK.entry(&format!("{name}, merged calls")), [argument]);
        assert!(
            client.send(&client.applying(merged, Value::UNIT)).fault().contains(reason),
            "{name}"
        );
        assert_eq!(client.call("count", Value::UNIT).int(), kept, "{name}");
    }
}

fn concurrent_calls_are_serialisable(engine: Engine) {
    let database = Database::new(engine);
    let servers = [(); 2].map(|()| Server::start(&BANK, &database, &[]));
    let client = |index: usize| servers[index % 2].client();
    let successes = |results: Vec<usize>| results.iter().sum::<usize>();
    let succeeds = |value: Value| value.tag() == tag::TRUE;

    // No reader sees half of a transfer.
    in_parallel(8, |index| {
        let client = client(index);
        for round in 0..25 {
            client.call("transfer", int(round - 12));
            assert_eq!(
                client.call("balances", Value::UNIT).fields().iter().map(Value::int).sum::<i64>(),
                2000
            );
        }
    });
    assert_eq!(client(0).ask("balances"), "(1000, 1000)");

    // No write skew: together they hold twenty withdrawals.
    let withdraw = |index: usize| {
        (0..5)
            .filter(|_| succeeds(client(index).call("withdraw", Value::from_bool(index % 4 < 2))))
            .count()
    };
    assert_eq!(successes(in_parallel(16, withdraw)), 20);

    // No phantoms: a range counts the rows that others have just added.
    let book = |index: usize| {
        (0..3).filter(|_| succeeds(client(index).call("book", text("seat")))).count()
    };
    assert_eq!(successes(in_parallel(16, book)), 10);
}

fn output_appears_once_despite_conflicts(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    in_parallel(8, |_| (0..10).for_each(|_| _ = server.client().call("announce", text("x"))));
    assert_eq!(server.output(), "x".repeat(80));
}
