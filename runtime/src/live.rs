//! The frames of live queries, which travel over one WebSocket for each tab.
//!
//! The server answers a subscription at once, and again whenever state that it read has changed and
//! the answer differs. A later answer may be a [difference](crate::wire::difference) from the one
//! before it. The server keeps nothing for a closed socket, so a client catches up by subscribing
//! again.

use crate::wire::{Malformed, Reader, Writer};

/// Where the server takes sockets, relative to the page.
pub const LIVE_PATH: &str = "_polyrpc/live";

/// The header that a call's response has, with the value [`SESSION_CHANGED`], if the call set or
/// cleared the session's cookie. A socket keeps the cookie that it began with, so every tab must
/// then open a new one.
pub const SESSION_HEADER: &str = "polyrpc-session";
pub const SESSION_CHANGED: &str = "changed";

/// The close code for "connect again now, with the current cookie".
pub const CLOSE_RECONNECT: u16 = 4000;
/// The close code for "this page is from another build: stop, and tell the user to reload".
pub const CLOSE_OTHER_BUILD: u16 = 4409;

/// The time between two [`ServerFrame::Alive`].
pub const ALIVE_MILLISECONDS: u32 = 20_000;
/// How long a client waits for any frame before it gives a socket up.
pub const SILENCE_MILLISECONDS: u32 = 50_000;

const SUBSCRIBE: u8 = 0;
const CANCEL: u8 = 1;
const RESULT: u8 = 0;
const ALIVE: u8 = 1;
const CROWDED: u8 = 2;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum ClientFrame<'a> {
    /// `request` is an encoded [`Request::Apply`](crate::protocol::Request). An id in use gets the
    /// new query.
    Subscribe {
        id: u32,
        build: u64,
        request: &'a [u8],
    },
    Cancel {
        id: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum ServerFrame<'a> {
    /// `reply` is an encoded [`Reply`](crate::protocol::Reply): a return or a fault.
    Result { id: u32, reply: &'a [u8] },
    /// `release` is as in the [header](crate::protocol::RELEASE_HEADER), or empty.
    Alive { release: &'a str },
    /// The server has many sockets. If it is lost, each should wait a random part of this time.
    Crowded { milliseconds: u32 },
}

impl<'a> ClientFrame<'a> {
    pub fn encode(&self) -> Vec<u8> {
        match *self {
            ClientFrame::Subscribe { id, build, request } => {
                frame(SUBSCRIBE, id, &[&build.to_be_bytes(), request])
            }
            ClientFrame::Cancel { id } => frame(CANCEL, id, &[]),
        }
    }

    pub fn decode(bytes: &'a [u8]) -> Result<ClientFrame<'a>, Malformed> {
        match parts(bytes)? {
            (SUBSCRIBE, id, rest) => {
                let (build, request) = rest.split_first_chunk().ok_or(Malformed)?;
                Ok(ClientFrame::Subscribe { id, build: u64::from_be_bytes(*build), request })
            }
            (CANCEL, id, []) => Ok(ClientFrame::Cancel { id }),
            _ => Err(Malformed),
        }
    }
}

impl<'a> ServerFrame<'a> {
    pub fn encode(&self) -> Vec<u8> {
        match *self {
            ServerFrame::Result { id, reply } => frame(RESULT, id, &[reply]),
            ServerFrame::Alive { release } => [&[ALIVE], release.as_bytes()].concat(),
            ServerFrame::Crowded { milliseconds } => frame(CROWDED, milliseconds, &[]),
        }
    }

    pub fn decode(bytes: &'a [u8]) -> Result<ServerFrame<'a>, Malformed> {
        if let [ALIVE, release @ ..] = bytes {
            return Ok(ServerFrame::Alive {
                release: str::from_utf8(release).map_err(|_| Malformed)?,
            });
        }
        match parts(bytes)? {
            (RESULT, id, reply) => Ok(ServerFrame::Result { id, reply }),
            (CROWDED, milliseconds, []) => Ok(ServerFrame::Crowded { milliseconds }),
            _ => Err(Malformed),
        }
    }
}

fn frame(kind: u8, id: u32, rest: &[&[u8]]) -> Vec<u8> {
    let mut out = Writer::default();
    out.byte(kind);
    out.number(id.into());
    rest.iter().for_each(|part| out.raw(part));
    out.finish()
}

/// Splits a frame into its kind, its number and the rest.
fn parts(frame: &[u8]) -> Result<(u8, u32, &[u8]), Malformed> {
    let mut input = Reader::new(frame);
    Ok((input.byte()?, input.small_number()?, input.rest()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_have_the_documented_bytes() {
        let subscribe = ClientFrame::Subscribe { id: 300, build: 7, request: &[9] };
        let client: [(_, &[u8]); 2] = [
            (subscribe, &[0, 0xac, 2, 0, 0, 0, 0, 0, 0, 0, 7, 9]),
            (ClientFrame::Cancel { id: 5 }, &[1, 5]),
        ];
        for (frame, bytes) in client {
            assert_eq!((frame.encode().as_slice(), ClientFrame::decode(bytes)), (bytes, Ok(frame)));
        }
        let server: [(_, &[u8]); 3] = [
            (ServerFrame::Crowded { milliseconds: 5 }, &[2, 5]),
            (ServerFrame::Result { id: 5, reply: &[8, 9] }, &[0, 5, 8, 9]),
            (ServerFrame::Alive { release: "a" }, &[1, 97]),
        ];
        for (frame, bytes) in server {
            assert_eq!((frame.encode().as_slice(), ServerFrame::decode(bytes)), (bytes, Ok(frame)));
        }
    }

    #[test]
    fn short_long_and_unknown_frames_are_malformed() {
        for bytes in [[].as_slice(), &[0], &[0, 1, 0, 0], &[1, 1, 1], &[2, 1]] {
            assert_eq!(ClientFrame::decode(bytes), Err(Malformed));
        }
    }
}
