//! The manifests of the workspace in which generated crates are built.

use std::fs;
use std::path::Path;

use polyrpc_compiler::types::Tier;

use super::Workspace;
use crate::error::Result;

/// A generated crate.
struct Package {
    /// Its folder, and the end of its name.
    name: &'static str,
    first_file: &'static str,
    /// The tiers whose code it has.
    tiers: &'static [Tier],
    /// The name and the folder of the crate that runs that code.
    host: (&'static str, &'static str),
}

const PACKAGES: [Package; 5] = [
    Package {
        name: "page-interpreter",
        first_file: "lib.rs",
        tiers: &[Tier::Client],
        host: ("polyrpc-client", "client-wasm"),
    },
    Package {
        name: "server-interpreter",
        first_file: "main.rs",
        tiers: &[Tier::Server],
        host: ("polyrpc-interpreted-server", "cli/interpreted-server"),
    },
    Package {
        name: "client",
        first_file: "lib.rs",
        tiers: &[Tier::Client],
        host: ("polyrpc-client", "client-wasm"),
    },
    Package {
        name: "server",
        first_file: "main.rs",
        tiers: &[Tier::Server],
        host: ("polyrpc-server", "server"),
    },
    Package {
        name: "native",
        first_file: "main.rs",
        tiers: &Tier::BOTH,
        host: ("polyrpc-native", "cli/native-stage"),
    },
];

impl Workspace<'_> {
    pub(super) fn write_manifests(&self) -> Result {
        let crates = self.root.with_file_name("runtime");
        self.write("Cargo.toml", include_str!("workspace.toml"))?;
        for package in &PACKAGES {
            self.write(&format!("{}/Cargo.toml", package.name), self.manifest(package, &crates))?;
            // Cargo reads every member's manifest, and wants to see its first file.
            let first_file = format!("{}/{}", package.name, package.first_file);
            if !self.root.join(&first_file).exists() {
                self.write(&first_file, "")?;
            }
        }
        // Cargo trims its copy of the lock file, so a second copy shows when ours has changed.
        let lock = self.externs.crates.first_lock();
        let original = fs::read_to_string(self.root.join("Cargo.lock.original"));
        if original.ok().as_deref() != Some(&lock) {
            self.write("Cargo.lock", &lock)?;
            self.write("Cargo.lock.original", &lock)?;
        }
        Ok(())
    }

    fn manifest(&self, package: &Package, crates: &Path) -> String {
        let name = self.package(package.name);
        let mut manifest = toml::toml! { [package] name = (name.as_str()) edition = "2024" };
        let path_of = |folder| crates.join(folder).to_string_lossy().into_owned();
        // Ours come after the externs' crates, and so replace any of the same name.
        let mut dependencies = self.externs.crates.wanted_by(package.tiers);
        for (crate_name, folder) in [("polyrpc-runtime", "runtime"), package.host] {
            dependencies.insert(crate_name.into(), toml::toml! { path = (path_of(folder)) }.into());
        }
        let mut add_parts = |crate_name: &str, folder, features: Vec<&str>| {
            if !features.is_empty() {
                let path = path_of(folder);
                let source =
                    toml::toml! { path = path default-features = false features = features };
                dependencies.insert(crate_name.into(), source.into());
            }
        };
        let interprets = package.name.ends_with("-interpreter");
        let foreign = match (interprets, package.tiers) {
            (true, [Tier::Client]) => vec!["javascript", "rust"],
            (true, _) => vec!["rust"],
            (false, tiers) => self.externs.features(tiers),
        };
        add_parts("polyrpc-foreign", "runtime/externs", foreign);
        if package.tiers.contains(&Tier::Server) {
            let mentioned = self.externs.library_features.iter().map(String::as_str);
            add_parts(
                "polyrpc-library",
                "server/library",
                if interprets { vec!["default"] } else { mentioned.collect() },
            );
        }
        if interprets {
            let source = toml::toml! { path = (path_of("runtime/interpreter")) };
            dependencies.insert("polyrpc-interpreter".into(), source.into());
        }
        if package.tiers == [Tier::Client] {
            dependencies.insert("wasm-bindgen".into(), "0.2".into());
            dependencies.entry("js-sys").or_insert("0.3".into());
            manifest.extend(toml::toml! { [lib] path = "lib.rs" crate-type = ["cdylib"] });
        } else {
            manifest.extend(toml::toml! { [[bin]] name = name path = "main.rs" });
        }
        if package.tiers == [Tier::Server] {
            manifest.extend(toml::toml! { [features] default = ["stand-in"] stand-in = [] });
        }
        manifest.insert("dependencies".into(), dependencies.into());
        manifest.to_string()
    }
}
