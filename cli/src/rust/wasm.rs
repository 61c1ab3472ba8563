//! The client crate, and the tools that make it ready for a browser.

use std::fs;
use std::process::Command;

use polyrpc_compiler::EntryPoint;
use polyrpc_compiler::types::Tier;

use super::tools::{Tool, WASM_TARGET};
use super::{Profile, Workspace, glue, panics};
use crate::error::{Error, Result, on_path};

/// `client-wasm` keeps recursion within this.
const STACK_BYTES: usize = 1 << 20;

pub struct ClientModule {
    pub wasm: Vec<u8>,
    /// An ES module whose default export, `__wbg_init`, starts the wasm.
    pub script: String,
}

impl Workspace<'_> {
    pub fn build_client(&self, slice: &str, main: &EntryPoint, profile: Profile) -> Result<ClientModule> {
        // Every tool is looked for before the long step.
        let (mut cargo, mut bindgen) = (Tool::WasmTarget.require()?, Tool::WasmBindgen.require()?);
        let optimiser = (profile == Profile::Release).then(|| Tool::WasmOpt.require()).transpose()?;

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
            include_str!("client_lib.rs.in").replace("START", start) + &self.externs.modules(&[Tier::Client]),
        )?;
        let profile_name = if profile == Profile::Release { "web-release" } else { "web-debug" };
        let compiled =
            self.root.join("target-web").join(WASM_TARGET).join(profile_name).join("app_client.wasm");
        cargo.args(["rustc", "--package", "app-client", "--target", WASM_TARGET, "--profile", profile_name]);
        cargo.args(["--target-dir", "target-web", "--", &format!("-Clink-arg=-zstack-size={STACK_BYTES}")]);
        self.run_cargo(cargo, "client")?;

        let folder = self.scratch_folder()?;
        let (wasm, script) = (folder.path().join("app_bg.wasm"), folder.path().join("app.js"));
        bindgen.args([
            "--target",
            "web",
            "--out-name",
            "app",
            "--no-typescript",
            "--omit-default-module-path",
        ]);
        run(bindgen.arg("--out-dir").arg(folder.path()).arg(&compiled))?;
        let mut script = on_path("read", &script, fs::read_to_string(&script))?;
        if let Some(mut optimiser) = optimiser {
            let mut bytes = on_path("read", &wasm, fs::read(&wasm))?;
            panics::strip(&mut bytes, self.externs.features(&[Tier::Client]).is_empty())
                .map_err(|error| Error::Internal(format!("the wasm is malformed: {error}")))?;
            on_path("write", &wasm, fs::write(&wasm, bytes))?;
            // A browser optimises a function only between calls, so a loop must not be merged into its one caller.
            optimiser.args([
                "-Oz",
                "--zero-filled-memory",
                "--one-caller-inline-max-function-size=40",
                "--strip-producers",
                "--minify-imports-and-exports-and-modules",
            ]);
            script = glue::minify(&script, &run(optimiser.arg(&wasm).arg("-o").arg(&wasm))?);
        }
        Ok(ClientModule { wasm: on_path("read", &wasm, fs::read(&wasm))?, script })
    }
}

/// Gives what it prints.
fn run(tool: &mut Command) -> Result<String> {
    let name = tool.get_program().to_string_lossy().into_owned();
    match tool.output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        Ok(output) => {
            Err(Error::Environment(format!("{name} failed:\n{}", String::from_utf8_lossy(&output.stderr))))
        }
        Err(error) => Err(Error::Environment(format!("cannot run {name}: {error}"))),
    }
}
