//! The runtime's crates and their lock file, which the command carries inside it.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::error::{Result, on_path};
use crate::files::{files_under, write_if_changed};

include!(concat!(env!("OUT_DIR"), "/carried.rs"));

pub fn lock_file() -> &'static str {
    FILES.iter().find(|(name, _)| *name == "Cargo.lock").map_or("", |(_, text)| text)
}

/// Lays the crates out as a workspace of their own, in place of any other version's.
pub fn unpack(folder: &Path) -> Result {
    let is_stale = |path: &PathBuf| {
        !FILES.iter().any(|(name, _)| path.strip_prefix(folder) == Ok(Path::new(name)))
    };
    for path in files_under(WalkDir::new(folder), &[]).filter(is_stale) {
        on_path("remove", &path, std::fs::remove_file(&path))?;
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
