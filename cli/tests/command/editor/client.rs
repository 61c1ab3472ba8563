//! An editor's side of the protocol, in a project of two files.

use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

pub const MAIN: &str = "import Bücher;

/// Zählt die Besuche.
zähler : Ref {server} Int = ref 0;

main : String = let { größe = { höhe = 1 } } \"😀 \\(Bücher.preis größe.höhe + !zähler)\" ++ String.trim \"\" end
";
pub const BOOKS: &str = "/// Der Preis in €.
preis : Int -> Int = \\server: n. n * frage \"😀\";
private frage : String -> Int = \\client: _. 2
";

pub struct Editor {
    process: Child,
    output: BufReader<ChildStdout>,
    pub folder: tempfile::TempDir,
    text: String,
    file: &'static str,
}

impl Editor {
    pub fn start() -> Editor {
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

    pub fn uri(&self, file: &str) -> String {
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

    pub fn next(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| json!(Message::read(&mut self.output).unwrap().unwrap()))
            .find(is_wanted)
            .unwrap()
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(self.process.stdin.as_mut().unwrap())
            .unwrap();
        let response = self.next(|message| message["id"] == 1);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    /// Gives the diagnostics of the file.
    pub fn edit(&mut self, file: &'static str, text: &str) -> Value {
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
    pub fn after(&self, words: &str) -> Value {
        let before = &self.text[..self.text.rfind(words).unwrap() + words.len()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({ "line": before.matches('\n').count(), "character": character })
    }

    pub fn ask_at(&mut self, method: &str, words: &str) -> Value {
        let whole = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } });
        let params = json!({
            "textDocument": { "uri": self.uri(self.file) },
            "position": self.after(words),
            "range": whole,
            "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
            "options": { "tabSize": 2, "insertSpaces": true },
        });
        self.ask(&format!("textDocument/{method}"), params)
    }

    /// Gives the text of each file that the rename changes, in the order of their names, or else
    /// the reason for refusing it.
    pub fn rename(&mut self, words: &str, name: &str) -> Result<Vec<String>, String> {
        let document = json!({ "uri": self.uri(self.file) });
        let params =
            json!({ "textDocument": document, "position": self.after(words), "newName": name });
        let answer = self.ask("textDocument/rename", params);
        let changes = answer["changes"].as_object().ok_or(answer["message"].to_string())?;
        let files = ["Bücher.rl", "main.rl", "tests/preis.rl"].into_iter();
        let edited = files.filter_map(|file| {
            let saved = || std::fs::read_to_string(self.folder.path().join(file)).unwrap();
            let edits = changes.get(&self.uri(file))?;
            Some(with_edits(&if file == self.file { self.text.clone() } else { saved() }, edits))
        });
        Ok(edited.collect())
    }

    pub fn offers(&mut self, text: &str, words: &str) -> Vec<String> {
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

/// Each edit is within one line.
pub fn with_edits(text: &str, edits: &Value) -> String {
    let mut lines: Vec<Vec<u16>> = text.split('\n').map(|it| it.encode_utf16().collect()).collect();
    for edit in edits.as_array().unwrap().iter().rev() {
        let number = |end: &str, unit: &str| edit["range"][end][unit].as_u64().unwrap() as usize;
        let columns = number("start", "character")..number("end", "character");
        let new = edit["newText"].as_str().unwrap().encode_utf16();
        lines[number("start", "line")].splice(columns, new);
    }
    String::from_utf16(&lines.join(&u16::from(b'\n'))).unwrap()
}
