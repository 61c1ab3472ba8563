//! Reads a few rows in one message and one answer. The statements of a message are a transaction of
//! their own, but only a message of plain text can hold two, so bytes travel as hex digits.

use std::collections::HashMap;

use tokio_postgres::SimpleQueryMessage;

use super::{Postgres, TIME_TO_GIVE_UP, set_timeout};
use crate::storage::{Stored, Values};

/// The page ends before a larger value.
const MAX_VALUE: usize = 16 << 10;

pub(super) fn get_page(database: &mut Postgres, keys: &[&[u8]]) -> Stored<Values> {
    let keys = Vec::from_iter(keys.iter().map(hex::encode));
    let sql = format!(
        "{}SELECT encode(key, 'hex'), CASE WHEN length(value) <= {MAX_VALUE} THEN encode(value, 'hex') END \
         FROM polyrpc WHERE key IN (E'\\\\x{}')",
        set_timeout("lock_timeout", database.patience),
        keys.join(r"', E'\\x")
    );
    let asking = database.client.simple_query(&sql);
    let answer = database.link.wait(database.patience + TIME_TO_GIVE_UP, asking)?;
    let rows = answer.iter().filter_map(|message| match message {
        SimpleQueryMessage::Row(row) => Some((row.get(0)?, row.get(1))),
        _ => None,
    });
    let found: HashMap<&str, Option<&str>> = rows.collect();
    let value_of = |key: &String| match found.get(key.as_str()) {
        Some(value) => hex::decode((*value)?).ok().map(Some),
        None => Some(None),
    };
    Ok(keys.iter().map_while(value_of).collect())
}
