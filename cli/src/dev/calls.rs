//! The latest calls, from the lines that the backend logs under `--log-calls`.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

const KEPT: usize = 100;

#[derive(Clone)]
pub struct Call {
    /// The time of day, in UTC.
    pub time: String,
    pub kind: String,
    pub function: String,
    pub microseconds: u64,
    pub bytes_in: u64,
    pub bytes_out: u64,
    pub rows_read: u64,
}

#[derive(Clone, Default)]
pub struct Calls(Arc<Mutex<VecDeque<Call>>>);

impl Calls {
    /// Keeps a line of the log, and says so, if it is of a call.
    pub fn note(&self, line: &str) -> bool {
        let Some(call) = parse(line) else { return false };
        let mut calls = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        calls.truncate(KEPT - 1);
        calls.push_front(call);
        true
    }

    pub fn newest_first(&self) -> VecDeque<Call> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn parse(line: &str) -> Option<Call> {
    let (timestamp, fields) = line.split_once(" INFO ran ")?;
    let field = |name: &str| {
        let value = fields.split(' ').find_map(|field| field.strip_prefix(name)?.strip_prefix('='));
        Some(value?.trim_matches('"'))
    };
    let number = |name| field(name)?.parse().ok();
    Some(Call {
        time: timestamp.split_once('T')?.1.get(.."00:00:00".len())?.to_owned(),
        kind: field("kind")?.to_owned(),
        function: field("function").unwrap_or_default().to_owned(),
        microseconds: number("microseconds")?,
        bytes_in: number("bytes_in")?,
        bytes_out: number("bytes_out")?,
        rows_read: number("rows_read")?,
    })
}
