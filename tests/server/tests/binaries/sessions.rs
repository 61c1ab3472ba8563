//! Sessions, passwords and secrets.

use polyrpc_runtime::Value;
use polyrpc_runtime::live::{CLOSE_RECONNECT, SESSION_HEADER};
use polyrpc_server_tests::{Client, Database, Engine, Jar, Server, eventually, int, text, tuple};

use crate::CLUB;

on_both_engines!(
    a_session_spans_replicas_and_is_renewed_at_sign_in,
    a_sign_in_is_part_of_its_transaction,
    a_lost_cookie_is_given_again_and_is_not_in_the_database,
    receipts_and_continuations_serve_only_their_user,
    a_live_query_is_its_subscribers_until_sign_out,
    a_session_expires,
);

const UNIT: Value = Value::UNIT;
const ADA: &str = r#"Some "ada""#;

fn signed_in<'a>(server: &Server<'a>, name: &str) -> Client<'a> {
    let client = server.client();
    client.call("become", text(name));
    client
}

fn a_session_spans_replicas_and_is_renewed_at_sign_in(engine: Engine) {
    let database = Database::new(engine);
    let [first, second] = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let browser = first.client();
    let stranger = first.client();
    let visitor = browser.ask("visitor");
    let account = |password| tuple([text("ada"), text(password)]);
    assert!(
        browser
            .call("signUp", account("swordfish"))
            .text()
            .starts_with("$argon2id$v=19$m=19456,t=2,p=1$")
    );
    let sign_in = |password| CLUB.show(&browser.call("signIn", account(password)));
    assert_eq!([sign_in("guess"), browser.ask("user")], ["False", "None"]);
    assert_eq!(sign_in("swordfish"), "True");
    assert_eq!([browser.at(&second).ask("user"), stranger.ask("user")], [ADA, "None"]);

    let before_renewal = browser.with(browser.jar.copy()).at(&second);
    sign_in("swordfish");
    assert_eq!([before_renewal.ask("user"), browser.ask("user")], ["None", ADA]);

    let before_sign_out = browser.with(browser.jar.copy());
    assert_eq!(browser.at(&second).ask("signOut"), "None");
    assert_eq!((before_sign_out.ask("user").as_str(), browser.jar.find("session")), ("None", None));
    assert_eq!((database.count(b's'), database.count(b'a')), (0, 0));

    assert_eq!(browser.at(&second).ask("visitor"), visitor);
    assert_ne!(stranger.ask("visitor"), visitor);
    assert!(!browser.jar.header().contains(visitor.trim_matches('"')));
}

fn a_sign_in_is_part_of_its_transaction(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &[]);
    let browser = signed_in(&server, "ada");
    let cookies = browser.jar.header();
    let state = database.state();
    assert!(browser.send(&browser.calling("becomeAndFail", text("bob"))).fault().ends_with("no"));
    assert_eq!(CLUB.show(&browser.call("becomeInVain", text("bob"))), ADA);
    assert_eq!((browser.jar.header(), database.state()), (cookies, state));
}

fn a_lost_cookie_is_given_again_and_is_not_in_the_database(engine: Engine) {
    let database = Database::new(engine);
    let [first, second] = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let browser = signed_in(&first, "bob");
    let messages = [browser.calling("become", text("ada")), browser.calling("visitor", UNIT)];
    for message in &messages {
        let lost = browser.with(browser.jar.copy());
        let reply = lost.send(message);
        // The second repeat is of a response whose headers came and whose body did not.
        assert_eq!(
            [browser.at(&second).send(message), browser.send(message)]
                .map(|repeated| repeated == reply),
            [true; 2]
        );
        assert_eq!(browser.jar.header(), lost.jar.header());
    }
    assert_eq!((browser.ask("user").as_str(), database.count(b's')), (ADA, 1));

    let dump: Vec<u8> =
        database.rows().into_iter().flat_map(|(key, value)| [key, value]).flatten().collect();
    let in_hex: String = dump.iter().map(|byte| format!("{byte:02x}")).collect();
    for token in ["session", "visitor"].map(|word| browser.jar.find(word).unwrap()) {
        assert!(!in_hex.contains(&token) && !String::from_utf8_lossy(&dump).contains(&token));
    }
}

fn receipts_and_continuations_serve_only_their_user(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&CLUB, &database, &[]);
    let ada = signed_in(&server, "ada");
    let bob = signed_in(&server, "bob");
    let nobody = server.client();
    ada.call("write", text("dear diary"));
    let read = ada.calling("diary", UNIT);
    let write = ada.calling("increment", UNIT);
    let reply = ada.send(&write);
    assert_eq!([&bob, &nobody].map(|other| other.send(&write).status), [422; 2]);
    assert_eq!(ada.send(&write), reply);
    // A read has no receipt, so it runs again as whoever sends it.
    let diaries = [&ada, &bob, &nobody].map(|sender| CLUB.show(&sender.send(&read).value()));
    assert_eq!(diaries, [r#"Some "dear diary""#, "None", "None"]);

    let begin = |client: &Client| client.send(&client.calling("addConfirmed", int(1))).callback().1;
    let status = |client: &Client, continuation: &[u8]| {
        client.send(&client.answering(continuation, int(10))).status
    };
    let [used, abandoned, anonymous] = [&ada, &ada, &nobody].map(begin);
    assert_eq!([&bob, &nobody, &ada].map(|client| status(client, &used)), [422, 422, 200]);
    ada.ask("signOut");
    assert_eq!(status(&ada, &abandoned), 422);
    nobody.call("become", text("eve"));
    assert_eq!((status(&nobody, &anonymous), bob.ask("count").as_str()), (200, "21"));

    let [one, other] = [(); 2].map(|()| server.client());
    assert_ne!(one.ask("visitor"), other.ask("visitor"));
    let continuation = begin(&one);
    assert_eq!([&other, &one].map(|client| status(client, &continuation)), [422, 200]);
}

fn a_live_query_is_its_subscribers_until_sign_out(engine: Engine) {
    let database = Database::new(engine);
    let [first, second] = [(); 2].map(|()| Server::start(&CLUB, &database, &[]));
    let ada = signed_in(&first, "ada");
    let bob = signed_in(&first, "bob");
    let mut tabs = [ada.socket(), ada.at(&second).socket(), bob.at(&second).socket()];
    assert_eq!(tabs.each_mut().map(|tab| tab.watch(1, "diary", UNIT)), ["None"; 3]);
    let [here, there, bobs] = &mut tabs;
    assert_eq!(there.watch(2, "visitor", UNIT), ada.ask("visitor"));
    ada.call("write", text("hers"));
    assert_eq!([here.next(1), there.next(1)], [r#"Some "hers""#; 2]);

    let stale = ada.with(ada.jar.copy());
    ada.ask("signOut");
    assert_eq!([here, there].map(|tab| tab.receive().unwrap_err()), [CLOSE_RECONNECT; 2]);
    assert_eq!(stale.socket().watch(1, "diary", UNIT), "None");
    bob.call("write", text("his"));
    assert_eq!(bobs.next(1), r#"Some "his""#);
}

fn a_session_expires(engine: Engine) {
    let database = Database::new(engine);
    let lasting = Server::start(&CLUB, &database, &[]);
    let browser = signed_in(&lasting, "ada");
    let mut tab = browser.socket();
    assert_eq!(tab.watch(1, "user", UNIT), ADA);
    let _brief = Server::start(&CLUB, &database, &["--session-lifetime=500ms"]);
    assert_eq!(tab.receive(), Err(CLOSE_RECONNECT));
    eventually(|| database.count(b's') + database.count(b'a') == 0);
    assert_eq!(browser.ask("user"), "None");
}

#[test]
fn the_cookie_is_hidden_from_scripts_other_sites_and_other_apps() {
    let databases = [(); 2].map(|()| Database::new(Engine::Sqlite));
    let server =
        Server::start(&CLUB, &databases[0], &["--base-path=/club", "--session-lifetime=1h"]);
    let attributes = |name, argument: &Value, headers: &[(&str, &str)]| {
        let client = signed_in(&server, "ada");
        let response = client.post(&client.calling(name, argument.clone()), headers).unwrap();
        let header = |name| response.headers().get(name).map(|value| value.to_str().unwrap());
        assert_eq!(header(SESSION_HEADER), header("set-cookie").map(|_| "changed"));
        header("set-cookie")
            .map_or(String::new(), |line| line.split_once("; ").unwrap().1.to_owned())
    };
    let name = text("bob");
    let plain = "Path=/club; Max-Age=3600; HttpOnly; SameSite=Lax";
    assert_eq!(attributes("become", &name, &[]), plain);
    for https in
        [("x-forwarded-proto", "https"), ("origin", &format!("https://{}", server.address()))]
    {
        assert_eq!(attributes("become", &name, &[https]), format!("{plain}; Secure"));
    }
    assert_eq!(attributes("signOut", &UNIT, &[]), plain.replace("3600", "0"));
    assert_eq!(attributes("user", &UNIT, &[]), "");

    let browser = signed_in(&server, "ada");
    let neighbour = Server::start(&CLUB, &databases[1], &[]);
    browser.at(&neighbour).call("become", text("bob"));
    assert_eq!([browser.ask("user"), browser.at(&neighbour).ask("user")], [ADA, r#"Some "bob""#]);

    let valid_cookies = browser.jar.header();
    let malformed = valid_cookies.replace('=', "=zz");
    let user = |cookies: &str| {
        let answer =
            server.client().try_send(&browser.calling("user", UNIT), &[("cookie", cookies)]);
        CLUB.show(&answer.unwrap().value())
    };
    assert_eq!(
        [user(&format!("other=\"a b\"; =; {valid_cookies}")), user(&malformed)],
        [ADA, "None"]
    );
}

#[test]
fn a_page_names_its_visitor_only_if_the_program_asks() {
    let databases = [(); 2].map(|()| Database::new(Engine::Sqlite));
    let load = |server: &Server, jar: &Jar| {
        jar.keep(
            server
                .client()
                .agent
                .get(&server.url)
                .header("cookie", jar.header())
                .call()
                .unwrap()
                .headers(),
        );
        jar.header()
    };
    assert_eq!(load(&Server::start(&crate::BANK, &databases[0], &[]), &Jar::default()), "");

    let server = Server::start(&CLUB, &databases[1], &[]);
    let browser = server.client();
    let cookies = load(&server, &browser.jar);
    let overlapping = [(); 2].map(|()| browser.with(browser.jar.copy()).ask("visitor"));
    assert_eq!((&overlapping[0], load(&server, &browser.jar)), (&overlapping[1], cookies));
}

#[test]
fn a_password_is_within_the_calls_memory() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(&CLUB, &database, &["--max-memory=10000000"]);
    let message = server.client().calling("signUp", tuple([text("ada"), text("swordfish")]));
    assert!(server.client().send(&message).fault().ends_with("too much memory"));
}

#[test]
fn a_secret_is_read_by_the_running_server() {
    let database = Database::new(Engine::Sqlite);
    let secrets = |server: &Server, name| CLUB.show(&server.client().call("secrets", text(name)));
    let server =
        Server::start_with_variables(&[("CLUB_KEY", "first"), ("OTHER", "thé")], &CLUB, &database);
    assert_eq!(secrets(&server, "OTHER"), r#"(Some "first", Some "thé")"#);
    let server = Server::start_with_variables(&[("CLUB_KEY", "second")], &CLUB, &database);
    for name in ["OTHER", "", "A=B", "A\0", "POLYRPC_DATABASE"] {
        assert_eq!(secrets(&server, name), r#"(Some "second", None)"#);
    }
}
