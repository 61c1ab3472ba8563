//! What is stored of replies is bounded.

use polyrpc_runtime::Value;
use polyrpc_runtime::protocol::{KEPT_HEADER, RECEIVED_HEADER};
use polyrpc_server_tests::{
    Client, Database, Engine, Message, Server, eventually, int, list, text, tuple,
};

use crate::{BANK, CLUB};

on_both_engines!(
    a_call_that_can_only_read_stores_nothing,
    a_large_reply_is_kept_until_its_client_has_it,
    replies_that_nobody_confirms_are_bounded_and_expire,
);

const PAGE_BYTES: usize = 20_000;

fn put_page(client: &Client) {
    client.call("steps", list([BANK.construct("Put", [int(0), text(&"x".repeat(PAGE_BYTES))])]));
}

/// It only reads, through a function that can write.
fn get_page(client: &Client) -> Message {
    client.calling("steps", list([BANK.construct("Get", [int(0)])]))
}

fn a_call_that_can_only_read_stores_nothing(engine: Engine) {
    let database = Database::new(engine);
    let mut server = Server::start(&CLUB, &database, &[]);
    let client = server.client();
    client.call("put", tuple([int(1), text(&"x".repeat(PAGE_BYTES))]));
    client.call("become", text("ada"));
    let visitor = client.ask("visitor");
    let before = database.rows();
    for _ in 0..5 {
        assert_eq!(client.call("present", int(2)).int(), 1);
        assert_eq!(client.ask("user"), r#"Some "ada""#);
        assert_eq!(client.ask("visitor"), visitor);
        assert!(
            client
                .send(&client.calling("inverse", Value::UNIT))
                .fault()
                .ends_with("division by zero")
        );
        assert_eq!(CLUB.show(&client.call("tryInverse", int(1))), "False");
    }
    assert_eq!(database.rows(), before);
    // This one finds nothing to remove, but a late copy of it might.
    let receipts = database.count(b'r');
    client.call("tryWrite", int(99));
    assert_eq!(database.count(b'r'), receipts + 1);
    let before = database.rows();
    assert!(server.stop().success());
    assert_eq!(database.rows(), before);
}

fn a_large_reply_is_kept_until_its_client_has_it(engine: Engine) {
    let database = Database::new(engine);
    let [first, second] = [(); 2].map(|()| Server::start(&BANK, &database, &[]));
    let one = first.client();
    let other = second.client();
    let keeping = |letter: &str| {
        one.calling("keep", BANK.construct("Text", [text(&letter.repeat(PAGE_BYTES))]))
    };
    let early = keeping("a");
    let late = keeping("b");
    let mut response = one.post(&early, &[]).unwrap();
    let name = response.headers()[KEPT_HEADER].to_str().unwrap().to_owned();
    let reply = response.body_mut().read_to_vec().unwrap();
    assert_eq!(one.send(&late).status, 200);
    assert_eq!(other.send(&early).body, reply);
    assert_eq!(database.count(b'b'), 2);

    for received in ["no name", &"0".repeat(name.len()), &name] {
        let count = other.calling("count", Value::UNIT);
        assert_eq!(other.try_send(&count, &[(RECEIVED_HEADER, received)]).unwrap().status, 200);
    }
    eventually(|| database.count(b'b') == 1);
    // A late copy has no effect, though its reply is gone.
    let repeat = one.send(&early);
    assert!(repeat.status == 422 && repeat.contains("done this already"));
    assert!(one.ask("recall").contains("bbb") && one.send(&late).contains("bbb"));
}

fn replies_that_nobody_confirms_are_bounded_and_expire(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[&format!("--max-replies={}", 5 * PAGE_BYTES)]);
    let client = server.client();
    put_page(&client);
    let messages: Vec<Message> = (0..30).map(|_| get_page(&client)).collect();
    for message in &messages {
        assert!(client.send(message).body.len() > PAGE_BYTES);
    }
    eventually(|| database.count(b'b') == 5);
    assert!(database.rows().values().map(Vec::len).sum::<usize>() < 7 * PAGE_BYTES);
    assert_eq!([0, 29].map(|index| client.send(&messages[index]).status), [422, 200]);

    let _forgetful = Server::start(&BANK, &database, &["--message-lifetime=200ms"]);
    eventually(|| database.count(b'b') == 0);
}
