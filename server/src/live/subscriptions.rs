//! The subscriptions of one socket.

use std::collections::HashMap;
use std::sync::Arc;

use actix_http::ws::CloseCode;
use polyrpc_runtime::live::{CLOSE_RECONNECT, ClientFrame};
use polyrpc_runtime::protocol::Reply;

use super::Live;
use super::feed::Ending;
use super::frames::Outgoing;
use super::mailbox::{Mailbox, Note};
use super::membership::Membership;
use crate::boundary::Fingerprint;
use crate::exchange::Query;
use crate::questions::Questions;
use crate::session::Caller;

struct Subscription {
    membership: Membership,
    /// The fingerprint of the result that the client has.
    sent: Option<Fingerprint>,
}

pub(super) struct Subscriptions {
    live: Arc<Live>,
    caller: Caller,
    pub mailbox: Arc<Mailbox>,
    by_id: HashMap<u32, Subscription>,
    was_signed_in: bool,
}

fn refuse(id: u32, reason: &str, outgoing: &mut Outgoing) {
    outgoing.result(id, Reply::encode_fault(reason, None).into());
}

impl Subscriptions {
    pub fn new(live: Arc<Live>, caller: Caller) -> Subscriptions {
        let (mailbox, by_id) = (Arc::default(), HashMap::new());
        Subscriptions { live, caller, mailbox, by_id, was_signed_in: false }
    }

    pub fn obey(&mut self, message: &[u8], outgoing: &mut Outgoing) -> Result<(), CloseCode> {
        let frame = ClientFrame::decode(message).map_err(|_| CloseCode::Invalid)?;
        let (ClientFrame::Subscribe { id, .. } | ClientFrame::Cancel { id }) = frame;
        self.by_id.remove(&id);
        self.mailbox.forget(id);
        let ClientFrame::Subscribe { build, request, .. } = frame else { return Ok(()) };
        if let Some(reason) = self.limit_in_the_way(request) {
            refuse(id, reason, outgoing);
            return Ok(());
        }
        let (questions, caller) = (Questions::default(), self.caller);
        let query = Query { build, request: request.into(), questions, caller };
        let membership = self.live.feeds.join(query, &self.mailbox, id);
        self.by_id.insert(id, Subscription { membership, sent: None });
        Ok(())
    }

    fn limit_in_the_way(&self, request: &[u8]) -> Option<&'static str> {
        let options = &self.live.setting.options;
        let sizes = self.by_id.values().map(|each| each.membership.feed.query().request.len());
        let bytes = request.len() + sizes.sum::<usize>();
        if self.by_id.len() >= usize::from(options.max_subscriptions) {
            let limit = format!("--max-subscriptions {}", options.max_subscriptions);
            tracing::warn!(limit, "a page has too many live queries");
            Some("this page has too many live queries")
        } else if bytes > options.max_body {
            let limit = format!("--max-body {}", options.max_body);
            tracing::warn!(bytes, limit, "a page's live queries are too large");
            Some("this page's live queries are too large")
        } else {
            None
        }
    }

    pub fn follow(&mut self, note: Note, outgoing: &mut Outgoing) -> Result<(), CloseCode> {
        let (Note::Stale(id) | Note::News(id)) = note;
        let Some(Subscription { membership, sent }) = self.by_id.get_mut(&id) else {
            return Ok(());
        };
        let Membership { feed, number, .. } = &*membership;
        if let Note::Stale(_) = note {
            feed.start(&self.live, &self.mailbox);
            return Ok(());
        }
        match feed.news_for(*number) {
            Ok(None) => {}
            // The browser may have a newer session than the one that this socket began with.
            Ok(Some(latest)) if latest.found_user == Some(false) && self.was_signed_in => {
                return Err(CLOSE_RECONNECT.into());
            }
            Ok(Some(latest)) => {
                self.was_signed_in |= latest.found_user == Some(true);
                match latest.edition.upgrade() {
                    _ if *sent == Some(latest.fingerprint) => {}
                    Some(edition) => {
                        let known = sent.replace(latest.fingerprint);
                        edition.bring_up_to_date(known, |reply| outgoing.result(id, reply));
                    }
                    None => feed.run_again_for(*number),
                }
            }
            Err(Ending::Asks(questions)) => {
                let Query { build, request, .. } = feed.query();
                let query = Query {
                    build: *build,
                    request: request.clone(),
                    questions,
                    caller: self.caller,
                };
                *membership = self.live.feeds.join(query, &self.mailbox, id);
            }
            Err(Ending::Refused(reason)) => {
                self.by_id.remove(&id);
                refuse(id, reason, outgoing);
            }
            Err(Ending::Close(code)) => return Err(code),
        }
        Ok(())
    }

    pub fn renew_leases(&self) {
        let age = self.live.setting.options.reference_lifetime / 8;
        self.by_id.values().for_each(|each| each.membership.feed.renew_leases_older_than(age));
    }

    pub fn end_all(&mut self) {
        self.by_id.clear();
    }
}
