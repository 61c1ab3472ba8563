//! The protocol's places: URIs, and columns that count UTF-16 units.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use polyrpc_compiler::source::{Source, Span};
use serde_json::{Value, json};

use crate::files::write_if_changed;
use crate::rust::tools::cache;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

pub fn path_of(uri: &str) -> PathBuf {
    percent_decode_str(uri.strip_prefix("file://").unwrap_or(uri))
        .decode_utf8_lossy()
        .into_owned()
        .into()
}

pub fn uri_of(path: &Path) -> String {
    format!("file://{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED))
}

fn library_folder() -> Option<PathBuf> {
    Some(cache().ok()?.join("library"))
}

pub fn is_library(path: &Path) -> bool {
    library_folder().is_some_and(|folder| path.starts_with(folder))
}

/// A module of the library is written to the cache, so that the editor has a file to open.
pub fn file_of(source: &Source) -> Option<PathBuf> {
    if !source.id.is_library {
        return Some(source.name.clone().into());
    }
    let path = library_folder()?.join(format!("{}.rl", source.module));
    write_if_changed(&path, &source.text).ok().map(|()| path)
}

pub fn position(source: &Source, offset: u32) -> Value {
    let (line, start) = source.line_at(offset);
    json!({ "line": line - 1, "character": source.text[start as usize..offset as usize].encode_utf16().count() })
}

pub fn range(source: &Source, span: Span) -> Value {
    json!({ "start": position(source, span.start), "end": position(source, span.end) })
}

/// A place past the end of its line is at that end.
pub fn offset(text: &str, position: &Value) -> usize {
    let [line, mut units] =
        ["line", "character"].map(|part| position[part].as_u64().unwrap_or(0) as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let fits = |letter: &char| {
        let rest = units.checked_sub(letter.len_utf16()).filter(|_| !matches!(letter, '\r' | '\n'));
        rest.map(|rest| units = rest).is_some()
    };
    start + text[start..].chars().take_while(fits).map(char::len_utf8).sum::<usize>()
}
