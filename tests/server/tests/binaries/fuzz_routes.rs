//! Mutated HTTP for routes and uploads, against a server with little memory. `POLYRPC_FUZZ_CASES`
//! asks for a longer run.

use std::collections::BTreeSet;

use fastrand::Rng;
use polyrpc_server_tests::{Database, Engine, Server};

use crate::DEPOT;
use crate::files::ask_leave;

const PIECES: [&[u8]; 14] = [
    b"%",
    b"%00",
    b"%2F..%2F",
    b"%FF",
    b"/",
    b"?",
    b"&",
    b"[",
    b"{\"a\":",
    b"\\ud800",
    b"\xFF",
    b"-",
    b"99999999999999999999",
    b"\"",
];

fn mutate(random: &mut Rng, part: &mut Vec<u8>) {
    let at = random.usize(..=part.len());
    let piece = PIECES[random.usize(..PIECES.len())];
    match random.usize(..5) {
        0 => part.truncate(at),
        1 => _ = part.splice(at..at, piece.repeat(random.usize(..3000))),
        2 => part.iter_mut().skip(at).take(1).for_each(|byte| *byte = random.u8(..)),
        _ => _ = part.splice(at..at, piece.iter().copied()),
    }
}

#[test]
fn no_request_breaks_a_route_or_an_upload() {
    let cases = std::env::var("POLYRPC_FUZZ_CASES").map_or(3000, |cases| cases.parse().unwrap());
    let database = Database::new(Engine::Sqlite);
    let limits = [
        "--workers=2",
        "--job-workers=0",
        "--max-depth=5000",
        "--max-memory=16000000",
        "--trusted-proxies=127.0.0.1",
    ];
    let server = Server::start_with_memory(400, &DEPOT, &database, &limits);
    let client = server.client();
    let upload = ask_leave(&client, "whole", "a", "text/plain", 5);
    assert_eq!(client.say(&format!("PUT {upload}"), "hello"), "204");
    let download = upload.split('?').next().unwrap();
    let mut random = Rng::with_seed(5);
    let mut statuses = BTreeSet::new();
    for _ in 0..cases {
        let fresh = (random.usize(..8) == 0).then(|| ask_leave(&client, "a", "a", "text/plain", 5));
        let valid = match (&fresh, random.usize(..7)) {
            (Some(address), 0..3) => ["PUT", address, "x-mark: a", "hello"],
            (Some(address), _) => {
                ["PUT", address, "transfer-encoding: chunked", "5\r\nhello\r\n0\r\n\r\n"]
            }
            (_, 0) => ["POST", "echo/a/b/c?x=1&y=%20", "x-mark: a", "body"],
            (_, 1) => ["POST", "order", "authorization: Bearer 00", r#"{"item":"tea","amount":2}"#],
            (_, 2) => ["POST", "form", "content-type: text/plain", "name=a+b&c=%C3%A9"],
            (_, 3) => [
                "POST",
                "files/b",
                "cookie: a=b",
                r#"{"name":"a.png","size":3,"contentType":"image/png"}"#,
            ],
            (_, 4) => ["GET", "address", "x-forwarded-for: 10.0.0.1, [::1]:80", ""],
            (_, 5) => ["OPTIONS", "notes/a", "access-control-request-method: PUT", ""],
            _ => ["GET", download, "range: bytes=1-3", ""],
        };
        let mut parts = valid.map(|part| part.as_bytes().to_vec());
        for _ in 0..random.usize(1..3) {
            let part = random.usize(1..4);
            mutate(&mut random, &mut parts[part]);
        }
        let [method, address, header, body] = &parts;
        let length = if valid[2].contains("chunked") {
            String::new()
        } else {
            format!("content-length: {}\r\n", body.len())
        };
        let request = [
            method,
            &b" /"[..],
            address,
            b" HTTP/1.1\r\nhost: x\r\nconnection: close\r\n",
            length.as_bytes(),
            header,
            b"\r\n\r\n",
            body,
        ]
        .concat();
        let answer = server.exchange(&request);
        let status = answer.get(9..12).unwrap_or_default().to_owned();
        assert!(!status.starts_with('5'), "{answer}\nfor {}", String::from_utf8_lossy(&request));
        statuses.insert(status);
    }
    for expected in ["200", "201", "204", "206", "400", "403", "404"] {
        assert!(statuses.contains(expected), "no {expected} in {statuses:?}");
    }
    assert!(!server.log().contains("panicked"));
    assert_eq!(client.say(&format!("GET {download}"), ""), "200 hello");
}
