//! What the feeds have left for one socket to do. It holds at most two notes for each subscription.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Waker;

use super::edition::Edition;

#[derive(Default)]
pub(super) struct Mailbox(Mutex<Mail>);

#[derive(Default)]
struct Mail {
    stale: VecDeque<u32>,
    news: VecDeque<u32>,
    /// Whether a run that this socket has started is under way.
    is_running: bool,
    /// Keeps the last result alive until it is sent, in case its feed has no memory to.
    held: Option<Arc<Edition>>,
    /// Is there while the socket has nothing to do, and room to send more.
    idle: Option<Waker>,
}

/// Each names a subscription.
pub(super) enum Note {
    /// Its query must run.
    Stale(u32),
    /// Its feed has something for it.
    News(u32),
}

fn add(ids: &mut VecDeque<u32>, id: u32) {
    if !ids.contains(&id) {
        ids.push_back(id);
    }
}

/// Says whether the socket was idle.
fn wake(mut mail: MutexGuard<'_, Mail>) -> bool {
    let idle = mail.idle.take();
    drop(mail);
    idle.map(Waker::wake).is_some()
}

impl Mailbox {
    fn mail(&self) -> MutexGuard<'_, Mail> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says whether the socket is sure to start the run at once.
    pub fn ask_for_run(&self, id: u32) -> bool {
        let mut mail = self.mail();
        add(&mut mail.stale, id);
        !mail.is_running && wake(mail)
    }

    pub fn tell(&self, id: u32, edition: Option<Arc<Edition>>) {
        let mut mail = self.mail();
        add(&mut mail.news, id);
        mail.held = edition.or(mail.held.take());
        wake(mail);
    }

    pub fn set_running(&self, is_running: bool) {
        let mut mail = self.mail();
        mail.is_running = is_running;
        if !mail.stale.is_empty() {
            wake(mail);
        }
    }

    pub fn forget(&self, id: u32) {
        let mut mail = self.mail();
        mail.stale.retain(|other| *other != id);
        mail.news.retain(|other| *other != id);
    }

    /// Takes the next note. The socket is then busy until it [sleeps](Mailbox::sleep).
    pub fn next(&self) -> Option<Note> {
        let mut mail = self.mail();
        mail.idle = None;
        if mail.news.is_empty() {
            mail.held = None;
        }
        let stale = if mail.is_running { None } else { mail.stale.pop_front() };
        stale.map(Note::Stale).or_else(|| mail.news.pop_front().map(Note::News))
    }

    /// Has the next note wake the socket, or gives false if there is one already.
    pub fn sleep(&self, waker: &Waker) -> bool {
        let mut mail = self.mail();
        let is_empty = mail.news.is_empty() && (mail.is_running || mail.stale.is_empty());
        mail.idle = is_empty.then(|| waker.clone());
        is_empty
    }
}
