//! Finds the tools that `scripts/setup` installs.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::CHECKOUT;
use crate::{Error, Result};

pub const WASM_TARGET: &str = "wasm32-unknown-unknown";

/// `scripts/setup` chooses the same folder.
pub fn cache() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    variable("POLYRPC_CACHE")
        .or_else(|| {
            Some(
                variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")))?.join("polyrpc"),
            )
        })
        .and_then(|path| std::path::absolute(path).ok())
        .ok_or_else(|| Error::Environment("there is no home folder: set POLYRPC_CACHE".to_owned()))
}

fn missing(what: &str) -> Error {
    let checkout = Path::new(CHECKOUT).canonicalize().unwrap_or_default();
    Error::Environment(format!("{what}\nTo mend this, run: {}/scripts/setup build", checkout.display()))
}

fn output_of(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The usual cargo if its toolchain has the wasm target, and otherwise the one that set-up laid out.
pub fn wasm_cargo(workspace: &Path) -> Result<Command> {
    let libraries = output_of(
        Command::new("rustc")
            .args(["--print", "target-libdir", "--target", WASM_TARGET])
            .current_dir(workspace),
    );
    if libraries.is_some_and(|folder| Path::new(&folder).is_dir()) {
        return Ok(Command::new("cargo"));
    }
    let toolchain = cache()?.join("toolchain/bin");
    if !toolchain.join("rustc").exists() {
        return Err(missing(&format!("Rust's {WASM_TARGET} target is not installed")));
    }
    let mut cargo = Command::new(toolchain.join("cargo"));
    cargo.env("RUSTC", toolchain.join("rustc"));
    Ok(cargo)
}

/// The cache's copy of a tool, or else the one on `PATH`, whose version `is_right` accepts.
fn find(name: &str, is_right: impl Fn(&str) -> bool) -> Result<Option<Command>> {
    let fits = |path: &PathBuf| {
        output_of(Command::new(path).arg("--version")).is_some_and(|version| is_right(&version))
    };
    Ok([cache()?.join("bin").join(name), name.into()].into_iter().find(fits).map(Command::new))
}

/// The command only works on the output of the crate with the very same version.
pub fn wasm_bindgen(workspace: &Path) -> Result<Command> {
    let lock_file = std::fs::read_to_string(workspace.join("Cargo.lock")).unwrap_or_default();
    let after_name = lock_file.lines().skip_while(|line| *line != "name = \"wasm-bindgen\"").nth(1);
    let wanted = after_name.and_then(|line| line.split('"').nth(1)).unwrap_or_default();
    find("wasm-bindgen", |version| version.split(' ').nth(1) == Some(wanted))?.ok_or_else(|| {
        missing(&format!("wasm-bindgen {wanted} is not installed, and no other version will do"))
    })
}

pub fn wasm_opt() -> Result<Command> {
    find("wasm-opt", |_| true)?.ok_or_else(|| missing("wasm-opt is not installed"))
}
