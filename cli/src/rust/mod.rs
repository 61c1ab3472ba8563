//! Turns generated Rust into binaries, with cargo.
//!
//! Every program is built in one cargo workspace in the cache, so its dependencies are compiled once.

mod compress;
mod glue;
mod panics;
mod tools;
mod wasm;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::process::Command;

use polyrpc_compiler::types::{PerTier, Tier};

pub use self::wasm::ClientModule;
use crate::build::{Files, content_hash};
use crate::externs::Externs;
use crate::{Error, Result, on_path};

/// Where the runtime crates are.
const CHECKOUT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

const MANIFEST: &str = include_str!("workspace.toml");

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Debug,
    Release,
}

/// The workspace, held for one build at a time.
pub struct Workspace<'a> {
    root: PathBuf,
    externs: &'a Externs,
    _lock: File,
}

impl<'a> Workspace<'a> {
    pub fn open(externs: &'a Externs) -> Result<Workspace<'a>> {
        let root = tools::cache()?.join("build");
        on_path("create", &root, fs::create_dir_all(&root))?;
        let lock_path = root.join("lock");
        let lock = on_path("create", &lock_path, File::create(&lock_path))?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            on_path("lock", &lock_path, lock.lock())?;
        }
        let workspace = Workspace { root, externs, _lock: lock };
        workspace.write_manifests()?;
        Ok(workspace)
    }

    fn write_manifests(&self) -> Result {
        let checkout =
            on_path("find PolyRPC's runtime crates in", Path::new(CHECKOUT), fs::canonicalize(CHECKOUT))?;
        let dependency = |name: &str, folder: &str| {
            format!("polyrpc-{name} = {{ path = {:?} }}\n", checkout.join(folder).to_string_lossy())
        };
        let packages = [
            (
                "client",
                "[lib]\npath = \"lib.rs\"\ncrate-type = [\"cdylib\"]",
                dependency("client", "client-wasm") + "wasm-bindgen = \"0.2\"\n",
            ),
            ("server", "[[bin]]\nname = \"app-server\"\npath = \"main.rs\"", dependency("server", "server")),
            ("native", "[[bin]]\nname = \"app-native\"\npath = \"main.rs\"", dependency("native", "native")),
        ];
        self.write("Cargo.toml", MANIFEST)?;
        let tiers = [&[Tier::Client][..], &[Tier::Server], &Tier::BOTH];
        for ((name, target, host), tiers) in packages.into_iter().zip(tiers) {
            let (runtime, features) = (dependency("runtime", "runtime"), self.externs.features(tiers));
            let mut extra = self.externs.dependencies(tiers);
            if !features.is_empty() {
                let path = checkout.join("foreign").to_string_lossy().into_owned();
                let foreign = toml::toml! { path = path default-features = false features = features };
                extra.insert("polyrpc-foreign".to_owned(), foreign.into());
            }
            extra.retain(|name, _| !host.lines().any(|line| line.split(' ').next() == Some(name)));
            let extra: String = extra.iter().map(|(name, source)| format!("{name:?} = {source}\n")).collect();
            let manifest = format!(
                "[package]\nname = \"app-{name}\"\nedition = \"2024\"\n\n{target}\n\n[dependencies]\n{runtime}{host}{extra}"
            );
            self.write(&format!("{name}/Cargo.toml"), manifest)?;
        }
        // Cargo trims its copy of the lock file, so a second copy shows when the original has changed.
        let lock_file = checkout.join("Cargo.lock");
        let versions = on_path("read", &lock_file, fs::read(&lock_file))?;
        if fs::read(self.root.join("Cargo.lock.original")).ok().as_ref() != Some(&versions) {
            self.write("Cargo.lock", &versions)?;
            self.write("Cargo.lock.original", &versions)?;
        }
        Ok(())
    }

    /// Leaves a file alone if it is right already, so that cargo has nothing to redo.
    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result {
        let path = self.root.join(name);
        if fs::read(&path).is_ok_and(|present| present == content.as_ref()) {
            return Ok(());
        }
        on_path(
            "write",
            &path,
            fs::create_dir_all(path.parent().unwrap_or(&self.root)).and_then(|()| fs::write(&path, content)),
        )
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
        self.build_binary("app-native", Profile::Debug)
    }

    pub fn build_server(&self, slice: &str, page: &Files, profile: Profile) -> Result<PathBuf> {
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
        self.write(
            "server/main.rs",
            include_str!("server_main.rs.in").replace("ASSET_LIST\n", &assets)
                + &self.externs.modules(&[Tier::Server]),
        )?;
        self.build_binary("app-server", profile)
    }

    fn build_binary(&self, package: &str, profile: Profile) -> Result<PathBuf> {
        let (name, folder) =
            if profile == Profile::Release { ("release", "release") } else { ("dev", "debug") };
        let binary = self
            .root
            .join("target")
            .join(folder)
            .join(package)
            .with_extension(std::env::consts::EXE_EXTENSION);
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--package", package, "--profile", name, "--target-dir", "target"]);
        self.run_cargo(cargo, &binary)?;
        Ok(binary)
    }

    fn run_cargo(&self, mut cargo: Command, product: &Path) -> Result {
        if !product.exists() {
            eprintln!("Compiling the runtime's dependencies. This takes a few minutes, once.");
        }
        let output = cargo.current_dir(&self.root).output();
        let output = output.map_err(|error| Error::Environment(format!("cannot run cargo: {error}")))?;
        if output.status.success() {
            return Ok(());
        }
        let log = String::from_utf8_lossy(&output.stderr);
        let log = &log[log.find("error").unwrap_or(0)..];
        Err(match log.contains("could not compile `app-") && !log.contains("linking with") {
            true if self.externs.has_rust() => {
                eprintln!(
                    "{log}\nEach extern needs a `pub fn` whose arguments are `Deserialize` and whose result is `Serialize`."
                );
                Error::Program
            }
            true => Error::Internal(format!("the generated Rust does not compile:\n{log}")),
            false => Error::Environment(format!("cargo failed:\n{log}")),
        })
    }
}
