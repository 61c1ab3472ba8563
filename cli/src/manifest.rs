//! `polyrpc.toml`, beside the main file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result, on_path};
use crate::packages::{Origin, PackageName};

pub const FILE: &str = "polyrpc.toml";

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Manifest {
    pub package: Option<Identity>,
    pub dependencies: BTreeMap<PackageName, Origin>,
    pub dev: Dev,
    pub client: Half,
    pub server: Half,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Half {
    /// The crates that the half's Rust externs use, as Cargo takes them.
    pub dependencies: toml::Table,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Dev {
    pub port: Option<u16>,
}

/// What a package says of itself.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Identity {
    pub name: PackageName,
}

/// The content of a file, which is empty if there is no such file.
pub fn read_or_empty(path: &Path) -> Result<Vec<u8>> {
    match std::fs::read(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
        read => on_path("read", path, read),
    }
}

/// Reads TOML, and shows a mistake at its line.
pub fn parse_toml<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    let text = String::from_utf8_lossy(bytes);
    let mistake = |message: &str, at: usize| {
        let before = &text[..at];
        let line = before.split('\n').count();
        let column = before.chars().rev().take_while(|letter| *letter != '\n').count() + 1;
        let shown = text.lines().nth(line - 1).unwrap_or_default().replace(char::is_control, "");
        Error::Program(format!(
            "error: {message}\n --> {}:{line}:{column}\n  | {shown}\n\n",
            path.display()
        ))
    };
    str::from_utf8(bytes)
        .map_err(|error| mistake("TOML must be saved as UTF-8", error.valid_up_to()))?;
    toml::from_str(&text)
        .map_err(|error| mistake(error.message(), error.span().map_or(0, |span| span.start)))
}

impl Manifest {
    /// Reads the manifest, or gives the defaults if the project has none.
    pub fn beside(main: &Path) -> Result<Manifest> {
        let path = main.with_file_name(FILE);
        Manifest::parse(&path, &read_or_empty(&path)?)
    }

    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Manifest> {
        let mut manifest: Manifest = parse_toml(path, bytes)?;
        // The build happens in another folder.
        for (_, dependency) in
            manifest.client.dependencies.iter_mut().chain(&mut manifest.server.dependencies)
        {
            if let Some(toml::Value::String(folder)) = dependency.get_mut("path") {
                let whole = std::path::absolute(path.with_file_name(&*folder));
                *folder = on_path("find", Path::new(folder), whole)?.to_string_lossy().into_owned();
            }
        }
        Ok(manifest)
    }
}
