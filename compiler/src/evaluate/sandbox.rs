//! The host that evaluators run on: the caller's, with tables in memory and a server's
//! transactions.

use std::collections::BTreeMap;
use std::rc::Rc;

use polyrpc_runtime::natives::test::USE_BROWSER;
use polyrpc_runtime::services::{Services, Session};
use polyrpc_runtime::{Cause, Cell, Handle, Host, Journal, Range, Store, Value};

use crate::types::Tier;

/// A table's counter is kept under a key that is past every row's.
const COUNTER: [u8; 1] = polyrpc_runtime::key::PAST_ALL;

/// Each visitor's user is a row of the first table, so that it is undone like any other.
const SESSION_TABLE: u128 = 0;

pub(super) struct Sandbox<'a> {
    outer: &'a mut dyn Host,
    tables: Vec<BTreeMap<Vec<u8>, Value>>,
    indexers: Vec<(u128, Value)>,
    /// The writes that can be undone. The first level is the server's transaction, and the others
    /// are the `try`s begun in that.
    journal: Journal<(u128, Vec<u8>), Option<Value>>,
    /// The names of the browsers that a test has used. A run has only the first.
    browsers: Vec<String>,
    /// An index into `browsers`.
    visitor: usize,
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
            browsers: vec![String::new()],
            visitor: 0,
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
        self.journal.note_cell(cell);
    }

    fn begin_try(&mut self) {
        self.run_at(Tier::Server);
        self.journal.begin();
    }

    fn end_try(&mut self, failure: Option<&Cause>) -> bool {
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
        if let (USE_BROWSER, [name]) = (native, operands) {
            self.visitor =
                self.browsers.iter().position(|known| known == name.text()).unwrap_or_else(|| {
                    self.browsers.push(name.text().to_owned());
                    self.browsers.len() - 1
                });
        }
        self.outer.stand_in(native, operands)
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

impl Session for Sandbox<'_> {
    fn user(&mut self) -> Result<Option<String>, Cause> {
        Ok(self.get(SESSION_TABLE, &self.visitor.to_be_bytes())?.map(|user| user.text().to_owned()))
    }

    fn set_user(&mut self, user: Option<&str>) -> Result<(), Cause> {
        self.put(SESSION_TABLE, &self.visitor.to_be_bytes(), user.map(Value::string))
    }

    fn visitor(&mut self) -> Result<String, Cause> {
        Ok(format!("{:032x}", self.visitor + 1))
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
        let old = self.set(table, key.to_vec(), value);
        self.journal.note_key(&(table, key.to_vec()), || old);
        Ok(())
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
