//! The app's own server, on a port of its choosing, with its data in the project's `.polyrpc/`.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use polyrpc_interpreted_server::BUNDLE_VARIABLE;

use super::calls::Calls;
use crate::error::{Error, Result, on_path};
use crate::files::{WORK_FOLDER, local_server};

/// How to start a server.
#[derive(Clone)]
pub struct Launch {
    pub binary: PathBuf,
    /// The program, for a server that interprets it.
    pub bundle: Option<PathBuf>,
}

impl Launch {
    pub fn command(&self) -> Result<Command> {
        let absolute = |path: &Path| on_path("find", path, std::path::absolute(path));
        let mut command = local_server(&absolute(&self.binary)?);
        if let Some(bundle) = &self.bundle {
            command.env(BUNDLE_VARIABLE, absolute(bundle)?);
        }
        Ok(command)
    }
}

pub struct Backend {
    folder: PathBuf,
    process: Option<Child>,
    calls: Calls,
}

impl Backend {
    pub fn beside(main: &Path, calls: Calls) -> Backend {
        Backend { folder: main.with_file_name(WORK_FOLDER), process: None, calls }
    }

    pub fn is_running(&mut self) -> bool {
        self.process.as_mut().is_some_and(|process| matches!(process.try_wait(), Ok(None)))
    }

    /// Kills the server. What it has answered is on the disk, and the page sends the rest again.
    pub fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            _ = process.kill().and_then(|()| process.wait());
        }
    }

    pub fn restart(&mut self, server: &Launch) -> Result<SocketAddr> {
        self.stop();
        let mut command = server.command()?;
        // The interpreter is slower than a build, and a first render is cold.
        command.args(["--render-time", "5s"]);
        command.args([
            "--listen",
            "127.0.0.1:0",
            "--base-path",
            "/",
            "--log",
            "info",
            "--log-format",
            "text",
            "--log-calls",
        ]);
        command.current_dir(&self.folder).stdin(Stdio::null()).stderr(Stdio::piped());
        let process = self.process.insert(on_path("run", &server.binary, command.spawn())?);
        let mut log = process
            .stderr
            .take()
            .into_iter()
            .flat_map(|log| BufReader::new(log).lines())
            .map_while(|line| line.ok());
        let mut said = String::new();
        while let Some(line) = log.next() {
            let address = line
                .split_once("listening on http://")
                .and_then(|(_, rest)| rest.trim_end_matches('/').parse().ok());
            if let Some(address) = address {
                let calls = self.calls.clone();
                let others = log.filter(move |line| !calls.note(line));
                std::thread::spawn(move || others.for_each(|line| eprintln!("{line}")));
                return Ok(address);
            }
            said += &(line.split_once("ERROR ").map_or(&*line, |(_, message)| message).to_owned()
                + "\n");
        }
        let folder = self.folder.display();
        Err(Error::Program(format!(
            "error: {said}\nTo begin again with no data, delete {folder} and save a file.\n"
        )))
    }
}
