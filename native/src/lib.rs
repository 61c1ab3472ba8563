//! The host behind `polyrpc run --stage native`: both generated slices in one process, which share a
//! terminal and nothing else. They talk over HTTP on loopback, as a browser and a server would.

use std::net::{Ipv4Addr, TcpListener};
use std::process::ExitCode;

use polyrpc_runtime::protocol::CALL_PATH;
use polyrpc_runtime::wire::Exports;
use polyrpc_runtime::{
    Client, ConstructorNames, Conversation, Fault, Limits, Machine, Position, Program, Start, Step, Terminal,
    show,
};
use polyrpc_server::{App, Server};

pub struct Slices {
    pub client: &'static Program,
    pub server: &'static Program,
    pub constructors: &'static ConstructorNames<'static>,
}

/// Runs the program, and writes how it went to the file that the first argument names.
///
/// That file's first line has the round trips and the location checks. After a fault, the second has its
/// source, line and column, all 0 if it has no position, and the rest is its message.
pub fn main(slices: Slices) -> ExitCode {
    let thread = std::thread::Builder::new().stack_size(Limits::NATIVE.thread_stack_bytes());
    let report = thread.spawn(move || report(&slices)).ok().and_then(|running| running.join().ok());
    match (std::env::args_os().nth(1), report) {
        (Some(path), Some(report)) if std::fs::write(&path, &report).is_ok() => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}

fn report(slices: &Slices) -> String {
    let (terminal, mut round_trips) = (Terminal::default(), 0);
    let result = run(slices, terminal.clone(), &mut round_trips);
    let fault = result.err().map_or(String::new(), |fault| {
        let Position { source, line, column } = fault.position.unwrap_or(Position::new(0, 0, 0));
        format!("{source} {line} {column}\n{}", fault.cause.message())
    });
    format!("{round_trips} {}\n{fault}", terminal.location_checks())
}

fn run(slices: &Slices, mut terminal: Terminal, round_trips: &mut u64) -> Result<(), Fault> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(transport_fault)?;
    let url = format!("http://{}/{CALL_PATH}", listener.local_addr().map_err(transport_fault)?);
    let server = Server::start(App { program: slices.server, assets: &[] }, terminal.clone())?;
    std::thread::spawn(move || server.serve(listener));

    let agent = ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().new_agent();
    let machine = Machine::new(slices.client, Box::new(terminal.clone()), Limits::NATIVE);
    let mut client = Client { machine, exports: Exports::new(1) };
    let mut conversation = Conversation::default();
    let mut step = conversation.begin(&mut client, Start::Program)?;
    loop {
        let request = match step {
            Step::Send(request) => request,
            Step::Finished(value) => {
                return terminal
                    .print_result(&show(&value, slices.constructors))
                    .map_err(|cause| Fault { cause, position: None });
            }
        };
        *round_trips += 1;
        let mut response = agent.post(&url).send(&request).map_err(transport_fault)?;
        let body = response.body_mut().with_config().read_to_vec().map_err(transport_fault)?;
        if !response.status().is_success() {
            return Err(Fault::other(String::from_utf8_lossy(&body)));
        }
        step = conversation.receive(&mut client, &body)?;
    }
}

fn transport_fault(error: impl std::fmt::Display) -> Fault {
    Fault::other(format!("cannot reach the server: {error}"))
}
