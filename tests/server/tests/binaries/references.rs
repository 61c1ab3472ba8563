//! References made at run time are stored only if need be, and reclaimed.

use polyrpc_server_tests::{Database, Engine, Server, eventually, int, list};

use crate::BANK;

on_both_engines!(
    a_reference_is_stored_only_if_it_outlives_its_call,
    references_are_reclaimed_once_nothing_holds_them
);

fn a_reference_is_stored_only_if_it_outlives_its_call(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let before = database.state();
    assert_eq!(server.client().call("useBriefly", int(4)).int(), 4);
    assert_eq!(database.state(), before);

    let cells = database.count(b'c');
    let nested = server.client().call("newBox", int(5));
    assert_eq!(database.count(b'c'), cells + 2);
    drop(server);
    assert_eq!(Server::start(&BANK, &database, &[]).client().call("readBox", nested).int(), 5);
}

fn references_are_reclaimed_once_nothing_holds_them(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &["--reference-lifetime", "4s"]);
    let client = server.client();
    let at_start = database.count(b'c');
    assert_eq!(client.ask("nextTally"), "1");
    client.call("shelve", list([client.call("newCell", int(1))]));
    client.call("stow", int(2));
    let abandoned = client.call("newCell", int(3));
    let in_use = client.call("newBox", int(4));

    eventually(|| {
        client.call("readBox", in_use.clone()).int() == 4 && database.count(b'c') == at_start + 4
    });
    assert_eq!(client.send(&client.calling("shelve", list([abandoned]))).status, 422);
    eventually(|| database.count(b'c') == at_start + 2);
    assert_eq!(
        [client.ask("shelved"), client.ask("stowed"), client.ask("nextTally")],
        ["[1]", "2", "2"]
    );

    client.call("shelve", list([]));
    eventually(|| database.count(b'c') == at_start + 1);
    // The one lease left is the process's own, on the private counter.
    assert_eq!(database.count(b'l'), 1);
}
