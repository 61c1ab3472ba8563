//! Requests to other servers, which here are all on loopback.

use std::io::Read;
use std::path::Path;
use std::process::Command;
use std::thread::scope;
use std::time::Duration;

use flate2::Compression;
use flate2::read::{DeflateEncoder, GzEncoder, ZlibEncoder};
use polyrpc_server_tests::{
    Client, Database, Engine, Message, Server, Upstream, int, list, text, tuple,
};

use crate::{CLUB, in_parallel};

on_both_engines!(
    a_request_commits_and_holds_up_nobody,
    a_repeated_message_sends_one_request,
    after_a_crash_the_rest_runs_once_and_nothing_is_sent_again,
    a_session_and_a_try_span_requests,
);

const PATIENT: i64 = 60_000;

fn around(client: &Client, upstream: &Upstream, timeout: i64) -> Message {
    client.calling("around", tuple([text(&upstream.url), int(timeout)]))
}

fn shown(client: &Client, message: &[u8]) -> String {
    CLUB.show(&client.send(message).value())
}

/// Sends the message while `meanwhile` plays the other server.
fn during<T>(client: &Client, message: Message, meanwhile: impl FnOnce() -> T) -> String {
    scope(|scope| {
        let call = scope.spawn(|| shown(client, &message));
        let _held = meanwhile();
        call.join().unwrap()
    })
}

fn a_request_commits_and_holds_up_nobody(engine: Engine) {
    const CALLS: usize = 5;
    let database = Database::new(engine);
    let upstream = Upstream::start();
    let server = Server::start(&CLUB, &database, &["--workers=1"]);
    let client = server.client();
    let mut replies = scope(|scope| {
        let calls = scope
            .spawn(|| in_parallel(CALLS, |_| shown(&client, &around(&client, &upstream, PATIENT))));
        let pending = [(); CALLS].map(|()| upstream.next());
        assert_eq!(client.ask("increment"), "6");
        if engine == Engine::Postgres {
            let open = "SELECT 1 FROM pg_stat_activity \
                        WHERE datname = current_database() AND state LIKE 'idle in%'";
            assert!(database.postgres().query(open, &[]).unwrap().is_empty());
        }
        for request in pending {
            request.respond("200 OK", "hi");
        }
        calls.join().unwrap()
    });
    replies.sort();
    assert_eq!(replies, [1, 2, 3, 4, 5].map(|done| format!(r#"({done}06, Ok (200, "hi"))"#)));
}

fn a_repeated_message_sends_one_request(engine: Engine) {
    let database = Database::new(engine);
    let upstream = Upstream::start();
    let servers = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let message = around(&servers[0].client(), &upstream, PATIENT);
    let deliver = |index: usize| shown(&servers[index % 2].client(), &message);
    let replies = scope(|scope| {
        let at_once = scope.spawn(|| in_parallel(6, deliver));
        let pending = upstream.next();
        let meanwhile = scope.spawn(|| in_parallel(2, deliver));
        assert_eq!(servers[1].client().ask("count"), "1");
        pending.respond("200 OK", "once");
        [at_once.join().unwrap(), meanwhile.join().unwrap(), vec![deliver(0)]].concat()
    });
    assert_eq!(replies, [r#"(101, Ok (200, "once"))"#; 9]);
    assert!(upstream.is_idle());
    assert_eq!(servers[0].client().ask("count"), "101");
}

fn after_a_crash_the_rest_runs_once_and_nothing_is_sent_again(engine: Engine) {
    let database = Database::new(engine);
    let upstream = Upstream::start();
    let [doomed, survivor] = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let client = doomed.client();
    let message = around(&client, &upstream, 3000);
    scope(|scope| {
        let call = scope.spawn(|| client.try_send(&message, &[]));
        let _unanswered = upstream.next();
        drop(doomed);
        assert!(call.join().unwrap().is_err());
    });
    let lost =
        r#"(101, Err "the server was interrupted: the request may or may not have been sent")"#;
    assert_eq!(in_parallel(3, |_| shown(&survivor.client(), &message)), [lost; 3]);
    assert!(upstream.is_idle());
    assert_eq!(survivor.client().ask("count"), "101");
}

fn a_session_and_a_try_span_requests(engine: Engine) {
    let database = Database::new(engine);
    let upstream = Upstream::start();
    let server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    let reply = during(&client, client.calling("relay", text(&upstream.url)), || {
        (0..2).for_each(|_| upstream.next().respond("200 OK", ""));
    });
    assert_eq!([reply, client.ask("user")], [r#"(Err "late", 1, Some "ada")"#, r#"Some "ada""#]);
}

#[test]
fn requests_and_responses_cross_whole_or_fail_as_values() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let server = Server::start(&CLUB, &database, &["--max-response=10"]);
    let client = server.client();
    let sending = |method, url: &str, header, timeout| {
        let headers = list([tuple([text("X-Key"), text(header)])]);
        client.calling("send", tuple([text(method), text(url), headers, int(timeout)]))
    };

    let posted =
        during(&client, client.calling("post", text(&format!("{}a?b=c", upstream.url))), || {
            let request = upstream.next();
            assert!(
                request.head.starts_with("post /a?b=c ")
                    && request.head.contains("content-type: text/plain")
            );
            assert_eq!(request.body, "thé");
            request.respond("404 Not Found\r\nX-Why: none", "thé");
        });
    assert!(
        [r#"("x-why", "none")"#, "404", r#""thé""#].iter().all(|part| posted.contains(part)),
        "{posted}"
    );

    let redirected = during(&client, sending("DELETE", &upstream.url, "open", PATIENT), || {
        let request = upstream.next();
        assert!(request.head.starts_with("delete / ") && request.head.contains("x-key: open"));
        request.respond(&format!("302 Found\r\nlocation: {}", upstream.url), "0123456789");
    });
    assert_eq!(redirected, r#"Ok (302, "0123456789")"#);

    let get = |timeout| sending("GET", &upstream.url, "", timeout);
    let too_large =
        during(&client, get(PATIENT), || upstream.next().respond("200 OK", "0123456789a"));
    assert_eq!(too_large, r#"Err "the response is too large""#);
    assert!(server.log().contains("--max-response 10"));
    let unfinished = during(&client, get(1500), || {
        let mut request = upstream.next();
        request.write("HTTP/1.1 200 OK\r\ncontent-length: 5\r\n\r\nab");
        request
    });
    assert_eq!(unfinished, r#"Err "the request timed out""#);
    assert!(
        during(&client, get(PATIENT), || drop(upstream.next()))
            .starts_with(r#"Err "the request failed"#)
    );

    for (message, words) in [
        (get(-1), "timed out"),
        (sending("GET", &upstream.url.replace("http", "ftp"), "", PATIENT), "must begin with http"),
        (sending("GET", "hidden words", "", PATIENT), "URL is malformed"),
        (sending("GET", &upstream.url, "hidden\r\nx-more: 1", PATIENT), "request is malformed"),
        (sending("NO METHOD", &upstream.url, "", PATIENT), "request is malformed"),
    ] {
        let reply = shown(&client, &message);
        assert!(
            reply.starts_with("Err") && reply.contains(words) && !reply.contains("hidden"),
            "{reply}"
        );
    }
    assert!(upstream.is_idle());
}

fn packed(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn a_response_is_decompressed_and_decoded_or_is_an_error() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let server = Server::start(&CLUB, &database, &["--max-response=1000"]);
    let client = server.client();
    let fetch = |headers: &str, body: &[u8]| {
        let respond = || upstream.next().respond(&format!("200 OK\r\n{headers}"), body);
        during(&client, client.calling("fetch", text(&upstream.url)), respond)
    };
    let tea = "thé".as_bytes();
    let latin_tea = b"th\xE9".as_slice();
    let level = Compression::default();
    let gzip = |bytes: &[u8]| packed(GzEncoder::new(bytes, level));
    for (headers, body) in [
        ("content-encoding: gzip", gzip(tea)),
        ("content-encoding: GZIP, x-gzip", gzip(&gzip(tea))),
        ("content-encoding: deflate", packed(ZlibEncoder::new(tea, level))),
        ("content-encoding: deflate", packed(DeflateEncoder::new(tea, level))),
        ("content-encoding: identity", tea.to_vec()),
        ("content-type: text/plain; charset=ISO-8859-1", latin_tea.to_vec()),
        (
            "content-type: application/json;charset=\"latin1\"\r\ncontent-encoding: gzip",
            gzip(latin_tea),
        ),
        ("content-type: text/html", latin_tea.to_vec()),
        ("content-type: text/html", tea.to_vec()),
        ("content-type: text/plain", b"\xFF\xFEt\0h\0\xE9\0".to_vec()),
    ] {
        assert_eq!(fetch(headers, &body), r#"Ok (200, "thé")"#, "{headers}");
    }
    for (headers, body, words) in [
        ("content-encoding: gzip", gzip(&[b'x'; 1001]), "too large"),
        ("content-encoding: gzip", gzip(tea)[..15].to_vec(), "damaged"),
        ("content-encoding: br", tea.to_vec(), "compressed with br"),
        ("content-type: text/plain; charset=utf-8", latin_tea.to_vec(), "not valid UTF-8"),
    ] {
        let reply = fetch(headers, &body);
        assert!(reply.starts_with("Err") && reply.contains(words), "{reply}");
    }
    assert!(fetch("content-type: image/png", b"\x89PNG").starts_with("Ok (200"));
}

#[test]
fn credentials_in_a_url_are_sent_decoded() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    let url = upstream.url.replace("://", "://ada%40home:p%2F%C3%A9@");
    let own_header = tuple([text("Authorization"), text("Bearer key")]);
    // The first is `ada@home:p/é`.
    for (headers, sent) in
        [(list([]), "Basic YWRhQGhvbWU6cC/DqQ=="), (list([own_header]), "Bearer key")]
    {
        during(
            &client,
            client.calling("send", tuple([text("GET"), text(&url), headers, int(PATIENT)])),
            || {
                let request = upstream.next();
                assert!(request.exact_head.contains(sent), "{}", request.exact_head);
                assert!(
                    request.head.matches("authorization").count() == 1
                        && !request.head.contains("%40")
                );
                request.respond("200 OK", "");
            },
        );
    }
}

#[test]
fn outbound_requests_are_bounded_in_number() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let server = Server::start(&CLUB, &database, &["--max-outbound=1"]);
    let client = server.client();
    during(&client, around(&client, &upstream, PATIENT), || {
        let first = upstream.next();
        assert!(shown(&client, &around(&client, &upstream, 100)).contains("too many requests"));
        assert!(server.log().contains("--max-outbound 1"));
        first.respond("200 OK", "");
    });
}

#[test]
fn https_verifies_the_certificate() {
    let authority = std::env::var("POLYRPC_TEST_AUTHORITY").unwrap();
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start_with_tls(Path::new(&authority));
    let fetch = |server: &Server, url: &str| {
        let client = server.client();
        let respond = || upstream.try_next().map(|request| request.respond("200 OK", "safe"));
        during(&client, client.calling("fetch", text(url)), respond)
    };
    let trusting = Server::start_with_variables(&[("SSL_CERT_FILE", &authority)], &CLUB, &database);
    assert_eq!(fetch(&trusting, &upstream.url), r#"Ok (200, "safe")"#);
    let other_name = fetch(&trusting, &upstream.url.replace("localhost", "127.0.0.1"));
    let other_authority = fetch(&Server::start(&CLUB, &database, &[]), &upstream.url);
    assert!(
        other_name.contains("certificate") && other_authority.contains("certificate"),
        "{other_name}"
    );
}

#[test]
fn every_stage_of_a_run_has_the_services() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let upstream = Upstream::start();
    for stage in ["rpc", "cs", "untyped", "native"] {
        let mut run = Command::new(folder.join("../../target/debug/polyrpc"));
        run.args(["run", "apps/one_run.rl", "--stage", stage])
            .current_dir(folder)
            .env("UPSTREAM", &upstream.url);
        let output = scope(|scope| {
            let run = scope.spawn(|| run.output().unwrap());
            // The build may have to wait for others.
            while !run.is_finished() {
                match upstream.poll() {
                    Some(request) => request.unwrap().respond("200 OK", "hello"),
                    None => std::thread::sleep(Duration::from_millis(10)),
                }
            }
            run.join().unwrap()
        });
        let [printed, log] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(
            printed, "([None, Some \"ada\", None], True, \"200 hello\")\n",
            "{stage}: {log}"
        );
    }
}
