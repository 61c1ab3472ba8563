//! The two directions of a WebSocket, over actix-http's framing.
//!
//! `actix-ws` would queue 32 messages for a slow reader, and take in a frame of any size before
//! refusing it.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use actix_http::ws::{CloseCode, OpCode, Parser, ProtocolError};
use actix_web::body::{BodySize, BodyStream, MessageBody};
use actix_web::web::{Bytes, BytesMut, Payload};
use tokio::sync::mpsc;

const LONGEST_FRAME_HEAD: usize = 14;
/// Room for the result that is being made, and for a sign of life meanwhile.
const FRAMES_QUEUED: usize = 2;
const TIME_TO_CLOSE: Duration = Duration::from_secs(1);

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

    /// Waits for the next message or ping. An error is the code to close with. Dropping the future
    /// loses nothing.
    pub(super) async fn receive(&mut self) -> Result<Received, CloseCode> {
        loop {
            match Parser::parse(&mut self.unparsed, true, self.max_message) {
                Ok(Some((is_last, code, content))) => {
                    if let Some(received) =
                        self.assemble(is_last, code, content.unwrap_or_default())?
                    {
                        return Ok(received);
                    }
                }
                Ok(None)
                    if self.unparsed.len().saturating_sub(LONGEST_FRAME_HEAD)
                        <= self.max_message =>
                {
                    let chunk = poll_fn(|context| self.body.as_mut().poll_next(context)).await;
                    let Some(Ok(chunk)) = chunk else { return Err(CloseCode::Away) };
                    self.unparsed.extend_from_slice(&chunk);
                }
                Ok(None) | Err(ProtocolError::Overflow) => return Err(CloseCode::Size),
                Err(_) => return Err(CloseCode::Protocol),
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

#[derive(Clone)]
pub(crate) struct Outgoing(mpsc::Sender<Bytes>);

/// A place in the queue for one message.
pub(super) struct Room(mpsc::OwnedPermit<Bytes>);

/// The body of the response. The server takes a frame from it only when it has written those
/// before.
struct Frames(mpsc::Receiver<Bytes>);

/// The sending half, and the response's body.
pub(crate) fn outgoing() -> (Outgoing, impl MessageBody) {
    let (sender, receiver) = mpsc::channel(FRAMES_QUEUED);
    (Outgoing(sender), Frames(receiver))
}

fn frame(code: OpCode, content: &[u8]) -> Bytes {
    let mut frame = BytesMut::new();
    Parser::write_message(&mut frame, content, code, true, false);
    frame.freeze()
}

impl Outgoing {
    /// Waits for a place in the queue. Gives `None` once the connection has ended.
    pub(super) async fn room(self) -> Option<Room> {
        self.0.reserve_owned().await.ok().map(Room)
    }

    /// Queues a frame, or drops it if the reader is behind.
    pub(super) fn offer(&self, code: OpCode, content: &[u8]) {
        _ = self.0.try_send(frame(code, content));
    }

    pub(super) async fn ended(&self) {
        self.0.closed().await;
    }

    pub(super) async fn close(self, code: CloseCode) {
        let mut frame = BytesMut::new();
        Parser::write_close(&mut frame, Some(code.into()), false);
        _ = actix_web::rt::time::timeout(TIME_TO_CLOSE, self.0.send(frame.freeze())).await;
    }
}

impl Room {
    pub fn send(self, message: &[u8]) {
        self.0.send(frame(OpCode::Binary, message));
    }
}

impl MessageBody for Frames {
    type Error = Infallible;

    fn size(&self) -> BodySize {
        BodySize::Stream
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, Infallible>>> {
        self.0.poll_recv(context).map(|frame| frame.map(Ok))
    }
}
