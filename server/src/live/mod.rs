//! Live queries: read-only calls that run again when a commit touches what they read.
//!
//! A commit does no work for a subscriber but to mark its query as stale. A socket runs one stale
//! query at a time, and only once it has room to send the result, so a slow reader skips results
//! and queues none.
//!
//! For example, a page subscribes to a query that reads one table. The query runs on a snapshot,
//! its result is sent, and the keys that it read are watched. A call then adds a row among those
//! keys, and its commit marks the query. The query runs again, and the page gets the new result if
//! that differs from the last. Commits by other replicas arrive through the [`listener`].

mod listener;
mod socket;
mod subscriptions;

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use tokio::sync::watch;

pub(crate) use socket::{Incoming, Outgoing, outgoing};

use crate::Setting;
use crate::session::Caller;
use crate::workers::Workers;

pub(crate) struct Live {
    setting: Arc<Setting>,
    workers: Arc<Workers>,
    /// The listener's thread. It starts with the first socket, so an app with no live query keeps
    /// no connection for it.
    listener: Mutex<Option<JoinHandle<()>>>,
    is_stopping: watch::Sender<bool>,
}

impl Live {
    pub fn new(setting: Arc<Setting>, workers: Arc<Workers>) -> Arc<Live> {
        Arc::new(Live {
            setting,
            workers,
            listener: Mutex::default(),
            is_stopping: watch::Sender::new(false),
        })
    }

    /// Serves a new socket, on this thread's event loop.
    pub fn accept(
        self: Arc<Self>,
        caller: Caller,
        incoming: Incoming,
        outgoing: Outgoing,
    ) -> std::io::Result<()> {
        let mut listener = self.listener.lock().unwrap_or_else(PoisonError::into_inner);
        if listener.is_none() {
            let setting = self.setting.clone();
            let is_stopping = self.is_stopping.subscribe();
            let listen = move || listener::listen(&setting, || *is_stopping.borrow());
            *listener =
                Some(std::thread::Builder::new().name("listener".to_owned()).spawn(listen)?);
        }
        actix_web::rt::spawn(subscriptions::serve(self.clone(), caller, incoming, outgoing));
        Ok(())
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
