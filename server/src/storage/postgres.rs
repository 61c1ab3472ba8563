//! PostgreSQL. Commits take advisory locks, so those that touch different state run side by side.
//!
//! Nothing outlives a transaction on a connection but the listener's, so a transaction pooler can stand in
//! between for all but the live queries of several replicas.

use std::error::Error;
use std::fmt::Write;
use std::time::Duration;

use polyrpc_runtime::Range;
use postgres::config::{Host, SslMode};
use postgres::fallible_iterator::FallibleIterator;
use postgres::types::{ToSql, Type};
use postgres::{Client, Config};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{BRIEFLY, Connection, Locks, Notices, PAGE_BYTES, Row, StorageError, Stored, Writes};
use crate::{Options, system};

/// The first half of each advisory lock's key: "PRPC".
const LOCK_SPACE: i32 = 0x5052_5043;
/// Every commit shares this lock, and the total lock is this one alone.
const EVERYTHING: i32 = -1;

const NETWORK_TIME: Duration = Duration::from_secs(10);

impl From<postgres::Error> for StorageError {
    fn from(error: postgres::Error) -> StorageError {
        StorageError(error.source().map_or(error.to_string(), |cause| format!("{error}: {cause}")))
    }
}

pub(crate) struct Cluster {
    config: Config,
    tls: MakeRustlsConnect,
    /// After this, the database drops a replica that has frozen while it holds locks.
    idle_time: Duration,
}

impl Cluster {
    pub fn new(options: &Options) -> Stored<Cluster> {
        // The driver knows neither `sslrootcert` nor the modes that verify.
        let (address, query) = options.database.split_once('?').unwrap_or((&options.database, ""));
        let parameter =
            |name: &str| query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        let others: Vec<&str> = query
            .split('&')
            .filter(|pair| !pair.starts_with("sslmode=") && !pair.starts_with("sslrootcert="))
            .collect();
        let mut config: Config = format!("{address}?{}", others.join("&")).parse()?;
        let uses_tls = match parameter("sslmode") {
            Some("disable") => false,
            Some("require" | "verify-ca" | "verify-full") => true,
            None | Some("allow" | "prefer") => {
                parameter("sslrootcert").is_some() || !config.get_hosts().iter().all(is_local)
            }
            Some(other) => return Err(StorageError(format!("`{other}` is no sslmode"))),
        };
        config.ssl_mode(if uses_tls { SslMode::Require } else { SslMode::Disable });
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(NETWORK_TIME);
        }
        config.keepalives_idle(NETWORK_TIME).tcp_user_timeout(3 * NETWORK_TIME);
        let tls = tls(uses_tls, parameter("sslrootcert").filter(|file| *file != "system"))?;
        Ok(Cluster { config, tls, idle_time: options.max_time + NETWORK_TIME })
    }

    pub(super) fn connect(&self) -> Stored<Postgres> {
        let idle_milliseconds = system::milliseconds(self.idle_time).min(i32::MAX as u64);
        Ok(Postgres { client: self.config.connect(self.tls.clone())?, idle_milliseconds })
    }
}

fn is_local(host: &Host) -> bool {
    match host {
        Host::Tcp(name) => {
            name == "localhost" || name.parse().is_ok_and(|address: std::net::IpAddr| address.is_loopback())
        }
        #[cfg(unix)]
        Host::Unix(_) => true,
    }
}

/// The certificate and the host's name are always verified.
fn tls(is_used: bool, authority_file: Option<&str>) -> Stored<MakeRustlsConnect> {
    let authorities = match authority_file {
        _ if !is_used => Vec::new(),
        None => rustls_native_certs::load_native_certs().certs,
        Some(file) => CertificateDer::pem_file_iter(file)
            .and_then(Iterator::collect)
            .map_err(|error| StorageError(format!("cannot read the certificates in {file}: {error}")))?,
    };
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(authorities);
    #[allow(deprecated, reason = "ring builds wherever SQLite does, and the other provider needs more tools")]
    let config = rustls::ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
        .with_safe_default_protocol_versions()
        .map_err(|error| StorageError(error.to_string()))?;
    Ok(MakeRustlsConnect::new(config.with_root_certificates(roots).with_no_client_auth()))
}

pub(super) struct Postgres {
    client: Client,
    idle_milliseconds: u64,
}

impl Postgres {
    fn query(&mut self, sql: &str, parameters: &[(&(dyn ToSql + Sync), Type)]) -> Stored<Vec<postgres::Row>> {
        Ok(self.client.query_typed(sql, parameters)?)
    }

    pub fn listen(mut self) -> Stored<impl Notices> {
        self.client.batch_execute("LISTEN polyrpc")?;
        Ok(self)
    }
}

impl Notices for Postgres {
    fn wait_briefly(&mut self) -> Stored<Vec<String>> {
        if let Some(notification) = self.client.notifications().timeout_iter(BRIEFLY).next()? {
            return Ok(vec![notification.payload().to_owned()]);
        }
        if self.client.is_closed() {
            Err(StorageError("the connection has closed".to_owned()))
        } else {
            Ok(Vec::new())
        }
    }
}

impl Connection for Postgres {
    fn begin_snapshot(&mut self) -> Stored {
        Ok(self.client.batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")?)
    }

    fn begin_locked(&mut self, locks: &mut Locks) -> Stored {
        let mut sql = "BEGIN ISOLATION LEVEL READ COMMITTED;".to_owned();
        _ = write!(sql, "SET LOCAL idle_in_transaction_session_timeout = {};", self.idle_milliseconds);
        // A stricter setting of the administrator's stays, and a lax one does not.
        sql += match locks.is_durable {
            true => {
                "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';"
            }
            false => "SET LOCAL synchronous_commit = off;",
        };
        let stripes = locks
            .stripes
            .iter()
            .filter(|_| !locks.is_total)
            .map(|(stripe, is_write)| (*stripe as i32, *is_write));
        for (lock, is_exclusive) in [(EVERYTHING, locks.is_total)].into_iter().chain(stripes) {
            _ = write!(
                sql,
                "SELECT pg_advisory_xact_lock{}({LOCK_SPACE}, {lock});",
                if is_exclusive { "" } else { "_shared" }
            );
        }
        Ok(self.client.batch_execute(&sql)?)
    }

    /// A migration may compute for any time.
    fn create_table(&mut self) -> Stored {
        self.client.batch_execute("SET LOCAL idle_in_transaction_session_timeout = 0")?;
        // Even `IF NOT EXISTS` would need the right to create tables.
        if self.query("SELECT 1 WHERE to_regclass('polyrpc') IS NULL", &[])?.is_empty() {
            return Ok(());
        }
        Ok(self.client.batch_execute("CREATE TABLE polyrpc (key bytea PRIMARY KEY, value bytea NOT NULL)")?)
    }

    fn get(&mut self, key: &[u8]) -> Stored<Option<Vec<u8>>> {
        Ok(self
            .query("SELECT value FROM polyrpc WHERE key = $1", &[(&key, Type::BYTEA)])?
            .first()
            .map(|row| row.get(0)))
    }

    fn range(&mut self, range: &Range) -> Stored<Vec<Row>> {
        let order = if range.is_descending { "DESC" } else { "ASC" };
        let sql = format!(
            "SELECT key, value FROM (
                SELECT key, value, sum(length(value)) OVER (ORDER BY key {order}) - length(value) AS bytes_before
                FROM (SELECT key, value FROM polyrpc WHERE key >= $1 AND key < $2 ORDER BY key {order} LIMIT {}) AS found
            ) AS counted WHERE bytes_before < {PAGE_BYTES} ORDER BY key {order}",
            range.limit
        );
        let rows = self.query(&sql, &[(&range.from, Type::BYTEA), (&range.to, Type::BYTEA)])?;
        Ok(rows.iter().map(|row| (row.get(0), row.get(1))).collect())
    }

    fn write(&mut self, writes: &Writes) -> Stored {
        const BATCH: usize = 10_000;
        const UPSERT: &str = "INSERT INTO polyrpc SELECT * FROM unnest($1, $2) ON CONFLICT (key) DO UPDATE SET value = excluded.value";
        let (keys, values): (Vec<_>, Vec<_>) =
            writes.iter().filter_map(|(key, value)| Some((key, value.as_ref()?))).unzip();
        for (keys, values) in keys.chunks(BATCH).zip(values.chunks(BATCH)) {
            self.query(UPSERT, &[(&keys, Type::BYTEA_ARRAY), (&values, Type::BYTEA_ARRAY)])?;
        }
        let removed: Vec<_> =
            writes.iter().filter(|(_, value)| value.is_none()).map(|(key, _)| key).collect();
        for keys in removed.chunks(BATCH) {
            self.query("DELETE FROM polyrpc WHERE key = ANY($1)", &[(&keys, Type::BYTEA_ARRAY)])?;
        }
        Ok(())
    }

    fn remove_range(&mut self, from: &[u8], to: &[u8]) -> Stored {
        self.query(
            "DELETE FROM polyrpc WHERE key >= $1 AND key < $2",
            &[(&from, Type::BYTEA), (&to, Type::BYTEA)],
        )
        .map(drop)
    }

    fn end(&mut self, commit: bool) -> Stored {
        Ok(self.client.batch_execute(if commit { "COMMIT" } else { "ROLLBACK" })?)
    }

    fn commit_with_notice(&mut self, notice: &str) -> Stored {
        Ok(self.client.batch_execute(&format!("NOTIFY polyrpc, '{notice}'; COMMIT"))?)
    }
}
