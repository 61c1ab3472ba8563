//! The runtime's crates and their lock file, which the command carries inside it.

use std::path::Path;

use crate::error::Result;
use crate::files::write_if_changed;

include!(concat!(env!("OUT_DIR"), "/carried.rs"));

pub fn lock_file() -> &'static str {
    FILES.iter().find(|(name, _)| *name == "Cargo.lock").map_or("", |(_, text)| text)
}

/// Lays them out as a workspace of their own.
pub fn unpack(folder: &Path) -> Result {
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
