//! The client's half of the trampoline, with the transport left to the caller.

use crate::protocol::{Reply, Request};
use crate::wire::Exports;
use crate::{Cause, Fault, Machine, Pause, Start, Value};

/// How many calls between the tiers may wait for each other.
const MAX_OPEN_CALLS: usize = 100_000;

/// What all of one page's conversations share.
pub struct Client {
    pub machine: Box<Machine>,
    pub exports: Exports,
}

/// One evaluation at the client, with every exchange that it needs.
#[derive(Default)]
pub struct Conversation {
    /// The frames that wait for the request now in flight, or that are running.
    frames: Vec<Value>,
    /// The server's calls to the client that are not yet answered, outermost first.
    callbacks: Vec<Callback>,
}

struct Callback {
    continuation: Vec<u8>,
    /// The client's frames that wait for the server function which made this call.
    interrupted: Vec<Value>,
}

pub enum Step {
    Finished(Value),
    /// Post these bytes in an [`Envelope`](crate::protocol::Envelope), and give the reply to [`Conversation::receive`].
    Send(Vec<u8>),
}

impl Conversation {
    pub fn begin(&mut self, client: &mut Client, start: Start) -> Result<Step, Fault> {
        let request = match client.machine.run(start, &mut self.frames)? {
            Pause::Remote { function, argument } => Request::Apply { function, argument },
            Pause::Finished(value) => match self.callbacks.pop() {
                None => return Ok(Step::Finished(value)),
                Some(Callback { continuation, interrupted }) => {
                    self.frames = interrupted;
                    Request::Return { continuation, value }
                }
            },
        };
        Ok(Step::Send(request.encode(&mut client.exports)))
    }

    pub fn receive(&mut self, client: &mut Client, reply: &[u8]) -> Result<Step, Fault> {
        let reply = Reply::decode(reply, &mut client.exports)
            .map_err(|_| Fault::other("the server's reply is not a PolyRPC message"))?;
        match reply {
            Reply::Return(value) => self.begin(client, Start::Return(value)),
            Reply::Apply { .. } if self.callbacks.len() >= MAX_OPEN_CALLS => {
                Err(Fault { cause: Cause::TooDeep, position: None })
            }
            Reply::Apply { function, argument, continuation } => {
                self.callbacks.push(Callback { continuation, interrupted: std::mem::take(&mut self.frames) });
                self.begin(client, Start::Apply { function, argument })
            }
            Reply::Fault(fault) => Err(fault),
        }
    }
}
