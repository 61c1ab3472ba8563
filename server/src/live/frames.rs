//! The two directions of a WebSocket, over actix-http's framing.
//!
//! `actix-ws` would queue 32 messages for a slow reader, and take in a frame of any size before
//! refusing it.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use actix_http::ws::{CloseCode, OpCode, Parser, ProtocolError};
use actix_web::body::{BodyStream, MessageBody};
use actix_web::web::{Bytes, BytesMut, Payload};
use polyrpc_runtime::live::ServerFrame;

const LONGEST_FRAME_HEAD: usize = 14;
/// A connection's buffer begins with room for this much, and never shrinks. So it is given no more
/// between two writes.
const BYTES_AT_ONCE: usize = 8 << 10;

pub(super) enum Received {
    Message(Bytes),
    Ping(Bytes),
}

pub(crate) struct Incoming {
    body: Pin<Box<BodyStream<Payload>>>,
    unparsed: BytesMut,
    /// The start of a message that comes in several frames.
    fragments: Option<BytesMut>,
    max_message: usize,
}

impl Incoming {
    pub fn new(body: Payload, max_message: usize) -> Incoming {
        Incoming {
            body: Box::pin(BodyStream::new(body)),
            unparsed: BytesMut::new(),
            fragments: None,
            max_message,
        }
    }

    /// Gives the next message or ping. An error is the code to close with.
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<Result<Received, CloseCode>> {
        loop {
            if self.unparsed.is_empty() {
                self.unparsed = BytesMut::new();
            }
            match Parser::parse(&mut self.unparsed, true, self.max_message) {
                Ok(Some((is_last, code, content))) => {
                    if let Some(received) =
                        self.assemble(is_last, code, content.unwrap_or_default())?
                    {
                        return Poll::Ready(Ok(received));
                    }
                }
                Ok(None)
                    if self.unparsed.len().saturating_sub(LONGEST_FRAME_HEAD)
                        <= self.max_message =>
                {
                    let chunk = ready!(self.body.as_mut().poll_next(context));
                    let Some(Ok(chunk)) = chunk else { return Poll::Ready(Err(CloseCode::Away)) };
                    self.unparsed.extend_from_slice(&chunk);
                }
                Ok(None) | Err(ProtocolError::Overflow) => {
                    return Poll::Ready(Err(CloseCode::Size));
                }
                Err(_) => return Poll::Ready(Err(CloseCode::Protocol)),
            }
        }
    }

    fn assemble(
        &mut self,
        is_last: bool,
        code: OpCode,
        content: BytesMut,
    ) -> Result<Option<Received>, CloseCode> {
        match (code, &mut self.fragments) {
            (OpCode::Ping, _) => return Ok(Some(Received::Ping(content.freeze()))),
            (OpCode::Pong, _) => return Ok(None),
            (OpCode::Close, _) => return Err(CloseCode::Normal),
            (OpCode::Text, _) => return Err(CloseCode::Unsupported),
            (OpCode::Binary, None) => self.fragments = Some(content),
            (OpCode::Continue, Some(start)) if start.len() + content.len() > self.max_message => {
                return Err(CloseCode::Size);
            }
            (OpCode::Continue, Some(start)) => start.extend_from_slice(&content),
            _ => return Err(CloseCode::Protocol),
        }
        if !is_last {
            return Ok(None);
        }
        Ok(self.fragments.take().map(|message| Received::Message(message.freeze())))
    }
}

/// The bytes that the connection has yet to take. A result's are shared with the other sockets.
#[derive(Default)]
pub(super) struct Outgoing {
    unsent: VecDeque<Bytes>,
    /// How many it has taken since it last wrote.
    taken: usize,
}

impl Outgoing {
    pub fn frame(&mut self, code: OpCode, content: &[u8]) {
        let mut frame = BytesMut::new();
        Parser::write_message(&mut frame, content, code, true, false);
        self.unsent.push_back(frame.freeze());
    }

    /// Writes the frame's head by hand, since [`Parser`] would copy the reply.
    pub fn result(&mut self, id: u32, reply: Bytes) {
        const WHOLE_AND_BINARY: u8 = 0x82;
        let start = ServerFrame::Result { id, reply: &[] }.encode();
        let mut head = Vec::with_capacity(LONGEST_FRAME_HEAD + start.len());
        head.push(WHOLE_AND_BINARY);
        match start.len() + reply.len() {
            length @ ..126 => head.push(length as u8),
            length @ ..0x1_0000 => head.extend([126].iter().chain(&(length as u16).to_be_bytes())),
            length => head.extend([127].iter().chain(&(length as u64).to_be_bytes())),
        }
        head.extend(start);
        self.unsent.extend([head.into(), reply]);
    }

    pub fn is_empty(&self) -> bool {
        self.unsent.is_empty()
    }

    pub fn close(&mut self, code: CloseCode) {
        let mut frame = BytesMut::new();
        Parser::write_close(&mut frame, Some(code.into()), false);
        self.unsent.push_back(frame.freeze());
    }

    /// Gives the next bytes, if there are any. It is pending when the connection should write first.
    pub fn take(&mut self, context: &Context<'_>) -> Poll<Option<Bytes>> {
        let Some(next) = self.unsent.front_mut() else { return Poll::Ready(None) };
        if self.taken == BYTES_AT_ONCE {
            context.waker().wake_by_ref();
            return self.pause();
        }
        let bytes = next.split_to(next.len().min(BYTES_AT_ONCE - self.taken));
        if next.is_empty() {
            self.unsent.pop_front();
        }
        self.taken += bytes.len();
        Poll::Ready(Some(bytes))
    }

    /// The connection writes what it has whenever its body is pending.
    pub fn pause<T>(&mut self) -> Poll<T> {
        self.taken = 0;
        Poll::Pending
    }
}
