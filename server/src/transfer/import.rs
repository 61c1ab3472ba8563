//! Reads an export into the transaction of a start, so that it changes all or nothing.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::BufRead;

use polyrpc_interface::Interface;
use polyrpc_runtime::natives::typed_json::{Codec, ReferenceName};
use polyrpc_runtime::{Fault, Handle, Terminal, Value, key};
use serde::Deserialize;

use super::lines::Lines;
use super::{State, codec, field_names, find_global, last_id, stored_globals};
use crate::boundary::Key;
use crate::deploy::{Deploy, Leave, Progress};
use crate::state::Heap;
use crate::storage::{Writes, keys};
use crate::{Setting, system};

const BYTES_IN_A_BATCH: usize = 1 << 20;

/// A line that is not of the program's state.
#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Secret {
    Keys {
        keys: Vec<Key>,
    },
    Site {
        site: String,
    },
    Session {
        #[serde(with = "hex")]
        session: [u8; 32],
        user: String,
        began: u64,
    },
}

/// A numbered reference that some line has.
struct Mention {
    content: u32,
    /// The first such line, until the reference has had its own.
    awaited_since: Option<u32>,
}

struct Importer<'a> {
    deploy: Deploy<'a>,
    interface: &'a Interface,
    codec: Codec<'a>,
    host: Terminal,
    may_replace: bool,
    states: HashMap<String, State>,
    /// The names that have had a line, each with its table's `lastId`.
    begun: BTreeMap<String, i64>,
    /// The line that has each table's `rows`, and that number.
    promised_rows: HashMap<String, (usize, i64)>,
    /// The tables whose earlier rows have been removed.
    emptied: HashSet<u128>,
    mentions: HashMap<i64, Mention>,
    /// Turns a reference's number into its id.
    salt: u128,
    /// What is still to be written, with the line of each. None of these keys may be there already.
    batch: BTreeMap<Vec<u8>, (Vec<u8>, usize)>,
    batch_bytes: usize,
    line: usize,
    was_empty: bool,
}

fn mistake(line: usize, problem: impl std::fmt::Display) -> Fault {
    Fault::other(format!("nothing was imported, because of line {line}: {problem}"))
}

pub(crate) fn import(
    setting: &Setting,
    may_replace: bool,
    input: &mut dyn BufRead,
) -> Result<(), Fault> {
    // Before the lock is taken, since the input may be slow to begin.
    let mut lines = Lines::new(input).map_err(|error| mistake(1, error))?;
    let interface = &setting.interface;
    let field_names = field_names(interface);
    let mut deploy = Deploy::begin(setting, &setting.database, Leave::ToAddOnly)?;
    let states = stored_globals(interface).filter_map(|global| {
        Some((global.name.clone(), State::of(global, interface, deploy.starter.heap()).ok()?))
    });
    let mut importer = Importer {
        states: states.collect(),
        was_empty: deploy.new_values.len() == stored_globals(interface).count(),
        deploy,
        interface,
        codec: codec(interface, &field_names)?,
        host: Terminal::default(),
        may_replace,
        begun: BTreeMap::new(),
        promised_rows: HashMap::new(),
        emptied: HashSet::new(),
        mentions: HashMap::new(),
        salt: system::new_id(),
        batch: BTreeMap::new(),
        batch_bytes: 0,
        line: 0,
    };
    let mut progress = Progress::begin("importing".to_owned(), None);
    while let Some(line) = lines.next().map_err(|error| mistake(lines.number, error))? {
        importer.line = lines.number;
        importer.take(&line)?;
        progress.advance(1);
    }
    // A program with no state has an empty export.
    if importer.line == 0 && !importer.states.is_empty() {
        return Err(Fault::other("nothing was imported, because the input is empty"));
    }
    importer.finish()?;
    tracing::info!(lines = lines.number, "imported");
    Ok(())
}

impl Importer<'_> {
    fn heap(&mut self) -> &mut Heap {
        self.deploy.starter.heap()
    }

    fn mistake(&self, problem: impl std::fmt::Display) -> Fault {
        mistake(self.line, problem)
    }

    fn take(&mut self, line: &str) -> Result<(), Fault> {
        let mut fields = self.codec.fields(line).map_err(|problem| {
            self.mistake(format!("{problem}. Each line is one whole object, as `jq -c` writes it"))
        })?;
        fields.sort_by(|(one, _), (other, _)| one.cmp(other));
        let rows = fields.iter().position(|(key, _)| key == "rows").map(|at| fields.remove(at).1);
        let rows = rows.as_ref();
        let fields: Vec<(&str, &Value)> = fields.iter().map(|(key, json)| (&**key, json)).collect();
        match fields[..] {
            [("key", key), ("name", name), ("value", value)] => self.row(name, key, value),
            [("name", name), ("value", value)] => self.value(name, value),
            [("lastId", last_id), ("name", name)] => self.table(name, Some(last_id), rows),
            [("name", name)] => self.table(name, None, rows),
            [("ref", number), ("value", value)] => self.reference(number, value),
            _ => match serde_json::from_str(line) {
                Ok(secret) => self.secret(secret),
                Err(_) => Err(self.mistake(
                    "expected `name` and `value`, with a `key` for a table's row, and no other field",
                )),
            },
        }
    }

    /// Finds the state that a line names, and says whether this is its first line.
    fn state(&mut self, name: &Value) -> Result<(String, State, bool), Fault> {
        let Some(ReferenceName::State(name)) = self.codec.name(name) else {
            return Err(self.mistake("`name` must be a string"));
        };
        let state = match self.states.get(&name) {
            Some(state) => *state,
            None => {
                let global =
                    find_global(self.interface, &name).map_err(|problem| self.mistake(problem))?;
                State::of(global, self.interface, self.heap())?
            }
        };
        let is_first = !self.begun.contains_key(&name);
        if is_first {
            self.begun.insert(name.clone(), 0);
        }
        Ok((name, state, is_first))
    }

    fn require_leave_to_replace(&self, name: &str) -> Result<(), Fault> {
        if self.may_replace || self.was_empty || self.deploy.new_values.contains(name) {
            return Ok(());
        }
        Err(self
            .mistake(format!("the database has `{name}` already. To overwrite it, add --replace")))
    }

    /// Gives a table's name, its id and its shapes. Its first line empties it.
    fn open_table(&mut self, name: &Value) -> Result<(String, u128, [usize; 2]), Fault> {
        let (name, state, is_first) = self.state(name)?;
        let State::Table { id, key, value } = state else {
            return Err(self.mistake(format!(
                "`{name}` is no table, so its line has just a `name` and a `value`"
            )));
        };
        if is_first && self.heap().count(&keys::rows(id))? > 0 {
            self.require_leave_to_replace(&name)?;
            self.deploy.clear(id)?;
            self.emptied.insert(id);
        }
        Ok((name, id, [key, value]))
    }

    fn table(
        &mut self,
        name: &Value,
        last_id: Option<&Value>,
        rows: Option<&Value>,
    ) -> Result<(), Fault> {
        let (name, ..) = self.open_table(name)?;
        if let Some(ReferenceName::Number(rows)) = rows.and_then(|json| self.codec.name(json)) {
            self.promised_rows.insert(name.clone(), (self.line, rows));
        }
        match last_id.map(|json| self.codec.name(json)) {
            Some(Some(ReferenceName::Number(last_id))) => _ = self.begun.insert(name, last_id),
            Some(_) => return Err(self.mistake("`lastId` must be a whole number")),
            None => {}
        }
        Ok(())
    }

    fn row(&mut self, name: &Value, key: &Value, value: &Value) -> Result<(), Fault> {
        let (_, id, [key_shape, value_shape]) = self.open_table(name)?;
        let key = key::encode_for_row(&self.read("key", key, key_shape)?);
        let key = key.map_err(|cause| self.mistake(cause.message()))?;
        let value = self.read("value", value, value_shape)?;
        self.add(keys::row(id, &key), &value)
    }

    fn value(&mut self, name: &Value, json: &Value) -> Result<(), Fault> {
        let (name, state, is_first) = self.state(name)?;
        let (key, shape) = match state {
            _ if !is_first && !matches!(state, State::Table { .. }) => {
                return Err(self.mistake(format!("an earlier line has `{name}` too")));
            }
            State::Table { .. } => {
                return Err(self.mistake(format!("a row of `{name}` needs a `key`")));
            }
            State::Reference { id, content } => (keys::cell(id), content),
            State::Whole { shape } => (keys::global(&name), shape),
        };
        let value = self.read("value", json, shape)?;
        let bytes = Some(self.heap().encode(&value)?.0);
        if self.heap().transaction.get(&key)? != bytes {
            self.require_leave_to_replace(&name)?;
            // A running server holds a private value in memory.
            if matches!(state, State::Whole { .. }) {
                self.stop_running_servers();
            }
        }
        Ok(self.heap().transaction.write_now(&[(key, bytes)].into())?)
    }

    fn stop_running_servers(&mut self) {
        if !self.was_empty {
            self.deploy.control.generation += 1;
            tracing::warn!("after this import, any server that is running must be started again");
        }
    }

    fn reference(&mut self, number: &Value, json: &Value) -> Result<(), Fault> {
        let Some(ReferenceName::Number(number)) = self.codec.name(number) else {
            return Err(self.mistake("`ref` must be a whole number"));
        };
        let Some(mention) = self.mentions.get_mut(&number) else {
            return Err(self.mistake(format!(
                "no earlier line has the reference {number}, so remove this one"
            )));
        };
        mention.awaited_since = None;
        let shape = mention.content as usize;
        let content = self.read("value", json, shape)?;
        self.add(keys::cell(self.salt ^ number as u128), &content)
    }

    fn secret(&mut self, secret: Secret) -> Result<(), Fault> {
        match secret {
            Secret::Keys { keys } if keys.is_empty() => {}
            Secret::Keys { keys } => {
                self.require_leave_to_replace("keys")?;
                self.deploy.control.keys = keys;
            }
            Secret::Site { site } if site == self.deploy.control.site => {}
            Secret::Site { site } if !site.is_empty() && hex::decode(&site).is_ok() => {
                self.require_leave_to_replace("site")?;
                self.deploy.control.site = site;
                self.stop_running_servers();
            }
            Secret::Site { .. } => return Err(self.mistake("`site` must be hex digits")),
            Secret::Session { session, user, began } => {
                crate::session::begin(&session, &user, began, self.heap())?;
                self.note_bytes(256)?;
            }
        }
        Ok(())
    }

    fn read(&mut self, field: &str, json: &Value, shape: usize) -> Result<Value, Fault> {
        let Importer { codec, host, states, mentions, salt, line, .. } = self;
        let mut reference = |name: ReferenceName, shape: usize| {
            let (id, content) = match name {
                ReferenceName::State(name) => match states.get(&name) {
                    Some(State::Reference { id, content }) => (*id, *content),
                    _ => return Err(format!("the program has no reference called `{name}`")),
                },
                ReferenceName::Number(number) => {
                    let first =
                        Mention { content: shape as u32, awaited_since: Some(*line as u32) };
                    (
                        *salt ^ number as u128,
                        mentions.entry(number).or_insert(first).content as usize,
                    )
                }
            };
            if content != shape {
                return Err("this reference holds a value of another type".to_owned());
            }
            Ok(Value::handle(Handle::Stored(id)))
        };
        let value = codec.read(host, (json, shape), &mut reference);
        value.map_err(|problem| self.mistake(format!("in field {field:?}: {problem}")))
    }

    fn add(&mut self, key: Vec<u8>, value: &Value) -> Result<(), Fault> {
        let (bytes, _) = self.heap().encode(value)?;
        let size = key.len() + bytes.len();
        match self.batch.insert(key, (bytes, self.line)) {
            Some(_) => Err(repeated(self.line)),
            None => self.note_bytes(size),
        }
    }

    fn note_bytes(&mut self, bytes: usize) -> Result<(), Fault> {
        self.batch_bytes += bytes;
        if self.batch_bytes < BYTES_IN_A_BATCH { Ok(()) } else { self.write_batch() }
    }

    fn write_batch(&mut self) -> Result<(), Fault> {
        let batch = std::mem::take(&mut self.batch);
        self.batch_bytes = 0;
        let transaction = &mut self.heap().transaction;
        let keys: Vec<&[u8]> = batch.keys().map(Vec::as_slice).collect();
        let stored = transaction.are_stored(&keys)?;
        let repeats = batch.values().zip(stored).filter(|(_, is_stored)| *is_stored);
        if let Some(line) = repeats.map(|((_, line), _)| *line).min() {
            return Err(repeated(line));
        }
        let writes: Writes =
            batch.into_iter().map(|(key, (bytes, _))| (key, Some(bytes))).collect();
        transaction.write_now(&writes)?;
        self.deploy.starter.write_changes()
    }

    fn finish(mut self) -> Result<(), Fault> {
        self.write_batch()?;
        let awaited =
            self.mentions.drain().filter_map(|(number, each)| Some((each.awaited_since?, number)));
        if let Some((line, number)) = awaited.min() {
            return Err(mistake(
                line as usize,
                format!("no later line gives the value of the reference {number}"),
            ));
        }
        let has_timers = self.begun.keys().any(|name| name.starts_with("Prelude.Job."));
        let changed = stored_globals(self.interface).map(|global| &global.name);
        let changed: Vec<_> =
            changed.filter(|name| has_timers || self.begun.contains_key(*name)).collect();
        for (name, listed) in std::mem::take(&mut self.begun) {
            if let State::Table { id, .. } = self.states[&name] {
                self.check_length(&name, id)?;
                // An id that this database has given out may be in other state.
                let counted = self.heap().get(keys::counter(id))?.map_or(0, |last| last.int());
                let last = last_id(self.heap(), id, listed.max(counted))?;
                self.heap().set(keys::counter(id), Some(Value::from_int(last)));
                self.deploy.reindex(id)?;
            }
        }
        self.deploy.starter.write_changes()?;
        changed.into_iter().try_for_each(|name| self.deploy.mend_queue(name))?;
        self.deploy.commit().map(drop)
    }

    /// An input that was cut off must not take the place of a table's rows.
    fn check_length(&mut self, name: &str, id: u128) -> Result<(), Fault> {
        let Some(&(line, promised)) = self.promised_rows.get(name) else { return Ok(()) };
        let given = self.heap().count(&keys::rows(id))? as i64;
        let problem = format!("`{name}` should have {promised} rows, and the input has {given}");
        if given < promised && self.emptied.contains(&id) {
            return Err(mistake(
                line,
                format!("{problem}. If you mean that, remove `rows` from this line"),
            ));
        }
        if given < promised {
            tracing::warn!("{problem}");
        }
        Ok(())
    }
}

fn repeated(line: usize) -> Fault {
    mistake(line, "an earlier line has the same key")
}
