//! Finds the feed that a subscription may share.
//!
//! Subscriptions share one if they have the same build and request, and agree on all that the query
//! asks of its caller. A feed knows only what its members agree on, so a run cannot show one of them
//! anything of another's.
//!
//! For example, Ada and Bo subscribe to a query of the user's diary, and both join the feed that may
//! ask nothing. Its run calls `Session.user`, which ends that feed. Each then joins the feed of their
//! own session.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sha2::{Digest, Sha256};

use super::feed::Feed;
use super::mailbox::Mailbox;
use crate::exchange::Query;

type FeedName = [u8; 32];

#[derive(Default)]
pub(super) struct Feeds(Mutex<Directory>);

#[derive(Default)]
struct Directory {
    by_name: HashMap<FeedName, Arc<Feed>>,
    last_member: u64,
}

/// A subscription's place in a feed, until it is dropped.
pub(super) struct Membership {
    pub feed: Arc<Feed>,
    pub number: u64,
    name: FeedName,
    feeds: Arc<Feeds>,
}

impl Feeds {
    fn directory(&self) -> MutexGuard<'_, Directory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `query` has the whole caller.
    pub fn join(self: &Arc<Self>, query: Query, mailbox: &Arc<Mailbox>, id: u32) -> Membership {
        let asked =
            Sha256::new().chain_update(query.build.to_be_bytes()).chain_update(&query.request);
        let mut directory = self.directory();
        directory.last_member += 1;
        let number = directory.last_member;
        let audience = query.questions.audience(query.caller, number);
        let name: FeedName = asked.chain_update(audience).finalize().into();
        let feed = match directory.by_name.get(&name) {
            Some(feed) if feed.join(number, mailbox, id) => feed.clone(),
            _ => {
                let feed =
                    Feed::new(Query { caller: query.questions.part_of(query.caller), ..query });
                feed.join(number, mailbox, id);
                directory.by_name.insert(name, feed.clone());
                feed
            }
        };
        Membership { feed, number, name, feeds: self.clone() }
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        let mut directory = self.feeds.directory();
        let is_listed = |listed: &Arc<Feed>| Arc::ptr_eq(listed, &self.feed);
        if self.feed.leave(self.number) && directory.by_name.get(&self.name).is_some_and(is_listed)
        {
            directory.by_name.remove(&self.name);
        }
    }
}
