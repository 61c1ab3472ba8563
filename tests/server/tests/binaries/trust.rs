//! A client that breaks the rules is refused, and changes nothing.

use std::sync::LazyLock;

use polyrpc_interface::Head;
use polyrpc_runtime::protocol::Envelope;
use polyrpc_runtime::{Handle, Value, View, tag};
use polyrpc_server_tests::{
    App, Client, Database, Engine, Message, Server, int, list, text, tuple,
};

use crate::BANK;

on_both_engines!(
    only_entry_points_run,
    everything_is_checked_against_its_type,
    seals_cannot_be_read_altered_or_forged,
    nested_server_code_needs_its_seal,
    keys_can_be_supplied_and_rotated
);

#[track_caller]
fn assert_all_refused(
    client: &Client,
    database: &Database,
    messages: impl IntoIterator<Item = Message>,
) {
    let before = database.state();
    let statuses: Vec<u16> =
        messages.into_iter().map(|message| client.send(&message).status).collect();
    assert!(!statuses.is_empty() && statuses.iter().all(|status| *status == 400), "{statuses:?}");
    assert_eq!(database.state(), before);
}

fn sealed_bytes(value: &Value) -> Vec<u8> {
    let View::Handle(handle) = value.view() else { panic!("it is no handle") };
    let Handle::Sealed(bytes) = handle else { panic!("it is not sealed") };
    bytes.to_vec()
}

fn sealed(bytes: &[u8]) -> Value {
    Value::handle(Handle::Sealed(bytes.into()))
}

fn type_of(head: Head) -> Value {
    Value::atom(head.tag())
}

fn only_entry_points_run(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let is_entry = |tag| BANK.interface.codes.get(tag).is_some_and(|code| code.entry.is_some());
    let others: Vec<_> = BANK.codes.iter().filter(|(_, tag, _)| !is_entry(tag)).collect();
    assert!(others.iter().any(|(name, ..)| name == "neverNamed"));
    let forged = others.iter().map(|(_, tag, captures)| {
        client.applying(Value::closure(*tag, vec![int(1); *captures]), int(1))
    });
    assert_all_refused(
        &client,
        &database,
        forged.chain([client.applying(Value::closure(99_999, []), int(1))]),
    );

    assert_eq!(client.call("readCell", BANK.state("counter")).int(), 0);
    let unnamed = [BANK.state("hidden"), BANK.state("left"), Value::state(99_999)];
    assert_all_refused(&client, &database, unnamed.map(|state| client.calling("readCell", state)));

    let message = client.calling("increment", Value::UNIT);
    let (envelope, request) = Envelope::unwrap(&message).unwrap();
    let stale = client.send(&Envelope { build: BANK.build ^ 1, ..envelope }.wrap(request));
    assert!(stale.status == 409 && stale.contains("another version"));
    assert_eq!(client.ask("count"), "0");
}

fn everything_is_checked_against_its_type(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let wrong_trees = [
        int(1),
        Value::UNIT,
        Value::atom(tag::NIL),
        BANK.construct("Number", [text("1")]),
        BANK.construct("Number", [int(1), int(2)]),
        BANK.construct("Number", []),
        BANK.construct("Flags", [list([Value::from_bool(true), int(0)])]),
        BANK.construct("Many", [list([BANK.construct("Get", [int(1)])])]),
        BANK.function("increment"),
        BANK.state("kept"),
    ];
    assert_all_refused(
        &client,
        &database,
        wrong_trees.clone().map(|tree| client.calling("keep", tree)),
    );

    // `:=` is polymorphic, and the client uses it at one type.
    let tree = type_of(Head::Data(
        BANK.interface.data.iter().position(|data| data.name == "Tree").unwrap() as u32,
    ));
    let assign_at =
        |ty: Value, state| Value::closure(BANK.entry("_assign{server}"), [ty, BANK.state(state)]);
    let assign = assign_at(tree.clone(), "kept");
    assert_all_refused(
        &client,
        &database,
        wrong_trees.map(|tree| client.applying(assign.clone(), tree)),
    );
    let misuses = [
        (tree, "counter"),
        (type_of(Head::Int), "counter"),
        (type_of(Head::Int), "kept"),
        (type_of(Head::Server), "kept"),
        (text("Tree"), "kept"),
    ];
    assert_all_refused(
        &client,
        &database,
        misuses.map(|(ty, state)| client.applying(assign_at(ty, state), int(1))),
    );

    let (_, continuation) = client.send(&client.calling("addConfirmed", int(5))).callback();
    assert_all_refused(&client, &database, [client.answering(&continuation, text("5"))]);
    client.apply(assign, BANK.construct("Number", [int(4)]));
    assert_eq!(client.ask("recall"), "Number 4");
}

fn seals_cannot_be_read_altered_or_forged(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let closure = client.send(&client.calling("adder", int(2)));
    let callback = client.send(&client.calling("addConfirmed", int(5)));
    assert!(!closure.contains("secret") && !callback.contains("secret"));
    let closure = closure.value();
    let (_, continuation) = callback.callback();
    let cell = client.call("newCell", int(3));

    let altered = |bytes: &[u8]| {
        let flipped = (0..bytes.len())
            .map(|index| [&bytes[..index], &[bytes[index] ^ 1], &bytes[index + 1..]].concat());
        flipped.chain([bytes[..bytes.len() - 1].to_vec(), Vec::new()]).collect::<Vec<_>>()
    };
    assert_all_refused(
        &client,
        &database,
        altered(&sealed_bytes(&closure)).iter().map(|bytes| client.applying(sealed(bytes), int(1))),
    );
    assert_all_refused(
        &client,
        &database,
        altered(&sealed_bytes(&cell)).iter().map(|bytes| client.calling("readCell", sealed(bytes))),
    );
    assert_all_refused(
        &client,
        &database,
        altered(&continuation).iter().map(|bytes| client.answering(bytes, int(1))),
    );

    let real_id = database
        .rows()
        .into_keys()
        .find(|key| key[0] == b'c')
        .map(|key| u128::from_be_bytes(key[1..].try_into().unwrap()));
    let elsewhere =
        Server::start(&BANK, &Database::new(Engine::Sqlite), &[]).client().call("adder", int(2));
    let misplaced = [
        client.calling("readCell", Value::handle(Handle::Stored(real_id.unwrap()))),
        client.calling("readCell", closure.clone()),
        client.calling("readBox", cell.clone()),
        client.applying(cell.clone(), int(1)),
        client.applying(sealed(&continuation), int(1)),
        client.answering(&sealed_bytes(&closure), int(1)),
        client.applying(elsewhere, int(1)),
    ];
    assert_all_refused(&client, &database, misplaced);
    assert_eq!(
        (client.apply(closure, int(10)).int(), client.call("readCell", cell).int()),
        (27, 3)
    );
}

fn nested_server_code_needs_its_seal(engine: Engine) {
    static DYNAMIC: LazyLock<App> = LazyLock::new(|| App::build("bank", &["--mono=0"]));
    for app in [&*BANK, &*DYNAMIC] {
        let database = Database::new(engine);
        let server = Server::start(app, &database, &[]);
        let client = server.client();
        let signed_in = client.send(&client.calling("signIn", text("a guess")));
        assert!(!signed_in.contains("secret"));
        let [ticket] = signed_in.value().fields().to_vec().try_into().ok().unwrap();
        let [other_ticket] =
            client.call("otherDoor", Value::UNIT).fields().to_vec().try_into().ok().unwrap();

        let is_inner = |code: &polyrpc_interface::Code| {
            code.name == "signIn" && code.entry.is_some() && !code.captures.is_empty()
        };
        let inner = *app.interface.codes.iter().find(|(_, code)| is_inner(code)).unwrap().0;
        let run_with =
            |ticket: Value| client.applying(Value::closure(inner, [int(2), ticket]), Value::UNIT);
        let forged =
            [tuple([int(100), text("x")]), tuple([text("x"), int(100)]), other_ticket, int(100)];
        assert_all_refused(&client, &database, forged.map(run_with));
        assert_eq!(client.send(&run_with(ticket)).value().int(), 2);
    }
}

fn keys_can_be_supplied_and_rotated(engine: Engine) {
    let database = Database::new(engine);
    let opens = |server: &Server, closure: &Value| {
        server.client().send(&server.client().applying(closure.clone(), int(1))).status == 200
    };
    let first = Server::start(&BANK, &database, &[]).client().call("adder", int(1));
    let server = Server::start(&BANK, &database, &[]);
    assert!(opens(&server, &first));

    let rotate = || {
        assert!(
            Server::try_start(&BANK, &database, &["--rotate-key"])
                .err()
                .unwrap()
                .contains("the key is rotated")
        )
    };
    rotate();
    let second = server.client().call("adder", int(1));
    assert!(opens(&server, &first));
    rotate();
    assert!(!opens(&server, &first) && opens(&server, &second));

    let old = "ab".repeat(32);
    let new = "cd".repeat(32);
    let with_keys = |keys: &str| Server::start(&BANK, &database, &["--keys", keys]);
    let third = with_keys(&old).client().call("adder", int(1));
    assert!(
        opens(&with_keys(&format!("{new},{old}")), &third)
            && !opens(&with_keys(&new), &third)
            && !opens(&server, &third)
    );
    assert!(
        Server::try_start(&BANK, &database, &["--keys", "abcd"])
            .err()
            .unwrap()
            .contains("64 hex digits")
    );
}
