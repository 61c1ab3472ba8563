//! The thread that runs the program.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use polyrpc_runtime::protocol::{Refusal, Reply, Request};
use polyrpc_runtime::wire::{Exports, Reader, Writer};
use polyrpc_runtime::{Cause, Fault, Host, Limits, Machine, Pause, Program, Start, Value, tag};
use tokio::sync::oneshot;

type Answer = Result<Vec<u8>, Refusal>;

#[derive(Clone)]
pub(crate) struct Executor(mpsc::Sender<(Vec<u8>, oneshot::Sender<Answer>)>);

impl Executor {
    pub fn start(program: &'static Program, host: impl Host + Send + 'static) -> Result<Executor, Fault> {
        let (requests, queue) = mpsc::channel::<(Vec<u8>, oneshot::Sender<Answer>)>();
        let (started, start_result) = mpsc::channel();
        let owner = getrandom::u64().map_err(|error| Fault::other(error.to_string()))?;
        let work = move || {
            let mut tier = Tier {
                machine: Machine::new(program, Box::new(host), Limits::NATIVE),
                exports: Exports::new(owner),
            };
            _ = started.send(tier.start());
            for (request, answer) in queue {
                // Generated code panics on a value that does not have its type, which only a forger sends.
                _ = answer.send(
                    catch_unwind(AssertUnwindSafe(|| tier.answer(&request)))
                        .unwrap_or(Err(Refusal::Malformed)),
                );
            }
        };
        let thread = std::thread::Builder::new()
            .name("program".to_owned())
            .stack_size(Limits::NATIVE.thread_stack_bytes());
        thread.spawn(work).map_err(|error| Fault::other(format!("cannot start a thread: {error}")))?;
        start_result.recv().map_err(|_| Fault::other("the program's thread died"))??;
        Ok(Executor(requests))
    }

    /// There is no answer if the program's thread has died.
    pub async fn answer(&self, request: Vec<u8>) -> Option<Answer> {
        let (sender, receiver) = oneshot::channel();
        self.0.send((request, sender)).ok()?;
        receiver.await.ok()
    }
}

struct Tier {
    machine: Machine,
    exports: Exports,
}

impl Tier {
    fn start(&mut self) -> Result<(), Fault> {
        match self.machine.run(Start::Program, &mut Vec::new())? {
            Pause::Finished(_) => Ok(()),
            Pause::Remote { .. } => Err(Fault { cause: Cause::NoClient, position: None }),
        }
    }

    fn answer(&mut self, request: &[u8]) -> Answer {
        let (program, state) = (self.machine.program(), self.machine.globals());
        let (start, mut frames) = match Request::decode(request, program.build, &self.exports, state)? {
            Request::Apply { function, argument } => (Start::Apply { function, argument }, Vec::new()),
            Request::Return { continuation, value } => (
                Start::Return(value),
                Reader::new(&continuation).value(&self.exports, state)?.fields().to_vec(),
            ),
        };
        let reply = match self.machine.run(start, &mut frames) {
            Ok(Pause::Finished(value)) => Reply::Return(value),
            Ok(Pause::Remote { function, argument }) => {
                let mut continuation = Writer::default();
                continuation.value(&Value::data(tag::TUPLE, frames), &mut self.exports);
                Reply::Apply { function, argument, continuation: continuation.finish() }
            }
            Err(fault) => Reply::Fault(fault),
        };
        Ok(reply.encode(&mut self.exports))
    }
}
