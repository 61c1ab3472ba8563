//! Reading and writing, as every command does them.

use std::collections::BTreeMap;
use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use sha2::{Digest, Sha256};
use walkdir::{DirEntry, WalkDir};

use crate::error::{Error, Result, on_path};

/// The folder beside the main file where `dev` and Trunk keep their server and its data.
pub const WORK_FOLDER: &str = ".polyrpc";
pub const TOOLS_FOLDERS: &[&str] = &["dist", "node_modules", "target"];
const HASH_BYTES: usize = 8;

/// Contents by their paths, which are relative to the page, with `/` between folders.
pub type Files = BTreeMap<String, Vec<u8>>;

pub fn content_hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..HASH_BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The name of a compiled file of the page, which changes with its content.
pub fn hashed_name(bytes: &[u8], extension: &str) -> String {
    format!("app-{}.{extension}", content_hash(bytes))
}

pub fn is_hashed_name(name: &str) -> bool {
    let hash =
        name.strip_prefix("app-").and_then(|rest| rest.split_once('.')).map(|(hash, _)| hash);
    hash.is_some_and(|hash| {
        hash.len() == 2 * HASH_BYTES && hash.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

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

/// Runs a server for development. The shell's `DATABASE_URL` may be some real database's.
pub fn local_server(binary: &Path) -> std::process::Command {
    let mut command = std::process::Command::new(binary);
    command.env_remove("DATABASE_URL");
    command
}

/// Replaces a file in one step, so that a crash leaves one version whole, and a running binary can
/// be replaced.
pub fn replace_with_copy(from: &Path, to: &Path) -> Result {
    let staged =
        to.with_file_name(format!(".{}.new", to.file_name().unwrap_or_default().display()));
    let folder = to.parent().map_or(Ok(()), fs::create_dir_all);
    on_path(
        "write",
        to,
        folder.and_then(|()| fs::copy(from, &staged)).and_then(|_| fs::rename(&staged, to)),
    )
}

/// The path with each `..` and `.` worked out, as far as its text allows.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match (part, plain.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

/// Replaces a file in one step, so that a full disk or a crash cannot cost the author the old one.
pub fn replace_text(path: &Path, text: &str) -> std::io::Result<()> {
    let Ok(path) = path.canonicalize() else { return fs::write(path, text) };
    let mut staged = tempfile::NamedTempFile::new_in(path.with_file_name(""))?;
    staged.write_all(text.as_bytes())?;
    staged.as_file().set_permissions(path.metadata()?.permissions())?;
    staged.as_file().sync_all()?;
    Ok(staged.persist(path).map(drop)?)
}

/// A hidden file is an editor's or a tool's, and may hold secrets.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with('.') && name != ".well-known"
}

/// The files under a folder, in order, without those that are hidden.
pub fn files_under(
    walk: WalkDir,
    skipped: &'static [&str],
) -> impl Iterator<Item = PathBuf> + use<> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(is_hidden(&name) || skipped.contains(&&*name))
    };
    let entries = walk.sort_by_file_name().into_iter().filter_entry(is_wanted);
    entries.flatten().filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path)
}

/// The `.rl` files under a folder. Links are not followed, since they may lead out of it.
pub fn sources_under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    files_under(WalkDir::new(folder), TOOLS_FOLDERS)
        .filter(|path| path.extension().is_some_and(|extension| extension == "rl"))
}

/// Writes to standard output. A reader such as `head` may stop listening, which is no error.
pub fn print(text: &str) -> Result {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Environment(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}
