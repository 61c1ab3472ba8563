//! References, renaming and symbols.

use serde_json::{Value, json};

use super::client::{BOOKS, Editor, MAIN};

const TEST: &str = r"import Bücher (preis); t : Test = Test (\_. Test.equal 2 (preis 1))";

fn with_a_test() -> Editor {
    let mut editor = Editor::start();
    std::fs::create_dir(editor.folder.path().join("tests")).unwrap();
    std::fs::write(editor.folder.path().join("tests/preis.rl"), TEST).unwrap();
    editor.edit("main.rl", MAIN);
    editor
}

fn each(items: &Value, key: &str) -> Vec<String> {
    items.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap().to_owned()).collect()
}

#[test]
fn references_and_renaming_reach_modules_imports_and_tests() {
    let mut editor = with_a_test();
    assert_eq!(
        each(&editor.ask_at("references", "Bücher.pr"), "uri"),
        ["Bücher.rl", "main.rl", "tests/preis.rl", "tests/preis.rl"].map(|file| editor.uri(file))
    );
    let renamed = [BOOKS, MAIN, TEST].map(|text| text.replace("preis", "wert"));
    assert_eq!(editor.rename("Bücher.pr", "wert").unwrap(), renamed);
}

#[test]
fn each_sort_of_name_is_renamed_and_keeps_its_meaning() {
    let mut editor = Editor::start();
    let short = r"f : Int -> { a : Int } = \a. { a }; g : { a : Int } -> Int = \{ a }. a";
    let choices =
        r"data T = A Int | B Int; f : T -> Int = \t. case t { A n | B n if n > 0 => n; _ => 0 }";
    let nested = r"f : { a : { b : Int } } -> Int = \r. { r | a.b = 1 }.a |> .b";
    let outside = r#"extern old : Int -client-> Int = "a.js"; main : Int = old 1"#;
    for (text, words, name, expected) in [
        (short, r"= \a", "z", short.replace(r"\a. { a }", r"\z. { a = z }")),
        (short, "}. a", "z", short.replace(r"\{ a }. a", r"\{ a = z }. z")),
        (short, "g : { a", "z", short.replace("{ a :", "{ z :").replace("{ a }", "{ z = a }")),
        (choices, "=> n", "m", choices.replace(" n", " m")),
        (choices, "f : T", "Tee", choices.replace('T', "Tee")),
        (choices, "| B", "C", choices.replace('B', "C")),
        (nested, "a.b", "c", nested.replace('b', "c")),
        (outside, "= old", "new", outside.replace("old", "new").replace(".js\"", ".js\" \"old\"")),
    ] {
        editor.edit("main.rl", text);
        assert_eq!(editor.rename(words, name), Ok(vec![expected]));
    }
}

#[test]
fn a_rename_that_would_break_or_change_the_program_is_refused() {
    let mut editor = Editor::start();
    editor.edit("main.rl", r"f : Int -> Int -> Int = \a b. Int.abs (a + 1)");
    for (words, name, reason) in [
        ("(a", "b", ""),
        ("(a", "end", "would cause an error"),
        ("(a", "A", "lower-case"),
        ("(a", "x y", "not a name"),
        ("Int.ab", "size", "belongs to the library"),
    ] {
        let refusal = editor.rename(words, name).unwrap_err();
        assert!(refusal.contains(reason) && refusal != "null", "{name}: {refusal}");
    }
}

#[test]
fn symbols_are_listed_for_a_file_and_searched_in_the_project() {
    let mut editor = with_a_test();
    editor.edit("main.rl", &format!("{MAIN}; data Farbe = Rot | Grün"));
    let outline = editor.ask_at("documentSymbol", "");
    assert_eq!(each(&outline, "name"), ["zähler", "main", "Farbe"]);
    assert_eq!(each(&outline[2]["children"], "name"), ["Rot", "Grün"]);
    let found = editor.ask("workspace/symbol", json!({ "query": "RE" }));
    assert_eq!(each(&found, "name"), ["preis", "frage", "Farbe"]);
}
