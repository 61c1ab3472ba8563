//! Lets the host end a native whose work or result is large.
//!
//! Generated code polls only once in many calls, which is too seldom when each call reads a long
//! text.

use crate::primitives::Fallible;
use crate::{Cause, Host, Value, tag};

const BYTES_BETWEEN_POLLS: usize = 1 << 16;

/// About what a list's cell and a short item take.
const BYTES_PER_ITEM: usize = 128;

/// Refuses a size that is too large for a string. A browser's host sets no limit of its own, and
/// wasm cannot survive running out of memory.
pub fn text_size(bytes: u64) -> Result<usize, Cause> {
    match bytes {
        ..=0x2000_0000 => Ok(bytes as usize),
        _ => Err(Cause::Other("a string may have at most 512 MiB".to_owned())),
    }
}

/// Polls the host whenever enough bytes have been read or made.
pub struct Meter<'a> {
    host: &'a mut dyn Host,
    bytes: usize,
}

impl<'a> Meter<'a> {
    pub fn new(host: &'a mut dyn Host) -> Meter<'a> {
        Meter { host, bytes: 0 }
    }

    pub fn host(&mut self) -> &mut dyn Host {
        self.host
    }

    #[inline(always)]
    pub fn charge(&mut self, bytes: usize) -> Result<(), Cause> {
        self.bytes += bytes;
        if self.bytes < BYTES_BETWEEN_POLLS {
            return Ok(());
        }
        self.bytes = 0;
        self.host.poll()
    }

    pub fn push(&mut self, text: &mut String, part: &str) -> Result<(), Cause> {
        text_size((text.len() + part.len()) as u64)?;
        if text.capacity() - text.len() < part.len() {
            text.try_reserve(part.len()).map_err(|_| Cause::TooMuchMemory)?;
        }
        text.push_str(part);
        // Even an empty part takes time.
        self.charge(part.len() + 1)
    }

    pub fn list(&mut self, items: impl Iterator<Item = Value>) -> Fallible {
        let mut gathered = Vec::new();
        for item in items {
            self.charge(BYTES_PER_ITEM)?;
            gathered.push(item);
        }
        gathered.into_iter().try_rfold(Value::atom(tag::NIL), |rest, item| {
            self.charge(BYTES_PER_ITEM).map(|()| crate::value::node2(tag::CONS, item, rest))
        })
    }
}

/// The text of a value that is about to be read from end to end.
#[inline(always)]
pub fn scanned<'a>(host: &mut dyn Host, text: &'a Value) -> Result<&'a str, Cause> {
    Meter::new(host).charge(text.text().len()).map(|()| text.text())
}

/// The content of `Bytes` that are about to be read from end to end.
pub fn scanned_bytes<'a>(host: &mut dyn Host, bytes: &'a Value) -> Result<&'a [u8], Cause> {
    Meter::new(host).charge(bytes.bytes().len()).map(|()| bytes.bytes())
}
