//! How a manifest names a package, and says where it is.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A name such as `date-picker`, whose root module is `DatePicker`.
#[derive(Deserialize, Serialize, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[serde(try_from = "String")]
pub struct PackageName(String);

impl TryFrom<String> for PackageName {
    type Error = &'static str;

    /// Each word begins with a letter, so that no two names give one module.
    fn try_from(name: String) -> Result<PackageName, Self::Error> {
        let is_word = |word: &str| {
            word.starts_with(|first: char| first.is_ascii_lowercase())
                && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
        };
        if !name.split('-').all(is_word) {
            Err("a package's name is words of lower-case letters and digits, joined by `-`")
        } else if matches!(&*name, "main" | "prelude") {
            Err("every program has a module of that name")
        } else {
            Ok(PackageName(name))
        }
    }
}

impl PackageName {
    pub fn module(&self) -> String {
        self.0.split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
    }
}

impl fmt::Display for PackageName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

#[derive(Deserialize, Clone, PartialEq)]
#[serde(try_from = "Written")]
pub enum Origin {
    Path(String),
    /// `folder` is the package's, inside the repository.
    Git {
        address: String,
        tag: String,
        folder: Option<String>,
    },
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "`{ path = \"…\" }` or `{ git = \"…\", tag = \"…\" }`, since there is no registry"
)]
struct Written {
    path: Option<String>,
    git: Option<String>,
    tag: Option<String>,
    folder: Option<String>,
}

impl TryFrom<Written> for Origin {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Origin, Self::Error> {
        match written {
            Written { path: Some(path), git: None, tag: None, folder: None } => {
                Ok(Origin::Path(path))
            }
            Written { path: None, git: Some(address), tag: Some(tag), folder } => {
                Ok(Origin::Git { address, tag, folder })
            }
            _ => Err(
                "a package has either a `path`, or a `git` address with a `tag` and perhaps a `folder`",
            ),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Origin::Path(path) => out.write_str(path),
            Origin::Git { address, tag, .. } => write!(out, "{address} at {tag}"),
        }
    }
}
