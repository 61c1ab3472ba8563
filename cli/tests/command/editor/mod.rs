//! `polyrpc lsp`, through the protocol.

mod client;
mod names;

use serde_json::{Value, json};

use self::client::{BOOKS, Editor, MAIN, with_edits};

#[test]
fn errors_come_and_go_while_typing_and_one_hides_no_other() {
    let mut editor = Editor::start();
    assert_eq!(editor.edit("main.rl", MAIN), json!([]));
    let errors = editor.edit(
        "main.rl",
        &MAIN
            .replace("import Bücher;", "import Bücher;\r\nkaputt : Int = (;")
            .replace("!zähler", "!zahler"),
    );
    assert_eq!(errors.as_array().unwrap().len(), 2, "{errors}");
    assert_eq!(
        errors[1]["range"],
        json!({ "start": editor.after("+ !"), "end": editor.after("!zahler") })
    );
    assert!(errors[1]["message"].as_str().unwrap().contains("did you mean `zähler`?"));
    assert!(
        editor.ask_at("hover", "Bücher.pr")["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("Int -server-> Int")
    );
    assert_eq!(editor.edit("main.rl", MAIN), json!([]));

    // An unsaved module breaks the file that imports it.
    editor.edit("Bücher.rl", &BOOKS.replace("preis", "kosten"));
    let main = editor.uri("main.rl");
    assert_ne!(
        editor.next(|message| message["params"]["uri"] == main)["params"]["diagnostics"],
        json!([])
    );
    assert_eq!(editor.ask("made/up", json!({}))["code"], -32601);
}

#[test]
fn hover_has_the_type_and_the_tier_and_definitions_are_found() {
    let mut editor = Editor::start();
    editor.edit("main.rl", MAIN);
    let mut hover =
        |words| editor.ask_at("hover", words)["contents"]["value"].as_str().unwrap().to_owned();
    assert_eq!(
        hover("Bücher.pr"),
        "```polyrpc\nBücher.preis : Int -server-> Int\n```\n\nRuns on the server. This code runs on the client.\n\nDer Preis in €."
    );
    assert!(
        hover("!zäh")
            .ends_with("Ref {server} Int\n```\n\nLives on the server.\n\nZählt die Besuche.")
    );
    assert!(hover("preis grö").contains("größe : { höhe : Int }"));
    assert!(hover("String.tr").contains("Runs on either tier."));

    assert_eq!(editor.ask_at("definition", "preis grö")["range"]["end"], editor.after("{ größe"));
    let price = editor.ask_at("definition", "Bücher.pr");
    assert_eq!(
        (&price["uri"], &price["range"]["start"]),
        (&json!(editor.uri("Bücher.rl")), &json!({ "line": 1, "character": 0 }))
    );
    assert!(
        editor.ask_at("definition", "String.tr")["uri"]
            .as_str()
            .unwrap()
            .ends_with("/library/String.rl")
    );
    assert_eq!(editor.ask_at("definition", "/// Zä"), Value::Null);

    editor.edit("main.rl", "/// Of the type.\ndata C = Red;\nmain : C = Red");
    assert!(!editor.ask_at("hover", "C = Re").to_string().contains("Of the type"));
}

#[test]
fn completion_knows_the_scope_modules_and_fields() {
    let mut editor = Editor::start();
    let has = |labels: &[String], wanted: &[&str]| {
        wanted.iter().all(|name| labels.iter().any(|label| label == name))
    };
    assert!(has(
        &editor.offers(MAIN, "preis gr"),
        &["größe", "zähler", "Bücher", "Dict", "Some", "print", "case"]
    ));
    assert!(!has(&editor.offers(MAIN, "= re"), &["größe"]));
    assert_eq!(editor.offers(&MAIN.replace("Bücher.preis", "Bücher."), "(Bücher."), ["preis"]);
    assert_eq!(editor.offers(MAIN, "größe."), ["höhe"]);
    assert!(has(&editor.offers(r"f : Int -> Int = \count.co", ".co"), &["count"]));
    assert!(has(&editor.offers("main : Int = (Dict.", "Dict."), &["insert", "get"]));
}

#[test]
fn each_call_that_crosses_has_a_hint() {
    let mut editor = Editor::start();
    let hints = |editor: &mut Editor| {
        let all = editor.ask_at("inlayHint", "");
        let mut all: Vec<_> = all
            .as_array()
            .unwrap()
            .iter()
            .map(|hint| json!([hint["position"], hint["label"]]))
            .collect();
        all.sort_by_key(|hint| hint[0]["character"].as_u64());
        json!(all)
    };
    editor.edit("main.rl", MAIN);
    assert_eq!(
        hints(&mut editor),
        json!([[editor.after("größe.höhe"), "⇄ server"], [editor.after("!zähler"), "⇄ server"]])
    );
    editor.edit(
        "Bücher.rl",
        &(BOOKS.to_owned()
            + "; egal : Int -> Int = \\zahl. Int.abs (2 * zahl + 1 + 1 + 1 + preis zahl)"),
    );
    assert_eq!(
        hints(&mut editor),
        json!([
            [editor.after("frage \"😀\""), "⇄ client"],
            [editor.after("preis zahl"), "⇄ server?"]
        ])
    );
}

#[test]
fn formatting_replaces_the_whole_text_unless_it_is_broken() {
    let mut editor = Editor::start();
    editor.edit("main.rl", "main : String=\"😀\"++\"é\"");
    let whole = json!({ "start": { "line": 0, "character": 0 }, "end": editor.after("\"é\"") });
    assert_eq!(
        editor.ask_at("formatting", ""),
        json!([{ "range": whole, "newText": "main : String = \"😀\" ++ \"é\"\n" }])
    );
    editor.edit("main.rl", "main : String=(");
    assert_eq!(editor.ask_at("formatting", ""), Value::Null);
}

#[test]
fn an_unescaped_uri_is_understood_and_a_malformed_request_is_refused() {
    let mut editor = Editor::start();
    let uri = format!("file://{}/Bücher.rl", editor.folder.path().display());
    let params =
        json!({ "textDocument": { "uri": uri }, "position": { "line": 1, "character": 1 } });
    let hover = editor.ask("textDocument/hover", params);
    assert!(hover["contents"]["value"].as_str().unwrap().ends_with("Der Preis in €."), "{hover}");
    assert_eq!(editor.ask("textDocument/hover", json!({}))["code"], -32602);
}

#[test]
fn after_a_dot_only_that_records_fields_are_offered() {
    let mut editor = Editor::start();
    let start =
        r"type Item = { title : String, author : { name : String } }; f : Item -> String = \item. ";
    assert_eq!(editor.offers(&format!("{start}item.author."), "author."), ["name"]);
    assert_eq!(editor.offers(&format!("{start}item.author.na"), "author.na"), ["name"]);
    assert_eq!(editor.offers(&format!("{start}String.trim item."), "item."), ["author", "title"]);
    for unfinished in ["if ", "case ", "String.concat [(", "let { a = ", "case 1 { n if n > 0 => "]
    {
        assert_eq!(editor.offers(&format!("{start}{unfinished}item.author."), "author."), ["name"]);
    }
}

#[test]
fn signature_help_marks_the_argument_that_is_being_typed() {
    let mut editor = Editor::start();
    let mut active = |text: &str| {
        editor.edit("main.rl", text);
        let help = editor.ask_at("signatureHelp", text);
        let signature = &help["signatures"][0];
        let place = &signature["parameters"][help["activeParameter"].as_u64()? as usize]["label"];
        let [start, end] = [0, 1].map(|index| place[index].as_u64().unwrap() as usize);
        Some(signature["label"].as_str()?[start..end].to_owned())
    };
    assert_eq!(active("main : String = String.repeat ").as_deref(), Some("Int"));
    assert_eq!(active("main : String = String.repeat (1 + 2) ").as_deref(), Some("String"));
    assert_eq!(active("main : String = String.trim (intToString ").as_deref(), Some("Int"));
    assert_eq!(active("main : String = "), None);
}

#[test]
fn a_quick_fix_mends_the_program() {
    let mut editor = Editor::start();
    for broken in [MAIN.replace("!zähler", "!zahler"), MAIN.replace("import Bücher;", "")] {
        editor.edit("main.rl", &broken);
        let actions = editor.ask_at("codeAction", "");
        let mended = with_edits(&broken, &actions[0]["edit"]["changes"][editor.uri("main.rl")]);
        assert_eq!(editor.edit("main.rl", &mended), json!([]), "{mended}");
    }
}
