//! `examples/webhook`, and `examples/oauth` against a provider on loopback.

use std::collections::HashMap;

use hmac::{Hmac, KeyInit, Mac};
use polyrpc_runtime::natives::{bytes, web};
use polyrpc_runtime::{Terminal, Value};
use polyrpc_server_tests::{App, Database, Engine, Jar, Server, Upstream};
use sha2::{Digest, Sha256};

use crate::{assert_holds, in_parallel};

#[test]
fn a_signed_webhook_takes_effect_once() {
    let app = App::build_example("webhook");
    let database = Database::new(Engine::Sqlite);
    let server = Server::start_with_variables(&[("WEBHOOK_SECRET", "shared")], &app, &database);
    let body = "{ \"id\":\"p1\",\r\n  \"customer\": \"ada\", \"cents\": 500 }\n";
    let send = |secret: &str| {
        let signature =
            Hmac::<Sha256>::new_from_slice(secret.as_bytes()).unwrap().chain_update(body);
        let signature = hex::encode(signature.finalize().into_bytes());
        server.client().request("POST hooks/paid", &[("x-signature", &signature)], body).status
    };
    assert_eq!(send("guessed"), 401);
    assert_eq!(in_parallel(8, |_| send("shared")), [204; 8]);
    assert_eq!(app.command(&database, &["run", "balance", r#""ada""#], "").unwrap(), "500\n");
}

fn fields(query: &str) -> HashMap<String, String> {
    let field = |pair: &Value| (pair.part(0).text().to_owned(), pair.part(1).text().to_owned());
    web::query(query).items().map(field).collect()
}

#[test]
fn oauth_signs_in_only_the_browser_that_began() {
    let app = App::build_example("oauth");
    let (database, provider) = (Database::new(Engine::Sqlite), Upstream::start());
    let urls = ["authorize", "token", "user"].map(|path| format!("{}{path}", provider.url));
    let settings = [
        ("APP_URL", "https://app.example/"),
        ("OAUTH_CLIENT_ID", "app"),
        ("OAUTH_CLIENT_SECRET", "s&cret"),
        ("OAUTH_AUTHORIZE_URL", &urls[0]),
        ("OAUTH_TOKEN_URL", &urls[1]),
        ("OAUTH_USER_URL", &urls[2]),
    ];
    let server = Server::start_with_variables(&settings, &app, &database);
    let [browser, victim] = [(); 2].map(|()| server.client().with(Jar::default()));
    let sent_on = browser.request("GET oauth/begin", &[], "");
    let (authorize, asked) = sent_on.header("location").split_once('?').unwrap();
    let asked = fields(asked);
    assert_eq!(
        [authorize, &asked["redirect_uri"]],
        [&urls[0], "https://app.example/oauth/callback"]
    );

    let back = format!("GET oauth/callback?code=granted&state={}", asked["state"]);
    let redirected = [("sec-fetch-site", "cross-site"), ("sec-fetch-dest", "document")];
    assert_eq!(victim.request(&back, &redirected, "").status, 400);
    assert_eq!(
        browser.request("GET oauth/callback?code=granted&state=x", &redirected, "").status,
        400
    );
    std::thread::scope(|scope| {
        let finished = scope.spawn(|| browser.request(&back, &redirected, ""));
        let exchange = provider.next();
        let proof = fields(&exchange.body);
        let hash = Value::from_bytes(Sha256::digest(&proof["code_verifier"]).to_vec());
        let challenge =
            bytes::bytes_to_base64(&mut Terminal::default(), &Value::from_bool(true), &hash);
        assert_eq!(challenge.unwrap().text(), asked["code_challenge"]);
        assert_eq!([&proof["code"], &proof["client_secret"]], ["granted", "s&cret"]);
        exchange.respond("200 OK", r#"{"access_token":"t1"}"#);
        let question = provider.next();
        assert_holds(&question.head, &["get /user ", "authorization: bearer t1"]);
        question.respond("200 OK", r#"{"sub":"user-7"}"#);
        assert_eq!(finished.join().unwrap().header("location"), "/");
    });
    assert!(browser.jar.find("session").is_some() && victim.jar.find("session").is_none());
    assert_holds(
        &app.command(&database, &["export", "--with-sessions"], "").unwrap(),
        &[r#""user":"user-7""#],
    );
    assert_eq!(browser.request(&back, &redirected, "").status, 400);
    assert!(provider.is_idle());
}
