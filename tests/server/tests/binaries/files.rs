//! Uploads and downloads.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use polyrpc_server_tests::{Client, Database, Engine, Server, eventually};
use serde_json::json;

use crate::{DEPOT, assert_holds};

on_both_engines!(
    a_file_comes_back_whole_or_in_parts,
    a_file_lasts_while_state_holds_it,
    only_the_allowed_upload_is_stored
);

fn content(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

/// Gives the address to upload to.
pub fn ask_leave(client: &Client<'_>, key: &str, name: &str, kind: &str, size: usize) -> String {
    let offer = json!({ "name": name, "size": size, "contentType": kind });
    let leave = client.request(&format!("POST files/{key}"), &[], offer.to_string());
    assert_eq!(leave.status, 200, "{}", leave.text());
    leave.text()
}

fn store(client: &Client<'_>, key: &str, name: &str, kind: &str, bytes: &[u8]) -> String {
    let address = ask_leave(client, key, name, kind, bytes.len());
    assert_eq!(client.request(&format!("PUT {address}"), &[], bytes).summary(), "204");
    client.request(&format!("GET files/{key}/url"), &[], "").text()
}

fn rows(database: &Database, table: &str) -> u64 {
    let line =
        DEPOT.command(database, &["export", &format!("Prelude.File.{table}"), "--limit=0"], "");
    serde_json::from_str::<serde_json::Value>(&line.unwrap()).unwrap()["rows"].as_u64().unwrap()
}

/// Sends the head of an upload, and some of its body.
fn begin(server: &Server<'_>, address: &str, size: usize, bytes: &[u8]) -> TcpStream {
    let mut connection = TcpStream::connect(server.address()).unwrap();
    let head = format!(
        "PUT /{address} HTTP/1.1\r\nhost: x\r\nconnection: close\r\ncontent-length: {size}\r\n\r\n"
    );
    connection.write_all(&[head.as_bytes(), bytes].concat()).unwrap();
    connection
}

fn status(mut connection: TcpStream) -> String {
    let mut start = [0; 12];
    connection.read_exact(&mut start).unwrap();
    String::from_utf8_lossy(&start[9..]).into_owned()
}

fn a_file_comes_back_whole_or_in_parts(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &["--max-body=1000", "--base-path=/app"]);
    let client = server.client();
    for size in [0, 1, 262_144, 1_048_576, 2_500_000] {
        let line = format!("GET {}", store(&client, "cat", "cat.png", "image/png", &content(size)));
        assert!(client.request(&line, &[], "").body == content(size), "{size}");
    }
    let bytes = content(2_500_000);
    let address = client.request("GET files/cat/url", &[], "").text();
    let get = |headers: &[_]| client.request(&format!("GET {address}"), headers, "");
    let part = get(&[("range", "bytes=262100-800000")]);
    assert_eq!((part.status, part.header("content-range")), (206, "bytes 262100-800000/2500000"));
    assert!(part.body == bytes[262_100..=800_000]);
    assert_eq!(get(&[("range", "bytes=-3")]).body, bytes[2_499_997..]);
    assert_eq!(get(&[("range", "bytes=2500000-")]).status, 416);
    assert_eq!(get(&[("if-none-match", part.header("etag"))]).status, 304);
    assert_holds(part.header("cache-control"), &["public", "immutable"]);
    assert_eq!(
        client.request(&format!("HEAD {address}"), &[], "").header("content-length"),
        "2500000"
    );
    assert_eq!(client.request("GET files/cat/peek", &[], "").body, bytes[262_140..262_150]);
}

fn a_file_lasts_while_state_holds_it(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &["--reference-lifetime=1s"]);
    let client = server.client();
    let [kept, dropped] =
        ["kept", "dropped"].map(|key| store(&client, key, "a", "image/png", &content(600_000)));
    client.say("DELETE files/dropped", "");
    eventually(|| rows(&database, "all") == 1);
    assert_eq!(rows(&database, "pieces"), 3);
    assert_eq!(client.request(&format!("GET {dropped}"), &[], "").status, 404);

    let moved =
        Database::new(if engine == Engine::Sqlite { Engine::Postgres } else { Engine::Sqlite });
    DEPOT.command(&moved, &["import"], DEPOT.command(&database, &["export"], "").unwrap()).unwrap();
    let other = Server::start(&DEPOT, &moved, &["--reference-lifetime=1s", "--log=debug"]);
    eventually(|| other.log().contains("reclaimed"));
    for client in [client, other.client()] {
        assert!(client.request(&format!("GET {kept}"), &[], "").body == content(600_000));
    }
}

fn only_the_allowed_upload_is_stored(engine: Engine) {
    const SIZE: usize = 3_000_000;
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    let offer =
        |size: i64, kind| json!({ "name": "a", "size": size, "contentType": kind }).to_string();
    assert_eq!(
        client.say("POST files/a", &offer(1 << 31, "image/png")),
        "400 the file may have at most 2000000000 bytes"
    );
    assert_eq!(
        client.say("POST files/a", &offer(1, "video/mp4")),
        "400 the file's type must be image/* or text/*"
    );
    let address = ask_leave(&client, "a", "a", "image/png", SIZE);
    let (file, _) = address.split_once('?').unwrap();
    for guess in ["", "?leave=", "?leave=0"] {
        assert_eq!(client.request(&format!("PUT {file}{guess}"), &[], "x").status, 403);
    }
    assert_eq!(
        client.say(&format!("PUT {address}"), "x"),
        "400 the file must have just 3000000 bytes"
    );

    let bytes = content(SIZE);
    let cut_off = begin(&server, &address, SIZE, &bytes[..1_500_000]);
    eventually(|| rows(&database, "pieces") == 5);
    assert_eq!(client.request(&format!("GET {file}"), &[], "").status, 404);
    drop(cut_off);
    eventually(|| rows(&database, "pieces") == 0);

    let mut overtaken = begin(&server, &address, SIZE, &vec![7; 1_500_000]);
    eventually(|| rows(&database, "pieces") == 5);
    assert_eq!(client.request(&format!("PUT {address}"), &[], &bytes).status, 204);
    _ = overtaken.write_all(&vec![7; 600_000]);
    assert_eq!(status(overtaken), "409");
    assert!(client.request(&format!("GET {file}"), &[], "").body == bytes);
    for used in [address.clone(), format!("{file}?leave=")] {
        assert_eq!(status(begin(&server, &used, SIZE, &[])), "403");
    }
}

#[test]
fn an_upload_ends_on_silence_and_not_on_length() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &["--upload-silence=2s"]);
    let address = ask_leave(&server.client(), "a", "a", "text/plain", 12);
    assert_eq!(status(begin(&server, &address, 12, b"x")), "408");
    let mut slow = begin(&server, &address, 12, &[]);
    for _ in 0..12 {
        std::thread::sleep(Duration::from_millis(250));
        slow.write_all(b"x").unwrap();
    }
    assert_eq!(status(slow), "204");
}

#[test]
fn no_file_is_served_as_part_of_the_app() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    for (given, served, manner) in [
        ("IMAGE/png; x=y", "image/png", "inline"),
        ("image/svg+xml", "image/svg+xml", "attachment"),
        ("text/html", "text/html", "attachment"),
        ("text/javascript", "application/octet-stream", "attachment"),
    ] {
        let address =
            store(&client, "a", "../x\r\nset-cookie: \"é\u{202E}.png", given, b"<script>");
        let file = client.request(&format!("GET {address}"), &[], "");
        assert_eq!(file.header("content-type"), served);
        assert_eq!(
            file.header("content-disposition"),
            format!("{manner}; filename*=UTF-8''xset-cookie%3A%20%22%C3%A9.png")
        );
        assert_holds(file.header("content-security-policy"), &["sandbox;"]);
        assert_eq!(file.header("x-content-type-options"), "nosniff");
        assert_holds(
            client
                .request(&format!("GET {address}?download"), &[], "")
                .header("content-disposition"),
            &["attachment"],
        );
    }
}

#[test]
fn a_private_file_is_only_a_routes_to_give() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&DEPOT, &database, &[]);
    let client = server.client();
    let address = ask_leave(&client, "private", "a.png", "image/png", 6);
    client.say(&format!("PUT {address}"), "secret");
    assert_eq!(client.request(&format!("GET {address}"), &[], "").status, 404);
    assert_eq!(client.say("GET files/private", ""), "403");
    client.say("POST in/ada", "");
    let file = client.request("GET files/private", &[("range", "bytes=1-")], "");
    assert_eq!(
        (&*file.summary(), file.header("cache-control")),
        ("206 ecret", "private, no-cache")
    );
    assert_eq!(
        file.header("content-disposition"),
        "attachment; filename*=UTF-8''f%C3%BCr%22you%22.png"
    );
}
