//! The client crate, and the tools that make it ready for a browser.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use polyrpc_compiler::EntryPoint;
use polyrpc_compiler::types::Tier;

use super::settings::Settings;
use super::short_names::ShortNames;
use super::tools::{Tool, WASM_TARGET};
use super::{Profile, Workspace, panics};
use crate::error::{Error, Result, on_path};
use crate::files::{hashed_name, write_if_changed};

/// `client-wasm` keeps recursion within this. The program's data follows the stack, and an address
/// below 2²⁰ is a byte shorter in code.
const STACK_BYTES: usize = 1000 << 10;

/// What wasm-bindgen writes.
const BOUND_WASM: &str = "app_bg.wasm";
const BOUND_SCRIPT: &str = "app.js";

pub struct ClientModule {
    pub wasm: Vec<u8>,
    /// An ES module that loads and starts the wasm, which it expects beside itself under its
    /// hashed name.
    pub script: String,
}

impl Workspace<'_> {
    pub fn build_client(
        &self,
        slice: &str,
        main: &EntryPoint,
        profile: Profile,
    ) -> Result<ClientModule> {
        // Every tool is looked for before the long step.
        let cargo = Tool::WasmTarget.require()?;
        let bindgen = Tool::WasmBindgen.require()?;
        let shrinkers = match profile {
            Profile::Debug => None,
            Profile::Release => Some((Tool::WasmOpt.require()?, Tool::Esbuild.require()?)),
        };
        self.write_client(slice, main)?;
        let compiled = self.compile_client(cargo, profile)?;
        let scratch = self.scratch_folder()?;
        let folder = scratch.path();
        let Some((optimiser, minifier)) = shrinkers else {
            bind(bindgen, &compiled, folder)?;
            let wasm = read(&folder.join(BOUND_WASM))?;
            let glue = String::from_utf8_lossy(&read(&folder.join(BOUND_SCRIPT))?).into_owned();
            return Ok(ClientModule { script: glue + &start("__wbg_init", &wasm), wasm });
        };

        let trapping = folder.join("trapping.wasm");
        write_if_changed(&trapping, panics::trap_at_once(&read(&compiled)?).map_err(malformed)?)?;
        bind(bindgen, &trapping, folder)?;
        let mut names = ShortNames::default();
        let wasm =
            names.apply(&optimise(optimiser, &folder.join(BOUND_WASM))?).map_err(malformed)?;
        let entry = format!("import init from './{BOUND_SCRIPT}';{}", start("init", &wasm));
        Ok(ClientModule { script: minify(minifier, &entry, &names, folder)?, wasm })
    }

    fn write_client(&self, slice: &str, main: &EntryPoint) -> Result {
        let start = if main.is_app {
            "run_app(&program::PROGRAM, NETWORK, program::PAGE)"
        } else if main.page.is_some() {
            "run_page(&program::PROGRAM, NETWORK, program::PAGE)"
        } else {
            "run_script(&program::PROGRAM, NETWORK, program::CONSTRUCTORS)"
        };
        self.write("client/program.rs", slice)?;
        self.write(
            "client/lib.rs",
            include_str!("client_lib.rs.in").replace("START", start)
                + &self.externs.modules(&[Tier::Client]),
        )
    }

    fn compile_client(&self, mut cargo: Command, profile: Profile) -> Result<PathBuf> {
        let settings = Settings::at(&self.root)?;
        let mut flags = settings.wasm_flags()?;
        let mut last_crates_flags = vec![format!("-Clink-arg=-zstack-size={STACK_BYTES}")];
        if profile == Profile::Release {
            // The places of panics would name this machine's folders to every visitor.
            let hide = |folder: &Path| format!("--remap-path-prefix={}=", folder.display());
            flags.extend(settings.source_folders().iter().map(|folder| hide(folder)));
            flags.extend(self.root.parent().map(hide));
            last_crates_flags.extend(self.externs.rust_folders().map(hide));
        }
        let profile_name = if profile == Profile::Release { "web-release" } else { "web-debug" };
        cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
        cargo.args([
            "rustc",
            "--target",
            WASM_TARGET,
            "--profile",
            profile_name,
            "--target-dir",
            "target-web",
        ]);
        self.run_cargo(cargo, "client", &last_crates_flags)
    }
}

/// The statement that calls wasm-bindgen's default export.
fn start(function: &str, wasm: &[u8]) -> String {
    let name = hashed_name(wasm, "wasm");
    format!("\n{function}({{ module_or_path: new URL('{name}', import.meta.url) }});\n")
}

fn bind(mut bindgen: Command, compiled: &Path, folder: &Path) -> Result {
    bindgen.args([
        "--target",
        "web",
        "--out-name",
        "app",
        "--no-typescript",
        "--omit-default-module-path",
    ]);
    run(bindgen.arg("--out-dir").arg(folder).arg(compiled)).map(drop)
}

fn optimise(mut optimiser: Command, wasm: &Path) -> Result<Vec<u8>> {
    // The lowest addresses are the far end of the stack, which recursion is kept from.
    optimiser.args(["--zero-filled-memory", "--low-memory-unused"]);
    optimiser.args(["-Oz", "--flatten", "--rereloop", "-Oz", "-Oz"]);
    optimiser.args(["--strip-producers", "--strip-target-features"]);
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
