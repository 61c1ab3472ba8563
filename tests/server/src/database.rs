use std::collections::BTreeMap;
use std::path::PathBuf;

use postgres::NoTls;
use tempfile::TempDir;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Engine {
    Sqlite,
    Postgres,
}

/// A new, empty database.
pub struct Database {
    pub engine: Engine,
    /// What `--database` takes.
    pub address: String,
    pub folder: TempDir,
}

impl Database {
    pub fn new(engine: Engine) -> Database {
        let folder = tempfile::Builder::new().prefix("café data ").tempdir().unwrap();
        let address = match engine {
            Engine::Sqlite => folder.path().join("app.sqlite").to_str().unwrap().to_owned(),
            Engine::Postgres => {
                let cluster = std::env::var("POLYRPC_TEST_POSTGRES")
                    .expect("run this under scripts/with-postgres");
                let name = format!("test_{}", fastrand::u64(..));
                let mut admin =
                    postgres::Client::connect(&format!("{cluster}/postgres"), NoTls).unwrap();
                admin.batch_execute(&format!("CREATE DATABASE {name}")).unwrap();
                format!("{cluster}/{name}")
            }
        };
        Database { engine, address, folder }
    }

    pub fn file(&self) -> PathBuf {
        PathBuf::from(&self.address)
    }

    pub fn postgres(&self) -> postgres::Client {
        postgres::Client::connect(&self.address, NoTls).unwrap()
    }

    pub fn execute(&self, sql: &str) {
        match self.engine {
            Engine::Postgres => self.postgres().batch_execute(sql).unwrap(),
            Engine::Sqlite => {
                rusqlite::Connection::open(self.file()).unwrap().execute_batch(sql).unwrap()
            }
        }
    }

    pub fn rows(&self) -> BTreeMap<Vec<u8>, Vec<u8>> {
        const QUERY: &str = "SELECT key, value FROM polyrpc";
        if self.engine == Engine::Postgres {
            return self
                .postgres()
                .query(QUERY, &[])
                .unwrap()
                .iter()
                .map(|row| (row.get(0), row.get(1)))
                .collect();
        }
        let connection = rusqlite::Connection::open(self.file()).unwrap();
        let mut query = connection.prepare(QUERY).unwrap();
        query
            .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))
            .unwrap()
            .map(Result::unwrap)
            .collect()
    }

    /// All but the receipts and their replies, which any message that could write adds to.
    pub fn state(&self) -> BTreeMap<Vec<u8>, Vec<u8>> {
        self.rows().into_iter().filter(|(key, _)| !matches!(key[0], b'r' | b'b')).collect()
    }

    /// The keys that begin with this letter.
    pub fn count(&self, space: u8) -> usize {
        self.rows().keys().filter(|key| key[0] == space).count()
    }

    pub fn put(&self, key: &[u8], value: &[u8]) {
        const UPSERT: &str = "INSERT INTO polyrpc VALUES ($1, $2) \
                              ON CONFLICT (key) DO UPDATE SET value = excluded.value";
        if self.engine == Engine::Sqlite {
            rusqlite::Connection::open(self.file()).unwrap().execute(UPSERT, [key, value]).unwrap();
            return;
        }
        let mut client = self.postgres();
        client
            .batch_execute(
                "CREATE TABLE IF NOT EXISTS polyrpc (key bytea PRIMARY KEY, value bytea NOT NULL)",
            )
            .unwrap();
        client.execute(UPSERT, &[&key, &value]).unwrap();
    }
}
