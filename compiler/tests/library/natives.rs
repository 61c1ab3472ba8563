//! No input makes a native panic, or escape the server's limits.

use polyrpc_compiler::natives::{Native, Plain};
use polyrpc_runtime::{Cause, Host, Value};

use crate::modules::pure_modules;

/// Ends the work at the first poll.
struct Impatient;

impl Host for Impatient {
    fn print(&mut self, _: &str) -> Result<(), Cause> {
        Ok(())
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        Err(Cause::EndOfInput)
    }

    fn poll(&mut self) -> Result<(), Cause> {
        Err(Cause::TooSlow)
    }
}

fn natives() -> impl Iterator<Item = &'static Native> {
    let after_hashes = pure_modules().flat_map(|(_, text)| text.split('#').skip(1));
    let named = after_hashes.filter_map(|rest| Native::named(rest.split([' ', ';']).next()?));
    // These take the compiler's description of a type, so `typed_json.rs` tries them.
    let by_type = ["json_shapes", "json_names", "json_encode", "json_decode"];
    named.filter(move |native| !by_type.contains(&native.name))
}

fn extremes(ty: &Plain) -> Vec<Value> {
    match ty {
        Plain::Int => [i64::MIN, -1, 0, 1, 2, 1 << 32, i64::MAX].map(Value::from_int).into(),
        Plain::Float => [f64::NAN, f64::NEG_INFINITY, f64::MIN, -0.0, 5e-324, 0.5, f64::MAX]
            .map(Value::from_float)
            .into(),
        Plain::Text => {
            ["", "\0", "é", "\u{301}🇫\u{200d}", "\"\\uééé", "-"].map(Value::string).into()
        }
        Plain::Bytes => [&b""[..], b"\0", b"\xff\xc3", b"abc"].map(Value::from_bytes).into(),
        Plain::Bool => [false, true, false, true].map(Value::from_bool).into(),
        Plain::List(item) => vec![Value::list([]), Value::list(extremes(item))],
        _ => unreachable!("no pure native takes one"),
    }
}

#[test]
fn extreme_operands_give_a_value_or_an_error() {
    let mut errors = 0;
    for native in natives() {
        let combinations = native.parameters.iter().fold(vec![Vec::new()], |starts, ty| {
            let longer =
                |last: Value| starts.iter().map(move |start| [start, &[last.clone()][..]].concat());
            extremes(ty).into_iter().flat_map(longer).collect()
        });
        errors += combinations
            .iter()
            .filter(|operands| (native.run)(&mut Impatient, operands).is_err())
            .count();
    }
    assert!(errors > 0);
}

#[test]
fn a_long_operand_polls_the_host() {
    let long = |ty: &Plain| match ty {
        Plain::Text => Value::string("a".repeat(100_000)),
        Plain::Bytes => Value::from_bytes(vec![0; 100_000]),
        Plain::List(Plain::Int) => Value::list(vec![Value::from_int(0); 100_000]),
        Plain::List(item) => Value::list(vec![extremes(item).remove(0); 100_000]),
        _ => extremes(ty).remove(3),
    };
    let can_be_long = |native: &&Native| {
        native.parameters.iter().any(|ty| matches!(ty, Plain::Text | Plain::Bytes | Plain::List(_)))
    };
    let silent = natives().filter(can_be_long).filter(|native| {
        let operands: Vec<Value> = native.parameters.iter().map(long).collect();
        (native.run)(&mut Impatient, &operands).err() != Some(Cause::TooSlow)
    });
    let mut silent: Vec<&str> = silent.map(|native| native.name).collect();
    silent.sort_unstable();
    // A slice costs its own length, which here is none.
    assert_eq!(silent, ["bytes_size", "bytes_slice", "string_byte_size"]);
}

#[test]
fn a_large_result_of_small_operands_polls_the_host() {
    let short = |piece: &str| Value::string(piece.repeat(2_000));
    let cases = [
        ("string_repeat", vec![Value::from_int(100_000_000), Value::string("a")]),
        ("string_join", vec![short("a"), Value::list(vec![Value::string(""); 100])]),
        ("string_split", vec![Value::string(","), short(",")]),
        ("string_words", vec![short("a ")]),
        ("string_to_list", vec![short("a")]),
        ("string_to_code_points", vec![short("a")]),
        ("json_read", vec![Value::string(format!("[{}0]", short("0,").text()))]),
    ];
    for (name, operands) in cases {
        let result = (Native::named(name).unwrap().run)(&mut Impatient, &operands);
        assert_eq!(result.err(), Some(Cause::TooSlow), "{name}");
    }
}
