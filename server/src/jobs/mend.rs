//! Brings a job's timers in line with its queue, after an import or a migration has changed that.

use polyrpc_runtime::{Fault, Range, Value, key};

use super::NEVER;
use crate::deploy::Starter;
use crate::state::damaged;
use crate::storage::keys;

/// Nobody knows when such an entry was due, so it waits among the failures.
const NO_TIME: &str = "it was imported or given a new id, and so has no time: use `retry`";

/// `queue` is the job's table, unless the job has been retired.
pub(crate) fn mend(
    starter: &mut Starter,
    [timers, states]: [u128; 2],
    name: &str,
    queue: Option<u128>,
) -> Result<(), Fault> {
    let key_of = |table, parts: &[Value]| {
        let key = Value::tuple([&[Value::string(name)], parts].concat());
        keys::row(table, &key::encode(&key))
    };
    let decode = |stored: &[u8]| key::decode(&stored[keys::OWNER_BYTES..]).ok_or_else(damaged);
    let mut start = key_of(states, &[]);
    start.pop();
    let mut unread = Range::under(&start);
    while unread.limit > 0 {
        for (stored, bytes) in starter.heap().transaction.next_page(&mut unread)? {
            let (id, heap) = (decode(&stored)?.field(1), starter.heap());
            let row = queue.map(|queue| heap.transaction.get(&keys::row(queue, &key::encode(&id))));
            if row.transpose()?.flatten().is_none() {
                let due = heap.decode(&bytes)?.0.field(0);
                heap.set(key_of(timers, &[due, id]), None);
                heap.set(stored, None);
            }
        }
        starter.write_changes()?;
    }
    let Some(mut unread) = queue.map(keys::rows) else { return Ok(()) };
    let mut untimed = 0;
    while unread.limit > 0 {
        for (stored, _) in starter.heap().transaction.next_page(&mut unread)? {
            let (id, heap) = (decode(&stored)?, starter.heap());
            let state_key = key_of(states, std::slice::from_ref(&id));
            if heap.transaction.get(&state_key)?.is_none() {
                let [never, attempts] = [NEVER, 0].map(Value::from_int);
                heap.set(key_of(timers, &[never.clone(), id]), Some(Value::UNIT));
                heap.set(state_key, Some(Value::tuple([never, attempts, Value::string(NO_TIME)])));
                untimed += 1;
            }
        }
        starter.write_changes()?;
    }
    if untimed > 0 {
        tracing::warn!(
            "{untimed} of `{name}` have no time, and will wait for `server retry {name}`"
        );
    }
    Ok(())
}
