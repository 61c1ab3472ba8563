//! The content of files, which is read and written here in pieces, outside any call.
//!
//! `compiler/library/File.rl` declares the two tables. They are state like any other, so backups,
//! exports and replicas have the files too.

mod sweep;
mod upload;

use std::sync::Arc;

use actix_web::web;
use polyrpc_runtime::wire::{NoReferences, Reader, Writer};
use polyrpc_runtime::{Value, key};
use tokio::sync::Semaphore;

pub(crate) use self::upload::{Denial, Upload};
use crate::deploy::Deployment;
use crate::state::damaged;
use crate::storage::{Database, StorageError, Stored, Transaction, keys};

pub(crate) const PIECE_BYTES: usize = 256 << 10;
/// How many pieces may be on their way to or from the database, so that files leave room for calls.
const AT_ONCE: usize = 4;

#[derive(Clone)]
pub(crate) struct Files {
    database: Database,
    all: u128,
    pieces: u128,
    turns: Arc<Semaphore>,
}

/// A file's row.
pub(crate) struct Description {
    pub name: String,
    pub size: u64,
    pub content_type: String,
    pub is_public: bool,
    /// The leave's secret, which is empty once the file is whole.
    secret: String,
    last_moment: u64,
}

fn encode(value: &Value) -> Option<Vec<u8>> {
    let mut writer = Writer::default();
    writer.value(value, &mut NoReferences);
    Some(writer.finish())
}

fn decode(bytes: &[u8]) -> Stored<Value> {
    Reader::new(bytes).value(&mut NoReferences).map_err(|_| damaged())
}

impl Description {
    fn from_row(row: &Value) -> Description {
        let text = |index| row.part(index).text().to_owned();
        let number = |index| row.part(index).int() as u64;
        Description {
            name: text(0),
            size: number(1),
            content_type: text(2),
            is_public: number(3) == 1,
            secret: text(4),
            last_moment: number(5),
        }
    }

    fn row_when_whole(&self) -> Value {
        let [name, content_type, secret] = [&self.name, &self.content_type, ""].map(Value::string);
        let [size, is_public, last_moment] =
            [self.size as i64, self.is_public.into(), 0].map(Value::from_int);
        Value::tuple([name, size, content_type, is_public, secret, last_moment])
    }
}

impl Files {
    /// There are none unless the program uses `File`.
    pub fn of(database: &Database, deployment: &Deployment) -> Option<Files> {
        Some(Files {
            database: database.clone(),
            all: *deployment.library_tables.get("File.all")?,
            pieces: *deployment.library_tables.get("File.pieces")?,
            turns: Arc::new(Semaphore::new(AT_ONCE)),
        })
    }

    fn row_key(&self, id: &str) -> Vec<u8> {
        keys::row(self.all, &key::encode(&Value::string(id)))
    }

    fn piece_key(&self, id: &str, index: i64) -> Vec<u8> {
        keys::row(
            self.pieces,
            &key::encode(&Value::tuple([Value::string(id), Value::from_int(index)])),
        )
    }

    fn remove_pieces(&self, id: &str, transaction: &mut Transaction) -> Stored {
        transaction.remove_now(&self.piece_key(id, i64::MIN), &self.piece_key(id, i64::MAX))
    }

    fn description(&self, id: &str, transaction: &mut Transaction) -> Stored<Option<Description>> {
        let row = transaction.get(&self.row_key(id))?;
        row.map(|bytes| Ok(Description::from_row(&decode(&bytes)?))).transpose()
    }

    /// Does some work on a thread that may block.
    async fn in_turn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Files, &mut Transaction) -> Stored<T> + Send + 'static,
    ) -> Stored<T> {
        let turn = self.turns.clone().acquire_owned().await;
        let files = self.clone();
        let done = web::block(move || {
            let _turn = turn;
            let mut transaction = files.database.transaction();
            let result = work(&files, &mut transaction)?;
            transaction.roll_back().map(|()| result)
        });
        done.await.map_err(|error| StorageError(error.to_string()))?
    }

    pub async fn whole(&self, id: String) -> Stored<Option<Description>> {
        let found = self.in_turn(move |files, transaction| {
            transaction.begin_snapshot()?;
            files.description(&id, transaction)
        });
        Ok(found.await?.filter(|file| file.secret.is_empty()))
    }

    /// A whole file never changes, so each piece has a snapshot of its own, and a slow reader holds
    /// none.
    pub async fn piece(&self, id: String, index: u64) -> Stored<web::Bytes> {
        self.in_turn(move |files, transaction| {
            transaction.begin_snapshot()?;
            let stored = transaction.get(&files.piece_key(&id, index as i64))?;
            let stored =
                stored.ok_or_else(|| StorageError("a piece of a file is missing".to_owned()))?;
            Ok(web::Bytes::copy_from_slice(decode(&stored)?.bytes()))
        })
        .await
    }
}
