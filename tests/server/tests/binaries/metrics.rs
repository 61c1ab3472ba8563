//! Prometheus metrics, and the conventions of hosting platforms.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use polyrpc_runtime::Value;
use polyrpc_server_tests::{Client, Database, Engine, Server, eventually};

use crate::live::{LOUD, settled};
use crate::{DEPOT, SHELF, assert_holds};

const METRICS: &str = "--metrics-listen=127.0.0.1:0";

fn scrape(server: &Server<'_>) -> String {
    let log = server.log();
    let url = log.split("the metrics are at ").nth(1).unwrap().split("metrics").next().unwrap();
    Client::new(server.app, url).request("GET metrics", &[], "").text()
}

#[test]
fn routes_jobs_and_queues_are_counted_on_an_address_of_their_own() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &[METRICS]);
    let client = server.client();
    for (line, body) in [
        ("POST order", "{}"),
        ("POST queue/later", "3600000"),
        ("POST queue/many", "200"),
        ("GET sneak", ""),
    ] {
        client.say(line, body);
    }
    assert_eq!(client.request("GET metrics", &[], "").status, 404);
    eventually(|| client.say("GET count", "") == "200 200");
    assert_holds(
        &scrape(&server),
        &[
            "polyrpc_transaction_seconds_count{kind=\"route\",name=\"order\",outcome=\"fail\"} 1\n",
            "polyrpc_transaction_seconds_count{kind=\"route\",name=\"sneak\",outcome=\"error\"} 1\n",
            "polyrpc_transaction_seconds_sum{kind=\"job\",name=\"add\",outcome=\"ok\"}",
            "polyrpc_conflicts_total{kind=\"job\",name=\"add\"}",
            "polyrpc_responses_total{status=\"404\"} 1\n",
            "polyrpc_jobs{name=\"add\",state=\"later\"} 1\n",
        ],
    );
}

#[test]
fn calls_and_sockets_are_counted() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&SHELF, &database, &[LOUD, &[METRICS]].concat());
    let socket = settled(&server);
    let range = Value::tuple([Value::from_int(1990), Value::option(None)]);
    server.client().call("decade", range);
    assert_holds(
        &scrape(&server),
        &["polyrpc_sockets 1\n", "_count{kind=\"call\",name=\"decade\",outcome=\"ok\"} 1\n"],
    );
    drop(socket);
    eventually(|| scrape(&server).contains("polyrpc_sockets 0\n"));
}

#[test]
fn a_platforms_variables_rank_below_our_own() {
    let folder = tempfile::tempdir().unwrap();
    let start = |variables: &[(&str, &str)]| {
        let mut command = Command::new(DEPOT.folder.join("server"));
        command
            .envs([("PORT", "0"), ("DATABASE_URL", "given.sqlite")])
            .envs(variables.iter().copied());
        let mut process = command.current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(process.stderr.take().unwrap());
        let mut said = String::new();
        while !said.contains("listening on") && log.read_line(&mut said).unwrap() > 0 {}
        process.kill().and_then(|()| process.wait()).unwrap();
        said
    };
    let has = |name| folder.path().join(name).exists();
    let ours = [("POLYRPC_LISTEN", "127.0.0.1:0"), ("POLYRPC_DATABASE", "polyrpc.sqlite")];
    assert_holds(&start(&ours), &["http://127.0.0.1:"]);
    assert_holds(&start(&ours[..1]), &["DATABASE_URL is ignored"]);
    assert!(!has("given.sqlite"));
    std::fs::remove_file(folder.path().join("polyrpc.sqlite")).unwrap();
    // No port, so that nothing listens beyond loopback.
    assert_holds(&start(&[("PORT", "none")]), &["cannot listen on 0.0.0.0:none"]);
    start(&ours[..1]);
    assert!(has("given.sqlite") && !has("polyrpc.sqlite"));
}
