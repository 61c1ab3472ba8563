use std::fs::{self, File};
use std::process::{Child, Command, ExitStatus, Stdio};

use tempfile::TempDir;

use crate::{App, Client, Database, eventually};

/// A running server, which is killed when dropped.
pub struct Server<'a> {
    pub app: &'a App,
    /// With a slash at the end.
    pub url: String,
    process: Child,
    folder: TempDir,
}

impl<'a> Server<'a> {
    pub fn start(app: &'a App, database: &Database, flags: &[&str]) -> Server<'a> {
        Server::try_start(app, database, flags)
            .unwrap_or_else(|log| panic!("the server did not start:\n{log}"))
    }

    /// Gives the log if the server exits.
    pub fn try_start(
        app: &'a App,
        database: &Database,
        flags: &[&str],
    ) -> Result<Server<'a>, String> {
        Server::start_through(Command::new(app.folder.join("server")), app, database, flags)
    }

    /// The system refuses it more memory than this, its threads' stacks included.
    pub fn start_with_memory(
        mebibytes: usize,
        app: &'a App,
        database: &Database,
        flags: &[&str],
    ) -> Server<'a> {
        let mut capped = Command::new("sh");
        capped
            .args(["-c", &format!("ulimit -d {} && exec \"$0\" \"$@\"", mebibytes << 10)])
            .arg(app.folder.join("server"));
        Server::start_through(capped, app, database, flags).unwrap()
    }

    pub fn start_with_variables(
        variables: &[(&str, &str)],
        app: &'a App,
        database: &Database,
    ) -> Server<'a> {
        let mut command = Command::new(app.folder.join("server"));
        command.envs(variables.iter().copied());
        Server::start_through(command, app, database, &[]).unwrap()
    }

    fn start_through(
        mut command: Command,
        app: &'a App,
        database: &Database,
        flags: &[&str],
    ) -> Result<Server<'a>, String> {
        let folder = TempDir::new().unwrap();
        let file = |name| File::create(folder.path().join(name)).unwrap();
        command
            .env("POLYRPC_DATABASE", &database.address)
            .env("POLYRPC_LISTEN", "127.0.0.1:0")
            .args(flags);
        let process = command
            .stdin(Stdio::null())
            .stdout(file("output"))
            .stderr(file("log"))
            .spawn()
            .unwrap();
        let mut server = Server { app, url: String::new(), process, folder };
        eventually(|| {
            server.process.try_wait().unwrap().is_some() || server.log().contains("listening on ")
        });
        let log = server.log();
        server.url = log
            .split("listening on ")
            .nth(1)
            .and_then(|rest| rest.split(['"', '\n']).next())
            .ok_or(&log)?
            .to_owned();
        Ok(server)
    }

    pub fn client(&self) -> Client<'a> {
        Client::new(self.app, &self.url)
    }

    /// For `--listen`, to start another in this one's place.
    pub fn address(&self) -> String {
        self.url.split('/').nth(2).unwrap().to_owned()
    }

    /// The process's.
    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// The status of `/healthz`.
    pub fn health(&self) -> u16 {
        self.client().agent.get(format!("{}healthz", self.url)).call().unwrap().status().as_u16()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    pub fn output(&self) -> String {
        fs::read_to_string(self.folder.path().join("output")).unwrap()
    }

    pub fn resident_bytes(&self) -> usize {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        1024 * status
            .split("VmRSS:")
            .nth(1)
            .and_then(|rest| rest.split_whitespace().next()?.parse::<usize>().ok())
            .unwrap()
    }

    pub fn threads_called(&self, name: &str) -> usize {
        let threads = fs::read_dir(format!("/proc/{}/task", self.process.id())).unwrap().flatten();
        threads
            .filter(|thread| {
                fs::read_to_string(thread.path().join("comm"))
                    .is_ok_and(|thread_name| thread_name.trim() == name)
            })
            .count()
    }

    /// Sends SIGTERM.
    pub fn terminate(&self) {
        let kill = Command::new("sh").args(["-c", &format!("kill -TERM {}", self.id())]).status();
        assert!(kill.unwrap().success());
    }

    /// Waits for it to exit, for at most a minute.
    pub fn wait(&mut self) -> ExitStatus {
        eventually(|| self.process.try_wait().unwrap().is_some());
        self.process.wait().unwrap()
    }

    /// Sends SIGKILL, and waits.
    pub fn kill(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }

    pub fn stop(&mut self) -> ExitStatus {
        self.terminate();
        self.wait()
    }
}

impl Drop for Server<'_> {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            eprintln!(
                "The server's log ends:\n{}",
                log.lines().rev().take(20).collect::<Vec<_>>().join("\n")
            );
        }
    }
}
