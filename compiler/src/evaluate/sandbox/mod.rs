//! The host that evaluators run on: the caller's, with tables in memory and a server's
//! transactions.

mod callers;

use std::collections::BTreeMap;
use std::rc::Rc;

use polyrpc_runtime::routes::blames_caller;
use polyrpc_runtime::services::{Services, Session};
use polyrpc_runtime::{Cause, Cell, Handle, Host, Journal, Range, Store, Value};

use self::callers::Callers;
use crate::types::Tier;

/// A table's counter is kept under a key that is past every row's.
const COUNTER: [u8; 1] = polyrpc_runtime::key::PAST_ALL;

pub(super) struct Sandbox<'a> {
    outer: &'a mut dyn Host,
    tables: Vec<BTreeMap<Vec<u8>, Value>>,
    indexers: Vec<(u128, Value)>,
    /// The writes that can be undone. The first level is the server's transaction, and the others
    /// are the `try`s begun in that.
    journal: Journal<(u128, Vec<u8>), Option<Value>>,
    callers: Callers,
    /// Bounds the long primitives of an evaluation at compile time.
    pub polls_left: usize,
}

impl<'a> Sandbox<'a> {
    pub fn new(outer: &'a mut dyn Host) -> Sandbox<'a> {
        Sandbox {
            outer,
            tables: vec![BTreeMap::new()],
            indexers: Vec::new(),
            journal: Journal::default(),
            callers: Callers::default(),
            polls_left: usize::MAX,
        }
    }

    /// The server's work is a transaction, which has ended by the time that the client runs.
    pub fn run_at(&mut self, tier: Tier) {
        match (tier, self.journal.depth()) {
            (Tier::Server, 0) => self.journal.begin(),
            (Tier::Client, 1..) => self.commit(),
            _ => {}
        }
    }

    pub fn commit(&mut self) {
        self.journal = Journal::default();
    }

    pub fn roll_back(&mut self) {
        while self.journal.depth() > 0 {
            self.undo();
        }
    }

    fn undo(&mut self) {
        for ((table, key), old) in self.journal.undo().unwrap_or_default() {
            self.set(table, key, old);
        }
    }

    fn set(&mut self, table: u128, key: Vec<u8>, value: Option<Value>) -> Option<Value> {
        let rows = &mut self.tables[table as usize];
        match value {
            Some(value) => rows.insert(key, value),
            None => rows.remove(&key),
        }
    }
}

impl Host for Sandbox<'_> {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.outer.print(text)
    }

    fn log(&mut self, line: &str) {
        self.outer.log(line);
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        self.outer.read_line()
    }

    fn now(&mut self) -> Result<i64, Cause> {
        self.outer.now()
    }

    fn fill_random(&mut self, bytes: &mut [u8]) -> Result<(), Cause> {
        self.outer.fill_random(bytes)
    }

    fn poll(&mut self) -> Result<(), Cause> {
        self.polls_left = self.polls_left.checked_sub(1).ok_or(Cause::TooSlow)?;
        Ok(())
    }

    fn before_write(&mut self, cell: &Rc<Cell>, _: &Value) {
        self.callers.note_write(Some(cell));
        self.journal.note_cell(cell);
    }

    fn begin_try(&mut self) {
        self.run_at(Tier::Server);
        self.journal.begin();
    }

    fn end_try(&mut self, failure: Option<&Cause>) -> bool {
        self.callers.are_to_blame = failure.is_some_and(blames_caller);
        match failure {
            Some(_) => self.undo(),
            None if self.journal.depth() > 1 => self.journal.keep(),
            None => {}
        }
        true
    }

    fn checkpoint(&mut self) {
        self.commit();
        self.run_at(Tier::Server);
    }

    fn wait(&mut self, request: &Value) -> Result<Value, Cause> {
        self.outer.wait(request)
    }

    fn stand_in(&mut self, native: &str, operands: &[Value]) -> Result<Value, Cause> {
        self.play_caller(native, operands).unwrap_or_else(|| self.outer.stand_in(native, operands))
    }

    fn store(&mut self) -> Option<&mut dyn Store> {
        Some(self)
    }

    fn session(&mut self) -> Option<&mut dyn Session> {
        Some(self)
    }

    fn services(&mut self) -> Option<&mut dyn Services> {
        self.outer.services()
    }
}

/// Every reference of an evaluator's is a cell, so none is ever here.
impl Store for Sandbox<'_> {
    fn read(&mut self, _: &Handle) -> Result<Value, Cause> {
        Err(Cause::ForeignReference)
    }

    fn write(&mut self, _: &Handle, _: Value) -> Result<(), Cause> {
        Err(Cause::ForeignReference)
    }

    fn new_table(&mut self) -> Result<u128, Cause> {
        self.tables.push(BTreeMap::new());
        Ok(self.tables.len() as u128 - 1)
    }

    fn get(&mut self, table: u128, key: &[u8]) -> Result<Option<Value>, Cause> {
        Ok(self.tables[table as usize].get(key).cloned())
    }

    fn put(&mut self, table: u128, key: &[u8], value: Option<Value>) -> Result<(), Cause> {
        self.callers.note_write(None);
        let old = self.set(table, key.to_vec(), value);
        self.journal.note_key(&(table, key.to_vec()), || old);
        Ok(())
    }

    fn put_lasting(&mut self, table: u128, key: &[u8], value: Value) {
        self.set(table, key.to_vec(), Some(value));
    }

    fn range(&mut self, table: u128, range: &Range) -> Result<Vec<(Vec<u8>, Value)>, Cause> {
        let rows = self.tables[table as usize].range(range.from.clone()..range.to.clone());
        let rows = rows.map(|(key, value)| (key.clone(), value.clone()));
        Ok(if range.is_descending {
            rows.rev().take(range.limit).collect()
        } else {
            rows.take(range.limit).collect()
        })
    }

    fn indexers(&mut self) -> &mut Vec<(u128, Value)> {
        &mut self.indexers
    }

    fn fresh_id(&mut self, table: u128) -> Result<i64, Cause> {
        let id = self.get(table, &COUNTER)?.map_or(0, |last| last.int()) + 1;
        self.put(table, &COUNTER, Some(Value::from_int(id))).map(|()| id)
    }
}
