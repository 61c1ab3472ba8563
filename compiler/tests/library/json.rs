//! `Json`, against `serde_json`.

use polyrpc_runtime::natives::json::json_read;
use polyrpc_runtime::{Value, tag};
use serde_json::{Value as Json, json};

use crate::support::{Dice, agree, hold};

fn document(dice: &mut Dice, depth: i64) -> Json {
    let text =
        |dice: &mut Dice| dice.text(3, &["a", "é", "😀", "\"", "\\", "/", "\n", "\u{1}", "\u{7f}"]);
    match dice.between(0, if depth == 0 { 4 } else { 9 }) {
        0 => Json::Null,
        1 => json!(dice.among(&[false, true])),
        2 => json!(dice.among(&[0, -1, (1 << 53) + 1, i64::MIN, i64::MAX])),
        3 => json!(dice.between(-99, 99) as f64 / 8.0),
        4 => json!(text(dice)),
        5..8 => Json::Array(dice.list(3, |dice| document(dice, depth - 1))),
        _ => dice.list(3, |dice| (text(dice), document(dice, depth - 1))).into_iter().collect(),
    }
}

#[test]
fn reading_and_writing_agree_with_serde() {
    let texts = Dice::samples(150, |dice| format!("{:#}", document(dice, 3)));
    agree(r"\text. Json.toString (Result.orFail (Json.parse text))", &texts, |text| {
        serde_json::from_str::<Json>(text).unwrap().to_string()
    });
}

#[test]
fn the_same_texts_are_valid_as_for_serde() {
    let pieces: Vec<&str> =
        r#"[ ] { } , : " \ - + . e 0 1 é null tru \u \ud83d \ude00 \u00e9 \n"#.split(' ').collect();
    let texts = Dice::samples(30_000, |dice| {
        let mut text: Vec<String> =
            document(dice, 2).to_string().chars().map(String::from).collect();
        for _ in 0..dice.between(1, 2) {
            let at = dice.between(0, text.len() as i64 - 1) as usize;
            let kept = dice.among(&["", " ", "\t", &text[at], &text[at]]).to_owned();
            text[at] = kept + &dice.text(2, &pieces);
        }
        text.concat()
    });
    let mut valid = 0;
    for text in &texts {
        let is_valid =
            json_read(&mut Dice::new(), &Value::string(text)).unwrap().field(0).tag() == tag::NONE;
        assert_eq!(is_valid, serde_json::from_str::<Json>(text).is_ok(), "{text}");
        valid += usize::from(is_valid);
    }
    assert!((3_000..27_000).contains(&valid), "{valid}");
}

#[test]
fn errors_have_a_position() {
    let errors = [
        ("", "expected a value at line 1, column 1"),
        ("[1,\n \"é\" 2]", "expected `,` or `]` at line 2, column 6"),
        ("[1,]", "expected a value at line 1, column 4"),
        ("{\"a\":1,}", "expected a key in quotes at line 1, column 8"),
        ("{\"a\" 1}", "expected `:` at line 1, column 6"),
        ("01", "expected the end at line 1, column 2"),
        ("-", "expected a digit at line 1, column 2"),
        (" 1e999", "the number is too large at line 1, column 2"),
        ("\"a", "expected a closing quote at line 1, column 3"),
        ("\"\t\"", "a control character needs an escape at line 1, column 2"),
        (r#""a\x""#, "the escape is not valid at line 1, column 3"),
        (r#""\ud83d\u0041""#, "a surrogate lacks its other half at line 1, column 2"),
        (&"[".repeat(100_000), "the nesting is too deep at line 1, column 257"),
    ];
    let message = |text: &String| {
        let (_, expected) = errors.iter().find(|(input, _)| input == text).unwrap();
        (*expected).to_owned()
    };
    let function = r#"\text. case Json.parse text { Ok _ => ""; Err message => message }"#;
    agree(function, &errors.map(|(text, _)| text.to_owned()), message);
}

#[test]
fn values() {
    hold(&[
        r#"Json.parse "[1, 1.0, 1e2, -0, 9223372036854775808]"
            == Ok (Json.Array [Json.Int 1, Json.Float 1.0, Json.Float 100.0, Json.Int 0, Json.Float 9223372036854775808.0])"#,
        r#"Json.parse "\"\\ud83d\\uDE00\\b\\f\\/\\u0000\"" == Ok (Json.String "😀\u{8}\u{c}/\0")"#,
        r#"Result.map Json.toString (Json.parse "{\"b\":1,\"a\":{},\"b\":[]}") == Ok "{\"b\":1,\"a\":{},\"b\":[]}""#,
        r#"Json.toString (Json.Array (List.map Json.Float [0.0 / 0.0, -1.0 / 0.0, 1.0e21])) == "[null,null,1e21]""#,
        r#"Result.isOk (Json.parse (String.repeat 256 "[" ++ String.repeat 256 "]"))"#,
    ]);
}

#[test]
fn decoders() {
    hold(&[
        r#"Json.decode (Json.field "a" (Json.list Json.int)) "{\"a\":0,\"a\":[1,2.0]}" == Ok [1, 2]"#,
        r#"Json.decode (Json.at ["a", "b"] (Json.list Json.int)) "{\"a\":{\"b\":[1,2.5]}}"
            == Err "in field \"a\": in field \"b\": in item 1: expected a whole number, but found 2.5""#,
        r#"Json.decode (Json.field "a" Json.bool) "{}" == Err "expected a field \"a\"""#,
        r#"Json.decode (Json.field "a" Json.bool) "[]" == Err "expected an object, but found an array""#,
        r#"not (Result.isOk (Json.decode Json.int "9223372036854775808"))"#,
        r#"List.map (Json.decode (Json.optionalField "a" Json.bool)) ["{}", "{\"a\":null}", "{\"a\":true}", "{\"a\":1}"]
            == [Ok None, Ok None, Ok (Some True), Err "in field \"a\": expected true or false, but found 1"]"#,
        r#"List.map (Json.decode (Json.index 1 Json.string)) ["[0,\"a\"]", "[0]"] == [Ok "a", Err "expected an item 1"]"#,
        r#"Json.decode (Json.fields (Json.nullable Json.float)) "{\"b\":1,\"a\":null}" == Ok [("b", Some 1.0), ("a", None)]"#,
    ]);
}
