//! The protocol's places: URIs, and columns that count UTF-16 units.

use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};
use percent_encoding::{
    AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode,
};
use polyrpc_compiler::source::{Source, Span};

use crate::files::{without_dots, write_if_changed};
use crate::rust::tools::cache;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

pub fn path_of(uri: &Uri) -> PathBuf {
    let path = uri.as_str().strip_prefix("file://").unwrap_or(uri.as_str());
    percent_decode_str(path).decode_utf8_lossy().into_owned().into()
}

pub fn uri_of(path: &Path) -> Uri {
    let uri = format!("file://{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED));
    uri.parse().expect("all that a URI forbids has been escaped")
}

/// Escapes what a URI forbids in the document's, which some editors leave as it is.
pub fn mend_uri(params: &mut serde_json::Value) {
    const FORBIDDEN: &AsciiSet =
        &CONTROLS.add(b' ').add(b'"').add(b'[').add(b']').add(b'^').add(b'{').add(b'|').add(b'}');
    if let Some(serde_json::Value::String(uri)) = params.pointer_mut("/textDocument/uri") {
        *uri = utf8_percent_encode(uri, FORBIDDEN).to_string();
    }
}

/// The folders that the editor has open, from the parameters of `initialize`.
pub fn workspace_folders(params: &serde_json::Value) -> Vec<PathBuf> {
    let folders = params["workspaceFolders"].as_array().into_iter().flatten();
    let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
    uris.filter_map(|uri| Some(path_of(&uri.as_str()?.parse().ok()?))).collect()
}

fn library_folder() -> Option<PathBuf> {
    Some(cache().ok()?.join("library"))
}

pub fn is_library(path: &Path) -> bool {
    library_folder().is_some_and(|folder| path.starts_with(folder))
}

/// The source's file. A module of the library is written to the cache, so that the editor has a
/// file to open.
pub fn file_of(source: &Source) -> Option<PathBuf> {
    if !source.id.is_library {
        return Some(without_dots(Path::new(&source.name)));
    }
    let path = library_folder()?.join(format!("{}.rl", source.module));
    write_if_changed(&path, &source.text).ok()?;
    Some(path)
}

pub fn position(source: &Source, offset: u32) -> Position {
    let (line, start) = source.line_at(offset);
    let units = source.text[start as usize..offset as usize].encode_utf16().count();
    Position::new(line - 1, units as u32)
}

pub fn range(source: &Source, span: Span) -> Range {
    Range::new(position(source, span.start), position(source, span.end))
}

/// The byte at a position. A position past the end of its line is at that end.
pub fn offset(text: &str, position: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
    let mut units = 0;
    for (index, letter) in text[start..].char_indices() {
        units += letter.len_utf16();
        if units > position.character as usize || matches!(letter, '\r' | '\n') {
            return start + index;
        }
    }
    text.len()
}
