//! Sees a message through to its reply. While it waits for another server it holds no worker, and so no
//! lock and no snapshot.

use std::sync::Arc;
use std::time::{Duration, Instant};

use actix_web::rt::time::{sleep, timeout};
use actix_web::web::Bytes;
use polyrpc_services::http;
use tokio::sync::{Semaphore, oneshot, watch};

use crate::Setting;
use crate::exchange::{Call, Exchange, Progress, Standing};
use crate::refusal::Refusal;
use crate::session::{CookieChanges, Cookies};
use crate::workers::Workers;

/// How often a repeated message looks whether the first delivery has had its response.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// A response cannot be had again, so the step after it outlasts a lost database connection.
const TRIES_AFTER_A_REQUEST: u32 = 5;

const BETWEEN_BACKLOGS: Duration = Duration::from_millis(50);

pub(crate) struct Deliveries {
    setting: Arc<Setting>,
    workers: Arc<Workers>,
    /// Each outbound request has a thread.
    outbound_turns: Arc<Semaphore>,
    in_progress: watch::Sender<()>,
}

impl Deliveries {
    pub fn new(setting: Arc<Setting>, workers: Arc<Workers>) -> Deliveries {
        Deliveries {
            workers,
            outbound_turns: Arc::new(Semaphore::new(setting.options.max_outbound.into())),
            in_progress: watch::Sender::new(()),
            setting,
        }
    }

    /// A call is in progress for as long as this is held.
    pub fn begin(&self) -> impl Sized + use<> {
        self.in_progress.subscribe()
    }

    pub async fn none_in_progress(&self) {
        self.in_progress.closed().await;
    }

    /// The work goes on even if its client hangs up.
    pub async fn deliver(
        self: Arc<Self>,
        message: Bytes,
        cookies: Cookies,
    ) -> Result<(Vec<u8>, CookieChanges), Refusal> {
        let work = async move {
            let mut standing = Standing::New;
            loop {
                standing = match self.advance(Call { message: message.clone(), cookies, standing }).await? {
                    Progress::Replied(reply, cookie_changes) => {
                        if self.setting.backlog.claim() {
                            actix_web::rt::spawn(self.store_backlog());
                        }
                        return Ok((reply, cookie_changes));
                    }
                    Progress::MustSend(number, request) => Standing::Sent(number, self.send(request).await),
                    Progress::MustWatch => {
                        sleep(BETWEEN_LOOKS).await;
                        Standing::Watching
                    }
                };
            }
        };
        actix_web::rt::spawn(work).await.unwrap_or(Err(Refusal::Panicked))
    }

    async fn store_backlog(self: Arc<Self>) {
        while !self.setting.backlog.release() {
            sleep(BETWEEN_BACKLOGS).await;
            if let Err(Refusal::Unavailable(reason)) = self.workers.clone().run(Exchange::store_backlog).await
            {
                tracing::warn!(reason, "the receipts of reads could not be stored yet");
                sleep(BETWEEN_LOOKS).await;
            }
        }
    }

    async fn advance(&self, call: Call) -> Result<Progress, Refusal> {
        let mut tries_left =
            if matches!(call.standing, Standing::Sent(..)) { TRIES_AFTER_A_REQUEST } else { 1 };
        let call = Arc::new(call);
        loop {
            let call = call.clone();
            tries_left -= 1;
            match self.workers.clone().run(move |exchange| exchange.advance(&call)).await {
                Err(Refusal::Unavailable(_)) if tries_left > 0 => sleep(BETWEEN_LOOKS).await,
                progress => return progress,
            }
        }
    }

    async fn send(&self, mut request: http::Request) -> http::Outcome {
        let (began, max_response) = (Instant::now(), self.setting.options.max_response);
        let turn = timeout(request.timeout, self.outbound_turns.clone().acquire_owned()).await;
        let turn = turn.ok().and_then(Result::ok).ok_or("too many requests are under way")?;
        request.timeout = request.timeout.saturating_sub(began.elapsed());
        let (give, given) = oneshot::channel();
        let send = move || {
            _ = give.send(request.send(max_response));
            drop(turn);
        };
        let thread = std::thread::Builder::new().name("outbound".to_owned()).spawn(send);
        thread.map_err(|error| format!("cannot start a thread: {error}"))?;
        given.await.map_err(|_| "the request failed")?
    }
}
