//! Fetches a package's files with the user's own `git`, into a folder of the cache for each commit.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sha2::{Digest, Sha256};
use walkdir::WalkDir;

use super::lock::Commit;
use crate::error::{Error, Result, on_path};
use crate::rust::tools::cache;

/// The files must be the same on every machine, no link may lead out of them, and a connection that
/// has stalled must end.
const SETTINGS: [&str; 6] = [
    "core.autocrlf=false",
    "core.eol=lf",
    "core.symlinks=false",
    "core.hooksPath=/dev/null",
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=30",
];

/// Under one of git's hooks, these would lead it to the user's own repository.
const REPOSITORY_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"];

pub fn folder_of(commit: &Commit) -> Result<PathBuf> {
    Ok(cache()?.join("packages").join(&commit.0))
}

/// Runs git in a folder, and gives what it prints.
fn git(folder: &Path, arguments: &[&str]) -> std::result::Result<String, String> {
    let mut command = Command::new("git");
    command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting])).args(arguments);
    // Other kinds of address can run a command of their own.
    command.current_dir(folder).env("GIT_ALLOW_PROTOCOL", "file:git:http:https:ssh");
    REPOSITORY_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
    let output = command
        .stdin(Stdio::null())
        .output()
        .map_err(|error| format!("cannot run git: {error}"))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

/// Fetches the locked commit, or else the one that the tag is at now.
pub fn fetch(address: &str, tag: &str, locked: Option<&Commit>) -> Result<Commit> {
    let packages = cache()?.join("packages");
    let made = fs::create_dir_all(&packages).and_then(|()| tempfile::tempdir_in(&packages));
    let staging = on_path("create a folder in", &packages, made)?;
    let commit = check_out(staging.path(), address, tag, locked).map_err(|reason| {
        Error::Environment(format!("cannot fetch {address} at {tag}:\n{reason}"))
    })?;
    on_path("remove", staging.path(), fs::remove_dir_all(staging.path().join(".git")))?;
    let folder = folder_of(&commit)?;
    // A copy that has been edited must not be taken for this commit's.
    if folder.is_dir() && hash_files(&folder)? != hash_files(staging.path())? {
        on_path("remove", &folder, fs::remove_dir_all(&folder))?;
    }
    // Another command may have put the same commit there meanwhile.
    match fs::rename(staging.path(), &folder) {
        Err(error) if !folder.is_dir() => on_path("write", &folder, Err(error)),
        _ => Ok(commit),
    }
}

fn check_out(
    folder: &Path,
    address: &str,
    tag: &str,
    locked: Option<&Commit>,
) -> std::result::Result<Commit, String> {
    let run = |arguments: &[&str]| git(folder, arguments);
    let reference = format!("refs/tags/{tag}");
    run(&["init", "--quiet"])?;
    run(&["check-ref-format", &reference])
        .map_err(|_| "that cannot be the name of a tag".to_owned())?;
    let fetch_one = |wanted: &str| run(&["fetch", "--quiet", "--depth=1", "--", address, wanted]);
    let commit = match locked {
        None => {
            fetch_one(&reference)?;
            Commit::try_from(run(&["rev-parse", "FETCH_HEAD^{commit}"])?)?
        }
        Some(commit) => {
            // Some hosts give only what a reference leads to.
            fetch_one(&commit.0)
                .or_else(|_| run(&["fetch", "--quiet", "--", address, "+refs/*:refs/all/*"]))?;
            commit.clone()
        }
    };
    run(&["checkout", "--quiet", "--detach", &commit.0, "--"]).map_err(|reason| {
        format!("{reason}\nTo take the commit that the tag is at now, run `polyrpc add` for this package again.")
    })?;
    Ok(commit)
}

/// Hashes the path and the content of every file under a folder.
pub fn hash_files(folder: &Path) -> Result<String> {
    let mut hash = Sha256::new();
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = on_path("read", folder, entry.map_err(std::io::Error::from))?;
        if entry.file_type().is_dir() {
            continue;
        }
        let name = entry
            .path()
            .strip_prefix(folder)
            .unwrap_or(entry.path())
            .to_string_lossy()
            .replace('\\', "/");
        for part in [name.into_bytes(), on_path("read", entry.path(), fs::read(entry.path()))?] {
            hash.update((part.len() as u64).to_be_bytes());
            hash.update(part);
        }
    }
    Ok(hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
