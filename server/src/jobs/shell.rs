//! `server jobs`, `server retry` and `server discard`

use polyrpc_runtime::Fault;
use serde_json::json;

use super::{Entry, NEVER, Queues};
use crate::Setting;
use crate::commands::{Courier, say};
use crate::options::Failed;

const PAGE: usize = 1000;

pub(crate) fn list(setting: &Setting, queues: &Queues) -> Result<(), Fault> {
    let mut transaction = setting.database.transaction();
    for (name, lengths) in queues.lengths(&mut transaction)? {
        let counts = lengths.map(|(state, count)| format!(r#""{state}":{count}"#)).join(",");
        say(&format!(r#"{{"job":{},{counts}}}"#, json!(name)))?;
    }
    transaction.begin_snapshot()?;
    for job in &queues.jobs {
        let mut failed = queues.between(job, NEVER, NEVER);
        while failed.limit > 0 {
            for Entry { id, .. } in Queues::entries(job, &mut failed, PAGE, &mut transaction)? {
                let (attempts, error) = queues.history(job, &id, &mut transaction)?;
                let [name, id, error] = [&job.name, &id, &error].map(|text| json!(text));
                say(&format!(
                    r#"{{"job":{name},"id":{id},"attempts":{attempts},"error":{error}}}"#
                ))?;
            }
        }
    }
    Ok(transaction.roll_back()?)
}

/// Gives an order for each of the chosen entries, and says how many there were.
pub(crate) fn order_failed(
    order: &str,
    chosen: &Failed,
    setting: &Setting,
    queues: &Queues,
    courier: &Courier,
) -> Result<usize, Fault> {
    let job = queues.jobs.iter().find(|job| job.name == chosen.job).ok_or_else(|| {
        let names: Vec<&str> = queues.jobs.iter().map(|job| &*job.name).collect();
        Fault::other(format!(
            "there is no job called `{}`. The program has: {}",
            chosen.job,
            names.join(", ")
        ))
    })?;
    let mut transaction = setting.database.transaction();
    let mut failed = queues.between(job, NEVER, NEVER);
    let mut count = 0;
    while failed.limit > 0 {
        transaction.begin_snapshot()?;
        let entries = Queues::entries(job, &mut failed, PAGE, &mut transaction)?;
        transaction.roll_back()?;
        for entry in
            entries.iter().filter(|entry| chosen.id.as_ref().is_none_or(|id| *id == entry.id))
        {
            let was_there = courier.deliver(entry.global, &entry.order(order, 0, ""))??;
            count += usize::from(was_there.truth());
        }
    }
    match &chosen.id {
        Some(id) if count == 0 => {
            Err(Fault::other(format!("`{}` has no failure with the id {id:?}", job.name)))
        }
        _ => Ok(count),
    }
}
