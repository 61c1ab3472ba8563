//! Makes the wasm that rustc has built ready for a browser.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::panics;
use super::parts::{Parts, take_names};
use super::short_names::ShortNames;
use super::tools::Tool;
use crate::arguments::PackWasm;
use crate::error::{Error, Result, on_path};
use crate::files::{hashed_name, write_if_changed};

// The files that wasm-bindgen writes.
const BOUND_WASM: &str = "app_bg.wasm";
const BOUND_SCRIPT: &str = "app.js";

/// Expects a `polyrpcPage` and a `startWasm`.
pub const START: &str = include_str!("start.js");

pub struct ClientModule {
    pub wasm: Vec<u8>,
    /// Whether the script expects a `polyrpcPage` before it.
    pub carries: bool,
    /// An ES module that loads and starts the wasm, which it expects beside itself under its
    /// hashed name.
    pub script: String,
    /// What a release build's wasm is made of.
    pub parts: Parts,
}

#[derive(Clone, Copy)]
pub(super) enum Goal {
    Size,
    Speed,
}

/// The tools for one build, which are looked for before its long step.
pub(super) struct Packer {
    bindgen: Command,
    release: Option<ReleaseSteps>,
}

struct ReleaseSteps {
    optimiser: Command,
    minifier: Command,
    goal: Goal,
}

impl Packer {
    pub fn debug() -> Result<Packer> {
        Ok(Packer { bindgen: Tool::WasmBindgen.require()?, release: None })
    }

    pub fn release(goal: Goal) -> Result<Packer> {
        let Packer { bindgen, .. } = Packer::debug()?;
        let optimiser = Tool::WasmOpt.require()?;
        let minifier = Tool::Esbuild.require()?;
        Ok(Packer { bindgen, release: Some(ReleaseSteps { optimiser, minifier, goal }) })
    }

    /// `folder` is for the files between the steps.
    pub fn pack(self, compiled: &Path, folder: &Path, carries: bool) -> Result<ClientModule> {
        let Some(ReleaseSteps { optimiser, minifier, goal }) = self.release else {
            let (wasm, glue) = self.bind_only(compiled, folder, "web")?;
            return Ok(ClientModule {
                script: glue + &start("__wbg_init", &wasm, carries),
                wasm,
                carries,
                parts: Parts::new(),
            });
        };
        let trapping = folder.join("trapping.wasm");
        write_if_changed(&trapping, panics::trap_at_once(&read(compiled)?).map_err(malformed)?)?;
        bind(self.bindgen, &trapping, folder, "web")?;
        let optimised = optimise(optimiser, &folder.join(BOUND_WASM), goal)?;
        let (optimised, parts) = take_names(&optimised).map_err(malformed)?;
        let mut names = ShortNames::default();
        let wasm = names.apply(&optimised).map_err(malformed)?;
        let entry =
            format!("import init from './{BOUND_SCRIPT}';{}", start("init", &wasm, carries));
        Ok(ClientModule { script: minify(minifier, &entry, &names, folder)?, wasm, carries, parts })
    }

    /// Gives the wasm and the script that wasm-bindgen makes for one of its targets.
    pub fn bind_only(
        self,
        compiled: &Path,
        folder: &Path,
        target: &str,
    ) -> Result<(Vec<u8>, String)> {
        bind(self.bindgen, compiled, folder, target)?;
        let glue = String::from_utf8_lossy(&read(&folder.join(BOUND_SCRIPT))?).into_owned();
        Ok((read(&folder.join(BOUND_WASM))?, glue))
    }
}

/// `polyrpc pack-wasm`, by which the benchmarks give their peers every step that our pages get.
pub fn pack_wasm(options: &PackWasm) -> Result {
    let packer = Packer::release(if options.for_speed { Goal::Speed } else { Goal::Size })?;
    let scratch = on_path("create a folder in", &options.out, tempfile::tempdir_in(&options.out))?;
    let ClientModule { wasm, script, .. } = packer.pack(&options.wasm, scratch.path(), false)?;
    write_if_changed(&options.out.join(BOUND_SCRIPT), script)?;
    write_if_changed(&options.out.join(hashed_name(&wasm, "wasm")), wasm)
}

/// The statements that call wasm-bindgen's default export.
fn start(function: &str, wasm: &[u8], carries: bool) -> String {
    let name = hashed_name(wasm, "wasm");
    let call = format!("{function}({{ module_or_path: new URL('{name}', import.meta.url) }})");
    if carries {
        format!("\nconst startWasm = () => {call};\n{START}")
    } else {
        format!("\n{call};\n")
    }
}

fn bind(mut bindgen: Command, compiled: &Path, folder: &Path, target: &str) -> Result {
    bindgen.args([
        "--target",
        target,
        "--out-name",
        "app",
        "--no-typescript",
        "--omit-default-module-path",
    ]);
    run(bindgen.arg("--out-dir").arg(folder).arg(compiled)).map(drop)
}

fn optimise(mut optimiser: Command, wasm: &Path, goal: Goal) -> Result<Vec<u8>> {
    // The lowest addresses are the far end of the stack, which recursion is kept from.
    optimiser.args(["--zero-filled-memory", "--low-memory-unused"]);
    match goal {
        Goal::Size => optimiser.args(["-Oz", "--flatten", "--rereloop", "-Oz", "-Oz"]),
        Goal::Speed => optimiser.arg("-O3"),
    };
    optimiser.args([
        "--debuginfo",
        "--strip-dwarf",
        "--strip-producers",
        "--strip-target-features",
    ]);
    // A browser optimises a function only between calls, so a loop must not be merged into its one
    // caller.
    optimiser.arg("--one-caller-inline-max-function-size=40");
    run(optimiser.arg(wasm).arg("-o").arg(wasm))?;
    read(wasm)
}

fn minify(mut esbuild: Command, entry: &str, names: &ShortNames, folder: &Path) -> Result<String> {
    write_if_changed(&folder.join("entry.js"), entry)?;
    write_if_changed(&folder.join("decoder.js"), include_str!("decoder.js"))?;
    write_if_changed(&folder.join("names.json"), serde_json::json!(names.0).to_string())?;
    esbuild.current_dir(folder).args([
        "entry.js",
        "--bundle",
        "--format=esm",
        "--minify",
        "--inject:./decoder.js",
    ]);
    run(esbuild.arg("--mangle-cache=names.json").arg(format!("--mangle-props={}", names.pattern())))
}

fn read(path: &Path) -> Result<Vec<u8>> {
    on_path("read", path, fs::read(path))
}

fn malformed(error: impl std::fmt::Display) -> Error {
    Error::Internal(format!("the wasm is malformed: {error}"))
}

/// Gives what the tool prints.
fn run(tool: &mut Command) -> Result<String> {
    let name = tool.get_program().to_string_lossy().into_owned();
    match tool.output() {
        Ok(output) if output.status.success() => {
            Ok(String::from_utf8_lossy(&output.stdout).into_owned())
        }
        Ok(output) => Err(Error::Environment(format!(
            "{name} failed:\n{}",
            String::from_utf8_lossy(&output.stderr)
        ))),
        Err(error) => Err(Error::Environment(format!("cannot run {name}: {error}"))),
    }
}
