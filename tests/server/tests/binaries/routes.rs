//! A program's own HTTP routes.

use polyrpc_server_tests::{Database, Engine, Server, Upstream};
use serde_json::json;

use crate::{DEPOT, assert_holds, in_parallel};

on_both_engines!(each_request_is_one_transaction);

const FOREIGN: (&str, &str) = ("origin", "https://elsewhere.example");

fn each_request_is_one_transaction(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    let order = r#"{"amount":2,"item":"tea"}"#;
    in_parallel(8, |_| {
        (0..10).for_each(|_| assert_eq!(client.say("POST order", order), format!("201 {order}")))
    });
    assert_eq!(
        client.say("POST order", r#"{"amount":"2","item":"tea"}"#),
        r#"400 the body is wrong: in field "amount": expected a whole number, but found a string"#
    );
    assert_eq!(
        client.say("GET sneak", ""),
        "500 a route for GET may only read, unless it is `Web.mayWrite`"
    );
    assert_eq!(client.say("GET count", ""), "200 80");
    assert_eq!(database.count(b'r'), 0);
}

#[test]
fn a_route_gets_the_request_as_it_was_sent() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &["--base-path", "/a/b", "--max-body", "1000"]);
    let client = server.client();
    let echoed = client.request(
        "POST echo/x%2Fy/p/%C3%A9/?k=1+2&k=%26&e",
        &[("x-MARK", "m")],
        [0, 255, 13, 10],
    );
    assert_eq!(
        echoed.json(),
        json!([
            "POST",
            [["name", "x/y"], ["rest", "p/é"]],
            [["k", "1 2"], ["k", "&"], ["e", ""]],
            "m",
            "00ff0d0a"
        ])
    );
    assert_eq!(
        [echoed.header("content-type"), echoed.header("cache-control")],
        ["application/json", "no-store"]
    );
    for (line, body, expected) in [
        ("POST form", "x=1&name=Ada+L%C3%B8", "200 Ada Lø"),
        ("POST form", "x=1", r#"400 the form has no field "name""#),
        ("GET notes/newest", "", "200 the newest"),
        ("HEAD notes/newest", "", "200"),
        ("GET notes/%FF", "", "400 the path is not UTF-8"),
        ("POST nowhere", "", "404 there is no such file"),
        ("GET ", "", "404 there is no such file"),
        ("POST order", &"x".repeat(1001), "413 that is too much to send to the server"),
    ] {
        assert_eq!(client.say(line, body), expected);
    }
    let refused = client.request("DELETE notes/x", &[], "");
    assert_eq!((refused.status, refused.header("allow")), (405, "GET, HEAD, PUT"));
    let moved = client.request("GET callback", &[], "");
    assert_eq!((moved.status, moved.header("location")), (303, "/a/b/notes/%C3%A9%201"));
    assert_eq!(client.say("GET count", ""), "200 10");
}

#[test]
fn only_an_open_route_is_for_other_origins() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    client.say("POST in/ada", "");
    assert_eq!(client.request("POST out", &[FOREIGN], "").status, 403);
    let who = |line, headers: &[_]| client.request(line, headers, "").text();
    let from_elsewhere =
        |destination| [("sec-fetch-site", "cross-site"), ("sec-fetch-dest", destination)];
    assert_eq!(who("GET who", &[]), r#"["ada",null]"#);
    assert_eq!(who("GET who", &from_elsewhere("document")), r#"["ada",null]"#);
    assert_eq!(who("GET who", &from_elsewhere("script")), "[null,null]");
    assert_eq!(who("GET open/who", &[]), "null");

    let ask = |line, method| {
        let asked = [
            FOREIGN,
            ("access-control-request-method", method),
            ("access-control-request-headers", "authorization, x-own"),
        ];
        client.request(line, &asked, "")
    };
    let granted = ask("OPTIONS notes/x", "PUT");
    let names = ["origin", "methods", "headers", "credentials"];
    let allowed = names.map(|name| granted.header(&format!("access-control-allow-{name}")));
    assert_eq!(allowed, ["*", "PUT", "authorization, x-own", ""]);
    assert_eq!(ask("OPTIONS order", "POST").header("access-control-allow-origin"), "");
    for (body, status) in [(&b"text"[..], 204), (&[255], 400)] {
        let written = client.request("PUT notes/x", &[FOREIGN], body);
        assert_eq!((written.status, written.header("access-control-allow-origin")), (status, "*"));
    }
}

#[test]
fn a_users_text_stays_text_in_headers_and_in_the_log() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    assert_eq!(client.request("POST mark", &[], "é").header("x-mark"), "é");
    let split = client.request("POST mark", &[], "x\r\nset-cookie: a=b");
    assert_eq!((split.status, split.header("set-cookie")), (500, ""));
    assert_eq!(client.say("GET count", ""), "200 1");
    let complaint = client.request("POST complain", &[], "<b>\nERROR forged\u{1b}[2J");
    assert_eq!(complaint.header("content-type"), "text/plain; charset=utf-8");
    assert_holds(&server.log(), &[r"<b>\nERROR forged\u{1b}[2J", r#"function="complain""#]);
}

#[test]
fn a_route_that_only_reads_can_send_a_request() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &[]);
    let (client, upstream) = (server.client(), Upstream::start());
    std::thread::scope(|scope| {
        let relayed = scope.spawn(|| client.say(&format!("GET relay?to={}", upstream.url), ""));
        upstream.next().respond("200 OK", "hello");
        assert_eq!(relayed.join().unwrap(), "200 hello");
    });
}
