//! Seeded properties: values come back unchanged, and a table behaves like an ordered map.

use std::collections::BTreeMap;

use fastrand::Rng;
use polyrpc_runtime::Value;
use polyrpc_server_tests::{Database, Engine, Server, int, list, text, tuple};

use crate::BANK;

on_both_engines!(every_value_round_trips, a_table_is_an_ordered_map, long_lists_and_ranges_cross);

fn number(random: &mut Rng) -> Value {
    int([0, -1, (1 << 53) + 1, i64::MIN, i64::MAX, random.i64(..), random.i64(-200..200)]
        [random.usize(..7)])
}

fn words(random: &mut Rng) -> Value {
    let character = |random: &mut Rng| {
        ['\0', '\'', '\\', 'é', '\u{10FFFF}', random.char(..), random.alphanumeric()]
            [random.usize(..7)]
    };
    text(&(0..random.usize(..6)).map(|_| character(random)).collect::<String>())
}

pub fn tree(random: &mut Rng, depth: usize) -> Value {
    match random.usize(..if depth == 0 { 4 } else { 7 }) {
        0 => BANK.construct("Leaf", []),
        1 => BANK.construct("Number", [number(random)]),
        2 if random.bool() => {
            let bytes: Vec<u8> = (0..random.usize(..9)).map(|_| random.u8(..)).collect();
            BANK.construct("Raw", [Value::from_bytes(bytes)])
        }
        2 => BANK.construct("Text", [words(random)]),
        3 => BANK.construct(
            "Flags",
            [list((0..random.usize(..4)).map(|_| Value::from_bool(random.bool())))],
        ),
        4 => BANK.construct(
            "Pair",
            [
                tuple([tree(random, depth - 1), Value::UNIT]),
                option(random.bool().then(|| tree(random, depth - 1))),
            ],
        ),
        _ => {
            BANK.construct("Many", [list((0..random.usize(..4)).map(|_| tree(random, depth - 1)))])
        }
    }
}

fn option(content: Option<Value>) -> Value {
    content.map_or(BANK.construct("None", []), |content| BANK.construct("Some", [content]))
}

fn every_value_round_trips(engine: Engine) {
    let database = Database::new(engine);
    let [writer, reader] = [(); 2].map(|()| Server::start(&BANK, &database, &[]));
    let writer = writer.client();
    let reader = reader.client();
    let mut random = Rng::with_seed(1);
    for _ in 0..200 {
        let value = tree(&mut random, 4);
        let key = tuple([words(&mut random), number(&mut random), Value::from_bool(random.bool())]);
        assert_eq!(BANK.show(&writer.call("keep", value.clone())), BANK.show(&value));
        assert_eq!(reader.ask("recall"), BANK.show(&value));
        let row = tuple([key.clone(), value]);
        writer.call("keepRow", row.clone());
        assert_eq!(BANK.show(&reader.call("rowFrom", key)), BANK.show(&list([row])));
    }
    let long_key = tuple([
        tuple([text(&"k".repeat(2000)), int(0), Value::from_bool(true)]),
        tree(&mut random, 0),
    ]);
    assert!(writer.send(&writer.calling("keepRow", long_key)).fault().contains("1,024 bytes"));
}

/// Each call makes several steps, so later ones must see what earlier ones have not yet committed.
fn a_table_is_an_ordered_map(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &[]);
    let client = server.client();
    let mut random = Rng::with_seed(2);
    let mut model = BTreeMap::<i64, String>::new();
    for _ in 0..200 {
        let mut steps = Vec::new();
        let mut results = Vec::new();
        for _ in 0..random.usize(1..12) {
            let key = random.i64(-8..8);
            let value = random.u8(..).to_string();
            let limit = random.i64(-1..6);
            let [from, to] = [(); 2].map(|()| random.bool().then(|| random.i64(-9..9)));
            let within = model.clone().into_iter().filter(|(key, _)| {
                from.is_none_or(|from| from <= *key) && to.is_none_or(|to| *key < to)
            });
            let range = |name| {
                BANK.construct(name, [option(from.map(int)), option(to.map(int)), int(limit)])
            };
            let (step, rows): (Value, Vec<(i64, String)>) = match random.usize(..7) {
                0..=2 => {
                    model.insert(key, value.clone());
                    (BANK.construct("Put", [int(key), text(&value)]), Vec::new())
                }
                3 => {
                    model.remove(&key);
                    (BANK.construct("Remove", [int(key)]), Vec::new())
                }
                4 => (
                    BANK.construct("Get", [int(key)]),
                    model.get(&key).map(|value| (key, value.clone())).into_iter().collect(),
                ),
                5 => (range("Range"), within.take(limit.max(0) as usize).collect()),
                _ => (range("RangeDown"), within.rev().take(limit.max(0) as usize).collect()),
            };
            steps.push(step);
            results.push(list(rows.iter().map(|(key, value)| tuple([int(*key), text(value)]))));
        }
        let steps = list(steps);
        assert_eq!(
            BANK.show(&client.call("steps", steps.clone())),
            BANK.show(&list(results)),
            "{}",
            BANK.show(&steps)
        );
    }
}

fn long_lists_and_ranges_cross(engine: Engine) {
    let database = Database::new(engine);
    let server = Server::start(&BANK, &database, &["--max-time", "2min"]);
    let client = server.client();
    let number = BANK.construct("Number", []).tag();
    let long =
        BANK.construct("Many", [list((0..100_000).map(|index| Value::data(number, [int(index)])))]);
    client.call("keep", long.clone());
    assert!(client.ask("recall") == BANK.show(&long));

    client.call("fill", tuple([int(0), int(2500)]));
    let keys = |name| {
        let found = client
            .call("steps", list([BANK.construct(name, [option(None), option(None), int(2400)])]));
        found.field(0).items().map(|row| row.field(0).int()).collect::<Vec<_>>()
    };
    assert!(
        keys("Range").into_iter().eq(0..2400)
            && keys("RangeDown").into_iter().eq((100..2500).rev())
    );
}
