//! `polyrpc lsp`, through the protocol.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

const MAIN: &str = "import Bücher;

/// Zählt die Besuche.
zähler : Ref {server} Int = ref 0;

main : String = let { größe = { höhe = 1 } } \"😀 \\(Bücher.preis größe.höhe + !zähler)\" ++ String.trim \"\" end
";
const BOOKS: &str = "/// Der Preis in €.
preis : Int -> Int = \\server: n. n * frage \"😀\";
private frage : String -> Int = \\client: _. 2
";

struct Editor {
    process: Child,
    output: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    text: String,
    file: &'static str,
}

impl Editor {
    fn start() -> Editor {
        let folder = tempfile::Builder::new().prefix("café ").tempdir().unwrap();
        std::fs::write(folder.path().join("Bücher.rl"), BOOKS).unwrap();
        std::fs::write(folder.path().join("main.rl"), MAIN).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_polyrpc"));
        let mut process = command
            .args(["lsp", "--stdio"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(process.stdout.take().unwrap());
        let mut editor = Editor { process, output, folder, text: String::new(), file: "" };
        assert_eq!(
            editor.ask("initialize", json!({ "capabilities": {} }))["capabilities"]["hoverProvider"],
            true
        );
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, file: &str) -> String {
        format!("file://{}/{file}", self.folder.path().display())
            .replace(' ', "%20")
            .replace('é', "%C3%A9")
            .replace('ü', "%C3%BC")
    }

    fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params))
            .write(self.process.stdin.as_mut().unwrap())
            .unwrap();
    }

    fn next(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| json!(Message::read(&mut self.output).unwrap().unwrap()))
            .find(is_wanted)
            .unwrap()
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(self.process.stdin.as_mut().unwrap())
            .unwrap();
        let response = self.next(|message| message["id"] == 1);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    /// Gives the diagnostics of the file.
    fn edit(&mut self, file: &'static str, text: &str) -> Value {
        let uri = self.uri(file);
        if std::mem::replace(&mut self.file, file) == file {
            let document = json!({ "uri": uri, "version": 2 });
            let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
            self.tell("textDocument/didChange", params);
        } else {
            let document =
                json!({ "uri": uri, "languageId": "polyrpc", "version": 1, "text": text });
            self.tell("textDocument/didOpen", json!({ "textDocument": document }));
        }
        self.text = text.to_owned();
        self.next(|message| message["params"]["uri"] == uri)["params"]["diagnostics"].clone()
    }

    /// Just after the last place that has these words.
    fn after(&self, words: &str) -> Value {
        let before = &self.text[..self.text.rfind(words).unwrap() + words.len()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({ "line": before.matches('\n').count(), "character": character })
    }

    fn ask_at(&mut self, method: &str, words: &str) -> Value {
        let whole = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } });
        let params = json!({
            "textDocument": { "uri": self.uri(self.file) },
            "position": self.after(words),
            "range": whole,
            "options": { "tabSize": 2, "insertSpaces": true },
        });
        self.ask(&format!("textDocument/{method}"), params)
    }

    fn offers(&mut self, text: &str, words: &str) -> Vec<String> {
        self.edit("main.rl", text);
        let items = self.ask_at("completion", words);
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return drop(self.process.kill());
        }
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        assert!(self.process.wait().unwrap().success());
    }
}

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
