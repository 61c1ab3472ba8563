//! `polyrpc doctor` and `polyrpc setup`

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use indicatif::ProgressBar;

use crate::arguments::Tools;
use crate::error::{Error, Result, on_path};
use crate::files::print;
use crate::rust::tools::{Tool, cache};

fn wanted(options: &Tools) -> impl Iterator<Item = Tool> {
    Tool::ALL.into_iter().filter(|tool| *tool != Tool::Trunk || options.with_trunk)
}

pub fn doctor(options: &Tools) -> Result {
    let cache = cache()?;
    let mut is_well = true;
    for tool in wanted(options) {
        let is_found = tool.find(&cache).is_some();
        is_well &= is_found;
        let name = tool.name();
        print(&if is_found {
            format!("ok       {name}\n")
        } else {
            format!("missing  {name}\n         {}\n", tool.advice(&cache))
        })?;
    }
    if is_well {
        Ok(())
    } else {
        Err(Error::Environment(
            "some tools are missing: `polyrpc setup` runs these commands".to_owned(),
        ))
    }
}

/// Installs what is missing. One tool's failure does not keep the others from being installed.
pub fn setup(options: &Tools) -> Result {
    let cache = cache()?;
    on_path("create", &cache, std::fs::create_dir_all(&cache))?;
    let missing = wanted(options).filter(|tool| tool.find(&cache).is_none());
    let problems: Vec<String> = missing
        .filter_map(|tool| Some(format!("{}: {}", tool.name(), install(tool, &cache).err()?)))
        .collect();
    if problems.is_empty() {
        return print("Every tool is ready.\n");
    }
    Err(Error::Environment(format!("these are still missing:\n{}", problems.join("\n"))))
}

fn install(tool: Tool, cache: &Path) -> std::result::Result<(), String> {
    let words = tool.repair(cache)?;
    eprintln!("Installing {}: {}", tool.name(), tool.advice(cache));
    let mut outcome = quietly(Command::new(&words[0]).args(&words[1..]).current_dir(cache));
    if outcome.is_err() && tool == Tool::WasmTarget && Path::new("/etc/debian_version").exists() {
        eprintln!("rustup cannot add it here, so it will be built from Debian's sources.");
        outcome = quietly(
            Command::new("bash")
                .args(["-c", include_str!("../../scripts/wasm-toolchain"), "setup"])
                .arg(cache),
        );
    }
    outcome?;
    tool.find(cache).map(drop).ok_or_else(|| "it is installed, but not on PATH".to_owned())
}

/// Runs a command, and keeps its output to itself unless it fails.
fn quietly(command: &mut Command) -> std::result::Result<(), String> {
    const LINES_SHOWN: usize = 20;
    let spinner = ProgressBar::new_spinner().with_message("This can take some minutes.");
    spinner.enable_steady_tick(Duration::from_millis(120));
    let output = command.stdin(Stdio::null()).output();
    spinner.finish_and_clear();
    let output = output
        .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    let log = String::from_utf8_lossy(&output.stderr);
    let end: Vec<&str> =
        log.lines().skip(log.lines().count().saturating_sub(LINES_SHOWN)).collect();
    if output.status.success() {
        Ok(())
    } else {
        Err(format!("the command failed:\n{}", end.join("\n")))
    }
}
