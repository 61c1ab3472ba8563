//! Tokens, addresses and rate limits.

use polyrpc_server_tests::{Database, Engine, Jar, Server, eventually};

use crate::{DEPOT, in_parallel};

on_both_engines!(a_limit_is_shared_and_outlasts_a_fail, all_of_a_users_sessions_can_be_ended);

fn a_limit_is_shared_and_outlasts_a_fail(engine: Engine) {
    let database = Database::new(engine);
    let servers = [(); 2].map(|()| Server::start(&DEPOT, &database, &["--message-lifetime", "4s"]));
    let answers = in_parallel(16, |index| servers[index % 2].client().say("POST guess/ada", ""));
    let count = |expected: &str| answers.iter().filter(|answer| *answer == expected).count();
    assert_eq!([count("400 wrong"), count("429")], [5, 11]);
    let client = servers[0].client();
    assert_eq!(client.say("GET count", ""), "200 0");
    assert_eq!(client.say(&format!("POST guess/{}", "b".repeat(5000)), "50"), "400 wrong");
    let rows = || DEPOT.command(&database, &["export", "Prelude.Limit.rested"], "").unwrap();
    eventually(|| rows().contains(r#""rows":1,"#));
}

fn all_of_a_users_sessions_can_be_ended(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&DEPOT, &database, &[]);
    let [browser, stranger] = [(); 2].map(|()| server.client().with(Jar::default()));
    let new_token = |name| stranger.request(&format!("POST token/{name}"), &[], "").text();
    let bearing = |line, token: &str| {
        stranger.request(line, &[("authorization", &format!("Token {token}"))], "").text()
    };
    let who = |token: &String| bearing("GET open/who", token);
    let tokens = ["ada", "ada", "bob"].map(new_token);
    browser.say("POST in/ada", "");
    bearing("POST out", &tokens[1]);
    assert_eq!(tokens.each_ref().map(who), [r#""ada""#, "null", r#""bob""#]);
    let secret = hex::decode(&tokens[0]).unwrap();
    for stored in database.rows().into_iter().flat_map(|(key, value)| [key, value]) {
        assert!(
            !stored.windows(32).any(|part| part == secret || part == &tokens[0].as_bytes()[..32])
        );
    }

    stranger.say("POST out/ada", "");
    assert_eq!(tokens.each_ref().map(who), ["null", "null", r#""bob""#]);
    assert_eq!(browser.say("GET who", ""), "200 [null,null]");
    let later = new_token("ada");
    assert_eq!(who(&later), r#""ada""#);

    let moved = Database::new(Engine::Sqlite);
    let export = DEPOT.command(&database, &["export", "--with-sessions"], "").unwrap();
    DEPOT.command(&moved, &["import"], export).unwrap();
    let server = Server::start(&DEPOT, &moved, &[]);
    let who = |token| {
        server
            .client()
            .request("GET open/who", &[("authorization", &format!("Bearer {token}"))], "")
            .text()
    };
    assert_eq!([&tokens[0], &later].map(who), ["null", r#""ada""#]);
}

#[test]
fn only_a_named_proxy_is_believed() {
    let database = Database::new(Engine::Sqlite);
    let chain = [("x-forwarded-for", "6.6.6.6, 203.0.113.9:4711"), ("x-forwarded-for", "10.1.2.3")];
    for (flags, expected) in [
        (&[][..], "127.0.0.1"),
        (&["--trusted-proxies", "10.0.0.0/8"], "127.0.0.1"),
        (&["--trusted-proxies", "127.0.0.1"], "10.1.2.3"),
        (&["--trusted-proxies", "127.0.0.1,10.0.0.0/8"], "203.0.113.9"),
    ] {
        let server = Server::start(&DEPOT, &database, flags);
        assert_eq!(server.client().request("GET address", &chain, "").text(), expected);
        assert_eq!(
            server.client().request("GET address", &[("x-forwarded-for", "junk")], "").text(),
            "127.0.0.1"
        );
    }
}
