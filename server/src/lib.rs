//! The host of a program's server slice: it serves the page, and answers the client's calls.
//!
//! HTTP runs on actix-web's workers. Program code runs on one thread of its own, which owns every value,
//! so each stretch of server work is atomic. Nothing is kept for a client that the server is waiting for.

mod assets;
mod executor;
mod http;

use std::net::TcpListener;
use std::process::ExitCode;

use clap::Parser;
use polyrpc_runtime::{Fault, Host, Program, Terminal};

pub use assets::Asset;

use executor::Executor;

/// A program's server slice, and the files of its page.
#[derive(Clone, Copy)]
pub struct App {
    pub program: &'static Program,
    pub assets: &'static [Asset],
}

/// Serves a PolyRPC app.
#[derive(Parser)]
struct Options {
    /// The address to serve on. Port 0 takes any free one.
    #[arg(long, env = "POLYRPC_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: String,
}

/// The `main` of a built server.
pub fn main(app: App) -> ExitCode {
    let options = Options::parse();
    let served = TcpListener::bind(&options.listen)
        .map_err(|error| format!("cannot listen on {}: {error}", options.listen))
        .and_then(|listener| {
            let server = Server::start(app, Terminal::default())
                .map_err(|fault| fault.located(app.program.sources).to_string())?;
            eprintln!("listening on http://{}", listener.local_addr().map_err(|error| error.to_string())?);
            server.serve(listener).map_err(|error| error.to_string())
        });
    served.map_or_else(
        |message| {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

pub struct Server {
    app: App,
    executor: Executor,
}

impl Server {
    /// Makes the program's state.
    pub fn start(app: App, host: impl Host + Send + 'static) -> Result<Server, Fault> {
        Ok(Server { app, executor: Executor::start(app.program, host)? })
    }

    /// Blocks until the process is told to stop.
    pub fn serve(self, listener: TcpListener) -> std::io::Result<()> {
        actix_web::rt::System::new().block_on(http::serve(self.app, self.executor, listener))
    }
}
