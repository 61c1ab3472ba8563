//! What the program sees of the server while it runs.

use std::io::Write;
use std::rc::Rc;

use polyrpc_runtime::services::{Services, Session};
use polyrpc_runtime::{Cause, Cell, Handle, Host, Range, Store, Terminal, Value};
use polyrpc_services::password;

use crate::budget::Budget;
use crate::cycles::WrittenCells;
use crate::questions::Questions;
use crate::session::{self, Owner, Token, Visit};
use crate::state::Heap;
use crate::storage::keys;
use crate::system;

/// The world of a program on a server. Work may run again after a conflict, so its output waits for
/// the commit and its input is replayed.
pub(crate) struct ServerHost {
    pub heap: Heap,
    pub budget: Budget,
    /// The caller's session, or `None` while the server starts.
    pub visit: Option<Visit>,
    pub indexers: Vec<(u128, Value)>,
    /// The id for the next new table, which is the entries of an index that the database may have.
    pub reserved_table: Option<u128>,
    /// What the work may ask of its caller, and what it has asked. Any other question ends it.
    pub may_ask: Questions,
    pub asked: Questions,
    pub pace: Pace,
    terminal: Terminal,
    output: String,
    input: Vec<String>,
    lines_read: usize,
    written_cells: WrittenCells,
}

/// Whether the work is a [draft](crate::exchange::Draft), which must be quick and leave no trace.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pace {
    Careful,
    Drafting,
    /// The draft has come to something that it may not do.
    GivenUp,
}

impl ServerHost {
    pub fn new(heap: Heap, terminal: Terminal) -> ServerHost {
        ServerHost {
            heap,
            budget: Budget::unlimited(),
            visit: None,
            indexers: Vec::new(),
            reserved_table: None,
            may_ask: Questions::ALL,
            asked: Questions::default(),
            pace: Pace::Careful,
            terminal,
            output: String::new(),
            input: Vec::new(),
            lines_read: 0,
            written_cells: WrittenCells::default(),
        }
    }

    pub fn begin_attempt(&mut self, budget: Budget) {
        self.forget_values();
        self.budget = budget;
        self.output = String::new();
        self.lines_read = 0;
        self.heap.rows_read = 0;
        self.asked = Questions::default();
    }

    // The errors of these two are never seen, since the run is thrown away. No `try` catches them.

    fn ask(&mut self, question: Questions) -> Result<(), Cause> {
        self.asked = self.asked | question;
        if self.may_ask.includes(question) { Ok(()) } else { Err(Cause::TooSlow) }
    }

    fn refuse_draft(&mut self) -> Result<(), Cause> {
        if self.pace == Pace::Careful {
            return Ok(());
        }
        self.pace = Pace::GivenUp;
        Err(Cause::TooSlow)
    }

    /// Frees the values of an attempt. None outlives it, except as bytes.
    pub fn forget_values(&mut self) {
        self.heap.clear();
        self.heap.take_lasting();
        self.written_cells.empty();
    }

    pub fn owner(&mut self) -> Result<Owner, Cause> {
        let (visit, heap) = self.visit()?;
        visit.owner(heap)
    }

    fn visit(&mut self) -> Result<(&mut Visit, &mut Heap), Cause> {
        Ok((self.visit.as_mut().ok_or(Cause::NoClient)?, &mut self.heap))
    }

    /// The work has committed, so what it printed may be seen.
    pub fn release_output(&mut self) {
        self.input.drain(..std::mem::take(&mut self.lines_read));
        let output = std::mem::take(&mut self.output);
        if !output.is_empty() && self.terminal.print(&output).is_err() {
            tracing::warn!("standard output is closed");
        }
    }
}

impl Host for ServerHost {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.refuse_draft()?;
        self.output += text;
        self.budget.poll()
    }

    fn log(&mut self, line: &str) {
        if self.refuse_draft().is_ok() {
            _ = writeln!(std::io::stderr(), "{line}");
        }
    }

    fn fill_random(&mut self, bytes: &mut [u8]) -> Result<(), Cause> {
        self.ask(Questions::CHANCE).map(|()| system::fill_randomly(bytes))
    }

    fn before_long_work(&mut self) -> Result<(), Cause> {
        self.refuse_draft().and_then(|()| self.budget.poll())
    }

    fn before_extern(&mut self) -> Result<(), Cause> {
        self.refuse_draft().and_then(|()| self.ask(Questions::CHANCE))
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        self.before_extern()?;
        if self.lines_read == self.input.len() {
            self.input.push(self.terminal.read_line()?);
        }
        self.lines_read += 1;
        Ok(self.input[self.lines_read - 1].clone())
    }

    fn location_checked(&mut self) {
        if self.refuse_draft().is_ok() {
            self.terminal.location_checked();
        }
    }

    fn poll(&mut self) -> Result<(), Cause> {
        self.budget.poll()
    }

    fn begin_try(&mut self) {
        self.heap.journal.begin();
    }

    /// A call cannot escape its limits, or hide a failure of the database.
    fn end_try(&mut self, failure: Option<&Cause>) -> bool {
        match failure {
            None => self.heap.journal.keep(),
            Some(Cause::TooSlow | Cause::TooMuchMemory) => return false,
            // A draft has less stack, so only a careful run can say what is too deep.
            Some(Cause::TooDeep) if self.refuse_draft().is_err() => return false,
            Some(_) if self.heap.failure.is_some() => return false,
            Some(_) => self.heap.undo_try(),
        }
        true
    }

    fn checkpoint(&mut self) {
        self.heap.checkpoint();
    }

    fn before_write(&mut self, cell: &Rc<Cell>, content: &Value) {
        self.heap.journal.note_cell(cell);
        self.written_cells.note(cell, content);
    }

    fn store(&mut self) -> Option<&mut dyn Store> {
        Some(self)
    }

    fn session(&mut self) -> Option<&mut dyn Session> {
        self.visit.as_mut()?.is_personal = true;
        Some(self)
    }

    fn services(&mut self) -> Option<&mut dyn Services> {
        Some(self)
    }
}

impl Session for ServerHost {
    fn user(&mut self) -> Result<Option<String>, Cause> {
        self.ask(Questions::USER)?;
        let (visit, heap) = self.visit()?;
        visit.user(heap)
    }

    fn set_user(&mut self, user: Option<&str>) -> Result<(), Cause> {
        self.ask(Questions::USER)?;
        let (visit, heap) = self.visit()?;
        visit.set_user(user, heap)
    }

    fn visitor(&mut self) -> Result<String, Cause> {
        self.ask(Questions::VISITOR)?;
        self.visit()?.0.visitor()
    }

    fn new_token(&mut self, user: &str) -> Result<String, Cause> {
        self.ask(Questions::CHANCE)?;
        let token = Token::random();
        session::begin(&token.hash(), user, system::now(), &mut self.heap)?;
        Ok(hex::encode(token.0))
    }

    fn sign_out_all(&mut self, user: &str) -> Result<(), Cause> {
        session::end_all(user, &mut self.heap)
    }

    fn address(&mut self) -> String {
        _ = self.ask(Questions::ADDRESS);
        let address = self.visit.as_ref().and_then(|visit| visit.caller.address);
        address.map(|address| address.to_string()).unwrap_or_default()
    }
}

impl Services for ServerHost {
    fn hash_password(&mut self, password: &str) -> Result<String, Cause> {
        self.before_long_work()?;
        self.ask(Questions::CHANCE)?;
        password::hash(password, self.budget.room()?)
    }

    fn verify_password(&mut self, password: &str, hash: &str) -> Result<bool, Cause> {
        self.before_long_work()?;
        password::verify(password, hash, self.budget.room()?)
    }

    fn secret(&mut self, name: &str) -> Option<String> {
        polyrpc_services::secret(name)
    }
}

fn cell_key(reference: &Handle) -> Result<Vec<u8>, Cause> {
    if let Handle::Stored(id) = reference {
        Ok(keys::cell(*id))
    } else {
        Err(Cause::ForeignReference)
    }
}

fn in_table(table: u128, range: &Range) -> Range {
    Range { from: keys::row(table, &range.from), to: keys::row(table, &range.to), ..*range }
}

impl Store for ServerHost {
    fn read(&mut self, reference: &Handle) -> Result<Value, Cause> {
        self.budget.poll()?;
        self.heap
            .get(cell_key(reference)?)?
            .ok_or_else(|| Cause::Other("this reference has expired".to_owned()))
    }

    fn write(&mut self, reference: &Handle, content: Value) -> Result<(), Cause> {
        self.heap.set(cell_key(reference)?, Some(content));
        Ok(())
    }

    fn new_table(&mut self) -> Result<u128, Cause> {
        Ok(self.reserved_table.take().unwrap_or_else(system::new_id))
    }

    fn get(&mut self, table: u128, key: &[u8]) -> Result<Option<Value>, Cause> {
        self.budget.poll()?;
        self.heap.get(keys::row(table, key))
    }

    fn put(&mut self, table: u128, key: &[u8], value: Option<Value>) -> Result<(), Cause> {
        self.heap.set(keys::row(table, key), value);
        Ok(())
    }

    fn put_lasting(&mut self, table: u128, key: &[u8], value: Value) {
        self.heap.set_lasting(keys::row(table, key), value);
    }

    fn range(&mut self, table: u128, range: &Range) -> Result<Vec<(Vec<u8>, Value)>, Cause> {
        let rows = self.heap.range(&in_table(table, range), || self.budget.poll())?;
        Ok(rows
            .into_iter()
            .map(|(key, value)| (key[keys::OWNER_BYTES..].to_vec(), value))
            .collect())
    }

    fn fresh_id(&mut self, table: u128) -> Result<i64, Cause> {
        let last = self.heap.get(keys::counter(table))?.map_or(0, |last| last.int());
        let id = last.checked_add(1).ok_or(Cause::Overflow)?;
        self.heap.set(keys::counter(table), Some(Value::from_int(id)));
        Ok(id)
    }

    fn indexers(&mut self) -> &mut Vec<(u128, Value)> {
        &mut self.indexers
    }

    fn get_many(&mut self, table: u128, keys: &[&[u8]]) -> Result<Vec<Option<Value>>, Cause> {
        const BETWEEN_POLLS: usize = 256;
        let mut values = Vec::new();
        while values.len() < keys.len() {
            self.budget.poll()?;
            let some = keys[values.len()..].iter().take(BETWEEN_POLLS);
            let rows: Vec<Vec<u8>> = some.map(|key| keys::row(table, key)).collect();
            values.extend(self.heap.get_page(&rows)?);
        }
        Ok(values)
    }

    fn each_key(
        &mut self,
        table: u128,
        range: &Range,
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Cause> {
        let visit = |key: &[u8]| visit(&key[keys::OWNER_BYTES..]);
        self.heap.each_key(&in_table(table, range), || self.budget.poll(), visit)
    }

    fn count(&mut self, table: u128, range: &Range) -> Result<usize, Cause> {
        self.before_long_work()?;
        self.heap.count(&in_table(table, range))
    }

    fn total(&mut self, table: u128, key: &[u8]) -> Result<i64, Cause> {
        let key = keys::row(table, key);
        Ok(self.heap.added_to(&key) + self.heap.get(key)?.map_or(0, |total| total.int()))
    }

    fn add(&mut self, table: u128, key: &[u8], amount: i64) -> Result<(), Cause> {
        let key = keys::row(table, key);
        let sum = Value::from_int(self.heap.added_to(&key) + amount);
        self.heap.set(keys::addition(&key), Some(sum));
        Ok(())
    }
}
