//! The host of a program's server slice: it [renders](render) the page, answers calls, and keeps the state.
//!
//! A message goes from [`http`] to one of the [`workers`], whose [`exchange`] makes it one
//! transaction: check it against the program's types ([`boundary`]), run the program on the stored
//! values ([`state`]), seal what leaves, and commit ([`storage`]) together with a receipt. At
//! start, [`deploy`] brings the database in line with the program, or refuses to.
//!
//! Most calls are small, and take a shorter way through the same steps: see [`drafts`].
//!
//! A message that sends an outbound request is several transactions, which [`delivery`] strings
//! together. For a route, a task or one of the [`jobs`], the server makes the message itself.
//!
//! Between messages a server holds nothing for any client but its [`live`] queries, so any replica
//! can take the next one. A call costs a read of each value that it touches, and a share of one
//! commit.

mod boundary;
mod budget;
mod commands;
mod cycles;
mod delivery;
mod deploy;
mod drafts;
mod exchange;
mod files;
mod health;
mod host;
mod http;
mod jobs;
mod live;
mod maintenance;
mod memory;
mod metrics;
mod options;
mod questions;
mod reclaim;
mod refusal;
mod releases;
mod render;
mod replies;
mod session;
mod state;
mod storage;
mod system;
mod transfer;
mod workers;

use std::net::{SocketAddr, TcpListener};
use std::process::ExitCode;
use std::sync::{Arc, mpsc};

use polyrpc_interface::Interface;
use polyrpc_runtime::{Fault, Limits, Program, Tag, Terminal};
use socket2::SockRef;

pub use http::Asset;
pub use options::Options;
pub use releases::UPGRADE_SCRIPTS;
pub use render::Page;

use deploy::{Deploy, Deployment, Leave};
use maintenance::Chores;
use metrics::Metrics;
use storage::Database;

/// A program's server slice, and the files of its page.
#[derive(Clone, Copy)]
pub struct App {
    pub program: &'static Program,
    /// An [`Interface`], as JSON.
    pub interface: &'static str,
    /// The codes that can change nothing, whatever they are given, in ascending order.
    pub readers: &'static [Tag],
    pub assets: &'static [Asset],
    /// The client slice, if it has a view.
    pub page: Option<Page>,
    /// Whether clients are told what went wrong and where. A release build only logs that.
    pub explains_faults: bool,
}

/// The `main` of a built server.
pub fn main(app: App) -> ExitCode {
    match run(app, Options::of_this_process()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(fault) => {
            tracing::error!("{}", fault.located(app.program.sources));
            ExitCode::FAILURE
        }
    }
}

fn run(app: App, mut options: Options) -> Result<(), Fault> {
    if let Some(command) = options.command.take() {
        return commands::run(command, app, options);
    }
    if options.check {
        return commands::check(app, options);
    }
    if options.rotate_key {
        deploy::rotate_key(&Database::open(&options)?)?;
        tracing::info!(
            "the key is rotated: seals made with the last one still open, and older ones do not"
        );
        return Ok(());
    }
    system::allow_many_open_files();
    // Before the database is opened, so that a busy port migrates nothing.
    let (listener, address) = listen(&options.listen)?;
    let metrics = options.metrics_listen.as_deref().map(listen).transpose()?;
    let url = format!("http://{address}{}/", options.base_path);
    let server = Server::start(app, options, Terminal::default())?;
    if let Some((listener, address)) = metrics {
        metrics::serve(server.setting.clone(), server.deployment.clone(), listener)
            .map_err(|error| Fault::other(format!("cannot serve the metrics: {error}")))?;
        tracing::info!("the metrics are at http://{address}/metrics");
    }
    let ready = || tracing::info!("listening on {url}");
    server.serve(listener, Some(&ready)).map_err(|error| Fault::other(error.to_string()))
}

/// The standard library's 128 would be overrun when the tabs of a restarted server come back.
const CONNECTIONS_QUEUED: i32 = 4096;

fn listen(address: &str) -> Result<(TcpListener, SocketAddr), Fault> {
    let bound = TcpListener::bind(address).and_then(|listener| {
        SockRef::from(&listener).listen(CONNECTIONS_QUEUED)?;
        let address = listener.local_addr()?;
        Ok((listener, address))
    });
    bound.map_err(|error| Fault::other(format!("cannot listen on {address}: {error}")))
}

/// What every thread of a server shares.
struct Setting {
    app: App,
    interface: Interface,
    /// The name of the page's script, or nothing.
    release: &'static str,
    data_hashes: boundary::DataHashes,
    options: Options,
    database: Database,
    chores: Chores,
    metrics: Metrics,
    terminal: Terminal,
}

impl Setting {
    fn new(
        app: App,
        options: Options,
        database: Database,
        terminal: Terminal,
    ) -> Result<Arc<Setting>, Fault> {
        let interface = deploy::from_json(app.interface.as_bytes())?;
        let chores = Chores::new(options.max_replies);
        let metrics = Metrics::new(options.metrics_listen.is_some());
        let (release, data_hashes) =
            (releases::release_of(&app), boundary::DataHashes::new(&interface));
        Ok(Arc::new(Setting {
            app,
            interface,
            release,
            data_hashes,
            database,
            chores,
            metrics,
            options,
            terminal,
        }))
    }

    /// Does some work that runs program code, and waits for it.
    fn with_stack<T: Send>(
        &self,
        work: impl FnOnce() -> Result<T, Fault> + Send,
    ) -> Result<T, Fault> {
        std::thread::scope(|scope| {
            let thread = self.thread("deploy").spawn_scoped(scope, work);
            let thread =
                thread.map_err(|error| Fault::other(format!("cannot start a thread: {error}")))?;
            thread
                .join()
                .unwrap_or_else(|_| Err(Fault::other("the server failed while it started")))
        })
    }

    fn limits(&self) -> Limits {
        Limits::native(self.options.max_depth)
    }

    /// A thread with the stack to run program code.
    fn thread(&self, name: &str) -> std::thread::Builder {
        std::thread::Builder::new()
            .name(name.to_owned())
            .stack_size(self.limits().thread_stack_bytes())
    }
}

pub struct Server {
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
}

impl Server {
    /// Opens the database, and makes or migrates the program's state.
    pub fn start(app: App, options: Options, terminal: Terminal) -> Result<Server, Fault> {
        let database = Database::open(&options)?;
        let setting = Setting::new(app, options, database, terminal)?;
        let deployment = setting.with_stack(|| {
            Deploy::begin(&setting, &setting.database, Leave::ToConvert)?.commit()
        })?;
        Ok(Server { setting, deployment: Arc::new(deployment) })
    }

    /// Serves for ever. With `when_ready`, the server owns the process: it calls that once it would
    /// hear SIGINT or SIGTERM, and on either it finishes the calls in progress and returns.
    pub fn serve(
        self,
        listener: TcpListener,
        when_ready: Option<&dyn Fn()>,
    ) -> std::io::Result<()> {
        let maintenance = maintenance::start(self.setting.clone(), self.deployment.clone())?;
        let workers = workers::Workers::new(self.setting.clone(), self.deployment.clone());
        let live = live::Live::new(self.setting.clone(), workers.clone());
        let serving = http::serve(
            self.setting.clone(),
            self.deployment.clone(),
            workers.clone(),
            live.clone(),
            listener,
            when_ready,
        );
        let served = actix_web::rt::System::new().block_on(serving);
        self.setting.chores.stop();
        served?;

        // A live query may still be running, and any thread may be stuck on the database.
        let limit = self.setting.options.max_time + self.setting.options.database_timeout;
        let (finish, finished) = mpsc::channel();
        std::thread::Builder::new().name("finish".to_owned()).spawn(move || {
            live.finish();
            workers.finish();
            _ = maintenance.join();
            self.setting.database.close();
            _ = finish.send(());
        })?;
        finished
            .recv_timeout(limit)
            .map_err(|_| std::io::Error::other("the database did not close in time"))
    }
}
