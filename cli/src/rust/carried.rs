//! The runtime's crates and their lock file, which the command carries inside it.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::error::{Result, on_path};
use crate::files::{content_hash, files_under, write_if_changed};

include!(concat!(env!("OUT_DIR"), "/carried.rs"));

pub fn lock_file() -> &'static str {
    FILES.iter().find(|(name, _)| *name == "Cargo.lock").map_or("", |(_, text)| text)
}

/// Changes with any of the files.
pub fn hash() -> String {
    content_hash(FILES.iter().map(|(_, text)| *text).collect::<String>().as_bytes())
}

/// Sees that the folder has this version's crates, and keeps other versions from it while the file is open.
pub fn hold(folder: &Path) -> Result<File> {
    let (path, version) = (folder.with_extension("version"), hash());
    let lock = on_path("create", &path, File::options().create(true).append(true).open(&path))?;
    loop {
        on_path("lock", &path, lock.lock_shared())?;
        if folder.is_dir() && fs::read_to_string(&path).is_ok_and(|present| present == version) {
            return Ok(lock);
        }
        on_path("lock", &path, lock.unlock().and_then(|()| lock.lock()))?;
        on_path("write", &path, lock.set_len(0))?;
        unpack(folder)?;
        on_path(
            "write",
            &path,
            (&lock).write_all(version.as_bytes()).and_then(|()| lock.unlock()),
        )?;
    }
}

/// Lays the crates out as a workspace of their own, in place of any other version's.
fn unpack(folder: &Path) -> Result {
    let is_stale = |path: &PathBuf| {
        !FILES.iter().any(|(name, _)| path.strip_prefix(folder) == Ok(Path::new(name)))
    };
    for path in files_under(WalkDir::new(folder), &[]).filter(is_stale) {
        on_path("remove", &path, fs::remove_file(&path))?;
    }
    FILES.iter().try_for_each(|&(name, text)| {
        if name != "Cargo.toml" {
            return write_if_changed(&folder.join(name), text);
        }
        let shared = &text[text.find("[workspace.package]").unwrap_or(0)..];
        write_if_changed(
            &folder.join(name),
            format!("[workspace]\nresolver = \"3\"\nmembers = {CRATES:?}\n\n{shared}"),
        )
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_file_of_another_version_goes() {
        let folder = tempfile::tempdir().unwrap();
        let [stale, current] =
            ["runtime/src/value.rs", "runtime/src/lib.rs"].map(|name| folder.path().join(name));
        assert!(
            super::write_if_changed(&stale, "").and_then(|()| super::unpack(folder.path())).is_ok()
        );
        assert!(current.exists() && !stale.exists());
    }
}
