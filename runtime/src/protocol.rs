//! The messages between the tiers: the paper's `Apply` and `Ret`, carried by HTTP's request and reply.
//!
//! The server keeps nothing for a waiting client. When it calls the client, its frames travel in the
//! reply as a continuation, which the client hands back with the answer.

use crate::wire::{Exports, Malformed, Reader, Writer};
use crate::{Cause, Fault, Position, Value};

/// Where the server takes requests, relative to the page.
pub const CALL_PATH: &str = "_polyrpc/call";

const APPLY: u8 = 0;
const RETURN: u8 = 1;
const FAULT: u8 = 2;

/// From the client to the server.
pub enum Request {
    Apply { function: Value, argument: Value },
    Return { continuation: Vec<u8>, value: Value },
}

/// From the server to the client.
pub enum Reply {
    Apply { function: Value, argument: Value, continuation: Vec<u8> },
    Return(Value),
    Fault(Fault),
}

/// Why the server will not run a request.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Refusal {
    Malformed,
    OtherBuild,
}

impl From<Malformed> for Refusal {
    fn from(_: Malformed) -> Refusal {
        Refusal::Malformed
    }
}

impl Request {
    pub fn encode(&self, build: u64, exports: &mut Exports) -> Vec<u8> {
        let mut out = Writer::default();
        out.number(build);
        match self {
            Request::Apply { function, argument } => {
                out.byte(APPLY);
                out.value(function, exports);
                out.value(argument, exports);
            }
            Request::Return { continuation, value } => {
                out.byte(RETURN);
                out.bytes(continuation);
                out.value(value, exports);
            }
        }
        out.finish()
    }

    pub fn decode(bytes: &[u8], build: u64, exports: &Exports, state: &[Value]) -> Result<Request, Refusal> {
        let mut input = Reader::new(bytes);
        if input.number()? != build {
            return Err(Refusal::OtherBuild);
        }
        let request = match input.byte()? {
            APPLY => Request::Apply {
                function: input.value(exports, state)?,
                argument: input.value(exports, state)?,
            },
            RETURN => {
                Request::Return { continuation: input.bytes()?.to_vec(), value: input.value(exports, state)? }
            }
            _ => return Err(Refusal::Malformed),
        };
        input.finish()?;
        Ok(request)
    }
}

impl Reply {
    pub fn encode(&self, exports: &mut Exports) -> Vec<u8> {
        let mut out = Writer::default();
        match self {
            Reply::Apply { function, argument, continuation } => {
                out.byte(APPLY);
                out.value(function, exports);
                out.value(argument, exports);
                out.bytes(continuation);
            }
            Reply::Return(value) => {
                out.byte(RETURN);
                out.value(value, exports);
            }
            Reply::Fault(fault) => {
                out.byte(FAULT);
                out.bytes(fault.cause.message().as_bytes());
                // Lines count from 1, so line 0 stands for no position.
                let at = fault.position.unwrap_or(Position { source: 0, line: 0, column: 0 });
                [at.source, at.line, at.column].into_iter().for_each(|part| out.number(part.into()));
            }
        }
        out.finish()
    }

    pub fn decode(bytes: &[u8], exports: &Exports) -> Result<Reply, Malformed> {
        let mut input = Reader::new(bytes);
        let reply = match input.byte()? {
            APPLY => Reply::Apply {
                function: input.value(exports, &[])?,
                argument: input.value(exports, &[])?,
                continuation: input.bytes()?.to_vec(),
            },
            RETURN => Reply::Return(input.value(exports, &[])?),
            FAULT => {
                let cause = Cause::Other(input.text()?.to_owned());
                let at = Position {
                    source: input.small_number()?,
                    line: input.small_number()?,
                    column: input.small_number()?,
                };
                Reply::Fault(Fault { cause, position: (at.line != 0).then_some(at) })
            }
            _ => return Err(Malformed),
        };
        input.finish()?;
        Ok(reply)
    }
}
