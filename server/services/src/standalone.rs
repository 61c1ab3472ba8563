use polyrpc_runtime::services::Services;
use polyrpc_runtime::{Cause, Host, Terminal, Value};

use crate::{http, password};

/// The world of a program that an evaluator runs: a terminal, and a server's services with no
/// server.
#[derive(Default)]
pub struct Standalone {
    pub terminal: Terminal,
}

impl Host for Standalone {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        self.terminal.print(text)
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        self.terminal.read_line()
    }

    fn wait(&mut self, request: &Value) -> Result<Value, Cause> {
        Ok(http::to_value(&http::Request::from_value(request).send(http::DEFAULT_MAX_RESPONSE)))
    }

    fn services(&mut self) -> Option<&mut dyn Services> {
        Some(self)
    }
}

impl Services for Standalone {
    fn hash_password(&mut self, password: &str) -> Result<String, Cause> {
        password::hash(password, usize::MAX)
    }

    fn verify_password(&mut self, password: &str, hash: &str) -> Result<bool, Cause> {
        password::verify(password, hash, usize::MAX)
    }

    fn secret(&mut self, name: &str) -> Option<String> {
        crate::secret(name)
    }
}
