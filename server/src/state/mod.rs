//! The program's references and tables, as one transaction sees them.
//!
//! A stored reference is a handle, read from the database when it is first used. A new one is a
//! plain cell. It gets an id and a row only if it is still reachable when the work ends: from a
//! stored value, or from something sealed for the client.
//!
//! For example, a call makes two references and puts one of them in a table. The row waits in
//! memory until the work ends. Encoding it then meets the cell, gives it an id, and adds the cell's
//! content to the changes. The other reference never reaches the database.

mod decoded;
mod numbering;
mod ranges;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use polyrpc_runtime::wire::{Malformed, Naming, NoReferences, Reader, Writer};
use polyrpc_runtime::{Cause, Cell, Handle, Journal, Tag, Value};

use decoded::Decoded;
pub(crate) use numbering::Numbering;

use crate::storage::{Changes, StorageError, Stored, Transaction, Writes, keys};
use crate::system;

pub(crate) struct Heap {
    pub transaction: Transaction,
    pub numbering: Arc<Numbering>,
    pub max_value: usize,
    /// The most bytes of a stored value that may be decoded, which only a draft limits.
    pub max_decoded: usize,
    decoded: Decoded,
    /// What the program has read, by key.
    loaded: HashMap<Vec<u8>, Option<Value>>,
    changed: BTreeMap<Vec<u8>, Option<Value>>,
    /// Changes that no error undoes. Only `get` sees them, which is all that a limit needs.
    lasting: BTreeMap<Vec<u8>, Value>,
    /// The earlier entries of `changed`, by which a failed `try` is undone.
    pub journal: Journal<Vec<u8>, Option<Option<Value>>>,
    /// What `changed` was after each merged call. Each has a level in the journal, under those of
    /// any `try`.
    checkpoints: Vec<BTreeMap<Vec<u8>, Option<Value>>>,
    /// New cells that have been given ids, by address. They are held so that no address is used
    /// twice.
    escaped: HashMap<*const Cell, (u128, Rc<Cell>)>,
    /// The references in the bytes that were last written or read.
    mentioned: Vec<u128>,
    /// How many rows and keys have come from the database, for the log.
    pub rows_read: usize,
    /// A database error, which is not the program's fault and must not be recorded as one.
    pub failure: Option<StorageError>,
}

/// The error for something over `--max-value`. Encoding stops just past the limit, so `bytes` may
/// be less than the whole.
pub(crate) fn too_large(what: &str, bytes: usize, max_value: usize) -> Cause {
    Cause::Other(format!(
        "{what} is too large: it has at least {bytes} bytes, and --max-value is {max_value}"
    ))
}

pub(crate) fn damaged() -> StorageError {
    StorageError("a stored value is damaged".to_owned())
}

impl Heap {
    pub fn new(transaction: Transaction, numbering: Arc<Numbering>, max_value: usize) -> Heap {
        Heap {
            transaction,
            numbering,
            max_value,
            max_decoded: usize::MAX,
            decoded: Decoded::default(),
            loaded: HashMap::new(),
            changed: BTreeMap::new(),
            lasting: BTreeMap::new(),
            journal: Journal::default(),
            checkpoints: Vec::new(),
            escaped: HashMap::new(),
            mentioned: Vec::new(),
            rows_read: 0,
            failure: None,
        }
    }

    /// Forgets all of a stretch of work.
    pub fn clear(&mut self) {
        self.loaded = HashMap::new();
        self.changed = BTreeMap::new();
        self.journal = Journal::default();
        self.checkpoints = Vec::new();
        self.escaped = HashMap::new();
        self.mentioned = Vec::new();
    }

    /// Encodes a value, and gives the stored references that it names directly.
    pub fn encode(&mut self, value: &Value) -> Result<(Vec<u8>, Vec<u128>), Cause> {
        let mut writer = Writer::with_limit(self.max_value);
        self.mentioned.clear();
        writer.value(value, self);
        if writer.has_overflowed() {
            Err(too_large("a value to store or to seal", writer.finish().len(), self.max_value))
        } else {
            Ok((writer.finish(), std::mem::take(&mut self.mentioned)))
        }
    }

    /// Decodes what [`Heap::encode`] made, and gives the stored references that it names directly.
    pub fn decode(&mut self, bytes: &[u8]) -> Stored<(Value, Vec<u128>)> {
        if bytes.len() > self.max_decoded {
            return Err(StorageError("a value is too large for a draft".to_owned()));
        }
        self.mentioned.clear();
        let value = Reader::new(bytes).value(self).map_err(|Malformed| damaged())?;
        Ok((value, std::mem::take(&mut self.mentioned)))
    }

    /// Encodes every change, and every new cell that a change or an earlier encoding has reached.
    pub fn take_changes(&mut self) -> Result<Changes, Cause> {
        let mut writes = Writes::new();
        let mut total = 0_usize;
        while let Some((key, value)) = self.changed.pop_first() {
            let bytes = value.map(|value| self.encode(&value)).transpose()?.map(|(bytes, _)| bytes);
            // Many rows may share one large value, which costs the program nothing until now.
            total += bytes.as_ref().map_or(0, Vec::len);
            if total > self.max_value {
                return Err(too_large("what the call stores", total, self.max_value));
            }
            writes.insert(key, bytes);
        }
        let uncontended = self.escaped.values().map(|(id, _)| keys::cell(*id)).collect();
        self.clear();
        Ok(Changes { writes, uncontended, is_durable: true })
    }

    pub fn set_lasting(&mut self, key: Vec<u8>, value: Value) {
        self.lasting.insert(key, value);
    }

    /// Takes the changes that are committed whatever becomes of the others.
    pub fn take_lasting(&mut self) -> Writes {
        let encode = |(key, value)| {
            let mut writer = Writer::default();
            writer.value(&value, &mut NoReferences);
            (key, Some(writer.finish()))
        };
        std::mem::take(&mut self.lasting).into_iter().map(encode).collect()
    }

    pub fn checkpoint(&mut self) {
        if !self.changed.is_empty() {
            self.checkpoints.push(self.changed.clone());
            self.journal.begin();
        }
    }

    /// Gives what survives an error: the changes as of the last checkpoint at which they can be
    /// stored.
    pub fn take_checkpoint(&mut self) -> Option<Changes> {
        loop {
            self.changed = self.checkpoints.pop()?;
            self.escaped = HashMap::new();
            while self.journal.depth() > self.checkpoints.len() {
                self.journal.undo();
            }
            if let Ok(changes) = self.take_changes() {
                return Some(changes);
            }
        }
    }

    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty() || !self.lasting.is_empty()
    }

    pub fn change_count(&self) -> usize {
        self.changed.len()
    }

    /// The tables that this work has put rows in.
    pub fn tables_written(&self) -> BTreeSet<u128> {
        self.changed
            .keys()
            .filter(|key| key[0] == keys::ROWS)
            .filter_map(|key| keys::id_in(key))
            .collect()
    }

    fn load(&mut self, key: Vec<u8>) -> Stored<Option<Value>> {
        if let Some(known) = self.lasting.get(&key) {
            return Ok(Some(known.clone()));
        }
        if let Some(known) = self.changed.get(&key).or_else(|| self.loaded.get(&key)) {
            return Ok(known.clone());
        }
        self.rows_read += 1;
        let value =
            self.transaction.get(&key)?.map(|bytes| self.decode_stored(&key, bytes)).transpose()?;
        Ok(self.loaded.entry(key).or_insert(value).clone())
    }

    fn decode_stored(&mut self, key: &[u8], bytes: Vec<u8>) -> Stored<Value> {
        if let Some(known) = self.decoded.get(key, &bytes) {
            return Ok(known);
        }
        let (value, _) = self.decode(&bytes)?;
        self.decoded.keep(key, bytes, &value);
        Ok(value)
    }

    fn for_program<T>(&mut self, result: Stored<T>) -> Result<T, Cause> {
        result.map_err(|error| Cause::Other(self.failure.insert(error).to_string()))
    }

    pub fn get(&mut self, key: Vec<u8>) -> Result<Option<Value>, Cause> {
        let loaded = self.load(key);
        self.for_program(loaded)
    }

    pub fn set(&mut self, key: Vec<u8>, value: Option<Value>) {
        self.journal.note_key(&key, || self.changed.get(&key).cloned());
        self.changed.insert(key, value);
    }

    /// What this work has added to a total, which it has not read.
    pub fn added_to(&self, key: &[u8]) -> i64 {
        self.changed.get(&keys::addition(key)).and_then(Option::as_ref).map_or(0, Value::int)
    }

    /// Undoes the changes of the innermost `try`. A `try` that began before the last commit has no
    /// level in the journal, and then all the changes are its own.
    pub fn undo_try(&mut self) {
        let Some(earlier) = self.journal.undo() else { return self.changed.clear() };
        for (key, old) in earlier {
            match old {
                Some(value) => self.changed.insert(key, value),
                None => self.changed.remove(&key),
            };
        }
    }
}

impl Naming for Heap {
    fn export(&mut self, cell: &Rc<Cell>) -> Handle {
        let (id, _) = *self.escaped.entry(Rc::as_ptr(cell)).or_insert_with(|| {
            let id = system::new_id();
            self.changed.insert(keys::cell(id), Some(cell.borrow().clone()));
            (id, cell.clone())
        });
        self.mentioned.push(id);
        Handle::Stored(id)
    }

    fn import(&mut self, handle: Handle) -> Result<Value, Malformed> {
        self.note(&handle);
        Ok(Value::handle(handle))
    }

    fn note(&mut self, handle: &Handle) {
        if let Handle::Stored(id) = handle {
            self.mentioned.push(*id);
        }
    }

    fn constructor_out(&self, tag: Tag) -> Tag {
        self.numbering.stored(tag)
    }

    fn constructor_in(&self, number: Tag) -> Result<Tag, Malformed> {
        self.numbering.tag(number).ok_or(Malformed)
    }
}
