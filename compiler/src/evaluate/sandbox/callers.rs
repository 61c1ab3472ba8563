//! Who is calling an evaluator's server: one of a test's browsers, or a request that it has made.

use std::rc::{Rc, Weak};

use polyrpc_runtime::natives::test::{BEGIN_REQUEST, END_REQUEST, REQUIRE_NO_WRITES, USE_BROWSER};
use polyrpc_runtime::primitives::Fallible;
use polyrpc_runtime::routes::{MUST_NOT_WRITE, bearer};
use polyrpc_runtime::services::{Session, no_cookies};
use polyrpc_runtime::{Cause, Cell, Host, Store, Value};

use super::Sandbox;

/// Each session's user is a row of the first table, so that it is undone like any other.
const SESSION_TABLE: u128 = 0;

#[derive(Default)]
pub(super) struct Callers {
    /// The names of the browsers that a test has used, after the first.
    browsers: Vec<String>,
    /// 0 for the first browser, or else one more than an index into `browsers`.
    visitor: usize,
    request: Option<Request>,
    /// Whether the last error that a `try` caught would have the status 400.
    pub are_to_blame: bool,
}

#[derive(Default)]
struct Request {
    token: Option<String>,
    is_open: bool,
    has_written_rows: bool,
    written_cells: Vec<Weak<Cell>>,
}

impl Callers {
    /// Notes a write to a cell, or else to a table.
    pub fn note_write(&mut self, cell: Option<&Rc<Cell>>) {
        match (&mut self.request, cell) {
            (Some(request), Some(cell)) => request.written_cells.push(Rc::downgrade(cell)),
            (Some(request), None) => request.has_written_rows = true,
            (None, _) => {}
        }
    }

    fn use_browser(&mut self, name: &str) {
        if !name.is_empty() && !self.browsers.iter().any(|known| known == name) {
            self.browsers.push(name.to_owned());
        }
        self.visitor = self.browsers.iter().position(|known| known == name).map_or(0, |at| at + 1);
    }

    fn browser(&self) -> Result<usize, Cause> {
        let is_open = self.request.as_ref().is_some_and(|request| request.is_open);
        if is_open { Err(no_cookies()) } else { Ok(self.visitor) }
    }

    fn session_key(&self) -> Option<Vec<u8>> {
        let token = self.request.as_ref().and_then(|request| request.token.clone());
        token.map(String::into_bytes).or_else(|| Some(self.browser().ok()?.to_be_bytes().to_vec()))
    }
}

impl Sandbox<'_> {
    /// Gives the native's result, unless the outer host has a part in it too.
    pub(super) fn play_caller(&mut self, native: &str, operands: &[Value]) -> Option<Fallible> {
        match (native, operands) {
            (USE_BROWSER, [name]) => {
                self.callers.use_browser(name.text());
                None
            }
            (BEGIN_REQUEST, [authorization, is_open]) => {
                let token = authorization.fields().first().and_then(|header| bearer(header.text()));
                let token = token.map(str::to_owned);
                self.callers.request =
                    Some(Request { token, is_open: is_open.truth(), ..Request::default() });
                Some(Ok(Value::UNIT))
            }
            (REQUIRE_NO_WRITES, []) => {
                // With the journal gone, only a cell that outlives the request is still held.
                self.commit();
                let request = self.callers.request.as_ref()?;
                let has_written = request.has_written_rows
                    || request.written_cells.iter().any(|cell| cell.strong_count() > 0);
                let refusal = || Err(Cause::Other(MUST_NOT_WRITE.to_owned()));
                Some(if has_written { refusal() } else { Ok(Value::UNIT) })
            }
            (END_REQUEST, []) => {
                self.callers.request = None;
                Some(Ok(Value::from_bool(self.callers.are_to_blame)))
            }
            _ => None,
        }
    }
}

impl Session for Sandbox<'_> {
    fn user(&mut self) -> Result<Option<String>, Cause> {
        let Some(key) = self.callers.session_key() else { return Ok(None) };
        Ok(self.get(SESSION_TABLE, &key)?.map(|user| user.text().to_owned()))
    }

    fn set_user(&mut self, user: Option<&str>) -> Result<(), Cause> {
        if let Some(key) = self.callers.session_key() {
            self.put(SESSION_TABLE, &key, None)?;
        }
        let Some(user) = user else { return Ok(()) };
        self.put(SESSION_TABLE, &self.callers.browser()?.to_be_bytes(), Some(Value::string(user)))
    }

    fn visitor(&mut self) -> Result<String, Cause> {
        Ok(format!("{:032x}", self.callers.browser()? + 1))
    }

    fn new_token(&mut self, user: &str) -> Result<String, Cause> {
        let mut bytes = [0; 32];
        self.fill_random(&mut bytes)?;
        let token: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        self.put(SESSION_TABLE, token.as_bytes(), Some(Value::string(user))).map(|()| token)
    }

    fn sign_out_all(&mut self, user: &str) -> Result<(), Cause> {
        let sessions = self.tables[SESSION_TABLE as usize].clone();
        let mut ended = sessions.iter().filter(|(_, owner)| owner.text() == user);
        ended.try_for_each(|(key, _)| self.put(SESSION_TABLE, key, None))
    }

    fn address(&mut self) -> String {
        std::net::Ipv4Addr::from(0x7F00_0001 + self.callers.visitor as u32).to_string()
    }
}
