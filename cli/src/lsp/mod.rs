//! `polyrpc lsp`: the protocol's loop. A program is small and the compiler quick, so each question
//! is answered from a new analysis of the open documents.

mod answers;
mod completion;
mod documents;
mod places;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::documents::Documents;
use crate::error::{Error, Result};

struct Server {
    connection: Connection,
    documents: Documents,
    /// The files that the editor shows messages for.
    with_messages: BTreeSet<PathBuf>,
    is_stale: bool,
}

pub fn serve() -> Result {
    let (connection, threads) = Connection::stdio();
    let capabilities = json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentFormattingProvider": true,
        "inlayHintProvider": true,
    });
    let broken = |error: &dyn std::fmt::Display| {
        Error::Environment(format!("the editor has broken off: {error}"))
    };
    connection.initialize(capabilities).map_err(|error| broken(&error))?;
    let server = Server {
        connection,
        documents: Documents::default(),
        with_messages: BTreeSet::new(),
        is_stale: false,
    };
    server.run().map_err(|error| broken(&error))?;
    threads.join().map_err(|error| broken(&error))
}

impl Server {
    fn run(mut self) -> std::result::Result<(), lsp_server::ProtocolError> {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => break,
                Message::Request(request) => self.send(self.answer(request)),
                Message::Notification(notification) => self.hear(&notification),
                Message::Response(_) => {}
            }
            // A quick typist's changes are checked together.
            if self.connection.receiver.is_empty() && std::mem::take(&mut self.is_stale) {
                _ = catch_unwind(AssertUnwindSafe(|| self.publish()));
            }
        }
        Ok(())
    }

    fn send(&self, message: impl Into<Message>) {
        _ = self.connection.sender.send(message.into());
    }

    fn hear(&mut self, Notification { method, params }: &Notification) {
        self.is_stale |= method.contains("/did");
        let (document, changes) = (&params["textDocument"], &params["contentChanges"]);
        let Some(uri) = document["uri"].as_str() else { return };
        let latest = changes.as_array().and_then(|changes| changes.last()).unwrap_or(document);
        match (method.as_str(), latest["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.documents.open(uri, text)
            }
            ("textDocument/didClose", _) => self.documents.close(uri),
            _ => {}
        }
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let answer = match method.as_str() {
            "textDocument/hover" => answers::hover,
            "textDocument/definition" => answers::definition,
            "textDocument/completion" => completion::completion,
            "textDocument/formatting" => answers::formatting,
            "textDocument/inlayHint" => answers::inlay_hints,
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("there is no method {method}"),
                );
            }
        };
        let path = places::path_of(params["textDocument"]["uri"].as_str().unwrap_or_default());
        match catch_unwind(AssertUnwindSafe(|| answer(&self.documents, &path, &params))) {
            Ok(result) => Response::new_ok(id, result),
            Err(_) => Response::new_err(
                id,
                ErrorCode::InternalError as i32,
                "this is a bug in PolyRPC".to_owned(),
            ),
        }
    }

    fn publish(&mut self) {
        let mut by_file: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        for path in self.documents.paths().filter(|path| !places::is_library(path)) {
            by_file.entry(path.to_owned()).or_default();
            for (file, message) in answers::diagnostics(&self.documents, path) {
                let messages = by_file.entry(file).or_default();
                messages.extend((!messages.contains(&message)).then_some(message));
            }
        }
        for cleared in std::mem::replace(&mut self.with_messages, by_file.keys().cloned().collect())
        {
            by_file.entry(cleared).or_default();
        }
        for (file, diagnostics) in by_file {
            let params = json!({ "uri": self.documents.uri_of(&file), "diagnostics": diagnostics });
            self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), params));
        }
    }
}
