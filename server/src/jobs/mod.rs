//! Jobs and schedules. `compiler/library/Job.rl` has their rules, and keeps their tables. This
//! module reads those, and gives *orders*: messages such as "run this entry".
//!
//! An order to run does the work and removes the entry, in one transaction. If two servers give the
//! same order, one has a conflict, runs again, and finds nothing to do. So there is no leader, and a
//! server that is killed leaves nothing to clean up.

mod mend;
mod runner;
mod shell;

use polyrpc_interface::Role;
use polyrpc_runtime::wire::{NoReferences, Reader};
use polyrpc_runtime::{Range, Value, key};

pub(crate) use self::mend::mend;
pub(crate) use self::runner::run;
pub(crate) use self::shell::{list, order_failed};
use crate::Setting;
use crate::deploy::Deployment;
use crate::state::damaged;
use crate::storage::{Stored, Transaction, keys};
use crate::system::now;

/// The time of an entry that has used up its attempts.
const NEVER: i64 = i64::MAX;

/// The queues that this program knows. Another version's are left alone.
pub(crate) struct Queues {
    timers: u128,
    states: u128,
    jobs: Vec<Job>,
}

struct Job {
    name: String,
    /// Its index among the interface's globals.
    global: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Entry {
    due: i64,
    global: usize,
    id: String,
}

impl Entry {
    /// `lost_at` and `error` are for the orders about a run.
    fn order(&self, order: &str, lost_at: i64, error: &str) -> Value {
        let [order, id, error] = [order, &self.id, error].map(Value::string);
        let [due, lost_at] = [self.due, lost_at].map(Value::from_int);
        Value::tuple([order, id, due, lost_at, error])
    }
}

impl Queues {
    pub fn of(setting: &Setting, deployment: &Deployment) -> Option<Queues> {
        let globals = setting.interface.globals.iter().enumerate();
        let jobs = globals.filter(|(_, each)| each.role == Role::Job);
        Some(Queues {
            timers: *deployment.library_tables.get("Job.timers")?,
            states: *deployment.library_tables.get("Job.states")?,
            jobs: jobs.map(|(global, each)| Job { name: each.name.clone(), global }).collect(),
        })
    }

    /// A job's timers from the first time to the last, with both.
    fn between(&self, job: &Job, first: i64, last: i64) -> Range {
        let start = |time| {
            let pair = Value::tuple([Value::string(&job.name), Value::from_int(time)]);
            let mut bytes = keys::row(self.timers, &key::encode(&pair));
            // Without the tuple's end, this is how all of that time's keys begin.
            bytes.pop();
            Range::under(&bytes)
        };
        Range { from: start(first).from, ..start(last) }
    }

    /// Takes entries off the front of a range of the job's timers.
    fn entries(
        job: &Job,
        range: &mut Range,
        wanted: usize,
        transaction: &mut Transaction,
    ) -> Stored<Vec<Entry>> {
        let entry = |stored: &[u8]| {
            let key = key::decode(&stored[keys::OWNER_BYTES..]).ok_or_else(damaged)?;
            Ok(Entry {
                due: key.part(1).int(),
                global: job.global,
                id: key.part(2).text().to_owned(),
            })
        };
        transaction.next_keys(range, wanted)?.iter().map(entry).collect()
    }

    /// An entry's attempts, and its last error.
    fn history(&self, job: &Job, id: &str, transaction: &mut Transaction) -> Stored<(i64, String)> {
        let key = key::encode(&Value::tuple([&job.name, id].map(Value::string)));
        let bytes = transaction.get(&keys::row(self.states, &key))?.ok_or_else(damaged)?;
        let state = Reader::new(&bytes).value(&mut NoReferences).map_err(|_| damaged())?;
        Ok((state.part(1).int(), state.part(2).text().to_owned()))
    }

    /// For each job, how many entries are in each state.
    pub fn lengths(&self, transaction: &mut Transaction) -> Stored<Vec<(&str, Lengths)>> {
        let now = now() as i64;
        transaction.begin_snapshot()?;
        let mut all = Vec::new();
        for job in &self.jobs {
            let mut count = |first, last| transaction.count(&self.between(job, first, last));
            let lengths = [
                ("due", count(i64::MIN, now)?),
                ("later", count(now + 1, NEVER - 1)?),
                ("failed", count(NEVER, NEVER)?),
            ];
            all.push((job.name.as_str(), lengths));
        }
        transaction.roll_back().map(|()| all)
    }
}

type Lengths = [(&'static str, usize); 3];
