//! Whether the server could take a call now. Anyone may ask, so those who ask together share one
//! check.
//!
//! The check takes no worker, so a server that is only busy is still healthy.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use crate::Setting;
use crate::deploy::Control;
use crate::refusal::Refusal;

/// The longest that an answer takes, whatever the database does.
const LONGEST_CHECK: Duration = Duration::from_secs(3);

pub(crate) struct Health {
    setting: Arc<Setting>,
    /// See [`Control::generation`].
    generation: u64,
    /// The latest check. It is locked while the next one runs.
    latest: Arc<Mutex<Option<Check>>>,
}

struct Check {
    began: Instant,
    outcome: Result<(), String>,
}

impl Health {
    pub fn new(setting: Arc<Setting>, generation: u64) -> Health {
        Health { setting, generation, latest: Arc::default() }
    }

    /// Checks that the database can be read and written, and still belongs to this version. The
    /// text of an error is for the log.
    pub async fn check(self: Arc<Self>) -> Result<(), String> {
        let answer = tokio::time::timeout(LONGEST_CHECK, self.check_since(Instant::now())).await;
        answer.unwrap_or_else(|_| Err("the database is locked, or does not answer".to_owned()))
    }

    async fn check_since(self: Arc<Self>, asked_at: Instant) -> Result<(), String> {
        let mut latest = self.latest.clone().lock_owned().await;
        // A check that began after the question is as good as a new one.
        if let Some(check) = latest.as_ref().filter(|check| check.began >= asked_at) {
            return check.outcome.clone();
        }
        // The lock moves to the thread, so a stuck check keeps out others even after its asker has
        // given up.
        let check = move || {
            let began = Instant::now();
            let outcome = self.check_database().map_err(|refusal| refusal.to_string());
            latest.insert(Check { began, outcome }).outcome.clone()
        };
        tokio::task::spawn_blocking(check).await.map_err(|error| error.to_string())?
    }

    fn check_database(&self) -> Result<(), Refusal> {
        let database = &self.setting.database;
        let mut transaction =
            database.transaction_within(LONGEST_CHECK.min(self.setting.options.database_timeout));
        transaction.begin_snapshot()?;
        if Control::load(&mut transaction)?.generation != self.generation {
            transaction.roll_back()?;
            return Err(Refusal::Superseded);
        }
        Ok(database.check_writes(&mut transaction)?)
    }
}
