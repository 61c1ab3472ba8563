//! Live queries: read-only calls that run again when a commit touches what they read.
//!
//! A subscription [joins](membership) a [`feed`], which runs its query once for all who would get the
//! same answer. A commit only marks the feeds that it touches. Each new result is an [`edition`], with
//! its difference from the last, and a [`socket`] takes that when it has room. So a slow reader
//! queues nothing.
//!
//! For example, 10,000 pages subscribe to a query that reads one table. The query runs on a snapshot,
//! its result is sent, and the keys that it read are watched. A call then adds a row among those
//! keys. The query runs again, once, and each page is sent that row. Commits by other replicas arrive
//! through the [`listener`].

mod edition;
mod feed;
mod frames;
mod listener;
mod mailbox;
mod membership;
mod socket;
mod subscriptions;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

pub(crate) use frames::Incoming;
use membership::Feeds;
use socket::Socket;

use crate::Setting;
use crate::session::Caller;
use crate::workers::Workers;

pub(crate) struct Live {
    setting: Arc<Setting>,
    workers: Arc<Workers>,
    feeds: Arc<Feeds>,
    /// The bytes of `--live-memory` that are free.
    memory: Arc<Semaphore>,
    sockets: AtomicUsize,
    /// The listener's thread. It starts with the first socket, so an app with no live query keeps
    /// no connection for it.
    listener: Mutex<Option<JoinHandle<()>>>,
    is_stopping: watch::Sender<bool>,
}

impl Live {
    pub fn new(setting: Arc<Setting>, workers: Arc<Workers>) -> Arc<Live> {
        Arc::new(Live {
            feeds: Arc::default(),
            memory: Arc::new(Semaphore::new(
                setting.options.live_memory.min(Semaphore::MAX_PERMITS),
            )),
            sockets: AtomicUsize::new(0),
            setting,
            workers,
            listener: Mutex::default(),
            is_stopping: watch::Sender::new(false),
        })
    }

    fn reserve_memory(&self, bytes: usize) -> Option<OwnedSemaphorePermit> {
        self.memory.clone().try_acquire_many_owned(bytes.try_into().ok()?).ok()
    }

    /// Gives the body of the response to a new socket's handshake.
    pub fn accept(self: Arc<Self>, caller: Caller, incoming: Incoming) -> std::io::Result<Socket> {
        let mut listener = self.listener.lock().unwrap_or_else(PoisonError::into_inner);
        if listener.is_none() {
            let setting = self.setting.clone();
            let is_stopping = self.is_stopping.subscribe();
            let listen = move || listener::listen(&setting, || *is_stopping.borrow());
            *listener =
                Some(std::thread::Builder::new().name("listener".to_owned()).spawn(listen)?);
        }
        Ok(Socket::new(self.clone(), caller, incoming))
    }

    /// Closes every socket. Their clients connect again, to whichever server is there.
    pub fn stop(&self) {
        self.is_stopping.send_replace(true);
    }

    pub async fn stopped(&self) {
        _ = self.is_stopping.subscribe().wait_for(|is_stopping| *is_stopping).await;
    }

    pub fn finish(&self) {
        self.stop();
        let listener = self.listener.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(thread) = listener {
            _ = thread.join();
        }
    }
}
