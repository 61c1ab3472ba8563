//! Turns generated Rust into binaries, with cargo.
//!
//! Every program is built in a cargo workspace in the cache. A build that finds one in use takes the
//! next. They share their target folders, so dependencies are compiled once.

mod cargo;
mod carried;
pub mod compress;
mod crates;
mod interpreters;
mod manifests;
mod pack;
mod panics;
mod parts;
mod settings;
mod short_names;
pub mod tools;
mod wasm;

use std::fs::{self, File, TryLockError};
use std::path::PathBuf;
use std::process::Command;

use polyrpc_compiler::EntryPoint;
use polyrpc_compiler::types::{PerTier, Tier};

pub use self::crates::Crates;
pub use self::interpreters::{PageInterpreter, write_page_interpreter};
pub use self::pack::{ClientModule, START, pack_wasm};
pub use self::settings::Platform;
use self::settings::Settings;
use crate::error::{Result, on_path};
use crate::externs::Externs;
use crate::files::{Files, content_hash, write_if_changed};

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Debug,
    Release,
}

/// The workspace, held for one build at a time.
pub struct Workspace<'a> {
    root: PathBuf,
    /// Tells its packages from those of the other workspaces.
    number: usize,
    externs: &'a Externs,
    _locks: [File; 2],
}

impl<'a> Workspace<'a> {
    pub fn open(externs: &'a Externs) -> Result<Workspace<'a>> {
        tools::Tool::Cargo.require()?;
        let mut number = 0;
        loop {
            let name = if number == 0 { "build".to_owned() } else { format!("build-{number}") };
            let root = tools::cache()?.join(name);
            on_path("create", &root, fs::create_dir_all(&root))?;
            let lock_path = root.join("lock");
            let lock = on_path("create", &lock_path, File::create(&lock_path))?;
            if !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
                let runtime = carried::hold(&root.with_file_name("runtime"))?;
                let workspace = Workspace { root, number, externs, _locks: [lock, runtime] };
                workspace.write_manifests()?;
                return Ok(workspace);
            }
            number += 1;
        }
    }

    fn package(&self, name: &str) -> String {
        if self.number == 0 { format!("app-{name}") } else { format!("app-{name}-{}", self.number) }
    }

    fn target_folder(&self, name: &str) -> PathBuf {
        self.root.with_file_name("build").join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result {
        write_if_changed(&self.root.join(name), content)
    }

    pub fn scratch_folder(&self) -> Result<tempfile::TempDir> {
        on_path("create a folder in", &self.root, tempfile::tempdir_in(&self.root))
    }

    pub fn build_native(&self, slices: &PerTier<String>) -> Result<PathBuf> {
        self.write("native/client.rs", &slices.client)?;
        self.write("native/server.rs", &slices.server)?;
        self.write(
            "native/main.rs",
            include_str!("native_main.rs.in").to_owned() + &self.externs.modules(&Tier::BOTH),
        )?;
        self.build_binary("native", Profile::Debug, Platform::ThisMachine)
    }

    /// With the `client` slice, the server can render the page.
    pub fn build_server(
        &self,
        slice: &str,
        client: Option<(&str, &EntryPoint)>,
        page: &Files,
        profile: Profile,
        platform: Platform<'_>,
    ) -> Result<PathBuf> {
        let mut assets = String::new();
        for (index, (path, bytes)) in page.iter().enumerate() {
            let mut fields = format!("path: {path:?}, hash: {:?}", content_hash(bytes));
            for (field, content) in [
                ("bytes", bytes.clone()),
                ("brotli", compress::brotli(bytes, profile)),
                ("gzip", compress::gzip(bytes, profile)),
            ] {
                self.write(&format!("server/assets/{index}.{field}"), content)?;
                fields += &format!(", {field}: include_bytes!(\"assets/{index}.{field}\")");
            }
            assets += &format!("    Asset {{ {fields} }},\n");
        }
        self.write("server/program.rs", slice)?;
        let rendering = match client.filter(|(_, main)| main.page.is_some()) {
            Some((slice, main)) => {
                self.write("server/client.rs", slice)?;
                include_str!("server_page.rs.in").replace("IS_APP", &main.is_app.to_string())
            }
            None => "\nconst PAGE: Option<polyrpc_server::Page> = None;\n".to_owned(),
        };
        self.write(
            "server/main.rs",
            include_str!("server_main.rs.in")
                .replace("IS_DEBUG", &(profile == Profile::Debug).to_string())
                .replace("ASSET_LIST\n", &assets)
                + &rendering
                + &self.externs.modules(&[Tier::Server]),
        )?;
        self.build_binary("server", profile, platform)
    }

    fn build_binary(
        &self,
        half: &str,
        profile: Profile,
        platform: Platform<'_>,
    ) -> Result<PathBuf> {
        let profile = if profile == Profile::Release { "release" } else { "dev" };
        let mut cargo = Command::new("cargo");
        cargo
            .args(["build", "--profile", profile, "--target-dir"])
            .arg(self.target_folder("target"));
        // The user's own profiles may abort on a panic, which would let one call end the server.
        cargo.args(["--config", &format!("profile.{profile}.panic='unwind'")]);
        if let Some(target) = Settings::at(&self.root)?.target(platform)? {
            cargo.args(["--target", &target]);
        }
        self.run_cargo(cargo, half, &[])
    }

    /// Fails unless Rust can build for the platform.
    pub fn check_platform(&self, platform: Platform<'_>) -> Result {
        Settings::at(&self.root)?
            .target(platform)?
            .map_or(Ok(()), |target| tools::require_target(&target))
    }
}
