//! One running query, which serves all the subscriptions that would get the same answer.
//!
//! Each run is started by a member's socket, when that has room to send the result and has no other
//! run under way. So nothing runs for readers who have stalled, and no socket takes more than one
//! worker.
//!
//! A new member waits for a run that begins after it has joined. It then sees every commit that it
//! knows of, even another replica's, and has its session checked.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use actix_http::ws::CloseCode;
use polyrpc_runtime::live::CLOSE_OTHER_BUILD;
use tokio::sync::OwnedSemaphorePermit;

use super::Live;
use super::edition::Edition;
use super::mailbox::Mailbox;
use crate::boundary::Fingerprint;
use crate::exchange::{Exchange, Query, Verdict};
use crate::questions::Questions;
use crate::refusal::Refusal;
use crate::storage::Watch;
use crate::workers::Lane;

const PAUSE_WHILE_UNAVAILABLE: Duration = Duration::from_millis(250);
/// A shared feed rests after a run: for as long as that took, and for this long for each socket that
/// must be written to. A burst of commits or of new members then makes few runs.
const REST_FOR_A_SOCKET: Duration = Duration::from_micros(10);
const RESTS: std::ops::RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_millis(250);

pub(super) struct Feed {
    query: Query,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each member's socket, and its id there, by a number of its own.
    members: HashMap<u64, (Arc<Mailbox>, u32)>,
    /// The members that wait for the next run, and for the one under way.
    waiting: HashSet<u64>,
    being_served: HashSet<u64>,
    is_stale: bool,
    /// Whether it is running, or resting.
    is_busy: bool,
    /// The member that has been asked to start the next run, unless all have been.
    starter: Option<u64>,
    renews_leases: bool,
    /// When leases were last renewed, if the query or its result holds references.
    leased_at: Option<Instant>,
    watch: Option<Watch>,
    latest: Option<Latest>,
    /// The latest result and its share of `--live-memory`, if there was room.
    kept: Option<(Arc<Edition>, OwnedSemaphorePermit)>,
    ending: Option<Ending>,
}

#[derive(Clone)]
pub(super) struct Latest {
    pub fingerprint: Fingerprint,
    pub edition: Weak<Edition>,
    /// Whether anyone was signed in, if the query asked.
    pub found_user: Option<bool>,
}

/// Why a feed will not run again.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// Its members may differ in these, so each must join a feed of those who do not.
    Asks(Questions),
    Refused(&'static str),
    Close(CloseCode),
}

/// What a worker has found.
struct Ran {
    edition: Arc<Edition>,
    found_user: Option<bool>,
    took: Duration,
}

impl State {
    fn find_starter(&mut self) {
        if self.is_stale && !self.is_busy {
            let mut members = self.members.iter();
            let willing = members.find(|(_, (mailbox, id))| mailbox.ask_for_run(*id));
            self.starter = willing.map(|(number, _)| *number);
        }
    }

    fn wait_for_run(&mut self, number: u64) {
        self.waiting.insert(number);
        self.is_stale = true;
        if let Some((mailbox, id)) = self.members.get(&number).filter(|_| !self.is_busy) {
            mailbox.ask_for_run(*id);
        }
    }

    fn end(&mut self, ending: Ending) {
        self.ending = Some(ending);
        self.members.values().for_each(|(mailbox, id)| mailbox.tell(*id, None));
    }
}

impl Feed {
    pub fn new(query: Query) -> Arc<Feed> {
        Arc::new(Feed { query, state: Mutex::default() })
    }

    pub fn query(&self) -> &Query {
        &self.query
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives false if the feed has ended.
    pub fn join(&self, number: u64, mailbox: &Arc<Mailbox>, id: u32) -> bool {
        let mut state = self.state();
        if state.ending.is_some() {
            return false;
        }
        state.members.insert(number, (mailbox.clone(), id));
        state.renews_leases = true;
        state.wait_for_run(number);
        true
    }

    /// Says whether that was the last member.
    pub fn leave(&self, number: u64) -> bool {
        let mut state = self.state();
        state.members.remove(&number);
        // A member that waits has been asked to start a run, which may be owed to the others too.
        if state.waiting.remove(&number) || state.starter == Some(number) {
            state.find_starter();
        }
        state.members.is_empty()
    }

    /// The latest result, unless this member must wait for a later one.
    pub fn news_for(&self, number: u64) -> Result<Option<Latest>, Ending> {
        let state = self.state();
        let must_wait = state.waiting.contains(&number) || state.being_served.contains(&number);
        state.ending.map_or_else(|| Ok(state.latest.clone().filter(|_| !must_wait)), Err)
    }

    /// For a member that has found the latest result forgotten.
    pub fn run_again_for(&self, number: u64) {
        self.state().wait_for_run(number);
    }

    pub fn renew_leases_older_than(&self, age: Duration) {
        let mut state = self.state();
        if !state.renews_leases && state.leased_at.is_some_and(|time| time.elapsed() > age) {
            state.renews_leases = true;
            state.is_stale = true;
            state.find_starter();
        }
    }

    /// Starts a run on this thread's event loop, unless none is needed or another socket has.
    pub fn start(self: &Arc<Self>, live: &Arc<Live>, starter: &Arc<Mailbox>) {
        let mut state = self.state();
        if !state.is_stale || state.ending.is_some() || std::mem::replace(&mut state.is_busy, true)
        {
            return;
        }
        starter.set_running(true);
        tokio::spawn(self.clone().run(live.clone(), starter.clone()));
    }

    async fn run(self: Arc<Self>, live: Arc<Live>, starter: Arc<Mailbox>) {
        let (feed, for_worker) = (self.clone(), live.clone());
        let work = move |exchange: &mut Exchange| feed.answer(exchange, &for_worker);
        let rest = match live.workers.clone().run(Lane::Queries, work).await {
            Ok(Some(ran)) => self.publish(ran, &live),
            Ok(None) => Duration::ZERO,
            Err(refusal) => self.refuse(refusal),
        };
        starter.set_running(false);
        if rest >= *RESTS.start() {
            tokio::time::sleep(rest.min(*RESTS.end())).await;
        }
        let mut state = self.state();
        state.is_busy = false;
        state.find_starter();
    }

    /// Runs on a worker. There is no result if nobody wants one.
    fn answer(
        self: &Arc<Self>,
        exchange: &mut Exchange,
        live: &Live,
    ) -> Result<Option<Ran>, Refusal> {
        let began = Instant::now();
        let mut state = self.state();
        if state.members.is_empty() {
            return Ok(None);
        }
        let waiting = std::mem::take(&mut state.waiting);
        state.being_served.extend(waiting);
        state.is_stale = false;
        state.watch = None;
        let renews_leases = std::mem::take(&mut state.renews_leases);
        let previous = state.latest.as_ref().and_then(|latest| latest.edition.upgrade());
        drop(state);

        let known = previous.as_ref().map(|edition| edition.fingerprint);
        let answer = match exchange.query(&self.query, known, renews_leases)? {
            Verdict::Answered(answer) => answer,
            Verdict::Asks(questions) => {
                self.state().end(Ending::Asks(questions));
                return Ok(None);
            }
        };
        let feed = Arc::downgrade(self);
        let alarm = Box::new(move || feed.upgrade().into_iter().for_each(|feed| feed.make_stale()));
        let watch = live.setting.database.watchers.watch(answer.reads, answer.read_at, alarm);
        let mut state = self.state();
        state.watch = Some(watch);
        if renews_leases || answer.reply.is_some() {
            state.leased_at = answer.holds_references.then_some(began);
        }
        drop(state);
        let edition = match answer.reply {
            Some(reply) => Arc::new(Edition::after(previous.as_deref(), answer.fingerprint, reply)),
            None => previous.ok_or(Refusal::Panicked)?,
        };
        Ok(Some(Ran { edition, found_user: answer.found_user, took: began.elapsed() }))
    }

    fn make_stale(&self) {
        let mut state = self.state();
        state.is_stale = true;
        state.find_starter();
    }

    /// Tells the members who need it of a result, and gives the time to rest.
    fn publish(&self, Ran { edition, found_user, took }: Ran, live: &Live) -> Duration {
        let mut state = self.state();
        let fingerprint = edition.fingerprint;
        let latest = Latest { fingerprint, edition: Arc::downgrade(&edition), found_user };
        let earlier = state.latest.replace(latest);
        let is_same =
            earlier.is_some_and(|it| (it.fingerprint, it.found_user) == (fingerprint, found_user));
        // The old share goes back before the new one is asked for.
        state.kept = None;
        state.kept = live.reserve_memory(edition.bytes()).map(|share| (edition.clone(), share));

        let newcomers = std::mem::take(&mut state.being_served);
        let held = state.kept.is_none().then_some(&edition);
        let tell = |(mailbox, id): &(Arc<Mailbox>, u32)| mailbox.tell(*id, held.cloned());
        let told = if is_same {
            newcomers.iter().filter_map(|number| state.members.get(number)).for_each(tell);
            newcomers.len()
        } else {
            state.members.values().for_each(tell);
            state.members.len()
        };
        if state.members.len() > 1 {
            took + REST_FOR_A_SOCKET * told as u32
        } else {
            Duration::ZERO
        }
    }

    /// Gives the time to rest.
    fn refuse(&self, refusal: Refusal) -> Duration {
        let mut state = self.state();
        match refusal {
            Refusal::OtherBuild => state.end(Ending::Close(CLOSE_OTHER_BUILD.into())),
            Refusal::Superseded => state.end(Ending::Close(CloseCode::Again)),
            Refusal::Unavailable(reason) => {
                tracing::debug!(reason, "a live query must wait");
                state.is_stale = true;
                state.renews_leases = true;
                return PAUSE_WHILE_UNAVAILABLE;
            }
            refusal => {
                tracing::warn!(reason = %refusal, "refused a live query");
                state.end(Ending::Refused(refusal.for_user()));
            }
        }
        Duration::ZERO
    }
}
