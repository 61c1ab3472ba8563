//! `polyrpc.lock`, which has every machine build a project from the same code.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::PackageName;
use crate::error::{Result, on_path};
use crate::files::replace_text;
use crate::manifest::{parse_toml, read_or_empty};

pub const FILE: &str = "polyrpc.lock";
const HEADING: &str = "# Written by polyrpc. Keep it under version control.\n\n";

#[derive(Deserialize, Serialize, Default, Clone, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Lock {
    #[serde(rename = "package", skip_serializing_if = "Vec::is_empty")]
    pub packages: Vec<LockedPackage>,
    #[serde(rename = "crate", skip_serializing_if = "Vec::is_empty")]
    pub crates: Vec<LockedCrate>,
}

/// A package from git. One from a path is whatever its folder holds.
#[derive(Deserialize, Serialize, Clone, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct LockedPackage {
    pub name: PackageName,
    pub git: String,
    pub tag: String,
    pub commit: Commit,
    /// The SHA-256 of the commit's files, in hexadecimal.
    pub hash: String,
}

/// A commit's id. It names a folder in the cache, so it must be nothing but digits.
#[derive(Deserialize, Serialize, Clone, PartialEq)]
#[serde(try_from = "String")]
pub struct Commit(pub String);

impl TryFrom<String> for Commit {
    type Error = &'static str;

    fn try_from(id: String) -> std::result::Result<Commit, Self::Error> {
        let is_id = matches!(id.len(), 40 | 64) && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        if is_id { Ok(Commit(id)) } else { Err("this is not the whole id of a commit") }
    }
}

/// A crate that an extern uses, directly or not, as Cargo's own lock file has it.
#[derive(Deserialize, Serialize, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct LockedCrate {
    pub name: String,
    pub version: String,
    /// Where the crate comes from, unless that is Cargo's default registry.
    pub source: Option<String>,
    pub checksum: Option<String>,
}

impl Lock {
    pub fn beside(main: &Path) -> Result<Lock> {
        let path = main.with_file_name(FILE);
        parse_toml(&path, &read_or_empty(&path)?)
    }

    /// Writes the file if it says anything else. A project with nothing to lock gets none.
    pub fn save_beside(&self, main: &Path) -> Result {
        if Lock::beside(main)? == *self {
            return Ok(());
        }
        let path = main.with_file_name(FILE);
        let text = HEADING.to_owned() + &toml::to_string(self).expect("a lock is plain data");
        on_path("write", &path, replace_text(&path, &text))
    }
}
