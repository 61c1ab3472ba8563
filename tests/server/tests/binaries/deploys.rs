//! Stored data meets a changed program.

use std::sync::LazyLock;

use polyrpc_runtime::Value;
use polyrpc_server_tests::{App, Database, Engine, Server};

use crate::in_parallel;

pub static FIRST: LazyLock<App> = LazyLock::new(|| App::build("versions/first", &[]));
pub static ADDED: LazyLock<App> = LazyLock::new(|| App::build("versions/added", &[]));
static SECOND: LazyLock<App> = LazyLock::new(|| App::build("versions/second", &[]));
static CHANGED: LazyLock<App> = LazyLock::new(|| App::build("versions/changed", &[]));
static MIGRATED: LazyLock<App> = LazyLock::new(|| App::build("versions/migrated", &[]));

const WRITTEN: &str = concat!(
    r#"([Task "milk" Low, Task "thé" High], "#,
    r#"[(("a", 1, True), Task "old" High), (("b", -2, False), Task "older" Low)], "#,
    r#"[Task "pin" High], -9223372036854775808, (9, Task "tidy" Low))"#,
);
const CONVERTED: &str = concat!(
    r#"([Task "milk" Low 10, Task "thé" High 20], "#,
    r#"[(("a!", 1, True), Task "old" High 1), (("b!", -2, False), Task "older" Low 1)], "#,
    r#"[Task "pin" High 1], 1, (9, Task "tidy" Low 1))"#,
);

on_both_engines!(
    format_1_opens_whole,
    format_2_opens_whole,
    format_3_opens_whole,
    servers_of_an_earlier_format_stop,
    a_newer_format_is_refused,
    additions_need_no_action,
    any_other_change_is_refused_and_explained,
    migrations_run_once,
    a_failed_migration_changes_nothing,
    a_migration_keeps_ids_fresh_and_references_shared,
);

fn written(engine: Engine) -> Database {
    let database = Database::new(engine);
    Server::start(&FIRST, &database, &[]).client().ask("write");
    database
}

/// Each fixture was written by a released server, and must never be made again.
fn restored(engine: Engine, fixture: &[u8]) -> Database {
    let file = Database::new(Engine::Sqlite);
    std::fs::write(file.file(), fixture).unwrap();
    if engine == Engine::Sqlite {
        return file;
    }
    let copy = Database::new(engine);
    file.rows().iter().for_each(|(key, value)| copy.put(key, value));
    copy
}

fn format_1_opens_whole(engine: Engine) {
    let database = restored(engine, include_bytes!("../../fixtures/format-1.sqlite"));
    let server = Server::start(&FIRST, &database, &[]);
    assert_eq!(
        [server.client().ask("look"), server.client().ask("nextId"), server.output()],
        [WRITTEN, "3", ""]
    );
    assert_eq!(Server::start(&MIGRATED, &database, &[]).client().ask("look"), CONVERTED);
}

fn format_2_opens_whole(engine: Engine) {
    let database = restored(engine, include_bytes!("../../fixtures/format-2.sqlite"));
    let server = Server::start(&SECOND, &database, &["--session-lifetime", "100years"]);
    let client = server.client();
    let cookie = include_str!("../../fixtures/format-2.cookie").trim();
    let answer =
        client.try_send(&client.calling("look", Value::UNIT), &[("cookie", cookie)]).unwrap();
    assert_eq!(
        SECOND.show(&answer.value()),
        r#"(Some "ada", [("tea", 2.5, [(Small, 3), (Large, 1)])])"#
    );
}

fn format_3_opens_whole(engine: Engine) {
    static THIRD: LazyLock<App> = LazyLock::new(|| App::build("versions/third", &[]));
    let database = restored(engine, include_bytes!("../../fixtures/format-3.sqlite"));
    drop(Server::start(&THIRD, &database, &[]));
    let found = THIRD.command(&database, &["run", "look"], "").unwrap();
    assert_eq!(found.trim_end(), r#"["AP8=","AA==",["a","b"],["a","b"]]"#);
}

#[test]
fn the_constructors_of_a_dictionarys_keys_must_keep_their_order() {
    let database = restored(Engine::Sqlite, include_bytes!("../../fixtures/format-2.sqlite"));
    let reordered = App::build("versions/second_reordered", &[]);
    let refusal = Server::try_start(&reordered, &database, &[]).err().unwrap();
    assert!(refusal.contains("the type of `stock` has changed"), "{refusal}");
}

fn servers_of_an_earlier_format_stop(engine: Engine) {
    let database = written(engine);
    for (version, status) in [("1", 503), ("2", 503), ("3", 200)] {
        let old = Server::start(&FIRST, &database, &[]);
        database.put(b"mformat", version.as_bytes());
        let new = Server::start(&FIRST, &database, &[]);
        let statuses = [&old, &new].map(|server| {
            server.client().send(&server.client().calling("nextId", Value::UNIT)).status
        });
        assert_eq!(statuses, [status, 200], "version {version}");
    }
}

fn a_newer_format_is_refused(engine: Engine) {
    let database = written(engine);
    database.put(b"mformat", b"99");
    let before = database.rows();
    assert!(
        Server::try_start(&FIRST, &database, &[]).err().unwrap().contains("format is version 99")
    );
    assert_eq!(database.rows(), before);
}

fn additions_need_no_action(engine: Engine) {
    let database = written(engine);
    let old = Server::start(&FIRST, &database, &[]);
    let before_deploy = old.client().calling("nextId", Value::UNIT);
    assert_eq!(old.client().send(&before_deploy).value().int(), 3);
    let new = Server::start(&ADDED, &database, &[]);
    assert_eq!(new.client().ask("look"), WRITTEN);
    assert_eq!(
        [&old, &new].map(|server| server.client().send(&before_deploy).value().int()),
        [3, 3],
        "a lost reply is still given"
    );
    // The older program could meet a constructor that it does not have.
    assert_eq!(old.client().send(&old.client().calling("write", Value::UNIT)).status, 503);
    assert_eq!(old.client().agent.get(format!("{}healthz", old.url)).call().unwrap().status(), 503);
    let refusal = Server::try_start(&FIRST, &database, &[]).err().unwrap();
    assert!(
        refusal.contains("`_extra`, which the program no longer has")
            && refusal.contains("Urgent | High | Low"),
        "{refusal}"
    );
}

fn any_other_change_is_refused_and_explained(engine: Engine) {
    let database = written(engine);
    let before = database.rows();
    let refusal = Server::try_start(&CHANGED, &database, &[]).err().unwrap();
    assert_eq!(database.rows(), before);
    let explanation = "\
the type of `tasks` has changed.
  stored:  Ref {server} (List Task)
    data Task = Task String Priority;
    data Priority = Low | High;
  program: Ref {server} (List Task)
    data Task = Task String Priority Int;
    data Priority = Low | High;
To convert it, add this to the program:
    data TaskV1 = TaskV1 String Priority;
    migrate tasks : List TaskV1 -> List Task = \\old. …;";
    for words in [
        explanation,
        "`archive` has changed",
        "`pinned` has changed",
        "`desk` has changed",
        "migrate visits : Int -> Unit",
    ] {
        assert!(refusal.contains(words), "{refusal}");
    }
}

fn migrations_run_once(engine: Engine) {
    let database = written(engine);
    let replicas = in_parallel(3, |_| Server::start(&MIGRATED, &database, &[]));
    assert_eq!(replicas.iter().map(Server::output).collect::<String>(), "retiring visits\n");
    assert!(replicas.iter().all(|server| server.client().ask("look") == CONVERTED));
    assert_eq!((database.count(b't'), database.count(b'n')), (2, 1));

    // Once they have run, the program can do without them.
    let server = Server::start(&CHANGED, &database, &[]);
    assert_eq!([server.client().ask("look"), server.client().ask("nextId")], [CONVERTED, "3"]);
    assert_eq!(Server::start(&MIGRATED, &Database::new(engine), &[]).output(), "making tasks\n");
}

fn a_failed_migration_changes_nothing(engine: Engine) {
    let database = Database::new(engine);
    drop(Server::start(&FIRST, &database, &[]));
    let before = database.rows();
    let refusal = Server::try_start(&MIGRATED, &database, &[]).err().unwrap();
    assert!(refusal.contains("migrated.rl:") && refusal.contains("division by zero"), "{refusal}");
    assert_eq!(database.rows(), before);
}

fn a_migration_keeps_ids_fresh_and_references_shared(engine: Engine) {
    static VERSIONS: LazyLock<[App; 2]> = LazyLock::new(|| {
        ["versions/shared", "versions/shared_migrated"].map(|name| App::build(name, &[]))
    });
    let database = Database::new(engine);
    assert_eq!(Server::start(&VERSIONS[0], &database, &[]).client().ask("add"), "([1], 1)");
    assert_eq!(Server::start(&VERSIONS[1], &database, &[]).client().ask("add"), "([1, 2], 2)");
}
