//! The threads that run program code, and so the pool of database connections.
//!
//! A thread starts when none is idle. The one that finished last takes the next job, so a quiet server
//! keeps few threads and connections in use.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use actix_web::web::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use crate::Setting;
use crate::deploy::Deployment;
use crate::exchange::Exchange;
use crate::refusal::Refusal;

pub(crate) enum Work {
    Answer(Bytes),
    CheckHealth,
}

struct Job {
    work: Work,
    answer: oneshot::Sender<Result<Vec<u8>, Refusal>>,
    /// Held here, because the work goes on even if its client hangs up.
    turn: OwnedSemaphorePermit,
}

#[derive(Default)]
struct Threads {
    idle: Vec<Sender<Job>>,
    all: Vec<JoinHandle<()>>,
    is_closed: bool,
}

pub(crate) struct Workers {
    setting: Arc<Setting>,
    deployment: Arc<Deployment>,
    turns: Arc<Semaphore>,
    threads: Mutex<Threads>,
}

impl Workers {
    pub fn new(setting: Arc<Setting>, deployment: Arc<Deployment>) -> Arc<Workers> {
        let turns = Arc::new(Semaphore::new(setting.options.workers.into()));
        Arc::new(Workers { setting, deployment, turns, threads: Mutex::default() })
    }

    fn threads(&self) -> MutexGuard<'_, Threads> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn run(self: Arc<Self>, work: Work) -> Result<Vec<u8>, Refusal> {
        let busy = || Refusal::Unavailable("every worker is busy".to_owned());
        let turn = actix_web::rt::time::timeout(
            self.setting.options.max_time * 2,
            self.turns.clone().acquire_owned(),
        );
        let turn = turn.await.map_err(|_| busy())?.map_err(|_| busy())?;
        let (answer, answered) = oneshot::channel();
        let idle = self.threads().idle.pop();
        idle.map_or_else(|| self.start_thread(), Ok)?.send(Job { work, answer, turn }).map_err(|_| busy())?;
        answered.await.unwrap_or(Err(Refusal::Panicked))
    }

    fn start_thread(self: &Arc<Self>) -> Result<Sender<Job>, Refusal> {
        let ((inbox, jobs), pool) = (mpsc::channel(), self.clone());
        let thread = self.setting.thread("worker").spawn(move || pool.work(jobs));
        let thread =
            thread.map_err(|error| Refusal::Unavailable(format!("cannot start a thread: {error}")))?;
        let mut threads = self.threads();
        threads.all.retain(|thread| !thread.is_finished());
        threads.all.push(thread);
        Ok(inbox)
    }

    /// Each job comes through a new channel, whose only sender waits among the idle.
    fn work(&self, mut jobs: Receiver<Job>) {
        let mut exchange = None;
        while let Ok(Job { work, answer, turn }) = jobs.recv() {
            let result = catch_unwind(AssertUnwindSafe(|| self.perform(&mut exchange, &work)))
                .unwrap_or(Err(Refusal::Panicked));
            if matches!(result, Err(Refusal::Unavailable(_) | Refusal::Panicked)) {
                exchange = None;
            }
            let inbox;
            (inbox, jobs) = mpsc::channel();
            let mut threads = self.threads();
            if !threads.is_closed && !exchange.as_ref().is_some_and(|exchange| exchange.is_bloated) {
                threads.idle.push(inbox);
            } else {
                drop(inbox);
            }
            drop((threads, turn));
            _ = answer.send(result);
        }
    }

    fn perform(&self, exchange: &mut Option<Exchange>, work: &Work) -> Result<Vec<u8>, Refusal> {
        let exchange = match exchange {
            Some(exchange) => exchange,
            None => exchange.insert(Exchange::new(self.setting.clone(), self.deployment.clone())?),
        };
        match work {
            Work::Answer(message) => exchange.answer(message),
            Work::CheckHealth => exchange.check_health(),
        }
    }

    /// Waits for the work in progress.
    pub fn finish(&self) {
        let closed =
            std::mem::replace(&mut *self.threads(), Threads { is_closed: true, ..Threads::default() });
        drop(closed.idle);
        closed.all.into_iter().for_each(|thread| _ = thread.join());
    }
}
