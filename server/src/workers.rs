//! The threads that run program code, and so the pool of database connections.
//!
//! A thread starts when none is idle. The one that finished last takes the next job, so a quiet server
//! keeps few threads and connections in use.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use crate::Setting;
use crate::deploy::Deployment;
use crate::exchange::Exchange;
use crate::refusal::Refusal;

type Work = Box<dyn FnOnce(&mut Exchange) -> Result<(), Refusal> + Send>;

struct Job {
    work: Work,
    answer: oneshot::Sender<Result<(), Refusal>>,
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
    /// Live queries have turns of their own, so no number of them keeps a call waiting.
    live_turns: Arc<Semaphore>,
    threads: Mutex<Threads>,
}

fn busy() -> Refusal {
    Refusal::Unavailable("every worker is busy".to_owned())
}

impl Workers {
    pub fn new(setting: Arc<Setting>, deployment: Arc<Deployment>) -> Arc<Workers> {
        let counts = [setting.options.workers, setting.options.live_workers];
        let [turns, live_turns] = counts.map(|count| Arc::new(Semaphore::new(count.into())));
        Arc::new(Workers { setting, deployment, turns, live_turns, threads: Mutex::default() })
    }

    fn threads(&self) -> MutexGuard<'_, Threads> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn run<T: Send + 'static>(
        self: Arc<Self>,
        work: impl FnOnce(&mut Exchange) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let turn = actix_web::rt::time::timeout(
            self.setting.options.max_time * 2,
            self.turns.clone().acquire_owned(),
        );
        self.run_in_turn(turn.await.map_err(|_| busy())?.map_err(|_| busy())?, work).await
    }

    /// Waits for as long as it takes, and in order.
    pub async fn run_live<T: Send + 'static>(
        self: Arc<Self>,
        work: impl FnOnce(&mut Exchange) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        self.run_in_turn(self.live_turns.clone().acquire_owned().await.map_err(|_| busy())?, work).await
    }

    async fn run_in_turn<T: Send + 'static>(
        self: &Arc<Self>,
        turn: OwnedSemaphorePermit,
        work: impl FnOnce(&mut Exchange) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let ((answer, answered), (give, given)) = (oneshot::channel(), oneshot::channel());
        let work: Work = Box::new(|exchange| work(exchange).map(|result| _ = give.send(result)));
        let idle = self.threads().idle.pop();
        idle.map_or_else(|| self.start_thread(), Ok)?.send(Job { work, answer, turn }).map_err(|_| busy())?;
        answered.await.unwrap_or(Err(Refusal::Panicked))?;
        given.await.map_err(|_| Refusal::Panicked)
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
            let result = catch_unwind(AssertUnwindSafe(|| self.perform(&mut exchange, work)))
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

    fn perform(&self, exchange: &mut Option<Exchange>, work: Work) -> Result<(), Refusal> {
        let exchange = match exchange {
            Some(exchange) => exchange,
            None => exchange.insert(Exchange::new(self.setting.clone(), self.deployment.clone())?),
        };
        work(exchange)
    }

    /// Waits for the work in progress.
    pub fn finish(&self) {
        let closed =
            std::mem::replace(&mut *self.threads(), Threads { is_closed: true, ..Threads::default() });
        drop(closed.idle);
        closed.all.into_iter().for_each(|thread| _ = thread.join());
    }
}
