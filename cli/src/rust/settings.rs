//! What a build takes from the user's own settings for cargo, which were written for other
//! projects.

use std::fs;
use std::path::{Path, PathBuf};

use cargo_config2::Config;

use super::tools::WASM_TARGET;
use crate::error::{Error, Result};

/// The machine that a binary is built for.
#[derive(Clone, Copy)]
pub enum Platform<'a> {
    /// The command runs the binary itself.
    ThisMachine,
    /// Cargo's `build.target` if that is one that a server can have, or else this machine.
    Default,
    Named(&'a str),
}

pub(super) struct Settings(Config);

fn unreadable(error: cargo_config2::Error) -> Error {
    Error::Environment(format!("cannot read cargo's settings: {error}"))
}

impl Settings {
    /// The settings of the environment, and of the files that cargo reads when it runs in `folder`.
    pub fn at(folder: &Path) -> Result<Settings> {
        Config::load_with_cwd(folder).map(Settings).map_err(unreadable)
    }

    /// Cargo's `--target`. With none where none is needed, `dev` and `build` share their compiled
    /// dependencies.
    pub fn target(&self, platform: Platform<'_>) -> Result<Option<String>> {
        let configured = self.0.build_target_for_cli([""; 0]).map_err(unreadable)?;
        Ok(match (platform, configured.as_slice()) {
            (Platform::Named(target), _) => Some(target.to_owned()),
            (_, []) => None,
            (Platform::Default, [only]) if !only.starts_with("wasm") => Some(only.clone()),
            _ => Some(self.0.host_triple().map_err(unreadable)?.to_owned()),
        })
    }

    /// The user's flags for rustc that are meant for wasm.
    pub fn wasm_flags(&self) -> Result<Vec<String>> {
        let flags_for = |target: &str| {
            Ok(self.0.rustflags(target).map_err(unreadable)?.unwrap_or_default().flags)
        };
        let flags = flags_for(WASM_TARGET)?;
        // Flags for every target are written with this machine in mind, such as those that name its
        // linker.
        let general = self.0.build.rustflags.clone().unwrap_or_default().flags;
        let is_general =
            flags == general || flags == flags_for(self.0.host_triple().map_err(unreadable)?)?;
        Ok(if is_general { only_cfg(&flags) } else { flags })
    }

    /// The folders that a dependency's or the standard library's source can lie in, from the widest
    /// in.
    pub fn source_folders(&self) -> Vec<PathBuf> {
        let cargo_home = self.0.cargo_home().map(Path::to_owned);
        let registries =
            cargo_home.iter().flat_map(|home| fs::read_dir(home.join("registry/src"))).flatten();
        let mut registries: Vec<PathBuf> = registries.flatten().map(|entry| entry.path()).collect();
        registries.sort();
        [std::env::home_dir(), self.0.rustup_home(), cargo_home]
            .into_iter()
            .flatten()
            .chain(registries)
            .collect()
    }
}

fn only_cfg(flags: &[String]) -> Vec<String> {
    let mut kept = Vec::new();
    let mut flags = flags.iter();
    while let Some(flag) = flags.next() {
        if flag == "--cfg" {
            kept.extend(flags.next().map(|condition| format!("--cfg={condition}")));
        } else if flag.starts_with("--cfg=") {
            kept.push(flag.clone());
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use cargo_config2::ResolveOptions;

    use super::*;

    fn settings(file: &str, variables: &[(&str, &str)]) -> Settings {
        let folder = tempfile::tempdir().unwrap();
        crate::files::write_if_changed(&folder.path().join(".cargo/config.toml"), file)
            .ok()
            .unwrap();
        let options = ResolveOptions::default()
            .env(variables.iter().copied())
            .cargo_home(None)
            .host_triple(HOST);
        Settings(Config::load_with_options(folder.path(), options).unwrap())
    }

    const HOST: &str = "x86_64-unknown-linux-gnu";
    const OTHER: &str = "aarch64-unknown-linux-musl";

    #[test]
    fn only_a_shipped_server_follows_the_default_target() {
        let targets = |settings: Settings| {
            [Platform::ThisMachine, Platform::Default, Platform::Named("named")]
                .map(|platform| settings.target(platform).ok().unwrap().unwrap_or_default())
        };
        assert_eq!(targets(settings("", &[])), ["", "", "named"]);
        assert_eq!(targets(settings("", &[("CARGO_BUILD_TARGET", OTHER)])), [HOST, OTHER, "named"]);
        assert_eq!(
            targets(settings(&format!("build.target = {OTHER:?}"), &[])),
            [HOST, OTHER, "named"]
        );
        assert_eq!(
            targets(settings(&format!("build.target = {WASM_TARGET:?}"), &[])),
            [HOST, HOST, "named"]
        );
        assert_eq!(
            targets(settings(&format!("build.target = {:?}", [OTHER, HOST]), &[])),
            [HOST, HOST, "named"]
        );
    }

    #[test]
    fn the_page_gets_no_flag_that_is_meant_for_this_machine() {
        let flags = |file: &str, variables: &[(&str, &str)]| {
            settings(file, variables).wasm_flags().ok().unwrap()
        };
        let general = "-C target-cpu=native --cfg one -Clink-arg=-fuse-ld=mold --cfg=two";
        assert_eq!(flags("", &[("RUSTFLAGS", general)]), ["--cfg=one", "--cfg=two"]);
        assert_eq!(flags("build.rustflags = ['-Dwarnings']", &[]), [""; 0]);
        let with_linker = format!(
            "build.rustflags = ['-Dwarnings']\ntarget.{HOST}.rustflags = ['-Clinker=clang']"
        );
        assert_eq!(flags(&with_linker, &[]), [""; 0]);
        let for_wasm = "target.wasm32-unknown-unknown.rustflags = '-Ctarget-feature=+simd128'";
        assert_eq!(flags(for_wasm, &[]), ["-Ctarget-feature=+simd128"]);
    }
}
