//! Reading and writing, as every command does them.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::error::{Error, Result, on_path};

/// Leaves a file alone if it is right already, so that cargo has nothing to redo.
pub fn write_if_changed(path: &Path, content: impl AsRef<[u8]>) -> Result {
    if fs::read(path).is_ok_and(|present| present == content.as_ref()) {
        return Ok(());
    }
    on_path(
        "write",
        path,
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, content)),
    )
}

/// Replaces a file in one step, so that a crash leaves one version whole, and a running binary can be replaced.
pub fn replace_with_copy(from: &Path, to: &Path) -> Result {
    let staged = to.with_file_name(format!(".{}.new", to.file_name().unwrap_or_default().display()));
    on_path("write", to, fs::copy(from, &staged).and_then(|_| fs::rename(&staged, to)))
}

/// The files under a folder, in order, without those that are hidden or a tool's output.
pub fn files_under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_authors = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || ["dist", "node_modules", "target"].contains(&&*name))
    };
    let entries =
        WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_authors);
    entries.flatten().filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path)
}

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rl")
}

/// A reader such as `head` may stop listening, which is no error.
pub fn print(text: &str) -> Result {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Environment(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}
