//! Tabs of one build, at the servers of another.

use std::sync::LazyLock;

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::{Envelope, OTHER_VERSION};
use polyrpc_server_tests::{App, Client, Database, Engine, Server, int, text};

on_both_engines!(
    a_tab_calls_the_new_code_and_nothing_that_is_gone,
    a_new_tab_waits_for_a_new_replica
);

const SOURCE: &str = include_str!("../../apps/versions/tabs.rl");

fn edited(name: &str, edits: &[(&str, &str)]) -> App {
    let apply = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    };
    App::build_text(name, &edits.iter().fold(SOURCE.to_owned(), apply))
}

static OLD: LazyLock<App> = LazyLock::new(|| edited("tabs", &[]));
static NEW: LazyLock<App> = LazyLock::new(|| {
    edited(
        "tabs_changed",
        &[
            ("!count + 1", "!count + 10"),
            ("Small | Large", "Small | Medium | Large"),
            (
                "erase : Unit -> Unit = \\server: _. count := 0",
                "added : Option Size -> { a : Int } = \\server: _. { a = 5 }",
            ),
            ("erase ()", "print (show (added None))"),
            ("password == \"\"", "password != \"right\""),
        ],
    )
});

fn read(client: &Client<'_>, content: &str, reference: Value) -> Vec<u8> {
    let data = client.app.interface.data.iter().position(|data| data.name == content);
    let head = data
        .map_or(polyrpc_interface::Head::Int, |index| polyrpc_interface::Head::Data(index as u32));
    client.applying(
        Value::closure(client.app.entry("_dereference{server}"), [Value::atom(head.tag())]),
        reference,
    )
}

fn a_minute_old(message: &[u8]) -> Vec<u8> {
    let (envelope, request) = Envelope::unwrap(message).unwrap();
    Envelope { sent_at: envelope.sent_at - 60_000, ..envelope }.wrap(request)
}

#[track_caller]
fn assert_outdated(client: &Client<'_>, message: &[u8]) {
    let answer = client.send(message);
    assert!(answer.status == 409 && answer.contains(OTHER_VERSION), "{answer:?}");
}

fn a_tab_calls_the_new_code_and_nothing_that_is_gone(engine: Engine) {
    let database = Database::new(engine);
    let old = Server::start(&OLD, &database, &[]);
    let tab = old.client();
    let cross = OLD.construct("Cross", [int(7)]);
    let before_deploy = tab.calling("bump", cross.clone());
    assert_eq!(OLD.show(&tab.send(&before_deploy).value()), "[Cross 7, Cross 1]");
    let (permit, cell) = (tab.call("permit", text("wrong")), tab.call("newCell", cross.clone()));
    let (_, continuation) = tab.send(&tab.calling("confirmed", Value::UNIT)).callback();

    let new = Server::start(&NEW, &database, &[]);
    let tab = tab.at(&new);
    assert_ne!(OLD.build, NEW.build);
    assert_eq!(OLD.show(&tab.send(&before_deploy).value()), "[Cross 7, Cross 1]", "it ran once");
    let mut socket = tab.socket();
    assert_eq!(socket.watch(1, "total", Value::UNIT), "1");
    assert_eq!(OLD.show(&tab.call("bump", cross)), "[Cross 7, Cross 11]");
    assert_eq!(socket.next(1), "11");
    assert_eq!(OLD.show(&tab.send(&read(&tab, "Mood", cell)).value()), "Cross 7");
    assert_eq!(tab.send(&read(&tab, "Int", OLD.state("count"))).value().int(), 11);
    let (_, fresh) = tab.send(&tab.calling("confirmed", Value::UNIT)).callback();
    assert_eq!(tab.send(&tab.answering(&fresh, int(4))).value().int(), 5);

    assert_outdated(&tab, &tab.calling("erase", Value::UNIT));
    assert_outdated(&tab, &tab.calling("measure", OLD.construct("Large", [])));
    for (message, result) in
        [(tab.applying(permit, Value::UNIT), 5), (tab.answering(&continuation, int(1)), 2)]
    {
        assert_eq!(tab.send(&message).status, 503);
        assert_outdated(&tab, &a_minute_old(&message));
        assert_eq!(tab.at(&old).send(&message).value().int(), result);
    }
    socket.subscribe(2, "measure", OLD.construct("Small", []));
    assert_eq!(socket.answer(2).fault(), OTHER_VERSION);
    assert_eq!(socket.watch(3, "total", Value::UNIT), "11");
}

fn a_new_tab_waits_for_a_new_replica(engine: Engine) {
    let database = Database::new(engine);
    let old = Server::start(&OLD, &database, &[]);
    let new = Server::start(&NEW, &database, &[]);
    let tab = new.client().at(&old);
    assert_eq!(NEW.show(&tab.call("bump", NEW.construct("Calm", []))), "[Calm, Cross 1]");

    let message = tab.calling("added", Value::option(None));
    assert_eq!(tab.send(&message).status, 503);
    assert_eq!(NEW.show(&new.client().send(&message).value()), "{ a = 5 }");
    assert_outdated(&tab, &a_minute_old(&message));
    let mut socket = tab.socket();
    socket.subscribe(1, "added", Value::option(None));
    assert_eq!(socket.answer(1).fault(), OTHER_VERSION);
}
