//! Mutated requests against a server with little memory. `POLYRPC_FUZZ_CASES` asks for a longer
//! run.

use fastrand::Rng;
use polyrpc_interface::Head;
use polyrpc_runtime::protocol::{Envelope, Reply};
use polyrpc_runtime::{Value, View, tag};
use polyrpc_server_tests::{Database, Engine, Server, int, list, text, tuple};

use crate::BANK;
use crate::values::tree;

on_both_engines!(no_request_breaks_the_server_or_its_state);

fn mutate(random: &mut Rng, request: &mut Vec<u8>, other: &[u8]) {
    let at = random.usize(..=request.len());
    match random.usize(..8) {
        0 => request.truncate(at),
        1 => request.insert(at, random.u8(..12)),
        2 => _ = request.splice(at..at, [0xFF, 0xFF, 0xFF, 0xFF, random.u8(..)]),
        3 => _ = request.splice(at.., other[random.usize(..other.len())..].to_vec()),
        4 => {
            let piece = request[at..request.len().min(at + random.usize(1..8))]
                .repeat(random.usize(..2000));
            request.splice(at..at, piece);
        }
        choice => request
            .iter_mut()
            .skip(at)
            .take(1)
            .for_each(|byte| *byte = if choice == 5 { random.u8(..) } else { random.u8(..40) }),
    }
}

/// Decided without the server's own checker.
fn is_tree(value: &Value) -> bool {
    let is = |name| {
        matches!(value.view(), View::Atom(_) | View::Data(_))
            && value.tag() == BANK.construct(name, []).tag()
    };
    let is_list = |list: &Value, is_item: &dyn Fn(&Value) -> bool| {
        BANK.show(list).starts_with('[') && list.items().all(is_item)
    };
    let is_option = |option: &Value| {
        option.is_atom(tag::NONE) || (option.tag() == tag::SOME && is_tree(&option.field(0)))
    };
    match value.fields() {
        [] => is("Leaf"),
        [leaf] if matches!(leaf.view(), View::Int(_)) => is("Number"),
        [leaf] if matches!(leaf.view(), View::Str(_)) => is("Text"),
        [leaf] if matches!(leaf.view(), View::Bytes(_)) => is("Raw"),
        [items] if is("Flags") => {
            is_list(items, &|item| matches!(item.view(), View::Atom(tag::TRUE | tag::FALSE)))
        }
        [items] => is("Many") && is_list(items, &is_tree),
        [pair, option] => {
            let is_pair = |fields: &[Value]| match fields {
                [inner, unit] => is_tree(inner) && unit.is_atom(tag::TUPLE),
                _ => false,
            };
            is("Pair") && is_pair(pair.fields()) && is_option(option)
        }
        _ => false,
    }
}

fn no_request_breaks_the_server_or_its_state(engine: Engine) {
    let cases = std::env::var("POLYRPC_FUZZ_CASES").map_or(4000, |cases| cases.parse().unwrap());
    let database = Database::new(engine);
    // A mutation can name a function that never ends.
    let limits = [
        "--workers=2",
        "--max-depth=5000",
        "--max-time=300ms",
        "--max-memory=16000000",
        "--max-value=1000000",
        "--max-nesting=200",
    ];
    let server = Server::start_with_memory(400, &BANK, &database, &limits);
    let client = server.client();
    let mut random = Rng::with_seed(3);

    let tree_type = Value::atom(
        Head::Data(BANK.interface.data.iter().position(|data| data.name == "Tree").unwrap() as u32)
            .tag(),
    );
    let assign_kept =
        Value::closure(BANK.entry("_assign{server}"), [tree_type, BANK.state("kept")]);
    let cell = client.call("newCell", int(1));
    let (_, continuation) = client.send(&client.calling("addConfirmed", int(5))).callback();
    let valid = |random: &mut Rng| match random.usize(..8) {
        0 | 1 => client.applying(assign_kept.clone(), tree(random, 3)),
        2 => client.calling("shelve", list([cell.clone(), BANK.state("counter")])),
        3 => client.answering(&continuation, int(1)),
        4 => client.calling(
            "keepRow",
            tuple([tuple([text("k"), int(1), Value::from_bool(true)]), tree(random, 2)]),
        ),
        _ => client.calling("keep", tree(random, 3)),
    };
    let mut accepted = 0;
    let mut refused = 0;
    for _ in 0..cases {
        let message = valid(&mut random);
        let other = valid(&mut random);
        let (envelope, request) = Envelope::unwrap(&message).unwrap();
        let (_, other) = Envelope::unwrap(&other).unwrap();
        let mut request = request.to_vec();
        (0..random.usize(1..3)).for_each(|_| mutate(&mut random, &mut request, other));
        let answer = client.send(&envelope.wrap(&request));
        match answer.status {
            400..500 => refused += 1,
            200 if matches!(answer.reply(), Reply::Fault(_)) => {}
            200 => {
                accepted += 1;
                assert!(is_tree(&client.call("recall", Value::UNIT)), "after {request:?}");
            }
            status => panic!("status {status} for {request:?}"),
        }
    }
    assert!(
        accepted > cases / 100 && refused > cases / 2,
        "{accepted} accepted, {refused} refused"
    );
    assert!(!server.log().contains("panicked"));
    assert!(
        client.call("shelved", Value::UNIT).items().all(|item| matches!(item.view(), View::Int(_)))
    );
}
