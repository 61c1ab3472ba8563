//! The compiler's repairs, as quick fixes.

use std::path::Path;

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, TextEdit, WorkspaceEdit,
};

use super::answers::{describe, messages};
use super::documents::Documents;
use super::places::{path_of, range};

pub fn quick_fixes(documents: &Documents, params: CodeActionParams) -> Option<CodeActionResponse> {
    let uri = params.text_document.uri;
    let path = path_of(&uri);
    let (sources, diagnostics) = messages(documents, &path)?;
    let file = sources.all().find(|source| Path::new(&source.name) == path)?;
    let mut actions = Vec::new();
    for diagnostic in diagnostics.iter().filter(|diagnostic| diagnostic.span.source == file.id) {
        let marked = range(file, diagnostic.span);
        if marked.end < params.range.start || params.range.end < marked.start {
            continue;
        }
        for fix in &diagnostic.fixes {
            let edit = TextEdit::new(range(file, fix.span), fix.text.clone());
            let action = CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![describe(documents, &sources, diagnostic)]),
                edit: Some(WorkspaceEdit::new([(uri.clone(), vec![edit])].into())),
                ..Default::default()
            };
            actions.push(action.into());
        }
    }
    Some(actions)
}
