//! A server that is told to stop finishes the calls that wait for other servers.

use std::io::Write;
use std::net::TcpStream;
use std::thread::{scope, sleep};
use std::time::Duration;

use polyrpc_runtime::protocol::{CALL_PATH, CONTENT_TYPE};
use polyrpc_server_tests::{
    Answer, Client, Database, Engine, Message, Server, Upstream, eventually, int, text, tuple,
};

use crate::CLUB;

fn around(client: &Client, upstream: &Upstream) -> Message {
    client.calling("around", tuple([text(&upstream.url), int(60_000)]))
}

fn begin_to_stop(server: &Server) {
    server.terminate();
    eventually(|| server.log().contains("stopping"));
}

#[test]
fn a_stop_waits_for_an_outbound_request_that_outlasts_the_time_limit_of_calls() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let mut server = Server::start(&CLUB, &database, &["--max-time=900ms"]);
    let client = server.client();
    scope(|scope| {
        let call = scope.spawn(|| CLUB.show(&client.send(&around(&client, &upstream)).value()));
        let pending = upstream.next();
        begin_to_stop(&server);
        sleep(Duration::from_secs(7));
        pending.respond("200 OK", "late");
        assert_eq!(call.join().unwrap(), r#"(101, Ok (200, "late"))"#);
    });
    assert!(server.wait().success());
}

#[test]
fn a_stop_waits_for_a_call_whose_client_has_gone() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    let mut server = Server::start(&CLUB, &database, &[]);
    let message = around(&server.client(), &upstream);
    let mut stream = TcpStream::connect(server.address()).unwrap();
    let heads = format!(
        "GET /healthz HTTP/1.1\r\nhost: app\r\n\r\n\
         POST /{CALL_PATH} HTTP/1.1\r\nhost: app\r\n\
         content-type: {CONTENT_TYPE}\r\ncontent-length: {}\r\n\r\n",
        message.len()
    );
    stream.write_all(&[heads.as_bytes(), &message].concat()).unwrap();
    let pending = upstream.next();
    // Closing with a response unread resets the connection.
    stream.peek(&mut [0]).unwrap();
    drop(stream);
    begin_to_stop(&server);
    sleep(Duration::from_millis(1500));
    pending.respond("200 OK", "late");
    assert!(server.wait().success());
    assert_eq!(Server::start(&CLUB, &database, &[]).client().ask("count"), "101");
}

#[test]
fn a_time_out_or_a_second_signal_ends_the_wait() {
    let database = Database::new(Engine::Sqlite);
    let upstream = Upstream::start();
    for (limit, words) in [("100ms", "--stop-timeout ran out"), ("1h", "a second signal")] {
        let mut server = Server::start(&CLUB, &database, &["--stop-timeout", limit]);
        let client = server.client();
        scope(|scope| {
            let call = scope.spawn(|| client.try_send(&around(&client, &upstream), &[]));
            let _unanswered = upstream.next();
            begin_to_stop(&server);
            if limit == "1h" {
                server.terminate();
            }
            assert_eq!(server.wait().code(), Some(1));
            assert!(server.log().contains(words));
            // Either way, the page sends its message again.
            assert!(matches!(call.join().unwrap(), Err(_) | Ok(Answer { status: 503, .. })));
        });
    }
}
