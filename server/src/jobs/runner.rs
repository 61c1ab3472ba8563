//! Runs the entries that are due, the oldest first.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use actix_web::web;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::sleep;

use super::{Entry, NEVER, Queues};
use crate::Setting;
use crate::delivery::{Deliveries, Ran};
use crate::refusal::Refusal;
use crate::session::Caller;
use crate::storage::{Stored, Watch};
use crate::system::{self, milliseconds, now};

/// This server's own commits wake the runner at once. It looks for another's this often.
const BETWEEN_LOOKS: Duration = Duration::from_secs(1);
/// How many of each job's entries one look takes, so that a long queue holds up no other.
const BATCH: usize = 64;
const LONGEST_ERROR: usize = 2000;

/// The front of every queue, in the order of time.
struct Look {
    entries: Vec<Entry>,
    changed: oneshot::Receiver<()>,
    _watch: Watch,
}

fn look(setting: &Setting, queues: &Queues) -> Stored<Look> {
    let watchers = &setting.database.watchers;
    let moment = watchers.moment();
    let mut transaction = setting.database.transaction();
    transaction.begin_snapshot()?;
    transaction.record_reads();
    let wanted = BATCH + usize::from(setting.options.job_workers);
    let mut entries = Vec::new();
    for job in &queues.jobs {
        let mut waiting = queues.between(job, i64::MIN, NEVER - 1);
        entries.extend(Queues::entries(job, &mut waiting, wanted, &mut transaction)?);
    }
    entries.sort();
    let (alarm, changed) = oneshot::channel();
    let _watch = watchers.watch(transaction.read_set(), moment, Box::new(|| _ = alarm.send(())));
    transaction.roll_back().map(|()| Look { entries, changed, _watch })
}

async fn give(
    deliveries: &Arc<Deliveries>,
    entry: &Entry,
    order: &str,
    lost_at: i64,
    error: &str,
) -> Result<Ran, Refusal> {
    let order = entry.order(order, lost_at, error);
    deliveries.clone().deliver_declared(entry.global, &order, Caller::default()).await
}

/// Goes on until the server stops.
pub(crate) async fn run(setting: Arc<Setting>, queues: Queues, deliveries: Arc<Deliveries>) {
    let is_serving = || deliveries.refuse_if_stopping().is_ok();
    for job in &queues.jobs {
        let ticker = Entry { due: 0, global: job.global, id: String::new() };
        while is_serving() && give(&deliveries, &ticker, "plan", 0, "").await.is_err() {
            sleep(BETWEEN_LOOKS).await;
        }
    }
    let queues = Arc::new(queues);
    let mut under_way = HashSet::new();
    let mut runs = FuturesUnordered::<JoinHandle<(Entry, bool)>>::new();
    while is_serving() {
        let shared = (setting.clone(), queues.clone());
        let Ok(Ok(found)) = web::block(move || look(&shared.0, &shared.1)).await else {
            sleep(BETWEEN_LOOKS).await;
            continue;
        };
        let now = now() as i64;
        let new = found.entries.into_iter().filter(|entry| !under_way.contains(entry));
        let (mut due, later): (VecDeque<Entry>, VecDeque<Entry>) =
            new.partition(|entry| entry.due <= now);
        if due.is_empty() {
            let until_next =
                later.front().map(|next| Duration::from_millis(next.due.abs_diff(now)));
            tokio::select! {
                _ = found.changed => {}
                () = sleep(until_next.unwrap_or(BETWEEN_LOOKS).min(BETWEEN_LOOKS)) => {}
                Some(Ok((entry, _))) = runs.next() => {
                    under_way.remove(&entry);
                }
            }
        }
        while let Some(entry) = due.pop_front() {
            if runs.len() == usize::from(setting.options.job_workers)
                && let Some(Ok((ended, was_ours))) = runs.next().await
            {
                under_way.remove(&ended);
                // Another server is at the same place in the queue, so go on from elsewhere.
                if !was_ours && !due.is_empty() {
                    due.rotate_left(usize::from(u16::from_le_bytes(system::random())) % due.len());
                }
            }
            under_way.insert(entry.clone());
            // A task of its own goes on while this one waits for a look.
            runs.push(actix_web::rt::spawn(attempt(entry, setting.clone(), deliveries.clone())));
        }
    }
}

/// Runs an entry, and records its error if it has one. Says whether this server got to it first.
async fn attempt(
    entry: Entry,
    setting: Arc<Setting>,
    deliveries: Arc<Deliveries>,
) -> (Entry, bool) {
    let lost_at = (now() + milliseconds(setting.options.job_timeout)) as i64;
    let error = match give(&deliveries, &entry, "run", lost_at, "").await {
        Ok(Ran { result: Ok(was_there), .. }) => return (entry, was_there.truth()),
        Ok(Ran { result: Err(cause), .. }) => {
            Ok(cause.message().chars().take(LONGEST_ERROR).collect())
        }
        Err(Refusal::Panicked) => Ok(Refusal::Panicked.to_string()),
        Err(refusal) => Err(refusal),
    };
    let recorded = match error {
        Ok(error) => give(&deliveries, &entry, "failed", lost_at, &error).await,
        Err(refusal) => Err(refusal),
    };
    // The entry is still due, and must not run again at once.
    if !matches!(recorded, Ok(Ran { result: Ok(_), .. })) {
        tracing::debug!(job = setting.interface.globals[entry.global].name, "a job must wait");
        sleep(BETWEEN_LOOKS).await;
    }
    (entry, true)
}
