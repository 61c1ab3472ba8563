//! The messages between the tiers: the paper's `Apply` and `Ret`, carried by HTTP's request and
//! reply.
//!
//! The server keeps nothing for a waiting client. When it calls the client, its frames travel in
//! the reply as a sealed continuation, which the client hands back with the answer.
//!
//! This is the client's side. The server reads and writes the same messages by their types.

use crate::wire::{Malformed, Naming, Reader, Writer};
use crate::{CAN_LIST_CALLS, Cause, Fault, Position, Value};

/// Where the server takes requests, relative to the page.
pub const CALL_PATH: &str = "_polyrpc/call";

/// The content type of a call. No form can send it, so a browser asks the server before it lets
/// another site make a call.
pub const CONTENT_TYPE: &str = "application/x-polyrpc";

/// What a page is served with, unless the operator says otherwise.
pub const CONTENT_SECURITY_POLICY: &str = "default-src 'self'; \
    script-src 'self' 'wasm-unsafe-eval'; img-src 'self' data:; \
    object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'none'";

/// The header that marks a refusal as the server's own, and so final. A failure without it may come
/// from a proxy, and may be temporary.
pub const REFUSAL_HEADER: &str = "polyrpc-refusal";

/// The header that marks a 503 as the server's own. It holds what to tell the user while the
/// message is sent again.
pub const DELAY_HEADER: &str = "polyrpc-delay";

/// The header that names a reply which the server has stored, in case the message is repeated.
pub const KEPT_HEADER: &str = "polyrpc-kept";
/// The header in which a later call gives that name back, once the whole reply has come. The server
/// then removes the stored reply.
pub const RECEIVED_HEADER: &str = "polyrpc-received";

/// The header that has the name of the script of the server's own page. A tab that runs another may
/// upgrade itself.
pub const RELEASE_HEADER: &str = "polyrpc-release";

/// What a page is told when the server no longer has what it asks for.
pub const OTHER_VERSION: &str = "this page is from another version of the app: reload it";

pub const NOT_A_REPLY: &str = "the server's reply is not a PolyRPC message";

/// The HTTP status of a [`ClockReading`].
pub const STATUS_OUT_OF_TIME: u16 = 410;

/// The first byte of a message.
pub const APPLY: u8 = 0;
pub const RETURN: u8 = 1;
const FAULT: u8 = 2;

/// What comes before a request, and makes it safe to send again.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Envelope {
    pub build: u64,
    /// When it was first sent, in milliseconds since 1970 by the server's clock. The server
    /// forgets messages after a time, so it must also refuse those that are older.
    pub sent_at: u64,
    /// Random, so that two equal requests are still two.
    pub id: [u8; 16],
}

impl Envelope {
    pub fn wrap(&self, request: &[u8]) -> Vec<u8> {
        [&self.build.to_be_bytes(), &self.sent_at.to_be_bytes(), self.id.as_slice(), request]
            .concat()
    }

    pub fn unwrap(message: &[u8]) -> Option<(Envelope, &[u8])> {
        let (build, rest) = message.split_first_chunk()?;
        let (sent_at, rest) = rest.split_first_chunk()?;
        let (id, request) = rest.split_first_chunk()?;
        Some((
            Envelope {
                build: u64::from_be_bytes(*build),
                sent_at: u64::from_be_bytes(*sent_at),
                id: *id,
            },
            request,
        ))
    }
}

/// The server's answer to a message whose time is too far from its own.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct ClockReading {
    pub now: u64,
    /// How far is too far, in milliseconds.
    pub window: u64,
}

impl ClockReading {
    pub fn encode(&self) -> Vec<u8> {
        [self.now.to_be_bytes(), self.window.to_be_bytes()].concat()
    }

    pub fn decode(bytes: &[u8]) -> Option<ClockReading> {
        let ([now, window], []) = bytes.as_chunks() else { return None };
        Some(ClockReading { now: u64::from_be_bytes(*now), window: u64::from_be_bytes(*window) })
    }

    /// A new time for a refused message, which was first sent `elapsed` ago with the time
    /// `sent_at`. There is none if an earlier attempt may have run and been forgotten, since the
    /// message could then run twice. That is ruled out only if this was the first attempt, or if
    /// `sent_at` was outside the window from the start.
    pub fn corrected(&self, sent_at: u64, elapsed: u64, is_first_attempt: bool) -> Option<u64> {
        let true_time = self.now.saturating_sub(elapsed);
        let never_fitted = sent_at < true_time.saturating_sub(self.window)
            || sent_at > self.now.saturating_add(self.window);
        if is_first_attempt || never_fitted { Some(self.now) } else { None }
    }
}

/// A message from the client to the server.
pub enum Request {
    Apply { function: Value, argument: Value },
    Return { continuation: Vec<u8>, value: Value },
}

/// A message from the server to the client.
pub enum Reply {
    /// In a debug build, `calls` lists the server's open calls, in case the function fails.
    Apply {
        function: Value,
        argument: Value,
        continuation: Vec<u8>,
        calls: String,
    },
    Return(Value),
    Fault(Fault),
}

impl Request {
    pub fn encode(&self, naming: &mut dyn Naming) -> Vec<u8> {
        let mut out = Writer::default();
        match self {
            Request::Apply { function, argument } => {
                out.byte(APPLY);
                out.value(function, naming);
                out.value(argument, naming);
            }
            Request::Return { continuation, value } => {
                out.byte(RETURN);
                out.bytes(continuation);
                out.value(value, naming);
            }
        }
        out.finish()
    }
}

impl Reply {
    pub fn encode_fault(message: &str, position: Option<Position>) -> Vec<u8> {
        let mut out = Writer::default();
        out.byte(FAULT);
        out.bytes(message.as_bytes());
        // Lines count from 1, so line 0 stands for no position.
        let at = position.unwrap_or(Position::new(0, 0, 0));
        for part in [at.source, at.line, at.column] {
            out.number(part.into());
        }
        out.finish()
    }

    /// Encodes all that is known of a fault, which only a debug build tells its client.
    pub fn encode_whole_fault(fault: &Fault) -> Vec<u8> {
        let mut bytes = Reply::encode_fault(fault.cause.message(), fault.position);
        bytes.extend(fault.calls.as_bytes());
        bytes
    }

    pub fn decode(bytes: &[u8], naming: &mut dyn Naming) -> Result<Reply, Malformed> {
        Reply::decode_after(bytes, &[], naming)
    }

    /// Decodes a reply whose result may be a [difference](crate::wire::difference).
    pub fn decode_after(
        bytes: &[u8],
        earlier: &[&Value],
        naming: &mut dyn Naming,
    ) -> Result<Reply, Malformed> {
        let mut input = Reader::new(bytes);
        let reply = match input.byte()? {
            APPLY => Reply::Apply {
                function: input.value(naming)?,
                argument: input.value(naming)?,
                continuation: input.bytes()?.to_vec(),
                calls: calls_in_rest(&mut input),
            },
            RETURN => Reply::Return(input.value_after(earlier, naming)?),
            FAULT => {
                let cause = Cause::Other(input.text()?.to_owned());
                let at = Position::new(
                    input.small_number()?,
                    input.small_number()?,
                    input.small_number()?,
                );
                let position = (at.line != 0).then_some(at);
                Reply::Fault(Fault { cause, position, calls: calls_in_rest(&mut input) })
            }
            _ => return Err(Malformed),
        };
        input.finish()?;
        Ok(reply)
    }
}

/// Takes the list of calls that may end a reply.
fn calls_in_rest(input: &mut Reader<'_>) -> String {
    let rest = std::mem::replace(input, Reader::new(&[])).rest();
    if CAN_LIST_CALLS { String::from_utf8_lossy(rest).into_owned() } else { String::new() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_gets_a_new_time_only_if_it_cannot_have_run() {
        let clock = ClockReading { now: 10_000, window: 1_000 };
        assert_eq!(clock.corrected(5_000, 10, true), Some(10_000), "a slow clock");
        assert_eq!(clock.corrected(5_000, 500, false), Some(10_000), "a slow clock, after a retry");
        assert_eq!(clock.corrected(20_000, 500, false), Some(10_000), "a fast clock");
        assert_eq!(clock.corrected(5_000, 5_000, false), None, "a long time offline");
        assert_eq!(
            clock.corrected(8_700, 500, false),
            None,
            "a clock that was just close enough at first"
        );
    }
}
