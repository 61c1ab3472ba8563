//! Values to bytes.

use super::{Item, Naming, kind};
use crate::{Handle, Value, View};

pub struct Writer {
    bytes: Vec<u8>,
    limit: usize,
}

impl Default for Writer {
    fn default() -> Writer {
        Writer::with_limit(usize::MAX)
    }
}

impl Writer {
    /// Makes a writer that stops once it is past `limit` bytes. A value that shares its parts can
    /// be exponentially larger in bytes than in memory.
    pub fn with_limit(limit: usize) -> Writer {
        Writer { bytes: Vec::new(), limit }
    }

    /// Whether the limit was passed, in which case the bytes are incomplete.
    pub fn has_overflowed(&self) -> bool {
        self.bytes.len() > self.limit
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    pub fn byte(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    /// Writes bytes as they are.
    pub fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    /// Writes bytes after their length.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.raw(bytes);
    }

    fn numbers(&mut self, kind: u8, numbers: &[u64]) {
        self.byte(kind);
        numbers.iter().for_each(|number| self.number(*number));
    }

    fn counted(&mut self, kind: u8, bytes: &[u8]) {
        self.byte(kind);
        self.bytes(bytes);
    }

    /// Names a run of an earlier value's items, unless it is empty.
    pub(super) fn kept(&mut self, run: &std::ops::Range<usize>) {
        if !run.is_empty() {
            self.numbers(kind::KEPT, &[run.start as u64, run.len() as u64]);
        }
    }

    pub fn item(&mut self, item: &Item<'_>) {
        match item {
            Item::Int(number) => {
                self.numbers(kind::INT, &[((number << 1) ^ (number >> 63)) as u64])
            }
            Item::Float(number) => {
                self.byte(kind::FLOAT);
                self.raw(&number.to_be_bytes());
            }
            Item::Str(text) => self.counted(kind::STRING, text.as_bytes()),
            Item::Bytes(bytes) => self.counted(kind::BYTES, bytes),
            Item::Data { tag, fields } => {
                self.numbers(kind::DATA, &[(*tag).into(), *fields as u64])
            }
            Item::Closure { tag, fields } => {
                self.numbers(kind::CLOSURE, &[(*tag).into(), *fields as u64])
            }
            Item::Handle(handle) => self.handle(handle),
        }
    }

    pub fn handle(&mut self, handle: &Handle) {
        match handle {
            Handle::State(slot) => self.numbers(kind::STATE, &[(*slot).into()]),
            Handle::Exported { owner, index } => {
                self.numbers(kind::EXPORTED, &[*owner, (*index).into()])
            }
            Handle::Sealed(bytes) => self.counted(kind::SEALED, bytes),
            Handle::Opaque(bytes) => self.counted(kind::OPAQUE, bytes),
            Handle::Stored(id) => self.counted(kind::STORED, &id.to_be_bytes()),
            Handle::Table(id) => self.counted(kind::TABLE, &id.to_be_bytes()),
        }
    }

    pub fn value(&mut self, value: &Value, naming: &mut dyn Naming) {
        let mut pending = vec![value];
        while let Some(value) = pending.pop()
            && !self.has_overflowed()
        {
            let fields = value.fields().len();
            match value.view() {
                View::Int(number) => self.item(&Item::Int(number)),
                View::Float(number) => self.item(&Item::Float(number)),
                View::Str(text) => self.item(&Item::Str(text)),
                View::Bytes(bytes) => self.item(&Item::Bytes(bytes)),
                View::Atom(tag) | View::Data(tag) => {
                    self.item(&Item::Data { tag: naming.constructor_out(tag), fields })
                }
                View::Closure(tag) => self.item(&Item::Closure { tag, fields }),
                View::Cell(cell) => self.handle(&naming.export(cell)),
                View::Handle(handle) => {
                    naming.note(handle);
                    self.handle(handle);
                }
            }
            pending.extend(value.fields().iter().rev());
        }
    }
}
