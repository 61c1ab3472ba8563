//! The tools that a build needs: how to find each, and the command that installs it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::carried;
use crate::error::{Error, Result};
use crate::text::quote_for_shell;

pub const WASM_TARGET: &str = "wasm32-unknown-unknown";
const BINARYEN_VERSION: &str = "132.0.0";
const ESBUILD_VERSION: &str = "0.28.2";
const TRUNK_VERSION: &str = "0.21.14";

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Cargo,
    /// For linking, and for SQLite.
    CCompiler,
    /// Found as a cargo that can build for it.
    WasmTarget,
    WasmBindgen,
    WasmOpt,
    Esbuild,
    Trunk,
}

pub fn cache() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let caches = variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let folder = variable("POLYRPC_CACHE").or_else(|| Some(caches?.join("polyrpc")));
    let folder = folder.and_then(|path| std::path::absolute(path).ok());
    folder
        .ok_or_else(|| Error::Environment("there is no home folder: set POLYRPC_CACHE".to_owned()))
}

/// What a command prints, if it succeeds. It runs outside the project, whose own settings may
/// choose another toolchain than a build in the cache gets.
fn output_of(program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> Option<String> {
    let output =
        Command::new(program).args(arguments).current_dir(env::temp_dir()).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The version in the lock file. The command only works on the output of the crate with the very
/// same version.
fn wasm_bindgen_version() -> &'static str {
    let after_name =
        carried::lock_file().lines().skip_while(|line| *line != "name = \"wasm-bindgen\"").nth(1);
    after_name.and_then(|line| line.split('"').nth(1)).unwrap_or_default()
}

impl Tool {
    pub const ALL: [Tool; 7] = [
        Tool::Cargo,
        Tool::CCompiler,
        Tool::WasmTarget,
        Tool::WasmBindgen,
        Tool::WasmOpt,
        Tool::Esbuild,
        Tool::Trunk,
    ];

    pub fn name(self) -> String {
        match self {
            Tool::Cargo => format!("Rust {} or later", env!("CARGO_PKG_RUST_VERSION")),
            Tool::CCompiler => "a C compiler".to_owned(),
            Tool::WasmTarget => format!("Rust's {WASM_TARGET} target"),
            Tool::WasmBindgen => format!("wasm-bindgen {}", wasm_bindgen_version()),
            Tool::WasmOpt => "wasm-opt".to_owned(),
            Tool::Esbuild => "esbuild".to_owned(),
            Tool::Trunk => "Trunk".to_owned(),
        }
    }

    pub fn find(self, cache: &Path) -> Option<Command> {
        // The first of these whose version is right.
        let first = |places: &[PathBuf], is_right: &dyn Fn(&str) -> bool| {
            places
                .iter()
                .find(|path| {
                    output_of(path, &["--version"]).is_some_and(|version| is_right(&version))
                })
                .map(Command::new)
        };
        let minor =
            |version: &str| version.split('.').nth(1).and_then(|digits| digits.parse::<u32>().ok());
        match self {
            Tool::Cargo => first(&["cargo".into()], &|version| {
                minor(version) >= minor(env!("CARGO_PKG_RUST_VERSION"))
            }),
            Tool::CCompiler => first(&[env::var_os("CC").unwrap_or("cc".into()).into()], &|_| true),
            Tool::WasmTarget => wasm_cargo(cache),
            Tool::WasmBindgen => {
                first(&[cache.join("bin/wasm-bindgen"), "wasm-bindgen".into()], &|version| {
                    version.split(' ').nth(1) == Some(wasm_bindgen_version())
                })
            }
            Tool::WasmOpt => {
                first(
                    &[cache.join("binaryen/node_modules/.bin/wasm-opt"), "wasm-opt".into()],
                    &|version| {
                        // Older ones cannot read what rustc makes.
                        version.split(' ').nth(2).and_then(|number| number.parse().ok())
                            >= Some(120_u32)
                    },
                )
            }
            Tool::Esbuild => first(
                &[cache.join("esbuild/node_modules/.bin/esbuild"), "esbuild".into()],
                &|version| minor(version) >= Some(17) || !version.starts_with("0."),
            ),
            Tool::Trunk => first(&["trunk".into()], &|_| true),
        }
    }

    /// The words of the command that installs the tool, or else advice.
    pub fn repair(self, cache: &Path) -> std::result::Result<Vec<String>, &'static str> {
        let words = |line: String, last: Option<PathBuf>| {
            Ok(line
                .split(' ')
                .map(str::to_owned)
                .chain(last.map(|path| path.display().to_string()))
                .collect())
        };
        // Lightly optimised builds install in half the time, and are quick enough.
        let install = "cargo install --debug --force --config profile.dev.debug=false";
        match self {
            Tool::Cargo => Err("install Rust from https://rustup.rs, or run `rustup update`"),
            Tool::CCompiler => {
                Err("install one with your package manager, as by `apt install build-essential`")
            }
            Tool::WasmTarget => words(format!("rustup target add {WASM_TARGET}"), None),
            Tool::WasmBindgen => words(
                format!(
                    "{install} --config profile.dev.opt-level=1 \
                     wasm-bindgen-cli@{} --bin wasm-bindgen --root",
                    wasm_bindgen_version()
                ),
                Some(cache.to_owned()),
            ),
            Tool::WasmOpt if output_of("npm", &["--version"]).is_none() => {
                Err("install Binaryen 120 or later with your package manager, \
                 or install npm and run `polyrpc setup`")
            }
            Tool::WasmOpt => words(
                format!("npm install --no-audit --no-fund binaryen@{BINARYEN_VERSION} --prefix"),
                Some(cache.join("binaryen")),
            ),
            Tool::Esbuild if output_of("npm", &["--version"]).is_none() => {
                Err("install esbuild 0.17 or later with your package manager, \
                 or install npm and run `polyrpc setup`")
            }
            Tool::Esbuild => words(
                format!("npm install --no-audit --no-fund esbuild@{ESBUILD_VERSION} --prefix"),
                Some(cache.join("esbuild")),
            ),
            Tool::Trunk => words(format!("{install} --locked trunk@{TRUNK_VERSION}"), None),
        }
    }

    /// The repair, as it would be typed.
    pub fn advice(self, cache: &Path) -> String {
        self.repair(cache).map_or_else(str::to_owned, |words| {
            words.iter().map(|word| quote_for_shell(word)).collect::<Vec<_>>().join(" ")
        })
    }

    pub fn require(self) -> Result<Command> {
        let cache = cache()?;
        self.find(&cache).ok_or_else(|| {
            let name = self.name();
            let advice = self.advice(&cache);
            Error::Environment(format!(
                "{name} is not installed\nTo mend this, run `polyrpc setup`, or: {advice}"
            ))
        })
    }
}

/// Fails unless the usual toolchain has the target's standard library.
pub fn require_target(target: &str) -> Result {
    match output_of("rustc", &["--print", "target-libdir", "--target", target]) {
        Some(folder) if Path::new(&folder).is_dir() => Ok(()),
        Some(_) => Err(Error::Environment(format!(
            "Rust's {target} target is not installed\nTo mend this, run: rustup target add {target}"
        ))),
        None => Err(Error::Usage(format!(
            "Rust knows no target `{target}`\n\
             To see those that it knows, run: rustc --print target-list"
        ))),
    }
}

/// The usual cargo if its toolchain has the target, and otherwise the one that set-up has laid out.
fn wasm_cargo(cache: &Path) -> Option<Command> {
    if require_target(WASM_TARGET).is_ok() {
        return Some(Command::new("cargo"));
    }
    let toolchain = cache.join("toolchain");
    let built_by = std::fs::read_to_string(toolchain.join("version")).ok()?;
    (output_of(toolchain.join("bin/rustc"), &["--version"])? == built_by.trim()).then(|| {
        let mut cargo = Command::new(toolchain.join("bin/cargo"));
        cargo.env("RUSTC", toolchain.join("bin/rustc"));
        cargo
    })
}
