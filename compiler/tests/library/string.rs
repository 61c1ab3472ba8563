//! `String`, against Rust's own strings.

use crate::support::{Dice, agree, hold};

/// Strings that are one grapheme each, whatever stands next to them.
const GRAPHEMES: [&str; 7] =
    ["a", "é", "e\u{301}", "🇫🇷", "👩\u{200d}👩\u{200d}👧", "\r\n", "\u{1112}\u{1161}\u{11ab}"];

#[test]
fn positions_count_graphemes() {
    let inputs = Dice::samples(150, |dice| {
        (
            dice.between(-7, 7),
            dice.between(-7, 7),
            dice.list(6, |dice| dice.among(&GRAPHEMES).to_owned()),
        )
    });
    agree(
        r"\(a, b, parts). let { text = String.concat parts }
            (String.length text, String.toList text, [String.slice a b text, String.reverse text,
                String.left a text, String.dropLeft a text, String.right a text, String.dropRight a text]) end",
        &inputs,
        |(a, b, parts)| {
            let length = parts.len() as i64;
            let [from, to] = [*a, *b]
                .map(|at| (if at < 0 { at + length } else { at }).clamp(0, length) as usize);
            let count = (*a).clamp(0, length) as usize;
            let (left, after) = parts.split_at(count);
            let (before, right) = parts.split_at(parts.len() - count);
            let reversed: Vec<String> = parts.iter().rev().cloned().collect();
            let texts = [&parts[from..to.max(from)], &reversed, left, after, right, before];
            (length, parts.clone(), texts.map(<[String]>::concat).to_vec())
        },
    );
}

#[test]
fn searching_agrees_with_rust() {
    let pieces = ["a", "é", "aa"];
    let inputs = Dice::samples(100, |dice| (dice.among(&pieces).to_owned(), dice.text(5, &pieces)));
    agree(
        r#"\(part, text). (String.split part text, String.replace part "<a>" text,
            [String.contains part text, String.startsWith part text, String.endsWith part text])"#,
        &inputs,
        |(part, text)| {
            (
                text.split(part).map(str::to_owned).collect::<Vec<_>>(),
                text.replace(part, "<a>"),
                vec![text.contains(part), text.starts_with(part), text.ends_with(part)],
            )
        },
    );
}

#[test]
fn repeating_agrees_with_rust() {
    let inputs = [(-1, "a"), (0, "a"), (3, ""), (3, "ab"), (1366, "한"), (3000, "한")];
    agree(
        r"\(n, text). String.repeat n text",
        &inputs.map(|(n, text)| (n, text.to_owned())),
        |(n, text)| text.repeat((*n).max(0) as usize),
    );
}

#[test]
fn edge_cases() {
    hold(&[
        r#"List.map String.isEmpty ["", " "] == [True, False]"#,
        r#"String.trim "\u{3000}\t a b\u{a0}\n" == "a b""#,
        r#"(String.trimLeft " a ", String.trimRight " a ") == ("a ", " a")"#,
        r#"(String.toUpper "straße", String.toLower "ΟΔΟΣ") == ("STRASSE", "οδος")"#,
        r#"String.normalize "e\u{301}" == "\u{e9}" and String.byteSize "e\u{301}" == 3"#,
        r#"String.lines "a\r\nb\rc\n\nd\n" == ["a", "b", "c", "", "d", ""]"#,
        r#"(String.words " a\u{2003} b\n", String.words " ") == (["a", "b"], [])"#,
        r#"(String.split "" "ab", String.split "," "", String.replace "" "x" "ab") == (["ab"], [""], "ab")"#,
        r#"List.map (String.join ", ") [[], [""], ["", "a"]] == ["", "", ", a"]"#,
        r#"List.map (\n. String.padLeft n "0" "e\u{301}") [-9223372036854775808, 1, 3] == ["e\u{301}", "e\u{301}", "00e\u{301}"]"#,
        r#"(String.padRight 4 "xy" "a", String.padRight 4 "" "a", String.append "a" "b") == ("axyx", "a", "ab")"#,
        r#"String.slice (-9223372036854775808) 9223372036854775807 "ab" == "ab""#,
        r#"String.toCodePoints "a😀" == [97, 128512]"#,
        r#"String.fromCodePoints [128512, 55296, -1, 4294967393] == "😀\u{fffd}\u{fffd}\u{fffd}""#,
        r#"fails (\_. String.repeat 9223372036854775807 "ab") and String.repeat 9223372036854775807 "" == """#,
        r#"String.fromFloat 1.5 == "1.5""#,
    ]);
}
