//! `polyrpc.toml`, beside the main file.

use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, Result, on_path};

pub const FILE: &str = "polyrpc.toml";

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Manifest {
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

impl Manifest {
    /// Reads the manifest, or gives the defaults if the project has none.
    pub fn beside(main: &Path) -> Result<Manifest> {
        let path = main.with_file_name(FILE);
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Ok(Manifest::default());
            }
            read => on_path("read", &path, read)?,
        };
        let text = String::from_utf8_lossy(&bytes);
        let mistake = |message: &str, at: usize| {
            let before = &text[..at];
            let line = before.split('\n').count();
            let column = before.chars().rev().take_while(|letter| *letter != '\n').count() + 1;
            let shown =
                text.lines().nth(line - 1).unwrap_or_default().replace(char::is_control, "");
            Error::Program(format!(
                "error: {message}\n --> {}:{line}:{column}\n  | {shown}\n\n",
                path.display()
            ))
        };
        str::from_utf8(&bytes)
            .map_err(|error| mistake("TOML must be saved as UTF-8", error.valid_up_to()))?;
        let mut manifest: Manifest = toml::from_str(&text)
            .map_err(|error| mistake(error.message(), error.span().map_or(0, |span| span.start)))?;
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
