//! Runs cargo, and shows its progress in place of its output.

use std::io::{BufRead, BufReader, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use serde::Deserialize;

use super::Workspace;
use crate::error::{Error, Result, on_path};

/// Where there is no terminal to draw on, a line is printed after this many crates.
const CRATES_TO_A_LINE: u64 = 25;

/// One progress bar for each half, since both may be built at once.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub fn say(line: &str) {
    BARS.suspend(|| eprintln!("{line}"));
}

impl Workspace<'_> {
    /// Builds the package of one half, and gives the file that cargo says it made. Where that lies
    /// depends on the user's settings, and a guess could find an earlier app's.
    pub(super) fn run_cargo(
        &self,
        mut cargo: Command,
        half: &str,
        rustc_flags: &[String],
    ) -> Result<PathBuf> {
        let package = self.package(half);
        cargo.args(["--package", &package, "--message-format", "json-render-diagnostics"]);
        if !rustc_flags.is_empty() {
            cargo.arg("--").args(rustc_flags);
        }
        let mut messages =
            on_path("create a file in", &self.root, tempfile::tempfile_in(&self.root))?;
        cargo.stdout(on_path("create a file in", &self.root, messages.try_clone())?);
        self.show_progress(cargo, &half.replace('-', " "))?;
        let halves = ["client", "server"].map(|half| self.package(half));
        self.externs.crates.record(&self.root.join("Cargo.lock"), halves)?;
        on_path("read a file in", &self.root, messages.rewind())?;
        product_of(&package, BufReader::new(messages))
            .ok_or_else(|| Error::Environment(format!("cargo did not say where it put the {half}")))
    }

    fn show_progress(&self, mut cargo: Command, half: &str) -> Result {
        cargo
            .current_dir(&self.root)
            .env("CARGO_TERM_COLOR", "never")
            .env("CARGO_TERM_QUIET", "false");
        let cannot_run = |error| {
            Error::Environment(format!(
                "cannot run cargo: {error}\nTo see what is missing, run: polyrpc doctor"
            ))
        };
        let mut child =
            cargo.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().map_err(cannot_run)?;
        let style =
            ProgressStyle::with_template("{spinner} Building the {prefix} ({elapsed}) {wide_msg}");
        let bar = BARS.add(
            ProgressBar::new_spinner()
                .with_style(style.expect("the template is sound"))
                .with_prefix(half.to_owned()),
        );
        bar.enable_steady_tick(Duration::from_millis(120));
        let mut log = String::new();
        for line in child
            .stderr
            .take()
            .into_iter()
            .flat_map(|output| BufReader::new(output).lines())
            .map_while(|line| line.ok())
        {
            match line.split_whitespace().take(2).collect::<Vec<_>>()[..] {
                ["Compiling", name] if !name.starts_with("app-") => {
                    note_dependency(&bar, half, name)
                }
                ["Blocking", "waiting"] if line.contains("directory") => {
                    say("Waiting for another build to finish.")
                }
                _ => log += &(line + "\n"),
            }
        }
        let status = child.wait().map_err(cannot_run);
        bar.finish_and_clear();
        BARS.remove(&bar);
        if status?.success() {
            Ok(())
        } else {
            Err(self.explain(&log[log.find("error").unwrap_or(0)..]))
        }
    }

    fn explain(&self, log: &str) -> Error {
        const EXTERN_RULE: &str = "Each extern needs a `pub fn` whose arguments are `Deserialize` \
            and whose result is `Serialize`.";
        const C_RULE: &str =
            "A server needs a C compiler for its target. For musl, Debian's is in `musl-tools`.";
        let is_machines_fault =
            ["linking with", "linker `", "-C panic=abort"].iter().any(|sign| log.contains(sign));
        let is_in_app = log.contains("could not compile `app-") && !is_machines_fault;
        if is_in_app && self.externs.has_rust() {
            Error::Program(format!("{log}\n{EXTERN_RULE}\n"))
        } else if is_in_app {
            Error::Internal(format!("the generated Rust does not compile:\n{log}"))
        } else if log.contains("failed to find tool") {
            Error::Environment(format!("cargo failed:\n{log}\n{C_RULE}"))
        } else {
            Error::Environment(format!("cargo failed:\n{log}"))
        }
    }
}

/// One of cargo's messages, if it is about a file that was built.
#[derive(Deserialize)]
struct Artifact {
    target: ArtifactTarget,
    executable: Option<PathBuf>,
    filenames: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct ArtifactTarget {
    name: String,
}

fn product_of(package: &str, messages: impl BufRead) -> Option<PathBuf> {
    let artifacts =
        messages.lines().map_while(|line| line.ok()).flat_map(|line| serde_json::from_str(&line));
    // The package is built last, and a library's name has `_` for `-`.
    let product = artifacts
        .filter(|artifact: &Artifact| artifact.target.name.replace('_', "-") == package)
        .last()?;
    let is_wasm = |file: &PathBuf| file.extension().is_some_and(|extension| extension == "wasm");
    product.executable.or_else(|| product.filenames.into_iter().find(is_wasm))
}

fn note_dependency(bar: &ProgressBar, half: &str, name: &str) {
    bar.inc(1);
    bar.set_message(format!("dependency {}: {name}", bar.position()));
    if bar.position() == 1 {
        say(&format!(
            "Compiling what the {half} needs. This can take some minutes, once for this machine."
        ));
    } else if BARS.is_hidden() && bar.position().is_multiple_of(CRATES_TO_A_LINE) {
        say(&format!(
            "  {} crates of the {half}, after {} s",
            bar.position(),
            bar.elapsed().as_secs()
        ));
    }
}
