//! `polyrpc dev`
//!
//! The [front] server has the page and the latest error, and passes calls on to the app's own
//! server, the [backend]. So an error shows before there is one. A save is [interpreted] or [compiled],
//! and the page's `overlay.js` then carries its model to the new code.

mod backend;
mod calls;
mod compiled;
mod data;
mod front;
pub mod interpreted;
mod proxy;
mod watch;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use self::backend::{Backend, Launch};
use self::compiled::Compiled;
use self::data::Data;
use self::front::Front;
use self::interpreted::Interpreted;
use self::watch::Snapshot;
use crate::arguments::{Dev, Passes};
use crate::build::compile_app;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::input::{Input, read_source};
use crate::manifest::Manifest;
use crate::packages::Dependencies;

const DEFAULT_PORT: u16 = 8080;

/// What a binary is built from: its generated Rust, and the files that the compiler does not read.
type Recipe = (String, Snapshot);

/// What a save has come to.
struct Update {
    page: Files,
    server: Launch,
    is_server_new: bool,
    /// What was done, for the terminal.
    deed: &'static str,
}

struct Project<'a> {
    options: &'a Dev,
    front: Front,
    data: Data,
    compiled: Compiled,
    interpreted: Interpreted,
    backend: Arc<Mutex<Backend>>,
}

pub fn dev(options: &Dev) -> Result {
    let main = options.source.main_file();
    read_source(&main)?;
    let port = match options.port {
        Some(port) => port,
        None => Manifest::beside(&main)?.dev.port.unwrap_or(DEFAULT_PORT),
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .and_then(|listener| Ok((listener.local_addr()?, listener)));
    let (address, listener) = listener.map_err(|error| match error.kind() {
        std::io::ErrorKind::AddrInUse => Error::Environment(format!(
            "port {port} is in use: stop what listens there, or choose another with --port"
        )),
        _ => Error::Environment(format!("cannot listen on port {port}: {error}")),
    })?;
    let data = Data::beside(&main);
    let backend = Arc::new(Mutex::new(Backend::beside(&main, data.calls.clone())));
    stop_on_signal(backend.clone())?;
    let mut project = Project {
        options,
        front: Front::start(listener, data.clone()),
        data,
        compiled: Compiled::default(),
        interpreted: Interpreted::default(),
        backend,
    };
    eprintln!("Serving http://{address}/ until Ctrl-C.");
    eprintln!("Its data is at http://{address}{}", data::PAGE);
    loop {
        // A manifest that has a mistake is reported by the build.
        let packages = Dependencies::at_hand(&main)
            .map(|found| found.folders_on_paths(&main))
            .unwrap_or_default();
        let files = Snapshot::of_project(&main, &packages);
        let began = Instant::now();
        project.front.update(|state| state.is_building = true);
        let problem = match project.rebuild(&files) {
            Ok(what) => {
                eprintln!("Ready: {what} in {:.1} s.", began.elapsed().as_secs_f64());
                String::new()
            }
            Err(error) => {
                eprint!("{error}");
                anstream::adapter::strip_str(&error.to_string()).to_string()
            }
        };
        project.front.update(|state| {
            state.is_building = false;
            state.problem = problem;
        });
        files.wait_for_change(&main, &packages);
    }
}

fn stop_on_signal(backend: Arc<Mutex<Backend>>) -> Result {
    let stop = move || {
        backend.lock().unwrap_or_else(PoisonError::into_inner).stop();
        std::process::exit(0);
    };
    ctrlc::set_handler(stop)
        .map_err(|error| Error::Environment(format!("cannot listen for Ctrl-C: {error}")))
}

impl Project<'_> {
    /// Makes the saved program the one that runs, and says what that took.
    fn rebuild(&mut self, files: &Snapshot) -> Result<&'static str> {
        let input = Input::load(&self.options.source)?;
        let compilation = compile_app(&input, &Passes::default())?;
        let update = if self.options.compiled {
            self.compiled.update(&input, &compilation, files)?
        } else {
            self.interpreted.update(&input, &compilation, files)?
        };
        let mut backend = self.backend.lock().unwrap_or_else(PoisonError::into_inner);
        if update.is_server_new || !backend.is_running() {
            let address = backend.restart(&update.server)?;
            self.front.update(|state| state.backend = Some(address));
        }
        *self.data.server.lock().unwrap_or_else(PoisonError::into_inner) = Some(update.server);
        self.front.show(update.page);
        Ok(update.deed)
    }
}
