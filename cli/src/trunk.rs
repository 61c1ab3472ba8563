//! Makes `trunk serve` run a whole app.
//!
//! Trunk watches the files, serves the page and reloads it. After each of its builds, the hook
//! builds both halves and starts a supervisor for the new server. A supervisor holds a lock while
//! its server runs, and stops that server when Trunk is gone or when a newer supervisor has put its
//! own id in the owner file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::arguments::{Build, Passes, TrunkBackend, TrunkHook};
use crate::build::{build_with, read_folder, write_folder};
use crate::error::{Error, Result, on_path};
use crate::files::{WORK_FOLDER, local_server};
use crate::input::Input;
use crate::rust::Platform;

const POLL: Duration = Duration::from_millis(50);
const START_TIME_LIMIT: Duration = Duration::from_secs(30);

fn work_file(name: &str) -> PathBuf {
    Path::new(WORK_FOLDER).join(name)
}

pub fn hook(options: &TrunkHook) -> Result {
    let folder = |name| {
        std::env::var_os(name)
            .map(PathBuf::from)
            .ok_or_else(|| Error::Usage(format!("only Trunk runs this: {name} is not set")))
    };
    let staging = folder("TRUNK_STAGING_DIR")?;
    // The staged index has Trunk's script for reloading.
    let mut files = read_folder(&folder("TRUNK_SOURCE_DIR")?)?;
    files.extend(read_folder(&staging)?);
    let build = Build {
        source: options.source.clone(),
        out: WORK_FOLDER.into(),
        release: std::env::var("TRUNK_PROFILE").is_ok_and(|profile| profile == "release"),
        sizes: false,
        target: None,
        page: None,
        passes: Passes::default(),
    };
    let built = build_with(&Input::load(&options.source)?, &build, Platform::ThisMachine, files)?;
    write_folder(&staging, &built.page)?;
    match serving_trunk() {
        Some(trunk) => restart_server(trunk, &options.listen),
        None => Ok(()),
    }
}

/// The id of the `trunk serve` that runs this hook. Hooks also run under `trunk build`, and only
/// the parent's command line tells the two apart.
#[cfg(unix)]
fn serving_trunk() -> Option<u32> {
    let parent = std::os::unix::process::parent_id();
    command_line(parent)?.split([' ', '\0']).any(|word| word.trim() == "serve").then_some(parent)
}

#[cfg(not(unix))]
fn serving_trunk() -> Option<u32> {
    eprintln!("Start {WORK_FOLDER}/server by hand: the hook can only do that on Unix.");
    None
}

/// A process's command line. One that has ended has none, even before its parent has collected it.
fn command_line(process: u32) -> Option<String> {
    let bytes = if Path::new("/proc/self").exists() {
        fs::read(format!("/proc/{process}/cmdline")).ok()?
    } else {
        Command::new("ps").args(["-o", "args=", "-p", &process.to_string()]).output().ok()?.stdout
    };
    Some(String::from_utf8_lossy(&bytes).into_owned()).filter(|line| !line.is_empty())
}

fn restart_server(trunk: u32, listen: &str) -> Result {
    let this = on_path("find", Path::new("polyrpc"), std::env::current_exe())?;
    let mut command = Command::new(&this);
    command
        .args(["trunk-backend", "--trunk", &trunk.to_string(), "--listen", listen])
        .stdin(Stdio::null());
    let mut supervisor = on_path("run", &this, command.spawn())?;
    let deadline = Instant::now() + START_TIME_LIMIT;
    while !names(&work_file("ready"), supervisor.id()) {
        if has_ended(&mut supervisor) || Instant::now() > deadline {
            return Err(Error::Environment(format!("the server did not start on {listen}")));
        }
        std::thread::sleep(POLL / 5);
    }
    Ok(())
}

fn names(file: &Path, process: u32) -> bool {
    fs::read_to_string(file).is_ok_and(|text| text == process.to_string())
}

fn has_ended(child: &mut Child) -> bool {
    !matches!(child.try_wait(), Ok(None))
}

pub fn supervise(options: &TrunkBackend) -> Result {
    let [owner, ready, lock_path, binary] = ["owner", "ready", "lock", "server"].map(work_file);
    let supervisor_id = std::process::id();
    on_path("write", &owner, fs::write(&owner, supervisor_id.to_string()))?;
    let _lock = on_path(
        "lock",
        &lock_path,
        File::create(&lock_path).and_then(|lock| lock.lock().map(|()| lock)),
    )?;
    if std::net::TcpStream::connect(&options.listen).is_ok() {
        return Err(Error::Environment(format!(
            "{} is in use: stop what listens there, or change the address in Trunk.toml",
            options.listen
        )));
    }
    let mut command = local_server(&on_path("find", &binary, binary.canonicalize())?);
    let mut server = on_path(
        "run",
        &binary,
        command.args(["--listen", &options.listen]).current_dir(WORK_FOLDER).spawn(),
    )?;
    let mut is_ready = false;
    while names(&owner, supervisor_id)
        && command_line(options.trunk).is_some()
        && !has_ended(&mut server)
    {
        is_ready = is_ready
            || (std::net::TcpStream::connect(&options.listen).is_ok()
                && fs::write(&ready, supervisor_id.to_string()).is_ok());
        std::thread::sleep(POLL);
    }
    _ = server.kill();
    _ = server.wait();
    Ok(())
}
