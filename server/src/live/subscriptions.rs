//! The subscriptions of one socket.

use std::collections::{HashMap, VecDeque};
use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use actix_http::ws::{CloseCode, OpCode};
use actix_web::rt::time::{Instant, sleep, sleep_until};
use polyrpc_runtime::live::{
    ALIVE_MILLISECONDS, CLOSE_OTHER_BUILD, CLOSE_RECONNECT, ClientFrame, ServerFrame,
};
use polyrpc_runtime::protocol::Reply;
use tokio::sync::mpsc;

use super::Live;
use super::socket::{Incoming, Outgoing, Received, Room};
use crate::boundary::Fingerprint;
use crate::exchange::{Answer, Query};
use crate::refusal::Refusal;
use crate::session::Caller;
use crate::storage::Watch;
use crate::workers::Lane;

const BETWEEN_SIGNS_OF_LIFE: Duration = Duration::from_millis(ALIVE_MILLISECONDS as u64);
const PAUSE_WHILE_UNAVAILABLE: Duration = Duration::from_millis(250);

struct Subscription {
    build: u64,
    request: Arc<[u8]>,
    /// Why the query may not run at all, if it is over a limit.
    refusal: Option<&'static str>,
    /// The fingerprint of the result that the client has.
    sent: Option<Fingerprint>,
    /// Whether the query or its result holds references, whose leases must not run out.
    holds_references: bool,
    renews_leases: bool,
    watch: Option<Watch>,
}

/// A run of a query that has ended.
struct Ran {
    id: u32,
    /// Tells the subscription from a later one with the same id.
    request: Arc<[u8]>,
    room: Room,
    answer: Result<Answer, Refusal>,
}

type Running = Pin<Box<dyn Future<Output = Option<Ran>>>>;

struct Subscriptions {
    live: Arc<Live>,
    caller: Caller,
    outgoing: Outgoing,
    by_id: HashMap<u32, Subscription>,
    /// The queries that must run again, in the order that they will, with none twice.
    stale: VecDeque<u32>,
    /// Where an alarm sends the id of its query, to have it marked as stale. Each run leaves one
    /// alarm.
    alarms: mpsc::UnboundedSender<u32>,
    was_signed_in: bool,
}

pub(super) async fn serve(live: Arc<Live>, caller: Caller, incoming: Incoming, outgoing: Outgoing) {
    let max_body = live.setting.options.max_body;
    let _counted = live.setting.metrics.count_socket();
    let (alarms, marks) = mpsc::unbounded_channel();
    let subscriptions = Subscriptions {
        live,
        caller,
        outgoing: outgoing.clone(),
        by_id: HashMap::new(),
        stale: VecDeque::new(),
        alarms,
        was_signed_in: false,
    };
    let Err(code) = subscriptions.run(incoming, marks).await;
    if code == CloseCode::Size {
        tracing::warn!(limit = format!("--max-body {max_body}"), "a live query is too large");
    }
    outgoing.close(code).await;
}

impl Subscriptions {
    async fn run(
        mut self,
        mut incoming: Incoming,
        mut marks: mpsc::UnboundedReceiver<u32>,
    ) -> Result<Infallible, CloseCode> {
        let between_renewals = self.live.setting.options.reference_lifetime / 4;
        let [mut next_sign, mut next_renewal] =
            [BETWEEN_SIGNS_OF_LIFE, between_renewals].map(|pause| Instant::now() + pause);
        let mut running: Option<Running> = None;
        // The first tells a tab that has lost its socket to a deploy.
        let sign_of_life = ServerFrame::Alive { release: self.live.setting.release }.encode();
        self.outgoing.offer(OpCode::Binary, &sign_of_life);
        loop {
            running = running.or_else(|| self.run_next());
            tokio::select! {
                () = self.live.stopped() => return Err(CloseCode::Restart),
                () = self.outgoing.ended() => return Err(CloseCode::Away),
                received = incoming.receive() => match received? {
                    Received::Message(message) => self.obey(&message)?,
                    Received::Ping(content) => self.outgoing.offer(OpCode::Pong, &content),
                },
                Some(id) = marks.recv() => self.mark(id),
                Some(ran) = async { running.as_mut()?.await } => {
                    running = None;
                    self.publish(ran)?;
                }
                () = sleep_until(next_sign) => {
                    next_sign = Instant::now() + BETWEEN_SIGNS_OF_LIFE;
                    self.outgoing.offer(OpCode::Binary, &sign_of_life);
                }
                () = sleep_until(next_renewal) => {
                    next_renewal = Instant::now() + between_renewals;
                    self.renew_leases();
                }
            }
        }
    }

    fn obey(&mut self, message: &[u8]) -> Result<(), CloseCode> {
        let frame = ClientFrame::decode(message).map_err(|_| CloseCode::Invalid)?;
        let (ClientFrame::Subscribe { id, .. } | ClientFrame::Cancel { id }) = frame;
        self.by_id.remove(&id);
        self.stale.retain(|other| *other != id);
        let ClientFrame::Subscribe { build, request, .. } = frame else { return Ok(()) };
        let options = &self.live.setting.options;
        let bytes =
            request.len() + self.by_id.values().map(|each| each.request.len()).sum::<usize>();
        let limit = usize::from(options.max_subscriptions);
        // A refusal waits its turn like a result, so those must be bounded too.
        if self.by_id.len() >= 2 * limit {
            return Err(CloseCode::Policy);
        }
        let accepted = self.by_id.values().filter(|each| each.refusal.is_none()).count();
        let refusal = if accepted >= limit {
            tracing::warn!(
                limit = format!("--max-subscriptions {limit}"),
                "a page has too many live queries"
            );
            Some("this page has too many live queries")
        } else if bytes > options.max_body {
            let limit = format!("--max-body {}", options.max_body);
            tracing::warn!(bytes, limit, "a page's live queries are too large");
            Some("this page's live queries are too large")
        } else {
            None
        };
        let request = if refusal.is_none() { request.into() } else { Vec::new().into() };
        let subscription = Subscription {
            build,
            request,
            refusal,
            sent: None,
            holds_references: false,
            renews_leases: false,
            watch: None,
        };
        self.by_id.insert(id, subscription);
        self.mark(id);
        Ok(())
    }

    fn mark(&mut self, id: u32) {
        if self.by_id.contains_key(&id) && !self.stale.contains(&id) {
            self.stale.push_back(id);
        }
    }

    fn renew_leases(&mut self) {
        for (id, subscription) in self.by_id.iter_mut().filter(|(_, each)| each.holds_references) {
            subscription.renews_leases = true;
            _ = self.alarms.send(*id);
        }
    }

    fn run_next(&mut self) -> Option<Running> {
        let id = self.stale.pop_front()?;
        let subscription = self.by_id.get_mut(&id)?;
        subscription.watch = None;
        let request = subscription.request.clone();
        let refusal = subscription.refusal;
        let query = Query {
            build: subscription.build,
            request: request.clone(),
            caller: self.caller,
            sent: subscription.sent,
            renews_leases: subscription.renews_leases,
        };
        let outgoing = self.outgoing.clone();
        let workers = self.live.workers.clone();
        Some(Box::pin(async move {
            let room = outgoing.room().await?;
            let answer = match refusal {
                Some(reason) => Err(Refusal::Gone(reason)),
                None => workers.run(Lane::Queries, move |exchange| exchange.query(&query)).await,
            };
            if let Err(Refusal::Unavailable(reason)) = &answer {
                tracing::debug!(reason, "a live query must wait");
                sleep(PAUSE_WHILE_UNAVAILABLE).await;
            }
            Some(Ran { id, request, room, answer })
        }))
    }

    fn publish(&mut self, ran: Ran) -> Result<(), CloseCode> {
        let Ran { id, request, room, answer } = ran;
        let current =
            self.by_id.get_mut(&id).filter(|current| Arc::ptr_eq(&current.request, &request));
        let Some(subscription) = current else { return Ok(()) };
        let reply = match answer {
            // The browser may have a newer session than the one that this socket began with.
            Ok(Answer { found_user: Some(false), .. }) if self.was_signed_in => {
                return Err(CLOSE_RECONNECT.into());
            }
            Ok(answer) => {
                self.was_signed_in |= answer.found_user == Some(true);
                let alarms = self.alarms.clone();
                let alarm = Box::new(move || _ = alarms.send(id));
                let watchers = &self.live.setting.database.watchers;
                subscription.watch = Some(watchers.watch(answer.reads, answer.read_at, alarm));
                subscription.sent = Some(answer.fingerprint);
                subscription.holds_references = answer.holds_references;
                subscription.renews_leases = false;
                answer.reply
            }
            Err(Refusal::OtherBuild) => return Err(CLOSE_OTHER_BUILD.into()),
            Err(Refusal::Superseded) => return Err(CloseCode::Again),
            Err(Refusal::Unavailable(_)) => {
                self.mark(id);
                None
            }
            Err(refusal) => {
                tracing::warn!(reason = %refusal, "refused a live query");
                self.by_id.remove(&id);
                Some(Reply::encode_fault(refusal.for_user(), None))
            }
        };
        if let Some(reply) = &reply {
            room.send(&ServerFrame::Result { id, reply }.encode());
        }
        Ok(())
    }
}
