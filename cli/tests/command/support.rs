use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn polyrpc_with_input(folder: &Path, arguments: &[&str], input: &str) -> Finished {
    finish(Command::new(env!("CARGO_BIN_EXE_polyrpc")).args(arguments).current_dir(folder), input)
}

pub fn finish(command: &mut Command, input: &str) -> Finished {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { status: output.status.code().unwrap(), out, err }
}

/// Runs the command in a folder whose `main.rl` holds `source`.
pub fn polyrpc(source: &str, arguments: &[&str]) -> Finished {
    let folder = tempfile::Builder::new().prefix("my café ").tempdir().unwrap();
    fs::write(folder.path().join("main.rl"), source).unwrap();
    polyrpc_with_input(folder.path(), arguments, "")
}

pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A folder with a new app in it.
pub fn new_project() -> tempfile::TempDir {
    let folder = tempfile::Builder::new().prefix("my café ").tempdir().unwrap();
    assert_eq!(polyrpc_with_input(folder.path(), &["new", "."], "").status, 0);
    folder
}

#[track_caller]
pub fn assert_holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}
