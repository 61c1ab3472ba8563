//! The host of a program that runs in a terminal.

use std::io::{BufRead, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::{Cause, Host};

/// A [`Host`] on standard input and output. Its clones share one terminal, so two tiers can use it.
#[derive(Clone, Default)]
pub struct Terminal(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_mid_line: AtomicBool,
    location_checks: AtomicU64,
}

impl Terminal {
    pub fn location_checks(&self) -> u64 {
        self.0.location_checks.load(Ordering::Relaxed)
    }

    /// Prints the value of `main` on a line of its own, unless it is `()`.
    pub fn print_result(&mut self, shown: &str) -> Result<(), Cause> {
        let line_break = if self.0.is_mid_line.load(Ordering::Relaxed) { "\n" } else { "" };
        if shown == "()" { Ok(()) } else { self.print(&format!("{line_break}{shown}\n")) }
    }
}

impl Host for Terminal {
    fn print(&mut self, text: &str) -> Result<(), Cause> {
        if !text.is_empty() {
            self.0.is_mid_line.store(!text.ends_with('\n'), Ordering::Relaxed);
        }
        let mut out = std::io::stdout().lock();
        out.write_all(text.as_bytes())
            .and_then(|()| out.flush())
            .map_err(|error| Cause::Other(format!("cannot print: {error}")))
    }

    fn read_line(&mut self) -> Result<String, Cause> {
        match std::io::stdin().lock().lines().next() {
            Some(line) => line.map_err(|error| Cause::Other(format!("cannot read: {error}"))),
            None => Err(Cause::EndOfInput),
        }
    }

    fn location_checked(&mut self) {
        self.0.location_checks.fetch_add(1, Ordering::Relaxed);
    }
}
