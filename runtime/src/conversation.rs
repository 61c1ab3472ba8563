//! The client's half of the trampoline, with the transport left to the caller.
//!
//! The client runs until it needs the server, and hands its caller the bytes to send. The reply is
//! either the result, or a call back to the client. Say the client calls the server's `f`, which
//! calls the client's `g`:
//!
//! | The client sends | The server replies |
//! | --- | --- |
//! | Apply `f` | Apply `g`, and here is the rest of `f`, as a continuation |
//! | Return `g`'s result to that continuation | Return `f`'s result |
//!
//! While `g` runs, the frames that wait for `f` are set aside in a [`Callback`].

use crate::protocol::{NOT_A_REPLY, Reply, Request};
use crate::wire::{Exports, Naming};
use crate::{CAN_LIST_CALLS, Cause, Fault, Machine, Pause, Start, Value};

/// How many calls between the tiers may wait for each other.
const MAX_OPEN_CALLS: usize = 100_000;

/// What all of one page's conversations share.
pub struct Client {
    pub machine: Box<Machine>,
    pub exports: Exports,
    /// [`Request::encode`], which a program with no server need not link.
    pub encode: fn(&Request, &mut dyn Naming) -> Vec<u8>,
}

/// One evaluation at the client, with every exchange that it needs.
#[derive(Default, Clone)]
pub struct Conversation {
    /// The frames that wait for the request now in flight, or that are running.
    frames: Vec<Value>,
    /// The server's calls to the client that are not yet answered, outermost first.
    callbacks: Vec<Callback>,
}

/// A call from the server that the client has yet to answer.
#[derive(Clone)]
struct Callback {
    continuation: Vec<u8>,
    /// The client's frames that wait for the server function which made this call.
    interrupted: Vec<Value>,
    /// The server's open calls, for an error's list.
    calls: String,
}

/// What a conversation needs next from its caller.
pub enum Step {
    Finished(Value),
    /// Post these bytes in an [`Envelope`](crate::protocol::Envelope), and give the reply to
    /// [`Conversation::receive`].
    Send(Vec<u8>),
    /// Do what a waiting native has asked for, and give the answer to [`Conversation::resume`].
    Wait(Value),
}

impl Conversation {
    /// Runs client code from `start`, until it finishes or has to wait.
    pub fn begin(&mut self, client: &mut Client, start: Start) -> Result<Step, Fault> {
        let mut ran = client.machine.run(start, &mut self.frames);
        // The server never hears that a call of its own has failed. Its continuation is just
        // dropped.
        while let Err(fault) = &mut ran
            && let Some(callback) = self.callbacks.pop()
        {
            if CAN_LIST_CALLS {
                callback.calls.lines().for_each(|call| fault.add_call(call));
            }
            self.frames = callback.interrupted;
            ran = client.machine.run(Start::Fail(fault.clone()), &mut self.frames);
        }
        let request = match ran? {
            Pause::Wait(request) => return Ok(Step::Wait(request)),
            Pause::Remote { function, argument } => Request::Apply { function, argument },
            Pause::Finished(value) => match self.callbacks.pop() {
                None => return Ok(Step::Finished(value)),
                Some(Callback { continuation, interrupted, .. }) => {
                    self.frames = interrupted;
                    Request::Return { continuation, value }
                }
            },
        };
        Ok(Step::Send((client.encode)(&request, &mut client.exports)))
    }

    /// Goes on with the answer to a [`Step::Wait`], or with the failure of either kind of step.
    pub fn resume(
        &mut self,
        client: &mut Client,
        answer: Result<Value, Fault>,
    ) -> Result<Step, Fault> {
        self.begin(client, answer.map_or_else(Start::Fail, Start::Return))
    }

    /// Goes on with the server's reply to a [`Step::Send`].
    pub fn receive(&mut self, client: &mut Client, reply: &[u8]) -> Result<Step, Fault> {
        let start = match Reply::decode(reply, &mut client.exports) {
            Ok(Reply::Return(value)) => Start::Return(value),
            Ok(Reply::Apply { .. }) if self.callbacks.len() >= MAX_OPEN_CALLS => {
                Start::Fail(Cause::TooDeep.into())
            }
            Ok(Reply::Apply { function, argument, continuation, calls }) => {
                self.callbacks.push(Callback {
                    continuation,
                    interrupted: std::mem::take(&mut self.frames),
                    calls,
                });
                Start::Apply { function, argument }
            }
            Ok(Reply::Fault(fault)) => Start::Fail(fault),
            Err(_) => Start::Fail(Fault::other(NOT_A_REPLY)),
        };
        self.begin(client, start)
    }
}
