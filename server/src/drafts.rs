//! Answers the usual call by a [draft](crate::exchange::Draft), which spares it most of its waits.
//!
//! On SQLite a draft runs on the thread that has read the request, for at most a millisecond. On
//! PostgreSQL it must wait for the network, and so runs on a worker. Either way its commit is made
//! together with others, and holds no thread meanwhile.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

use corosensei::stack::DefaultStack;
use polyrpc_interface::Role;
use polyrpc_runtime::Limits;
use polyrpc_runtime::protocol::{APPLY, Envelope};
use polyrpc_runtime::wire::{Item, Reader};
use tokio::sync::oneshot;

use crate::Setting;
use crate::exchange::{Call, Draft, Exchange, Replied, Standing, Way};
use crate::refusal::Refusal;
use crate::storage::Committers;
use crate::workers::{Lane, Workers};

/// The limits of a draft that keeps other connections waiting.
const TIME_IN_PLACE: Duration = Duration::from_millis(1);
const DEPTH_IN_PLACE: u32 = 2_000;
const MAX_READ_IN_PLACE: usize = 256 << 10;
const TIME_ON_A_WORKER: Duration = Duration::from_millis(100);
const MAX_MESSAGE: usize = 16 << 10;

/// After a draft has come to nothing, so many calls of its function get none. That bounds the waste.
const CALLS_SKIPPED: u8 = 8;
const FUNCTIONS_TOLD_APART: usize = 1024;

thread_local! {
    static DESK: RefCell<Option<Desk>> = const { RefCell::new(None) };
}

/// What a thread that serves connections needs to run program code. Its own stack is too small.
struct Desk {
    exchange: Option<Exchange>,
    stack: DefaultStack,
}

pub(crate) struct Drafts {
    setting: Arc<Setting>,
    workers: Arc<Workers>,
    committers: Arc<Committers>,
    /// How many calls of each function are still to be skipped.
    skips: [AtomicU8; FUNCTIONS_TOLD_APART],
}

impl Drafts {
    pub fn new(setting: Arc<Setting>, workers: Arc<Workers>) -> Drafts {
        let committers = Committers::new(setting.database.clone());
        Drafts { setting, workers, committers, skips: [const { AtomicU8::new(0) }; _] }
    }

    /// Gives `None` if the call has had no effect, and must run with care. `in_progress` is kept until
    /// a commit has ended, even if this future is dropped. `may_begin` is asked after a wait for a worker.
    pub async fn answer(
        &self,
        call: &Call,
        in_progress: impl Send + 'static,
        may_begin: impl FnOnce() -> Result<(), Refusal> + Send + 'static,
    ) -> Result<Option<Replied>, Refusal> {
        let Some(function) = self.function_of(call) else { return Ok(None) };
        let skips = &self.skips[function % FUNCTIONS_TOLD_APART];
        if let Some(left) = skips.load(Ordering::Relaxed).checked_sub(1) {
            skips.store(left, Ordering::Relaxed);
            return Ok(None);
        }
        let replied = match self.draft(call, may_begin).await? {
            Some(draft) => self.commit(draft, in_progress).await?,
            None => None,
        };
        if replied.is_none() {
            skips.store(CALLS_SKIPPED, Ordering::Relaxed);
        }
        Ok(replied)
    }

    /// A number for the function, if the call is a small one to an entry point or to a route.
    fn function_of(&self, call: &Call) -> Option<usize> {
        let (_, request) = Envelope::unwrap(&call.message)?;
        match (call.way, request) {
            _ if request.len() > MAX_MESSAGE => None,
            (Way::Declared(index), _) => {
                // From the far end, away from the codes' numbers.
                (self.setting.interface.globals[index].role == Role::Route).then_some(!index)
            }
            (Way::Page, [APPLY, function @ ..]) => match Reader::new(function).item() {
                Ok(Item::Closure { tag, .. }) => Some(tag as usize),
                _ => None,
            },
            _ => None,
        }
    }

    async fn draft(
        &self,
        call: &Call,
        may_begin: impl FnOnce() -> Result<(), Refusal> + Send + 'static,
    ) -> Result<Option<Draft>, Refusal> {
        if self.setting.database.is_local() {
            let in_place = || DESK.with_borrow_mut(|desk| self.draft_in_place(call, desk));
            return Ok(catch_unwind(AssertUnwindSafe(in_place)).unwrap_or_default());
        }
        let call = Call { message: call.message.clone(), standing: Standing::New, ..*call };
        let draft = move |exchange: &mut Exchange| {
            may_begin().map(|()| exchange.draft(&call, TIME_ON_A_WORKER))
        };
        self.workers.clone().run(Lane::Calls, draft).await
    }

    fn draft_in_place(&self, call: &Call, desk: &mut Option<Desk>) -> Option<Draft> {
        let (setting, deployment) = (&self.setting, &self.workers.deployment);
        let limits = Limits::native(DEPTH_IN_PLACE.min(setting.options.max_depth));
        let Desk { exchange: kept, stack } = match desk {
            Some(desk) => desk,
            None => {
                let stack = DefaultStack::new(limits.thread_stack_bytes()).ok()?;
                desk.insert(Desk { exchange: None, stack })
            }
        };
        corosensei::on_stack(stack, || {
            // It is taken out, so that a panic drops it.
            let mut exchange = kept.take().or_else(|| {
                let mut transaction = setting.database.transaction_within(TIME_IN_PLACE);
                transaction.max_value = MAX_READ_IN_PLACE;
                Exchange::within(setting.clone(), deployment.clone(), transaction, limits).ok()
            })?;
            let draft = exchange.draft(call, TIME_IN_PLACE);
            *kept = Some(exchange);
            draft
        })
    }

    async fn commit(
        &self,
        Draft { replied, proposal, run }: Draft,
        in_progress: impl Send + 'static,
    ) -> Result<Option<Replied>, Refusal> {
        if let Some(proposal) = proposal {
            let (report, reported) = oneshot::channel();
            let report = move |outcome| {
                _ = report.send(outcome);
                drop(in_progress);
            };
            self.committers.propose(proposal, Box::new(report));
            if !reported.await.map_err(|_| Refusal::Panicked)?? {
                self.setting.metrics.note_conflict(|| run.subject(&self.setting));
                return Ok(None);
            }
        }
        run.log(&self.setting, None);
        Ok(Some(replied))
    }
}
