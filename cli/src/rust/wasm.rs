//! Builds the client crate.

use std::path::{Path, PathBuf};
use std::process::Command;

use polyrpc_compiler::EntryPoint;
use polyrpc_compiler::types::Tier;

use super::pack::{ClientModule, Goal, Packer};
use super::settings::Settings;
use super::tools::{Tool, WASM_TARGET};
use super::{Profile, Workspace};
use crate::error::Result;

/// `client-wasm` keeps recursion within this. The program's data follows the stack, and an address
/// below 2²⁰ is a byte shorter in code.
const STACK_BYTES: usize = 1000 << 10;

impl Workspace<'_> {
    /// `carries` says whether the page can take its model to other code.
    pub fn build_client(
        &self,
        slice: &str,
        main: &EntryPoint,
        profile: Profile,
        carries: bool,
    ) -> Result<ClientModule> {
        // Every tool is looked for before the long step.
        let cargo = Tool::WasmTarget.require()?;
        let packer = match profile {
            Profile::Debug => Packer::debug()?,
            Profile::Release => Packer::release(Goal::Size)?,
        };
        self.write_client(slice, main, carries)?;
        let compiled = self.compile_wasm(cargo, "client", profile)?;
        packer.pack(&compiled, self.scratch_folder()?.path(), carries)
    }

    fn write_client(&self, slice: &str, main: &EntryPoint, carries: bool) -> Result {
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
            include_str!("client_lib.rs.in")
                .replace("START", start)
                .replace("CARRIES", &carries.to_string())
                + &self.externs.modules(&[Tier::Client]),
        )
    }

    pub(super) fn compile_wasm(
        &self,
        mut cargo: Command,
        package: &str,
        profile: Profile,
    ) -> Result<PathBuf> {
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
        cargo.args(["rustc", "--target", WASM_TARGET, "--profile", profile_name, "--target-dir"]);
        cargo.arg(self.target_folder("target-web"));
        self.run_cargo(cargo, package, &last_crates_flags)
    }
}
