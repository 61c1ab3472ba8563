//! `server run`

use polyrpc_runtime::Value;
use polyrpc_server_tests::{Database, Engine, Server, Upstream, int, tuple};

use crate::live::{LOUD, settled};
use crate::{SHELF, assert_holds};

on_both_engines!(a_task_is_a_transaction_that_open_pages_see);

fn a_task_is_a_transaction_that_open_pages_see(engine: Engine) {
    let database = Database::new(engine);
    let run = |arguments: &[&str]| SHELF.command(&database, &[&["run"], arguments].concat(), "");
    assert_eq!(run(&["stock", r#"{"count": 600, "year": 2}"#]).unwrap(), "600\n");
    let server = Server::start(&SHELF, &database, LOUD);
    let mut socket = settled(&server);
    assert_eq!(socket.watch(1, "decade", tuple([int(1990), Value::option(None)])), "([], None)");
    assert_eq!(run(&["stock", r#"{"count": 1, "year": 1991}"#]).unwrap(), "601\n");
    assert_eq!(socket.next(1), "([601], None)");

    for (arguments, words) in [
        (&["stock", r#"{"count": 1, "year": -1}"#][..], "`stock` has failed: too early"),
        (
            &["stock", r#"{"count": "1", "year": 1}"#],
            r#"in field "count": expected a whole number"#,
        ),
        (&["stock", "{"], "the argument of `stock` is wrong"),
        (&["put"], "The program has: stock, sumYears, fetch"),
    ] {
        assert_holds(&run(arguments).unwrap_err(), &[words]);
    }
    assert_eq!(run(&["sumYears"]).unwrap(), "3191\n");
    assert_eq!(database.count(b'r'), 0);
}

#[test]
fn a_task_can_send_a_request() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let url = format!("{:?}", upstream.url);
    std::thread::scope(|scope| {
        let task = scope.spawn(|| SHELF.command(&database, &["run", "fetch", &url], ""));
        let request = upstream.next();
        assert_holds(&SHELF.command(&database, &["export"], "").unwrap(), &["sent"]);
        request.respond("200 OK", "thanks");
        assert_eq!(task.join().unwrap().unwrap(), "\"thanks\"\n");
    });
}
