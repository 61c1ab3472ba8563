//! Commits a batch in one round trip. The database checks the reads itself, so no lock is held while
//! a message travels.

use std::time::Duration;

use futures_util::future::join3;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{ToSql, Type};

use super::{Postgres, TIME_TO_GIVE_UP, commit_and_notify};
use crate::storage::proposal::Batch;
use crate::storage::reads::Condition;
use crate::storage::{Stored, Writes};

/// After this wait for a lock the batch is given up, so that one stuck table holds up no other.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

/// Is set after the locks. Without it the writes fail, and so cannot commit alone if `BEGIN` has failed.
const MARK_LOCKED: &str = "SET LOCAL polyrpc.is_locked = true";

/// Gives the numbers of the proposals whose reads are stale, and makes the writes of the others. Of
/// several writes to one key, the last counts.
const CHECK_AND_WRITE: &str = "
    WITH stale AS (
        SELECT number FROM unnest($1, $2, $3) AS seen (number, key, value)
        WHERE (SELECT value FROM polyrpc WHERE key = seen.key) IS DISTINCT FROM seen.value
        UNION ALL
        SELECT number FROM unnest($4, $5, $6) AS gap (number, low, high)
        WHERE (SELECT key FROM polyrpc WHERE key >= low AND key < high ORDER BY key LIMIT 1) IS NOT NULL
    ), writes AS (
        SELECT DISTINCT ON (key) key, value FROM unnest($7, $8, $9) AS wanted (number, key, value)
        WHERE number <> ALL (ARRAY (SELECT number FROM stale)) AND current_setting('polyrpc.is_locked')::bool
        ORDER BY key, number DESC
    ), put AS (
        INSERT INTO polyrpc SELECT * FROM writes WHERE value IS NOT NULL
        ON CONFLICT (key) DO UPDATE SET value = excluded.value
    ), removed AS (
        DELETE FROM polyrpc WHERE key = ANY (ARRAY (SELECT key FROM writes WHERE value IS NULL))
    )
    SELECT number FROM stale";

/// The three arrays of an `unnest`: a proposal's number, a key, and a value or a second key.
type Columns<'a> = (Vec<i32>, Vec<&'a [u8]>, Vec<Option<&'a [u8]>>);

pub(super) fn commit(
    database: &mut Postgres,
    batch: &Batch,
    notices: &[String],
) -> Stored<Vec<bool>> {
    let [mut seen, mut gaps, mut wanted] = <[Columns<'_>; 3]>::default();
    let mut committed = Vec::new();
    // All are checked against the state before the batch, so none may have read what an earlier one writes.
    let mut written = Writes::new();
    for (number, proposal) in (0..).zip(&batch.proposals) {
        let conditions =
            proposal.reads.as_conditions().filter(|_| !proposal.reads.overlap(&written));
        committed.push(conditions.is_some());
        let Some(conditions) = conditions else { continue };
        for condition in conditions {
            match condition {
                Condition::Holds(key, value) => seen.extend([(number, key, value)]),
                Condition::IsEmpty(range) => {
                    gaps.extend([(number, range.from.as_slice(), Some(range.to.as_slice()))])
                }
            }
        }
        for (key, value) in &proposal.changes.writes {
            wanted.extend([(number, key.as_slice(), value.as_deref())]);
            written.insert(key.clone(), None);
        }
    }
    let mut parameters: Vec<(&(dyn ToSql + Sync), Type)> = Vec::new();
    for (numbers, keys, values) in [&seen, &gaps, &wanted] {
        parameters.push((numbers, Type::INT4_ARRAY));
        parameters.push((keys, Type::BYTEA_ARRAY));
        parameters.push((values, Type::BYTEA_ARRAY));
    }

    let begin = database.locking(&batch.locks, LONGEST_WAIT.min(database.patience)) + MARK_LOCKED;
    let (client, end) = (&database.client, commit_and_notify(notices));
    let exchange = async {
        let checking = client.query_typed(CHECK_AND_WRITE, &parameters);
        let (begun, stale, ended) =
            join3(client.batch_execute(&begin), checking, client.batch_execute(&end)).await;
        match begun.and(stale) {
            Err(error) if is_about_a_lock(&error) => ended.map(|()| None),
            stale => stale.and_then(|stale| ended.map(|()| Some(stale))),
        }
    };
    let Some(stale) = database.link.wait(database.patience + TIME_TO_GIVE_UP, exchange)? else {
        return Ok(vec![false; committed.len()]);
    };
    stale.iter().for_each(|row| committed[row.get::<_, i32>(0) as usize] = false);
    Ok(committed)
}

fn is_about_a_lock(error: &tokio_postgres::Error) -> bool {
    matches!(error.code(), Some(&SqlState::LOCK_NOT_AVAILABLE | &SqlState::T_R_DEADLOCK_DETECTED))
}
