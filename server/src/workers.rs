//! The threads that run program code.
//!
//! Errands wait in one queue. A thread that finishes takes the next, and one sleeper at a time is
//! woken to help, so a busy server seldom switches threads. The one that slept last wakes first, so
//! a quiet server keeps few in use.
//!
//! For example, three errands arrive while every thread sleeps. The first errand wakes one thread, and
//! the other two wake none, since help is on its way. That thread takes the first errand and, as more
//! are waiting, wakes a second thread before it begins. If the first errand is quick, its thread may
//! take the others too.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, Thread};

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::timeout;

use crate::deploy::Deployment;
use crate::exchange::Exchange;
use crate::refusal::Refusal;
use crate::{Options, Setting};

type Work = Box<dyn FnOnce(&mut Exchange) -> Result<(), Refusal> + Send>;

struct Errand {
    work: Work,
    answer: oneshot::Sender<Result<(), Refusal>>,
    /// The errand's place among those that may run at once. The errand holds it, because the work goes on
    /// even if its client hangs up.
    turn: OwnedSemaphorePermit,
}

enum Next {
    Errand(Errand),
    /// The thread is listed as idle.
    Sleep,
    Stop,
}

#[derive(Default)]
struct Threads {
    errands: VecDeque<Errand>,
    idle: Vec<Thread>,
    /// Whether a thread is on its way to the queue.
    is_waking: bool,
    all: Vec<JoinHandle<()>>,
    is_closed: bool,
}

/// Each sort of work has turns of its own, so no number of queries, jobs or pages keeps a call waiting.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lane {
    Calls,
    Queries,
    Jobs,
    Pages,
}

pub(crate) struct Workers {
    setting: Arc<Setting>,
    pub deployment: Arc<Deployment>,
    /// The turns of each [`Lane`].
    turns: [Arc<Semaphore>; 4],
    threads: Mutex<Threads>,
}

impl Workers {
    pub fn new(setting: Arc<Setting>, deployment: Arc<Deployment>) -> Arc<Workers> {
        let Options { workers, live_workers, job_workers, render_workers, .. } = setting.options;
        let turns = [workers, live_workers, job_workers, render_workers]
            .map(|count| Arc::new(Semaphore::new(count.into())));
        Arc::new(Workers { setting, deployment, turns, threads: Mutex::default() })
    }

    fn busy(&self, lane: Lane) -> Refusal {
        let Options { workers, render_workers, .. } = self.setting.options;
        let (flag, count) = match lane {
            Lane::Pages => ("--render-workers", render_workers),
            _ => ("--workers", workers),
        };
        Refusal::Unavailable(format!("every worker is busy: {flag} is {count}"))
    }

    fn threads(&self) -> MutexGuard<'_, Threads> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs some work in its turn. A call is refused if it has none within twice `--max-time`.
    pub async fn run<T: Send + 'static>(
        self: Arc<Self>,
        lane: Lane,
        work: impl FnOnce(&mut Exchange) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let turn = self.turns[lane as usize].clone().acquire_owned();
        let turn = match lane {
            Lane::Calls => timeout(self.setting.options.max_time * 2, turn).await.ok(),
            // A render that began later would be thrown away, and so would all that queue behind it.
            Lane::Pages => timeout(self.setting.options.render_time / 4, turn).await.ok(),
            Lane::Queries | Lane::Jobs => Some(turn.await),
        };
        let Some(Ok(turn)) = turn else { return Err(self.busy(lane)) };
        let (answer, answered) = oneshot::channel();
        let (result_sender, result_receiver) = oneshot::channel();
        let work: Work =
            Box::new(|exchange| work(exchange).map(|result| _ = result_sender.send(result)));
        self.add(Errand { work, answer, turn });
        answered.await.unwrap_or(Err(Refusal::Panicked))?;
        result_receiver.await.map_err(|_| Refusal::Panicked)
    }

    fn add(self: &Arc<Self>, errand: Errand) {
        let mut threads = self.threads();
        threads.errands.push_back(errand);
        self.call_for_help(threads);
    }

    /// Sees to it that no errand waits behind one that may be slow.
    fn call_for_help(self: &Arc<Self>, mut threads: MutexGuard<'_, Threads>) {
        if threads.errands.is_empty() || std::mem::replace(&mut threads.is_waking, true) {
            return;
        }
        if let Some(sleeper) = threads.idle.pop() {
            drop(threads);
            return sleeper.unpark();
        }
        let pool = self.clone();
        threads.all.retain(|thread| !thread.is_finished());
        match self.setting.thread("worker").spawn(move || pool.work()) {
            Ok(thread) => threads.all.push(thread),
            Err(error) => {
                threads.is_waking = false;
                let refusal =
                    || Err(Refusal::Unavailable(format!("cannot start a thread: {error}")));
                threads.errands.drain(..).for_each(|errand| _ = errand.answer.send(refusal()));
            }
        }
    }

    fn work(self: Arc<Self>) {
        let mut exchange = None;
        let mut next = self.next(true);
        loop {
            next = match next {
                Next::Errand(errand) => self.run_errand(errand, &mut exchange),
                Next::Sleep => {
                    let this_thread = thread::current().id();
                    while self.threads().idle.iter().any(|sleeper| sleeper.id() == this_thread) {
                        thread::park();
                    }
                    self.next(true)
                }
                Next::Stop => return,
            };
        }
    }

    fn run_errand(
        self: &Arc<Self>,
        Errand { work, answer, turn }: Errand,
        exchange: &mut Option<Exchange>,
    ) -> Next {
        let result = catch_unwind(AssertUnwindSafe(|| self.perform(exchange, work)))
            .unwrap_or(Err(Refusal::Panicked));
        let retires = exchange.as_ref().is_some_and(|exchange| exchange.is_bloated);
        if retires || matches!(result, Err(Refusal::Panicked)) {
            *exchange = None;
        }
        // Before the turn passes on, or its next holder would start a thread too many.
        let next = if retires { Next::Stop } else { self.next(false) };
        drop(turn);
        _ = answer.send(result);
        next
    }

    /// Decides what a thread does next. `was_called` says that it is the one that was woken or
    /// started to help.
    fn next(self: &Arc<Self>, was_called: bool) -> Next {
        let mut threads = self.threads();
        if was_called {
            threads.is_waking = false;
        }
        if let Some(errand) = threads.errands.pop_front() {
            self.call_for_help(threads);
            Next::Errand(errand)
        } else if threads.is_closed {
            Next::Stop
        } else {
            threads.idle.push(thread::current());
            Next::Sleep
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
        let mut threads = self.threads();
        threads.is_closed = true;
        threads.idle.drain(..).for_each(|sleeper| sleeper.unpark());
        while let Some(thread) = threads.all.pop() {
            drop(threads);
            _ = thread.join();
            threads = self.threads();
        }
    }
}
