//! What a program needs of the place where it runs.

use std::rc::Rc;

use crate::services::{Services, Session};
use crate::{Cause, Cell, Handle, Value, system};

/// The world outside a running program.
pub trait Host {
    fn print(&mut self, text: &str) -> Result<(), Cause>;

    /// Shows a line of `Debug.log` at once, apart from the program's output. A page prints it.
    #[cfg(not(target_arch = "wasm32"))]
    fn log(&mut self, line: &str) {
        use std::io::Write;
        _ = writeln!(std::io::stderr(), "{line}");
    }

    /// The next line of input, without its line ending.
    fn read_line(&mut self) -> Result<String, Cause>;

    /// Milliseconds since 1970 began in UTC.
    fn now(&mut self) -> Result<i64, Cause> {
        system::now()
    }

    /// Fills the bytes from a source that is fit for secrets.
    fn fill_random(&mut self, bytes: &mut [u8]) -> Result<(), Cause> {
        system::fill_random(bytes)
    }

    /// Whether a stack that Rust cannot see, such as a JavaScript engine's, has room for some more
    /// calls.
    fn has_stack(&mut self) -> bool {
        true
    }

    /// Called each time a `gen` compares locations.
    fn location_checked(&mut self) {}

    /// Called now and then during long work, which an error ends.
    fn poll(&mut self) -> Result<(), Cause> {
        Ok(())
    }

    /// Called before work that no poll can interrupt, and that may be long.
    fn before_long_work(&mut self) -> Result<(), Cause> {
        self.poll()
    }

    /// Called before an extern, which may do anything.
    fn before_extern(&mut self) -> Result<(), Cause> {
        Ok(())
    }

    fn before_write(&mut self, _cell: &Rc<Cell>, _content: &Value) {}

    fn begin_try(&mut self) {}

    /// Ends the innermost `try`, which may have begun before the last suspension. A server undoes
    /// the writes of one that has failed. Says whether the program may go on.
    fn end_try(&mut self, _failure: Option<&Cause>) -> bool {
        true
    }

    /// If the request fails after this, a server still commits the writes so far. No `try` is open.
    fn checkpoint(&mut self) {}

    /// Does what a waiting native has asked for, on behalf of an evaluator, which cannot suspend.
    fn wait(&mut self, _request: &Value) -> Result<Value, Cause> {
        Err(Cause::Other("there is nothing to wait for here".to_owned()))
    }

    /// Plays the browser's part in the native of this name, under `polyrpc test` or while a server
    /// renders a page.
    fn stand_in(&mut self, _native: &str, _operands: &[Value]) -> Result<Value, Cause> {
        Err(Cause::NoBrowser)
    }

    /// Only a server has one.
    fn store(&mut self) -> Option<&mut dyn Store> {
        None
    }

    /// Only a server has one, while it works for a client.
    fn session(&mut self) -> Option<&mut dyn Session> {
        None
    }

    fn services(&mut self) -> Option<&mut dyn Services> {
        None
    }
}

/// Keeps the references and tables that are not in memory. A table's keys come
/// [encoded](crate::key).
pub trait Store {
    fn read(&mut self, reference: &Handle) -> Result<Value, Cause>;

    fn write(&mut self, reference: &Handle, content: Value) -> Result<(), Cause>;

    fn new_table(&mut self) -> Result<u128, Cause>;

    fn get(&mut self, table: u128, key: &[u8]) -> Result<Option<Value>, Cause>;

    /// No value removes the row.
    fn put(&mut self, table: u128, key: &[u8], value: Option<Value>) -> Result<(), Cause>;

    /// A write that no error undoes. Its table must have no other kind.
    fn put_lasting(&mut self, table: u128, key: &[u8], value: Value);

    fn range(&mut self, table: u128, range: &Range) -> Result<Vec<(Vec<u8>, Value)>, Cause>;

    /// 1, 2, 3 and so on, for each table.
    fn fresh_id(&mut self, table: u128) -> Result<i64, Cause>;

    /// Each [index](crate::index) that has been declared, after its table.
    fn indexers(&mut self) -> &mut Vec<(u128, Value)>;

    // The rest have defaults, which a database can do better than.

    fn get_many(&mut self, table: u128, keys: &[&[u8]]) -> Result<Vec<Option<Value>>, Cause> {
        keys.iter().map(|key| self.get(table, key)).collect()
    }

    /// Visits the keys of a range in its order.
    fn each_key(
        &mut self,
        table: u128,
        range: &Range,
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Cause> {
        self.range(table, range).map(|rows| rows.iter().for_each(|(key, _)| visit(key)))
    }

    /// The number of keys in a range, whatever its limit.
    fn count(&mut self, table: u128, range: &Range) -> Result<usize, Cause> {
        self.range(table, &Range { limit: usize::MAX, ..range.clone() }).map(|rows| rows.len())
    }

    /// The sum of all that has been added under a key.
    fn total(&mut self, table: u128, key: &[u8]) -> Result<i64, Cause> {
        Ok(self.get(table, key)?.map_or(0, |total| total.int()))
    }

    /// Adds to a total. This does not count as reading it, so two that add do not conflict.
    fn add(&mut self, table: u128, key: &[u8], amount: i64) -> Result<(), Cause> {
        let total = self.total(table, key)? + amount;
        self.put(table, key, Some(Value::from_int(total)))
    }
}

/// The first `limit` keys with `from <= key < to`, counted from the chosen end.
#[derive(Clone, PartialEq, Debug)]
pub struct Range {
    pub from: Vec<u8>,
    pub to: Vec<u8>,
    pub is_descending: bool,
    pub limit: usize,
}

impl Range {
    /// Every key that begins with the prefix, and then with a byte that is not 255.
    pub fn under(prefix: &[u8]) -> Range {
        let to = [prefix, &crate::key::PAST_ALL].concat();
        Range { from: prefix.to_vec(), to, is_descending: false, limit: usize::MAX }
    }
}
