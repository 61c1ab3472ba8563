//! What the person who runs a server relies on.

use std::io::Read;

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::CALL_PATH;
use polyrpc_server_tests::{Client, Database, Engine, Server, eventually, int};
use ureq::http::Response;

use crate::BANK;

fn get(client: &Client, path: &str, headers: &[(&str, &str)]) -> Response<Vec<u8>> {
    let request = headers
        .iter()
        .fold(client.agent.get(format!("{}{path}", client.url)), |request, (name, value)| {
            request.header(*name, *value)
        });
    request.call().unwrap().map(|mut body| body.read_to_vec().unwrap())
}

fn header<'a>(response: &'a Response<Vec<u8>>, name: &str) -> &'a str {
    response.headers().get(name).map_or("", |value| value.to_str().unwrap())
}

#[test]
fn a_foreign_origin_changes_nothing() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &[]);
    let status = |server: &Server, headers: &[(&str, &str)]| {
        server
            .client()
            .try_send(&server.client().calling("increment", Value::UNIT), headers)
            .unwrap()
            .status
    };
    let server_origin = format!("http://{}", server.address());
    for origin in [
        "https://other.example",
        "null",
        &format!("{server_origin}.other.example"),
        "http://127.0.0.1:1",
    ] {
        assert_eq!(
            status(&server, &[("origin", origin), ("sec-fetch-site", "same-origin")]),
            403,
            "{origin}"
        );
    }
    assert_eq!(status(&server, &[("sec-fetch-site", "cross-site")]), 403);
    let client = server.client();
    let form = client.agent.post(format!("{}{CALL_PATH}", client.url)).content_type("text/plain");
    assert_eq!(form.send(client.calling("increment", Value::UNIT)).unwrap().status(), 415);
    assert_eq!(client.ask("count"), "0");

    assert_eq!(status(&server, &[("origin", &server_origin)]), 200);
    assert_eq!(
        status(&server, &[("origin", "https://app.example"), ("x-forwarded-host", "app.example")]),
        200
    );
    let pinned = Server::start(&BANK, &database, &["--origin", "https://App.example/"]);
    assert_eq!(
        [&server_origin, "https://app.example"]
            .map(|origin| status(&pinned, &[("origin", origin)])),
        [403, 200]
    );
}

#[test]
fn assets_are_compressed_cached_and_under_a_policy() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let index = get(&client, "", &[]);
    let policy = header(&index, "content-security-policy");
    assert!(policy.contains("default-src 'self'") && !policy.contains("unsafe-inline"));
    assert_eq!(header(&index, "cache-control"), "no-cache");
    assert_eq!(get(&client, "", &[("if-none-match", header(&index, "etag"))]).status(), 304);

    let page = String::from_utf8(index.body().clone()).unwrap();
    let script = page.split("src=\"").nth(1).unwrap().split('"').next().unwrap();
    let plain = get(&client, script, &[]);
    assert!(
        header(&plain, "cache-control").contains("immutable")
            && header(&plain, "content-type").starts_with("text/javascript")
    );
    assert_eq!(*plain.body(), std::fs::read(BANK.folder.join("public").join(script)).unwrap());
    let encoding = |accepted| {
        header(&get(&client, script, &[("accept-encoding", accepted)]), "content-encoding")
            .to_owned()
    };
    assert_eq!(["gzip, br", "gzip, br;q=0", "identity"].map(encoding), ["br", "gzip", ""]);
    let mut unpacked = Vec::new();
    brotli::Decompressor::new(
        get(&client, script, &[("accept-encoding", "br")]).body().as_slice(),
        4096,
    )
    .read_to_end(&mut unpacked)
    .unwrap();
    assert_eq!(unpacked, *plain.body());
    assert_eq!(
        ["absent.png", "../polyrpc.js", "%2e%2e/polyrpc.js"]
            .map(|path| get(&client, path, &[]).status().as_u16()),
        [404; 3]
    );
}

#[test]
fn a_file_is_served_in_ranges() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let whole = get(&client, "index.html", &[]);
    let bytes = whole.body().as_slice();
    let length = whole.body().len();
    assert_eq!(header(&whole, "accept-ranges"), "bytes");
    let ask = |range: &str, version: &str| {
        get(
            &client,
            "index.html",
            &[("range", range), ("if-range", version), ("accept-encoding", "br")],
        )
    };
    let version = header(&whole, "etag");
    for (range, first, last) in [
        ("2-9", 2, 9),
        ("5-", 5, length - 1),
        ("-4", length - 4, length - 1),
        ("7-999999", 7, length - 1),
    ] {
        let part = ask(&format!("bytes={range}"), version);
        assert_eq!((part.status().as_u16(), part.body().as_slice()), (206, &bytes[first..=last]));
        assert_eq!(header(&part, "content-range"), format!("bytes {first}-{last}/{length}"));
    }
    let past_the_end = ask(&format!("bytes={length}-"), version);
    assert_eq!(past_the_end.status(), 416);
    assert_eq!(header(&past_the_end, "content-range"), format!("bytes */{length}"));
    for ignored in [
        ask("bytes=2-9", "\"older\""),
        ask("bytes=0-1,4-5", version),
        ask("lines=1-2", version),
        ask("bytes=x", version),
    ] {
        assert_eq!(ignored.status(), 200);
    }
}

#[test]
fn head_is_answered_wherever_get_is() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &["--base-path", "a"]);
    for path in ["healthz", "a/healthz", "a/", "a/index.html", "a"] {
        let root = Client::new(&BANK, &format!("http://{}/", server.address()));
        let head = root.agent.head(format!("{}{path}", root.url)).call().unwrap();
        assert!(
            head.status().as_u16() < 400 && head.status() == get(&root, path, &[]).status(),
            "{path}"
        );
    }
}

#[test]
fn an_app_can_live_under_a_path() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&BANK, &database, &["--base-path", "a/b/"]);
    assert!(server.url.ends_with("/a/b/"));
    assert_eq!(server.client().ask("increment"), "1");
    let root = Client::new(&BANK, &format!("http://{}/", server.address()));
    assert_eq!(
        ["", "a/b/", "healthz", "a/b/healthz"].map(|path| get(&root, path, &[]).status().as_u16()),
        [404, 200, 200, 200]
    );
    assert_eq!(header(&get(&root, "a/b", &[]), "location"), "/a/b/");
}

#[test]
fn a_deep_link_gets_the_page_with_its_base() {
    let html = [("accept", "text/html,application/xhtml+xml,*/*;q=0.8")];
    for base in ["/", "/a/b/"] {
        let database = Database::new(Engine::Sqlite);
        let server = Server::start(&BANK, &database, &["--base-path", base]);
        let client = server.client();
        let index = String::from_utf8(get(&client, "", &html).into_body()).unwrap();
        let page = get(&client, "items/3.5/edit?tab=1", &html);
        assert!(header(&page, "content-security-policy").contains("base-uri 'self'"));
        assert_eq!(
            (page.status().as_u16(), header(&page, "content-type")),
            (200, "text/html; charset=utf-8")
        );
        let based = index.replace("<head>", &format!("<head><base href=\"{base}\">"));
        assert_eq!(String::from_utf8(page.into_body()).unwrap(), based);
        assert_eq!(get(&client, "items/missing.png", &[("accept", "image/*,*/*")]).status(), 404);
        assert_eq!(get(&client, "_polyrpc/other", &html).status(), 404);
    }
}

#[test]
fn a_stop_finishes_the_calls_in_progress_and_leaves_one_file() {
    let database = Database::new(Engine::Sqlite);
    let mut server = Server::start(&BANK, &database, &["--max-time=3s", "--log-format=json"]);
    let client = server.client();
    assert_eq!(client.ask("increment"), "1");
    let slow = client.calling("spin", int(-1));
    std::thread::scope(|scope| {
        let in_progress = scope.spawn(|| client.send(&slow));
        // A second worker starts only while the first is busy.
        eventually(|| server.client().ask("count") == "1" && server.threads_called("worker") == 2);
        assert!(server.stop().success());
        assert!(in_progress.join().unwrap().fault().ends_with("too long"));
    });
    assert_eq!(std::fs::read_dir(database.folder.path()).unwrap().count(), 1);
    let entries: Vec<serde_json::Value> =
        server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(entries.iter().any(|entry| entry["level"] == "ERROR"
        && entry["fault"].as_str().unwrap().starts_with("bank.rl:")));
}

#[test]
fn a_bad_database_or_address_is_explained() {
    let mut database = Database::new(Engine::Sqlite);
    let running = Server::start(&BANK, &database, &[]);
    assert!(
        Server::try_start(&BANK, &database, &["--listen", &running.address()])
            .err()
            .unwrap()
            .contains("cannot listen")
    );
    let notes = database.folder.path().join("notes.txt");
    let content = "These are somebody's notes. ".repeat(100);
    std::fs::write(&notes, &content).unwrap();
    let absent = database.folder.path().join("absent/app.sqlite");
    for (address, words) in [
        (notes.to_str().unwrap(), "not a database"),
        (absent.to_str().unwrap(), "cannot open"),
        ("mysql://localhost/app", "not supported"),
    ] {
        database.address = address.to_owned();
        assert!(
            Server::try_start(&BANK, &database, &[]).err().unwrap().contains(words),
            "{address}"
        );
    }
    assert_eq!(std::fs::read_to_string(notes).unwrap(), content);
}
