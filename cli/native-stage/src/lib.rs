//! The host behind `polyrpc run --stage native`: both generated slices in one process, which share
//! a terminal and nothing else. They talk over HTTP on loopback, as a browser and a server would.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::SystemTime;

use polyrpc_runtime::protocol::{CALL_PATH, CONTENT_TYPE, Envelope};
use polyrpc_runtime::wire::Exports;
use polyrpc_runtime::{
    Client, ConstructorNames, Conversation, Fault, Limits, Machine, Position, Program, Start, Step,
    Terminal, show,
};
use polyrpc_server::{App, Options, Server};

const LIMITS: Limits = Limits::native(250_000);

/// The two halves of a compiled program, and what their hosts need to know of it.
pub struct Slices {
    pub client: &'static Program,
    pub server: &'static Program,
    pub interface: &'static str,
    pub readers: &'static [polyrpc_runtime::Tag],
    pub constructors: &'static ConstructorNames<'static>,
}

/// Runs the program, and writes how it went to `report` in the folder that the first argument
/// names.
///
/// That file's first line has the round trips and the location checks. After a fault, the second
/// has its source, line and column, all 0 if it has no position. The third has its calls, each
/// before a tab, and the rest is its message.
pub fn main(slices: Slices) -> ExitCode {
    let thread = std::thread::Builder::new().stack_size(LIMITS.thread_stack_bytes());
    let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) else {
        return ExitCode::FAILURE;
    };
    let running =
        thread.spawn(move || std::fs::write(folder.join("report"), report(&slices, &folder)));
    if matches!(running.map(|running| running.join()), Ok(Ok(Ok(())))) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn report(slices: &Slices, folder: &Path) -> String {
    let terminal = Terminal::default();
    let mut round_trips = 0;
    let result = run(slices, folder, terminal.clone(), &mut round_trips);
    let fault = result.err().map_or(String::new(), |fault| {
        let Position { source, line, column } = fault.position.unwrap_or(Position::new(0, 0, 0));
        format!(
            "{source} {line} {column}\n{}\n{}",
            fault.calls.replace('\n', "\t"),
            fault.cause.message()
        )
    });
    format!("{round_trips} {}\n{fault}", terminal.location_checks())
}

/// Starts the server on a thread, and then plays the browser's part until `main` has a value.
fn run(
    slices: &Slices,
    folder: &Path,
    mut terminal: Terminal,
    round_trips: &mut u64,
) -> Result<(), Fault> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(transport_fault)?;
    let url = format!("http://{}/{CALL_PATH}", listener.local_addr().map_err(transport_fault)?);
    let app = App {
        program: slices.server,
        interface: slices.interface,
        readers: slices.readers,
        assets: &[],
        page: None,
        explains_faults: true,
    };
    let server =
        Server::start(app, Options::for_one_run(&folder.join("state.sqlite")), terminal.clone())?;
    std::thread::spawn(move || server.serve(listener, None));

    let agent =
        ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().new_agent();
    let machine = Box::new(Machine::new(slices.client, terminal.clone(), LIMITS));
    let mut client = Client {
        machine,
        exports: Exports::new(1),
        encode: polyrpc_runtime::protocol::Request::encode,
    };
    let mut cookies = BTreeMap::new();
    let mut conversation = Conversation::default();
    let mut step = conversation.begin(&mut client, Start::Initialiser(0))?;
    loop {
        let request = match step {
            Step::Send(request) => request,
            Step::Wait(_) => {
                unreachable!("only a browser's natives wait, and here they fail first")
            }
            Step::Finished(value) => {
                return terminal
                    .print_result(&show(&value, slices.constructors))
                    .map_err(Fault::from);
            }
        };
        *round_trips += 1;
        let sent_at = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        let envelope = Envelope {
            build: slices.client.build,
            sent_at,
            id: u128::from(*round_trips).to_be_bytes(),
        };
        let mut response = agent
            .post(&url)
            .content_type(CONTENT_TYPE)
            .header("cookie", cookies.values().cloned().collect::<Vec<String>>().join("; "))
            .send(envelope.wrap(&request))
            .map_err(transport_fault)?;
        cookies.extend(response.headers().get_all("set-cookie").iter().filter_map(cookie));
        let body = response.body_mut().with_config().read_to_vec().map_err(transport_fault)?;
        step = if response.status().is_success() {
            conversation.receive(&mut client, &body)?
        } else {
            let refusal = Fault::other(String::from_utf8_lossy(&body));
            conversation.resume(&mut client, Err(refusal))?
        };
    }
}

/// Reads a `Set-Cookie` header, and gives the cookie's name and its `name=value`.
fn cookie(line: &ureq::http::HeaderValue) -> Option<(String, String)> {
    let pair = line.to_str().ok()?.split(';').next()?;
    Some((pair.split_once('=')?.0.to_owned(), pair.to_owned()))
}

fn transport_fault(error: impl std::fmt::Display) -> Fault {
    Fault::other(format!("cannot reach the server: {error}"))
}
