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
    /// The crates that its Rust externs use, as Cargo takes them.
    pub dependencies: toml::Table,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Dev {
    pub port: Option<u16>,
}

impl Manifest {
    /// A project needs none.
    pub fn beside(main: &Path) -> Result<Manifest> {
        let path = main.with_file_name(FILE);
        let text = match std::fs::read_to_string(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(Manifest::default()),
            read => on_path("read", &path, read)?,
        };
        let mut manifest: Manifest = toml::from_str(&text).map_err(|error| {
            let before = &text[..error.span().map_or(0, |span| span.start)];
            let (line, column) =
                (before.split('\n').count(), before.chars().rev().take_while(|c| *c != '\n').count() + 1);
            let shown = text.lines().nth(line - 1).unwrap_or_default();
            Error::Program(format!(
                "error: {}\n --> {}:{line}:{column}\n  | {shown}\n\n",
                error.message(),
                path.display()
            ))
        })?;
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
