//! What a database says about itself.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::schema::Schema;
use crate::boundary::Key;
use crate::releases::History;
use crate::storage::{Database, StorageError, Stored, Transaction, Writes, keys};

/// The version of the storage format. A change to what is stored, or to how it is stored or locked,
/// needs the next number and a migration from each earlier one.
const FORMAT_VERSION: &str = "3";
/// The earlier formats, which need no migration: each later one only adds kinds of row and value.
const EARLIER_VERSIONS: [&str; 2] = ["1", "2"];

/// The types of the stored values, and the names of their constructors. Only a deploy changes it.
#[derive(Serialize, Deserialize, Default)]
pub(crate) struct Catalog {
    /// See [`Numbering`](crate::state::Numbering).
    pub constructors: Vec<String>,
    pub values: BTreeMap<String, Schema>,
    #[serde(default)]
    pub indexes: BTreeMap<String, StoredIndex>,
    #[serde(default)]
    pub history: History,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredIndex {
    /// The id of the table of its entries.
    pub entries: u128,
    /// What the entries were made from. See [`recipe`](super::indexes::recipe).
    pub recipe: String,
}

/// What all the replicas must agree on. Every transaction reads it, so a running replica sees a
/// change at once.
#[derive(Serialize, Deserialize, Default)]
pub(crate) struct Control {
    /// Counts the deploys that changed a stored type. A server from before the last one must stop.
    pub generation: u64,
    /// The keys for seals. New seals use the first, and any of them can open a seal.
    pub keys: Vec<Key>,
    /// A random name that tells this app's cookies from those of another on the same host.
    #[serde(default)]
    pub site: String,
}

pub(crate) fn from_json<T: DeserializeOwned>(bytes: &[u8]) -> Stored<T> {
    // Types nest more deeply than the parser's default allows, and the compiler has bounded them.
    let mut parser = serde_json::Deserializer::from_slice(bytes);
    parser.disable_recursion_limit();
    T::deserialize(&mut parser)
        .map_err(|error| StorageError(format!("a description is damaged: {error}")))
}

fn load<T: DeserializeOwned + Default>(transaction: &mut Transaction, key: &[u8]) -> Stored<T> {
    transaction.get(key)?.map_or(Ok(T::default()), |bytes| from_json(&bytes))
}

fn entry(key: &[u8], value: &impl Serialize) -> (Vec<u8>, Option<Vec<u8>>) {
    (key.to_vec(), Some(serde_json::to_vec(value).expect("a description is plain data")))
}

impl Catalog {
    pub fn load(transaction: &mut Transaction) -> Stored<Catalog> {
        load(transaction, keys::CATALOG)
    }

    pub(super) fn writes(&self, control: &Control) -> Writes {
        [
            (keys::FORMAT.to_vec(), Some(FORMAT_VERSION.into())),
            entry(keys::CATALOG, self),
            entry(keys::CONTROL, control),
        ]
        .into()
    }
}

impl Control {
    pub fn load(transaction: &mut Transaction) -> Stored<Control> {
        load(transaction, keys::CONTROL)
    }
}

/// Takes the total lock on a database, and reads what it says.
pub(super) fn open(database: &Database) -> Stored<(Transaction, Catalog, Control)> {
    let mut transaction = database.patient_transaction();
    transaction.lock_for_deploy()?;
    let (catalog, control) = read(&mut transaction)?;
    Ok((transaction, catalog, control))
}

/// Refuses a database that this release cannot read.
pub(super) fn read(transaction: &mut Transaction) -> Stored<(Catalog, Control)> {
    let version = transaction.get(keys::FORMAT)?.unwrap_or(FORMAT_VERSION.into());
    let version = String::from_utf8_lossy(&version);
    if version != FORMAT_VERSION && !EARLIER_VERSIONS.contains(&&*version) {
        return Err(StorageError(format!(
            "its storage format is version {version}, and this server reads version \
             {FORMAT_VERSION}: use a newer PolyRPC"
        )));
    }
    let mut control = Control::load(transaction)?;
    // A server of an earlier format takes other locks for the same rows, so it must stop.
    if version != FORMAT_VERSION {
        control.generation += 1;
    }
    Ok((Catalog::load(transaction)?, control))
}

pub(crate) fn rotate_key(database: &Database) -> Stored {
    let (mut transaction, catalog, mut control) = open(database)?;
    if control.keys.is_empty() {
        return Err(StorageError(
            "it has no key to rotate: is this the right --database?".to_owned(),
        ));
    }
    control.keys.truncate(1);
    control.keys.insert(0, Key::random());
    transaction.commit(&catalog.writes(&control))
}
