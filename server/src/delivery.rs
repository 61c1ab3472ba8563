//! Sees a message through to its reply. While it waits for another server it holds no worker, and
//! so no lock and no snapshot.
//!
//! A call that sends one outbound request goes like this:
//!
//! ```text
//! on a worker      run up to the request, and commit      Progress::MustSend
//! on no worker     send it, and wait for the response     Standing::Sent
//! on a worker      run to the end, and commit             Progress::Replied
//! ```
//!
//! If the client repeats the message meanwhile, the second delivery gets `Progress::MustWatch`. It
//! sends nothing, and looks again from time to time until the reply is there.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use actix_web::rt::time::{sleep, timeout};
use actix_web::web::Bytes;
use polyrpc_interface::Role;
use polyrpc_runtime::protocol::{Envelope, Reply};
use polyrpc_runtime::wire::{NoReferences, Writer};
use polyrpc_runtime::{Cause, Value};
use polyrpc_services::http;
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, oneshot, watch};
use tokio::task::JoinHandle;

use crate::drafts::Drafts;
use crate::exchange::{Call, Progress, Replied, Standing, Way};
use crate::refusal::Refusal;
use crate::session::{Caller, CookieChanges};
use crate::workers::{Lane, Workers};
use crate::{Setting, system};

/// How often a repeated message looks whether the first delivery has had its response.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// How many times the step after an outbound request is tried. The response cannot be had again, so
/// that step must outlast a lost database connection.
const TRIES_AFTER_A_REQUEST: u32 = 5;

pub(crate) struct Deliveries {
    setting: Arc<Setting>,
    workers: Arc<Workers>,
    drafts: Drafts,
    /// Limits the outbound requests under way, since each takes a thread.
    outbound_turns: Arc<Semaphore>,
    /// Counts the calls in progress, each of which holds a receiver. Nothing is ever sent.
    in_progress: watch::Sender<()>,
    is_stopping: AtomicBool,
    /// The main thread's event loop. Those that serve connections end when a stopping server's
    /// clients have gone.
    event_loop: Handle,
}

/// What has come of a declared function.
pub(crate) struct Ran {
    pub result: Result<Value, Cause>,
    pub cookie_changes: CookieChanges,
}

/// How a call stands after its first transaction.
enum Begun {
    Replied(Replied),
    Waiting(JoinHandle<Result<Replied, Refusal>>),
}

fn stopping() -> Refusal {
    Refusal::Unavailable("the server is stopping".to_owned())
}

impl Deliveries {
    pub fn new(setting: Arc<Setting>, workers: Arc<Workers>) -> Deliveries {
        Deliveries {
            drafts: Drafts::new(setting.clone(), workers.clone()),
            workers,
            outbound_turns: Arc::new(Semaphore::new(setting.options.max_outbound.into())),
            in_progress: watch::Sender::new(()),
            is_stopping: AtomicBool::new(false),
            event_loop: Handle::current(),
            setting,
        }
    }

    /// Refuses the calls that no worker has begun. Their clients send them again, to whichever
    /// server is there.
    pub fn stop(&self) {
        self.is_stopping.store(true, Ordering::SeqCst);
    }

    fn lane(&self, way: Way) -> Lane {
        let globals = &self.setting.interface.globals;
        match way {
            Way::Declared(index) if globals[index].role == Role::Job => Lane::Jobs,
            _ => Lane::Calls,
        }
    }

    pub fn refuse_if_stopping(&self) -> Result<(), Refusal> {
        if self.is_stopping.load(Ordering::SeqCst) {
            return Err(stopping());
        }
        Ok(())
    }

    pub async fn none_in_progress(&self) {
        self.in_progress.closed().await;
    }

    /// Applies the function of a declared value, by its index among the interface's globals. The
    /// argument may hold only the prelude's constructors.
    pub fn deliver_declared(
        self: Arc<Self>,
        global: usize,
        argument: &Value,
        caller: Caller,
    ) -> impl Future<Output = Result<Ran, Refusal>> + use<> {
        let mut request = Writer::default();
        request.value(argument, &mut NoReferences);
        let build = self.setting.app.program.build;
        let envelope = Envelope { build, sent_at: system::now(), id: system::random() };
        let message = envelope.wrap(&request.finish()).into();
        async move {
            let Replied { reply, cookie_changes, failure, .. } =
                self.deliver(Way::Declared(global), message, caller).await?;
            let result = match Reply::decode(&reply, &mut NoReferences)? {
                Reply::Return(value) => Ok(value),
                Reply::Fault(fault) => Err(failure.unwrap_or(fault.cause)),
                Reply::Apply { .. } => return Err(Refusal::Panicked),
            };
            Ok(Ran { result, cookie_changes })
        }
    }

    /// Runs a message and gives its reply. Once a worker has the call, it goes on to its end even
    /// if this future is dropped.
    pub async fn deliver(
        self: Arc<Self>,
        way: Way,
        message: Bytes,
        caller: Caller,
    ) -> Result<Replied, Refusal> {
        let in_progress = self.in_progress.subscribe();
        self.refuse_if_stopping()?;
        let call = Call { way, message, caller, standing: Standing::New };
        // A queue of calls that each wait for a stalled database would hold up a stop.
        let deliveries = self.clone();
        let may_begin = move || deliveries.refuse_if_stopping();
        if let Some(replied) = self.drafts.answer(&call, in_progress.clone(), may_begin).await? {
            return Ok(self.noted(replied));
        }
        let begun = self.workers.clone().run(self.lane(way), move |exchange| {
            self.refuse_if_stopping()?;
            Ok(match exchange.advance(&call)? {
                Progress::Replied(replied) => Begun::Replied(self.noted(replied)),
                waiting => Begun::Waiting(self.event_loop.clone().spawn(async move {
                    let _in_progress = in_progress;
                    self.see_through(call, waiting).await
                })),
            })
        });
        match begun.await? {
            Begun::Replied(replied) => Ok(replied),
            Begun::Waiting(rest) => match rest.await {
                Ok(replied) => replied,
                Err(error) if error.is_cancelled() => Err(stopping()),
                Err(_) => Err(Refusal::Panicked),
            },
        }
    }

    async fn see_through(&self, call: Call, mut progress: Progress) -> Result<Replied, Refusal> {
        loop {
            let standing = match progress {
                Progress::Replied(replied) => return Ok(self.noted(replied)),
                Progress::MustSend(number, request) => {
                    Standing::Sent(number, self.send(request).await)
                }
                Progress::MustWatch => {
                    self.refuse_if_stopping()?;
                    sleep(BETWEEN_LOOKS).await;
                    Standing::Watching
                }
            };
            let next_step = Call { message: call.message.clone(), standing, ..call };
            progress = self.advance(next_step).await?;
        }
    }

    /// Counts a stored reply towards the next trimming.
    fn noted(&self, replied: Replied) -> Replied {
        if replied.kept_as.is_some() {
            self.setting.chores.note_stored_reply(replied.reply.len());
        }
        replied
    }

    async fn advance(&self, call: Call) -> Result<Progress, Refusal> {
        let mut tries_left =
            if matches!(call.standing, Standing::Sent(..)) { TRIES_AFTER_A_REQUEST } else { 1 };
        let lane = self.lane(call.way);
        let call = Arc::new(call);
        loop {
            let call = call.clone();
            tries_left -= 1;
            match self.workers.clone().run(lane, move |exchange| exchange.advance(&call)).await {
                Err(Refusal::Unavailable(_)) if tries_left > 0 => sleep(BETWEEN_LOOKS).await,
                progress => return progress,
            }
        }
    }

    async fn send(&self, mut request: http::Request) -> http::Outcome {
        let began = Instant::now();
        let max_response = self.setting.options.max_response;
        let turn = timeout(request.timeout, self.outbound_turns.clone().acquire_owned()).await;
        let Ok(Ok(turn)) = turn else {
            let limit = format!("--max-outbound {}", self.setting.options.max_outbound);
            tracing::warn!(limit, "an outbound request was not sent");
            return Err("too many requests are under way".to_owned());
        };
        request.timeout = request.timeout.saturating_sub(began.elapsed());
        let (outcome_sender, outcome_receiver) = oneshot::channel();
        let send = move || {
            _ = outcome_sender.send(request.send(max_response));
            drop(turn);
        };
        let thread = std::thread::Builder::new().name("outbound".to_owned()).spawn(send);
        thread.map_err(|error| format!("cannot start a thread: {error}"))?;
        let outcome = outcome_receiver.await.map_err(|_| "the request failed")?;
        if outcome.as_ref().is_err_and(|reason| reason == http::TOO_LARGE) {
            let limit = format!("--max-response {max_response}");
            tracing::warn!(limit, "the response to an outbound request is too large");
        }
        outcome
    }
}
