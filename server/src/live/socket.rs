//! One tab's socket. It is the body of the handshake's response, which the connection only polls
//! while it has room. So a socket needs no task, and does nothing for a reader who is behind.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use actix_http::ws::{CloseCode, OpCode};
use actix_web::body::{BodySize, MessageBody};
use actix_web::web::Bytes;
use polyrpc_runtime::live::{ALIVE_MILLISECONDS, ServerFrame};
use tokio::time::{Instant, Sleep, sleep};

use super::Live;
use super::frames::{Incoming, Outgoing, Received};
use super::subscriptions::Subscriptions;
use crate::metrics::CountedSocket;
use crate::session::Caller;

const BETWEEN_SIGNS_OF_LIFE: Duration = Duration::from_millis(ALIVE_MILLISECONDS as u64);

/// Tabs that have lost this server are asked to come back at this rate, within these bounds.
const SOCKETS_IN_A_MILLISECOND: usize = 2;
const SPREAD_MILLISECONDS: std::ops::RangeInclusive<usize> = 50..=15_000;

pub(crate) struct Socket {
    live: Arc<Live>,
    incoming: Incoming,
    outgoing: Outgoing,
    subscriptions: Subscriptions,
    /// Rings for each sign of life, and each renewal of leases.
    timer: Pin<Box<Sleep>>,
    stopped: Pin<Box<dyn Future<Output = ()>>>,
    is_closed: bool,
    _counted: CountedSocket,
}

impl Socket {
    pub(super) fn new(live: Arc<Live>, caller: Caller, incoming: Incoming) -> Socket {
        live.sockets.fetch_add(1, Ordering::Relaxed);
        let stopping = live.clone();
        let mut socket = Socket {
            incoming,
            outgoing: Outgoing::default(),
            subscriptions: Subscriptions::new(live.clone(), caller),
            timer: Box::pin(sleep(Duration::ZERO)),
            stopped: Box::pin(async move { stopping.stopped().await }),
            is_closed: false,
            _counted: live.setting.metrics.count_socket(),
            live,
        };
        // The first tells a tab that has lost its socket to a deploy.
        socket.show_life();
        socket
    }

    fn show_life(&mut self) {
        let setting = &self.live.setting;
        let pause = BETWEEN_SIGNS_OF_LIFE.min(setting.options.reference_lifetime / 4);
        self.timer.as_mut().reset(Instant::now() + pause);
        self.outgoing
            .frame(OpCode::Binary, &ServerFrame::Alive { release: setting.release }.encode());
        self.tell_of_crowd();
    }

    fn tell_of_crowd(&mut self) {
        let spread = self.live.sockets.load(Ordering::Relaxed) / SOCKETS_IN_A_MILLISECOND;
        if spread >= *SPREAD_MILLISECONDS.start() {
            let milliseconds = spread.min(*SPREAD_MILLISECONDS.end()) as u32;
            self.outgoing.frame(OpCode::Binary, &ServerFrame::Crowded { milliseconds }.encode());
        }
    }

    /// Does a little of each thing that is due, and says whether there may be more.
    fn step(&mut self, context: &mut Context<'_>) -> Result<bool, CloseCode> {
        if let Some(note) = self.subscriptions.mailbox.next() {
            self.subscriptions.follow(note, &mut self.outgoing)?;
        }
        if self.stopped.as_mut().poll(context).is_ready() {
            self.tell_of_crowd();
            return Err(CloseCode::Restart);
        }
        if self.timer.as_mut().poll(context).is_ready() {
            self.show_life();
            self.subscriptions.renew_leases();
        }
        match self.incoming.poll(context)? {
            Poll::Ready(Received::Message(message)) => {
                self.subscriptions.obey(&message, &mut self.outgoing)?
            }
            Poll::Ready(Received::Ping(content)) => self.outgoing.frame(OpCode::Pong, &content),
            Poll::Pending if self.outgoing.is_empty() => {
                return Ok(!self.subscriptions.mailbox.sleep(context.waker()));
            }
            Poll::Pending => {}
        }
        Ok(true)
    }

    fn close(&mut self, code: CloseCode) {
        if code == CloseCode::Size {
            let limit = format!("--max-body {}", self.live.setting.options.max_body);
            tracing::warn!(limit, "a live query is too large");
        }
        self.subscriptions.end_all();
        self.outgoing.close(code);
        self.is_closed = true;
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        // Each socket of a stopping server is told the size that the crowd had.
        if !*self.live.is_stopping.borrow() {
            self.live.sockets.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

impl MessageBody for Socket {
    type Error = Infallible;

    fn size(&self) -> BodySize {
        BodySize::Stream
    }

    fn poll_next(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, Infallible>>> {
        loop {
            let bytes = ready!(self.outgoing.take(context));
            if bytes.is_some() || self.is_closed {
                return Poll::Ready(bytes.map(Ok));
            }
            match self.step(context) {
                Ok(true) => {}
                Ok(false) => return self.outgoing.pause(),
                Err(code) => self.close(code),
            }
        }
    }
}
