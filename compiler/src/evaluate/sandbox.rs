//! The host that evaluators run on: the caller's, with tables in memory.

use std::collections::BTreeMap;

use polyrpc_runtime::{Cause, Handle, Host, Range, Store, Value};

pub(super) struct Sandbox<'a> {
    outer: &'a mut dyn Host,
    tables: Vec<Table>,
}

#[derive(Default)]
struct Table {
    rows: BTreeMap<Vec<u8>, Value>,
    last_id: i64,
}

impl<'a> Sandbox<'a> {
    pub fn new(outer: &'a mut dyn Host) -> Sandbox<'a> {
        Sandbox { outer, tables: Vec::new() }
    }
}

impl Host for Sandbox<'_> {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.outer.print(text)
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        self.outer.read_line()
    }

    fn store(&mut self) -> Option<&mut dyn Store> {
        Some(self)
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
        self.tables.push(Table::default());
        Ok(self.tables.len() as u128 - 1)
    }

    fn get(&mut self, table: u128, key: &[u8]) -> Result<Option<Value>, Cause> {
        Ok(self.tables[table as usize].rows.get(key).cloned())
    }

    fn put(&mut self, table: u128, key: &[u8], value: Option<Value>) -> Result<(), Cause> {
        let rows = &mut self.tables[table as usize].rows;
        match value {
            Some(value) => rows.insert(key.to_vec(), value),
            None => rows.remove(key),
        };
        Ok(())
    }

    fn range(&mut self, table: u128, range: &Range) -> Result<Vec<(Vec<u8>, Value)>, Cause> {
        let rows = self.tables[table as usize].rows.range(range.from.clone()..range.to.clone());
        let rows = rows.map(|(key, value)| (key.clone(), value.clone()));
        Ok(if range.is_descending {
            rows.rev().take(range.limit).collect()
        } else {
            rows.take(range.limit).collect()
        })
    }

    fn fresh_id(&mut self, table: u128) -> Result<i64, Cause> {
        self.tables[table as usize].last_id += 1;
        Ok(self.tables[table as usize].last_id)
    }
}
