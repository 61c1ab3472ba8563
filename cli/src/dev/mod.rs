//! `polyrpc dev`
//!
//! The [front] server has the page and the latest error, and passes calls on to the app's own
//! server, the [backend]. So a change to the client never touches the backend, and an error shows
//! before there is one.

mod backend;
mod calls;
mod data;
mod front;
mod proxy;
mod watch;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use self::backend::Backend;
use self::data::Data;
use self::front::Front;
use self::watch::Snapshot;
use crate::arguments::{Dev, Passes, Source};
use crate::build::{assemble, authors_files, compile_app, has_page, title};
use crate::error::{Error, Result};
use crate::externs::Externs;
use crate::files::Files;
use crate::input::{Input, read_source};
use crate::manifest::Manifest;
use crate::packages::Dependencies;
use crate::rust::{ClientModule, Platform, Profile, Workspace};

const DEFAULT_PORT: u16 = 8080;

/// What a half is built from: its Rust, and the files that the compiler does not read.
type Recipe = (String, Snapshot);

struct Project<'a> {
    source: &'a Source,
    renders: bool,
    front: Front,
    client: Option<(Recipe, ClientModule)>,
    server: Option<Recipe>,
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
        source: &options.source,
        renders: options.render,
        front: Front::start(listener, data),
        client: None,
        server: None,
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
    /// Builds whichever halves have changed, and says which those were.
    fn rebuild(&mut self, files: &Snapshot) -> Result<&'static str> {
        let input = Input::load(self.source)?;
        let mut compilation = compile_app(&input, &Passes::default())?;
        // Every open tab reloads, so none needs to be told apart.
        compilation.fixed_build = Some(0);
        let slices = input.rust(&compilation)?;
        let externs = Externs::of(&input)?;
        let [client, server] = [slices.client, slices.server].map(|slice| (slice, files.of_rust()));
        let is_client_stale =
            has_page(&input) && self.client.as_ref().is_none_or(|(built, _)| *built != client);
        let is_server_stale = self.server.as_ref() != Some(&server) || !self.backend().is_running();

        let workspace = Workspace::open(&externs)?;
        let (module, binary) = std::thread::scope(|scope| {
            let build_server = || {
                workspace.build_server(
                    &server.0,
                    None,
                    &Files::new(),
                    Profile::Debug,
                    Platform::ThisMachine,
                )
            };
            let binary = (is_server_stale && !self.renders).then(|| scope.spawn(build_server));
            let module = is_client_stale.then(|| {
                workspace.build_client(&client.0, &input.analysis.entry_point, Profile::Debug)
            });
            let joined = binary.map(|thread| thread.join());
            (module, joined.transpose().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let module = module.transpose()?;
        let binary = binary.transpose()?;
        self.client = module.map(|module| (client, module)).or(self.client.take());
        let files = authors_files(&input, None)?;
        let client = self.client.as_ref().filter(|_| has_page(&input));
        let page = match client {
            Some((_, module)) => assemble(files, module, &externs, &title(&input.path)),
            None => files,
        };
        // A server that renders holds the page, and so can only be built after it.
        let binary = if self.renders {
            let client =
                client.map(|((slice, _), _)| (slice.as_str(), &input.analysis.entry_point));
            Some(workspace.build_server(
                &server.0,
                client,
                &page,
                Profile::Debug,
                Platform::ThisMachine,
            )?)
        } else {
            binary
        };
        if let Some(binary) = binary {
            self.server = None;
            let address = self.backend().restart(&binary)?;
            self.front.update(|state| state.backend = Some(address));
            self.server = Some(server);
        }
        self.front.show(page);
        Ok(match (is_client_stale, is_server_stale || self.renders) {
            (true, true) => "built the client and the server",
            (true, false) => "built the client",
            (false, true) => "built the server",
            (false, false) => "checked",
        })
    }

    fn backend(&self) -> std::sync::MutexGuard<'_, Backend> {
        self.backend.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
