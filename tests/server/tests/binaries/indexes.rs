//! Indexes, cursors and search, and what a start does to them.

use std::sync::LazyLock;

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::Reply;
use polyrpc_server_tests::{App, Client, Database, Engine, Server, int, text, tuple};

use crate::live::{LOUD, runs, settled};
use crate::{SHELF, assert_holds, in_parallel};

on_both_engines!(
    every_read_agrees_with_a_plain_list,
    a_rare_word_is_found_with_a_common_one,
    a_conflict_through_an_index_is_found,
    a_cursor_stays_right_while_rows_come_and_go,
    only_a_write_in_its_range_wakes_a_query,
    a_search_is_ranked_again_when_the_mean_length_changes,
    a_start_builds_just_the_indexes_that_have_changed,
);

const SOURCE: &str = include_str!("../../apps/shelf.rl");

fn shuffle(client: &Client<'_>, seed: i64) {
    if let Reply::Fault(fault) = client.send(&client.calling("shuffle", int(seed))).reply() {
        assert_eq!(fault.cause.message(), "given up", "seed {seed}");
    }
    client.call("audit", int(seed));
}

fn put(client: &Client<'_>, id: i64, year: i64, words: &str) {
    client.call("put", tuple([int(id), int(year), text(words)]));
}

/// `shelf.rl` has the list, and the comparisons.
fn every_read_agrees_with_a_plain_list(engine: Engine) {
    let database = Database::new(engine);
    for round in 0..4 {
        let replicas = [(); 2].map(|()| Server::start(&SHELF, &database, &[]));
        (0..15).for_each(|step| shuffle(&replicas[0].client(), 1000 * round + step));
        in_parallel(4, |thread| {
            let client = replicas[thread % 2].client();
            (0..5)
                .for_each(|step| shuffle(&client, 1000 * round + 100 * thread as i64 + 20 + step));
        });
    }
}

fn a_rare_word_is_found_with_a_common_one(engine: Engine) {
    let database = Database::new(engine);
    SHELF.command(&database, &["run", "stock", r#"{"count": 400, "year": 0}"#], "").unwrap();
    let server = Server::start(&SHELF, &database, &[]);
    let client = server.client();
    for (id, words) in [(501, "tea pot cup"), (502, "tea cup"), (503, "pot tea pot")] {
        put(&client, id, 0, words);
    }
    for query in ["tea po", "pot te"] {
        assert_eq!(SHELF.show(&client.call("find", text(query))), "[503, 501]");
    }
}

fn a_conflict_through_an_index_is_found(engine: Engine) {
    let database = Database::new(engine);
    let replicas = [(); 2].map(|()| Server::start(&SHELF, &database, &[]));
    let successes = in_parallel(8, |thread| {
        let client = replicas[thread % 2].client();
        let id = |step| int(100 * thread as i64 + step);
        let claims =
            (0..12).filter(|isbn| client.call("claim", tuple([id(*isbn), int(*isbn)])).truth());
        [claims.count(), (50..53).filter(|step| client.call("fillYear", id(*step)).truth()).count()]
    });
    assert_eq!([0, 1].map(|kind| successes.iter().map(|each| each[kind]).sum::<usize>()), [12, 5]);
    // The totals are the last rows of their index: 12 books have words, and 36 in all.
    let totals = database.rows().into_iter().filter(|(key, _)| key[0] == b't' && key[17] == 0xFF);
    assert_eq!(totals.map(|(_, value)| value).collect::<Vec<_>>(), [[0, 2 * 12], [0, 2 * 36]]);
}

fn a_cursor_stays_right_while_rows_come_and_go(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&SHELF, &database, &[]);
    let client = server.client();
    (1..=5).for_each(|id| put(&client, 10 * id, 1990, ""));
    let page = |cursor: Value| client.call("decade", tuple([int(1990), cursor]));
    let first = page(Value::option(None));
    assert_eq!(SHELF.show(first.part(0)), "[10, 20]");
    client.call("remove", int(20));
    [5, 25].into_iter().for_each(|id| put(&client, id, 1990, ""));
    let second = page(first.field(1));
    assert_eq!(SHELF.show(second.part(0)), "[25, 30]");
    assert_eq!(SHELF.show(&page(second.field(1))), "([40, 50], None)");

    put(&client, 1, 1980, "");
    let forged = |cursor: &str| tuple([int(1990), Value::option(Some(text(cursor)))]);
    assert_eq!(SHELF.show(client.call("decade", forged("")).part(0)), "[5, 10]");
    assert_eq!(SHELF.show(client.call("decade", forged("____")).part(0)), "[]");
    assert_holds(&client.send(&client.calling("decade", forged("?"))).fault(), &["not a cursor"]);
}

fn only_a_write_in_its_range_wakes_a_query(engine: Engine) {
    let database = Database::new(engine);
    let [writer, reader] = [(); 2].map(|()| Server::start(&SHELF, &database, LOUD));
    let client = writer.client();
    put(&client, 1, 1990, "tea");
    let mut socket = settled(&reader);
    assert_eq!(socket.watch(1, "decade", tuple([int(1990), Value::option(None)])), "([1], None)");
    assert_eq!(socket.watch(2, "find", text("cu")), "[]");
    put(&client, 2, 1989, "pot");
    put(&client, 3, 2000, "team");
    put(&client, 4, 1999, "pot");
    assert_eq!(socket.next(1), "([1, 4], None)");
    put(&client, 3, 2000, "Cups");
    assert_eq!(socket.next(2), "[3]");
    // A commit from before a query began may still run it once more.
    assert!(runs(&reader, "decade") <= 3 && runs(&reader, "find") <= 3, "{}", reader.output());
}

fn a_search_is_ranked_again_when_the_mean_length_changes(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&SHELF, &database, LOUD);
    let client = server.client();
    put(&client, 1, 0, "tea cup");
    put(&client, 2, 0, &format!("tea tea{}", " cup".repeat(8)));
    let mut socket = settled(&server);
    assert_eq!(socket.watch(1, "find", text("tea")), "[1, 2]");
    put(&client, 3, 0, &"pot ".repeat(60));
    assert_eq!(socket.next(1), "[2, 1]");
}

fn a_start_builds_just_the_indexes_that_have_changed(engine: Engine) {
    static EDITS: LazyLock<[App; 2]> = LazyLock::new(|| {
        let renamed = SOURCE.replace(r"(\book. book.year)", "(\\it.\n  it.year)");
        let changed = renamed
            .replace("[book.text]", "[String.trim book.text]")
            .replace("byTag", "byLabel")
            .replace("type Book", "data Unrelated = Unrelated;\ntype Book");
        let clashing = format!("one : Index Int Int Book = Index.unique books .year;\n{SOURCE}");
        [App::build_text("shelf_changed", &changed), App::build_text("shelf_clashing", &clashing)]
    });
    let [changed, clashing] = &*EDITS;
    let database = Database::new(engine);
    let old = Server::start(&SHELF, &database, &[]);
    (0..12).for_each(|seed| shuffle(&old.client(), seed));
    [100, 101].into_iter().for_each(|id| put(&old.client(), id, -9, ""));
    let before = database.rows();

    assert_eq!(
        SHELF.command(&database, &["--check"], "").unwrap(),
        "A start would change nothing.\n"
    );
    assert_eq!(
        changed.command(&database, &["--check"], "").unwrap(),
        "A start would:\n  drop the index `byTag`\n  build the index `byLabel`\n  build the index `words`\n"
    );
    let refusals = [
        clashing.command(&database, &["--check"], "").err(),
        Server::try_start(clashing, &database, &[]).err(),
    ];
    for refusal in refusals {
        assert_holds(&refusal.unwrap(), &["unique index `one`", "the rows 100 and 101 have -9"]);
    }
    assert_holds(
        &changed.command(&database, &["run", "sumYears"], "").unwrap_err(),
        &["another version"],
    );
    assert_eq!(database.rows(), before);

    let rows = database.count(b't');
    let new = Server::start(changed, &database, &[]);
    assert_eq!(new.log().matches("building the index").count(), 2, "{}", new.log());
    assert_eq!(database.count(b't'), rows);
    (20..30).for_each(|seed| shuffle(&new.client(), seed));
    assert_eq!(old.client().send(&old.client().calling("remove", int(100))).status, 503);
}
