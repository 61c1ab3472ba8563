//! `polyrpc lsp`: the protocol's loop. A program is small and the compiler quick, so each question
//! is answered from a new analysis of the open documents.

mod answers;
mod completion;
mod documents;
mod fixes;
mod occurrences;
mod places;
mod rename;
mod signature;
mod symbols;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    self, DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, Notification as _,
    PublishDiagnostics,
};
use lsp_types::request::{
    self, CodeActionRequest, Completion, DocumentSymbolRequest, Formatting, GotoDefinition,
    HoverRequest, InlayHintRequest, PrepareRenameRequest, References, Rename, Request as _,
    SignatureHelpRequest, WorkspaceSymbolRequest,
};
use lsp_types::{
    CompletionOptions, Diagnostic, OneOf, PublishDiagnosticsParams, RenameOptions,
    ServerCapabilities, SignatureHelpOptions, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use serde::de::DeserializeOwned;

use self::documents::Documents;
use crate::error::{Error, Result};

struct Server {
    connection: Connection,
    documents: Documents,
    /// The files that the editor shows messages for.
    with_messages: BTreeSet<PathBuf>,
    is_stale: bool,
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let completion =
        CompletionOptions { trigger_characters: Some(vec![".".to_owned()]), ..Default::default() };
    let signature_help = SignatureHelpOptions {
        trigger_characters: Some(vec![" ".to_owned()]),
        ..Default::default()
    };
    let rename = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: Default::default(),
    };
    ServerCapabilities {
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        signature_help_provider: Some(signature_help),
        code_action_provider: Some(true.into()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(completion),
        document_formatting_provider: Some(OneOf::Left(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

fn broken_off(error: impl std::fmt::Display) -> Error {
    Error::Environment(format!("the editor has broken off: {error}"))
}

pub fn serve() -> Result {
    let (connection, threads) = Connection::stdio();
    let client = connection.initialize(serde_json::json!(capabilities())).map_err(broken_off)?;
    let server = Server {
        connection,
        documents: Documents::in_folders(places::workspace_folders(&client)),
        with_messages: BTreeSet::new(),
        is_stale: false,
    };
    server.run().map_err(broken_off)?;
    threads.join().map_err(broken_off)
}

/// The notification's parameters, if it is of this kind and they are well formed.
fn parameters<N: notification::Notification>(heard: &Notification) -> Option<N::Params> {
    if heard.method != N::METHOD {
        return None;
    }
    // A notification has no answer to hold an error, and editors show this output in their log.
    let complain = |error: &serde_json::Error| eprintln!("{} is malformed: {error}", N::METHOD);
    read_parameters(heard.params.clone()).inspect_err(complain).ok()
}

fn read_parameters<P: DeserializeOwned>(mut params: serde_json::Value) -> serde_json::Result<P> {
    places::mend_uri(&mut params);
    serde_json::from_value(params)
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

    fn hear(&mut self, heard: &Notification) {
        // A save, or a change to a file that is not open, can change the messages too.
        self.is_stale |= heard.method.contains("/did");
        if let Some(opened) = parameters::<DidOpenTextDocument>(heard) {
            self.documents.open(opened.text_document.uri, opened.text_document.text);
        } else if let Some(mut changed) = parameters::<DidChangeTextDocument>(heard)
            && let Some(latest) = changed.content_changes.pop()
        {
            self.documents.open(changed.text_document.uri, latest.text);
        } else if let Some(closed) = parameters::<DidCloseTextDocument>(heard) {
            self.documents.close(&closed.text_document.uri);
        }
    }

    fn answer(&self, request: Request) -> Response {
        match request.method.as_str() {
            HoverRequest::METHOD => self.respond::<HoverRequest>(request, answers::hover),
            GotoDefinition::METHOD => self.respond::<GotoDefinition>(request, answers::definition),
            Completion::METHOD => self.respond::<Completion>(request, completion::completion),
            Formatting::METHOD => self.respond::<Formatting>(request, answers::formatting),
            InlayHintRequest::METHOD => {
                self.respond::<InlayHintRequest>(request, answers::inlay_hints)
            }
            References::METHOD => self.respond::<References>(request, occurrences::references),
            PrepareRenameRequest::METHOD => {
                self.respond_or_refuse::<PrepareRenameRequest>(request, rename::prepare)
            }
            Rename::METHOD => self.respond_or_refuse::<Rename>(request, rename::rename),
            DocumentSymbolRequest::METHOD => {
                self.respond::<DocumentSymbolRequest>(request, symbols::of_document)
            }
            WorkspaceSymbolRequest::METHOD => {
                self.respond::<WorkspaceSymbolRequest>(request, symbols::of_workspace)
            }
            SignatureHelpRequest::METHOD => {
                self.respond::<SignatureHelpRequest>(request, signature::help)
            }
            CodeActionRequest::METHOD => {
                self.respond::<CodeActionRequest>(request, fixes::quick_fixes)
            }
            other => {
                let message = format!("there is no method {other}");
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
            }
        }
    }

    fn respond<R: request::Request>(
        &self,
        request: Request,
        answer: fn(&Documents, R::Params) -> R::Result,
    ) -> Response {
        self.respond_or_refuse::<R>(request, |documents, params| Ok(answer(documents, params)))
    }

    /// The editor shows the reason for a refusal to its user.
    fn respond_or_refuse<R: request::Request>(
        &self,
        Request { id, params, .. }: Request,
        answer: impl Fn(&Documents, R::Params) -> std::result::Result<R::Result, String>,
    ) -> Response {
        let params = match read_parameters(params) {
            Ok(params) => params,
            Err(error) => {
                return Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string());
            }
        };
        match catch_unwind(AssertUnwindSafe(|| answer(&self.documents, params))) {
            Ok(Ok(result)) => Response::new_ok(id, result),
            Ok(Err(reason)) => Response::new_err(id, ErrorCode::RequestFailed as i32, reason),
            Err(_) => {
                let message = "this is a bug in PolyRPC".to_owned();
                Response::new_err(id, ErrorCode::InternalError as i32, message)
            }
        }
    }

    fn publish(&mut self) {
        let mut by_file: BTreeMap<PathBuf, Vec<Diagnostic>> = BTreeMap::new();
        for path in self.documents.paths().filter(|path| !places::is_library(path)) {
            by_file.entry(path.to_owned()).or_default();
            for (file, message) in answers::diagnostics(&self.documents, path) {
                let messages = by_file.entry(file).or_default();
                if !messages.contains(&message) {
                    messages.push(message);
                }
            }
        }
        // An empty list clears the messages of a file that no longer has any.
        let shown = std::mem::replace(&mut self.with_messages, by_file.keys().cloned().collect());
        for file in shown {
            by_file.entry(file).or_default();
        }
        for (file, diagnostics) in by_file {
            let uri = self.documents.uri_of(&file);
            let params = PublishDiagnosticsParams::new(uri, diagnostics, None);
            self.send(Notification::new(PublishDiagnostics::METHOD.to_owned(), params));
        }
    }
}
