//! PostgreSQL. Commits take advisory locks, so those that touch different state run side by side.
//!
//! Statements that need no answer in between are sent together, and a rollback is not waited for.
//!
//! Nothing outlives a transaction on a connection but the listener's, so a transaction pooler can
//! stand in between for all but the live queries of several replicas.

mod address;
mod batch;
mod glance;
mod link;
mod tls;

use std::collections::HashMap;
use std::fmt::{Display, Write};
use std::time::Duration;

use futures_util::future::{try_join, try_join3};
use polyrpc_runtime::Range;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::proposal::Batch;
use super::{
    BRIEFLY, Connection, Keys, Locks, NoConnection, Notices, PAGE_BYTES, PATIENCE_OF_BULK_WORK,
    Row, Stored, Values, Writes, page_of,
};
use crate::{Options, system};
use address::Address;
use link::Link;

/// The key of the advisory lock that every commit shares, and that the total lock holds alone. Its first
/// half is "PRPC". Every release must agree on it.
const EVERYTHING: &str = "1347571779, -1";
/// What the key of a stripe's lock has above the stripe's number: "PR".
const STRIPES: i64 = 0x5052 << 48;

/// The extra time to wait for an answer. The database gives up on a lock itself, which frees its
/// process, and needs a moment to say so.
const TIME_TO_GIVE_UP: Duration = Duration::from_millis(500);

pub(crate) struct Cluster {
    config: Config,
    tls: MakeRustlsConnect,
    /// How long a replica may sit frozen while it holds locks, before the database drops it.
    idle_time: Duration,
}

impl Cluster {
    pub fn new(options: &Options) -> Stored<Cluster> {
        let Address { config, tls } =
            Address::parse(&options.database, std::env::var("PGPASSWORD").ok())?;
        let idle_time = options.max_time + options.database_timeout;
        Ok(Cluster { config, tls: tls::connector(tls)?, idle_time })
    }

    pub(super) fn connect(&self, patience: Duration) -> Result<Postgres, NoConnection> {
        let (client, link) = Link::open(&self.config, self.tls.clone(), patience)?;
        Ok(Postgres { client, link, patience, idle_time: self.idle_time })
    }
}

pub(super) struct Postgres {
    client: Client,
    link: Link,
    patience: Duration,
    idle_time: Duration,
}

/// A statement that sets a time-out until the transaction ends.
fn set_timeout(name: &str, time: Duration) -> String {
    format!("SET LOCAL {name} = {};", system::milliseconds(time).min(i32::MAX as u64))
}

type Parameters<'a> = [(&'a (dyn ToSql + Sync), Type)];

const ROWS_IN_A_STATEMENT: usize = 10_000;

/// A commit that has a `NOTIFY` holds one lock of the whole cluster while it is flushed. So the notices
/// get a transaction of their own, with no flush. That is in the same message, which the database
/// finishes even if this process dies.
fn commit_and_notify(notices: &[String]) -> String {
    if notices.is_empty() {
        return "COMMIT".to_owned();
    }
    let mut sql = "COMMIT; BEGIN; SET LOCAL synchronous_commit = off;".to_owned();
    notices.iter().for_each(|notice| _ = write!(sql, "NOTIFY polyrpc, '{notice}';"));
    sql + "COMMIT"
}

async fn get_page(client: &Client, keys: &[&[u8]]) -> Result<Values, tokio_postgres::Error> {
    // The sum takes time to plan, which the few keys that begin a call are spared.
    const FEW: usize = 4;
    let value = match keys.len() {
        0 => return Ok(Values::new()),
        1..=FEW => "value".to_owned(),
        _ => format!(
            "CASE WHEN sum(length(value)) OVER (ORDER BY array_position($1, key)) \
                - length(value) < {PAGE_BYTES} THEN value END"
        ),
    };
    let sql = format!("SELECT key, {value} FROM polyrpc WHERE key = ANY($1)");
    let rows = client.query_typed(&sql, &[(&keys, Type::BYTEA_ARRAY)]).await?;
    let found: HashMap<&[u8], Option<&[u8]>> =
        rows.iter().map(|row| (row.get(0), row.get(1))).collect();
    // The page ends before the first value that the sum has withheld.
    page_of(keys.iter().map(|key| Ok(found.get(key).copied().flatten().map(<[u8]>::to_vec))))
}

type Written<'a> = [(&'a Vec<u8>, &'a Option<Vec<u8>>)];

async fn put_rows(client: &Client, writes: &Written<'_>) -> Result<(), tokio_postgres::Error> {
    const UPSERT: &str = "INSERT INTO polyrpc SELECT * FROM unnest($1, $2) \
                          ON CONFLICT (key) DO UPDATE SET value = excluded.value";
    let (keys, values): (Vec<_>, Vec<_>) =
        writes.iter().filter_map(|(key, value)| Some((*key, value.as_ref()?))).unzip();
    if !keys.is_empty() {
        client
            .query_typed(UPSERT, &[(&keys, Type::BYTEA_ARRAY), (&values, Type::BYTEA_ARRAY)])
            .await?;
    }
    Ok(())
}

async fn remove_rows(client: &Client, writes: &Written<'_>) -> Result<(), tokio_postgres::Error> {
    let keys: Vec<_> =
        writes.iter().filter(|(_, value)| value.is_none()).map(|(key, _)| key).collect();
    if !keys.is_empty() {
        let sql = "DELETE FROM polyrpc WHERE key = ANY($1)";
        client.query_typed(sql, &[(&keys, Type::BYTEA_ARRAY)]).await?;
    }
    Ok(())
}

impl Postgres {
    fn begin(&mut self, sql: &str, keys: &[&[u8]]) -> Stored<Values> {
        let both = try_join(self.client.batch_execute(sql), get_page(&self.client, keys));
        Ok(self.link.wait(self.patience + TIME_TO_GIVE_UP, both)?.1)
    }

    /// The statements that begin a transaction, and wait at most `patience` for each lock.
    fn locking(&self, locks: &Locks, patience: Duration) -> String {
        let mut sql = "BEGIN ISOLATION LEVEL READ COMMITTED;".to_owned();
        sql += &set_timeout("lock_timeout", patience);
        sql += &set_timeout("idle_in_transaction_session_timeout", self.idle_time);
        // A stricter setting of the administrator's stays, and a lax one does not.
        sql += if locks.is_durable {
            "SELECT set_config('synchronous_commit', 'on', true) WHERE \
                 current_setting('synchronous_commit') = 'off';"
        } else {
            "SET LOCAL synchronous_commit = off;"
        };
        let mut take_lock = |key: &dyn Display, is_alone: bool| {
            let mode = if is_alone { "" } else { "_shared" };
            _ = write!(sql, "SELECT pg_advisory_xact_lock{mode}({key});");
        };
        take_lock(&EVERYTHING, locks.is_total);
        if !locks.is_total {
            for (stripe, is_alone) in &locks.stripes {
                take_lock(&(STRIPES | stripe.number()), *is_alone);
            }
        }
        sql
    }

    fn execute(&mut self, sql: &str) -> Stored {
        self.link.wait(self.patience + TIME_TO_GIVE_UP, self.client.batch_execute(sql))
    }

    fn query(
        &mut self,
        sql: &str,
        parameters: &Parameters<'_>,
    ) -> Stored<Vec<tokio_postgres::Row>> {
        self.link.wait(self.patience + TIME_TO_GIVE_UP, self.client.query_typed(sql, parameters))
    }
}

impl Notices for Postgres {
    fn wait_briefly(&mut self) -> Stored<Vec<String>> {
        self.link.notices(BRIEFLY)
    }
}

impl Connection for Postgres {
    fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    fn is_closed(&self) -> bool {
        self.link.is_closed()
    }

    fn probe(&mut self) -> Stored {
        self.link.catch_up()
    }

    fn begin_snapshot(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        let limit = set_timeout("lock_timeout", self.patience);
        self.begin(&format!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;{limit}"), keys)
    }

    fn glance(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        glance::get_page(self, keys)
    }

    fn begin_locked(&mut self, locks: &mut Locks, keys: &[&[u8]]) -> Stored<Values> {
        self.begin(&self.locking(locks, self.patience), keys)
    }

    fn has_table(&mut self) -> Stored<bool> {
        Ok(self.query("SELECT 1 WHERE to_regclass('polyrpc') IS NULL", &[])?.is_empty())
    }

    /// Also lifts the limit on idle time, since the migrations that follow may compute for any
    /// time.
    fn create_table(&mut self) -> Stored {
        self.execute("SET LOCAL idle_in_transaction_session_timeout = 0")?;
        // Even `IF NOT EXISTS` would need the right to create tables.
        if self.has_table()? {
            return Ok(());
        }
        self.execute("CREATE TABLE polyrpc (key bytea PRIMARY KEY, value bytea NOT NULL)")
    }

    fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        Ok(self
            .query("SELECT value FROM polyrpc WHERE key = $1", &[(&key, Type::BYTEA)])?
            .first()
            .map(|row| row.get(0)))
    }

    fn get_page(&mut self, keys: &[&[u8]]) -> Stored<Values> {
        self.link.wait(self.patience + TIME_TO_GIVE_UP, get_page(&self.client, keys))
    }

    fn keys(&mut self, range: &Range) -> Stored<Keys> {
        let order = if range.is_descending { "DESC" } else { "ASC" };
        let sql = format!(
            "SELECT string_agg(int2send(length(key)::int2) || key, '' ORDER BY key {order})
            FROM (SELECT key FROM polyrpc WHERE key >= $1 AND key < $2 \
                ORDER BY key {order} LIMIT {}) AS found",
            range.limit
        );
        let rows = self.query(&sql, &[(&range.from, Type::BYTEA), (&range.to, Type::BYTEA)])?;
        Ok(Keys(rows.first().and_then(|row| row.get::<_, Option<_>>(0)).unwrap_or_default()))
    }

    fn count(&mut self, range: &Range) -> Stored<usize> {
        let sql = "SELECT count(*) FROM polyrpc WHERE key >= $1 AND key < $2";
        let rows = self.query(sql, &[(&range.from, Type::BYTEA), (&range.to, Type::BYTEA)])?;
        Ok(rows.first().map_or(0, |row| row.get::<_, i64>(0) as usize))
    }

    fn range(&mut self, range: &Range) -> Stored<Vec<Row>> {
        let order = if range.is_descending { "DESC" } else { "ASC" };
        let sql = format!(
            "SELECT key, value FROM (
                SELECT key, value, sum(length(value)) OVER (ORDER BY key {order}) \
                    - length(value) AS bytes_before
                FROM (SELECT key, value FROM polyrpc WHERE key >= $1 AND key < $2 \
                    ORDER BY key {order} LIMIT {}) AS found
            ) AS counted WHERE bytes_before < {PAGE_BYTES} ORDER BY key {order}",
            range.limit
        );
        let rows = self.query(&sql, &[(&range.from, Type::BYTEA), (&range.to, Type::BYTEA)])?;
        Ok(rows.iter().map(|row| (row.get(0), row.get(1))).collect())
    }

    fn lengths(&mut self, from: &[u8], to: &[u8]) -> Stored<Vec<(Vec<u8>, usize)>> {
        let sql =
            "SELECT key, length(value) FROM polyrpc WHERE key >= $1 AND key < $2 ORDER BY key DESC";
        let rows = self.query(sql, &[(&from, Type::BYTEA), (&to, Type::BYTEA)])?;
        Ok(rows.iter().map(|row| (row.get(0), row.get::<_, i32>(1) as usize)).collect())
    }

    fn write(&mut self, writes: &Writes) -> Stored {
        for some in Vec::from_iter(writes).chunks(ROWS_IN_A_STATEMENT) {
            let both = try_join(put_rows(&self.client, some), remove_rows(&self.client, some));
            self.link.wait(self.patience + TIME_TO_GIVE_UP, both)?;
        }
        Ok(())
    }

    fn remove_range(&mut self, from: &[u8], to: &[u8]) -> Stored {
        let bounds: &Parameters<'_> = &[(&from, Type::BYTEA), (&to, Type::BYTEA)];
        let removal =
            self.client.query_typed("DELETE FROM polyrpc WHERE key >= $1 AND key < $2", bounds);
        self.link.wait(self.patience * PATIENCE_OF_BULK_WORK, removal).map(drop)
    }

    fn roll_back(&mut self) -> Stored {
        self.link.send(self.client.batch_execute("ROLLBACK"))
    }

    fn commit(&mut self, writes: &Writes, notices: &[String]) -> Stored {
        let last = if writes.len() > ROWS_IN_A_STATEMENT {
            self.write(writes).map(|()| Vec::new())?
        } else {
            Vec::from_iter(writes)
        };
        let (client, commit) = (&self.client, commit_and_notify(notices));
        // After a statement has failed, `COMMIT` rolls back.
        let all = try_join3(
            put_rows(client, &last),
            remove_rows(client, &last),
            client.batch_execute(&commit),
        );
        self.link.wait(self.patience + TIME_TO_GIVE_UP, all).map(drop)
    }

    fn commit_batch(&mut self, batch: &Batch, notices: &[String]) -> Stored<Vec<bool>> {
        batch::commit(self, batch, notices)
    }

    fn listen(mut self: Box<Self>) -> Stored<Box<dyn Notices>> {
        self.execute("LISTEN polyrpc")?;
        Ok(self)
    }
}
