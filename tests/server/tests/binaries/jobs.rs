//! Jobs and schedules.

use std::sync::LazyLock;
use std::time::Duration;

use polyrpc_server_tests::{App, Client, Database, Engine, Server, Upstream, eventually};

use crate::{DEPOT, assert_holds};

on_both_engines!(
    each_job_and_tick_counts_once_while_servers_are_killed,
    a_job_is_queued_with_its_transaction,
    a_job_that_keeps_failing_is_kept,
);

fn count(client: &Client<'_>) -> i64 {
    client.request("GET count", &[], "").json().as_i64().unwrap()
}

fn listed(database: &Database) -> String {
    DEPOT.command(database, &["jobs"], "").unwrap()
}

fn each_job_and_tick_counts_once_while_servers_are_killed(engine: Engine) {
    const JOBS: i64 = 10_000;
    let database = Database::new(engine);
    static QUICK: LazyLock<App> = LazyLock::new(|| App::build("depot", &["--release"]));
    let start = || Server::start(&QUICK, &database, &["--job-workers=2"]);
    let mut servers = [start(), start()];
    assert_eq!(servers[0].client().say("POST queue/many", &JOBS.to_string()), "204");
    for kill in 1..=8 {
        let (killed, other) = (kill % 2, 1 - kill % 2);
        eventually(|| count(&servers[other].client()) >= kill as i64 * JOBS / 10);
        servers[killed].kill();
        servers[killed] = start();
    }
    let client = servers[0].client();
    eventually(|| count(&client) >= JOBS);
    assert_holds(&listed(&database), &[r#"{"job":"add","due":0,"later":0,"failed":0}"#]);
    assert_eq!(count(&client), JOBS);

    let ticks = || {
        serde_json::from_value::<Vec<(i64, i64)>>(client.request("GET ticks", &[], "").json())
            .unwrap()
    };
    eventually(|| ticks().len() >= 3);
    assert!(ticks().iter().all(|(tick, runs)| tick % 1000 == 0 && *runs == 1), "{:?}", ticks());
}

fn a_job_is_queued_with_its_transaction(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    assert_eq!(client.say("POST queue/undone", ""), "400 changed my mind");
    for (line, body) in [
        ("later", "3600000"),
        ("moved", "3600000"),
        ("moved", "300"),
        ("dropped", "3600000"),
        ("cancel", "dropped"),
        ("countDown", "5"),
    ] {
        assert_eq!(client.say(&format!("POST queue/{line}"), body), "204");
    }
    eventually(|| count(&client) == 6);
    assert_holds(&listed(&database), &[r#"{"job":"add","due":0,"later":1,"failed":0}"#]);
    assert_holds(
        &DEPOT.command(&database, &["export", "add"], "").unwrap(),
        &[r#""key":"later","value":1"#],
    );
}

fn a_job_that_keeps_failing_is_kept(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    for name in ["a", "b"] {
        client.say("POST queue/fussy", name);
    }
    eventually(|| listed(&database).contains(r#""failed":2"#));
    assert_holds(
        &listed(&database),
        &[r#"{"job":"fussy","id":"a","attempts":3,"error":"no note called a"}"#],
    );
    assert_eq!(count(&client), 0);

    client.say("PUT notes/a", "here");
    let command = |arguments: &[&str]| DEPOT.command(&database, arguments, "");
    assert_eq!(command(&["retry", "fussy", "a"]).unwrap(), "1 queued again\n");
    eventually(|| count(&client) == 1);
    assert_holds(&command(&["retry", "fussy", "a"]).unwrap_err(), &["no failure with the id"]);
    assert_holds(&command(&["retry", "fusy"]).unwrap_err(), &["The program has: ", "fussy"]);
    assert_eq!(command(&["discard", "fussy"]).unwrap(), "1 removed\n");
    assert_holds(&command(&["export", "fussy"]).unwrap(), &[r#""rows":0"#]);
}

#[test]
fn a_job_that_is_cut_off_in_a_request_runs_again() {
    let database = Database::new(Engine::Sqlite);
    let start = || Server::start(&DEPOT, &database, &["--job-timeout", "3s"]);
    let (server, upstream) = (start(), Upstream::start());
    server.client().say("POST queue/mail", &upstream.url);
    upstream.next().respond("503 Busy", "");
    let unanswered = upstream.next();
    drop(server);
    let server = start();
    upstream.next().respond("200 OK", "");
    eventually(|| listed(&database).contains(r#"{"job":"mail","due":0,"later":0,"failed":0}"#));
    assert_eq!(count(&server.client()), 1);
    drop(unanswered);
}

#[test]
fn a_slow_attempt_gives_way_to_the_one_that_has_replaced_it() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &["--job-timeout", "2s"]);
    let upstream = Upstream::start();
    server.client().say("POST queue/mail", &upstream.url);
    let slow = upstream.next();
    upstream.next().respond("200 OK", "");
    eventually(|| count(&server.client()) == 1);
    slow.respond("200 OK", "");
    eventually(|| server.log().contains("another attempt has begun"));
    assert_eq!(count(&server.client()), 1);
}

#[test]
fn jobs_that_never_end_take_no_worker_from_calls() {
    let database = Database::new(Engine::Sqlite);
    let flags = ["--workers=1", "--job-workers=1", "--max-time=1h"];
    let server = Server::start(&DEPOT, &database, &flags);
    let client = server.client();
    client.say("POST queue/spin", "20");
    std::thread::sleep(Duration::from_millis(300));
    assert_eq!(client.say("PUT notes/a", "written"), "204");
    assert_holds(&listed(&database), &[r#"{"job":"spin","due":20,"#]);
}

#[test]
fn a_job_that_is_imported_alone_waits_for_a_retry() {
    let database = Database::new(Engine::Sqlite);
    assert_holds(&DEPOT.command(&database, &["jobs"], "").unwrap_err(), &["the right --database"]);
    let server = Server::start(&DEPOT, &database, &[]);
    server.client().say("POST queue/later", "3600000");
    let import = |input| DEPOT.command(&database, &["import", "--replace"], input);
    assert_holds(&import("").unwrap_err(), &["the input is empty"]);
    assert_holds(
        &import(r#"{"name":"add","rows":1}"#).unwrap_err(),
        &["line 1: `add` should have 1 rows"],
    );
    import(r#"{"name":"add","key":"mine","value":50}"#).unwrap();
    assert_holds(
        &listed(&database),
        &[r#"{"job":"add","due":0,"later":0,"failed":1}"#, "has no time"],
    );
    DEPOT.command(&database, &["retry", "add"], "").unwrap();
    eventually(|| count(&server.client()) == 50);
}

#[test]
fn a_queue_outlives_a_deploy_under_the_rules_for_stored_types() {
    let first = App::build_text(
        "greets",
        r#"greet : Job Int = Job.new (\number. print "\(number)");
           queue : Task Unit Unit = Task.new (\_. List.each (Job.start greet) [7, 8]);"#,
    );
    let second = App::build_text(
        "greets_in_words",
        r#"greet : Job String = Job.new (\text. print text);
           migrate greet : (String, Int) -> (String, String) = \(id, number). (if number == 7 then id else "new", "number \(number)");"#,
    );
    let database = Database::new(Engine::Sqlite);
    drop(Server::start(&DEPOT, &database, &[]));
    let refusal = first.command(&database, &["--check"], "").unwrap_err();
    assert_holds(&refusal, &["`add`"]);
    assert!(!refusal.contains("Prelude."), "{refusal}");

    let database = Database::new(Engine::Sqlite);
    first.command(&database, &["run", "queue"], "").unwrap();
    let server = Server::start(&second, &database, &[]);
    eventually(|| server.output() == "number 7");
    assert_holds(
        &second.command(&database, &["jobs"], "").unwrap(),
        &[r#""due":0,"later":0,"failed":1"#],
    );
}
