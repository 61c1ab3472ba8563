//! The bytes that stand for values.
//!
//! A value is written in pre-order: one byte for its kind, then its parts. Numbers are LEB128, with
//! integers zigzagged first. Neither direction recurses.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::{Cell, Handle, Tag, Value};

mod kind {
    pub const INT: u8 = 0;
    pub const STRING: u8 = 1;
    pub const DATA: u8 = 2;
    pub const CLOSURE: u8 = 3;
    pub const REFERENCE: u8 = 4;
}

/// The bytes are not what the format allows.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Malformed;

/// The references that one tier has handed to the other, which keep their identity when they come back.
pub struct Exports {
    owner: u64,
    cells: Vec<Rc<Cell>>,
    index_by_address: BTreeMap<usize, u32>,
}

impl Exports {
    /// `owner` tells this table's handles from those of any other page or process.
    pub fn new(owner: u64) -> Exports {
        Exports { owner: owner.max(Handle::STATE + 1), cells: Vec::new(), index_by_address: BTreeMap::new() }
    }

    fn export(&mut self, cell: &Rc<Cell>) -> Handle {
        let index = *self.index_by_address.entry(Rc::as_ptr(cell).addr()).or_insert_with(|| {
            self.cells.push(cell.clone());
            self.cells.len() as u32 - 1
        });
        Handle { owner: self.owner, index }
    }

    /// `state` holds the server's globals, and is empty at the client.
    fn import(&self, handle: Handle, state: &[Value]) -> Result<Value, Malformed> {
        if handle.owner == self.owner {
            return self.cells.get(handle.index as usize).cloned().map(Value::Cell).ok_or(Malformed);
        }
        match state.get(handle.index as usize) {
            Some(cell @ Value::Cell(_)) if handle.owner == Handle::STATE => Ok(cell.clone()),
            _ => Ok(Value::Handle(Rc::new(handle))),
        }
    }
}

#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
}

impl Writer {
    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    pub fn byte(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.bytes.extend_from_slice(bytes);
    }

    pub fn value(&mut self, value: &Value, exports: &mut Exports) {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            match value {
                Value::Int(number) => {
                    self.byte(kind::INT);
                    self.number(((number << 1) ^ (number >> 63)) as u64);
                }
                Value::Str(text) => {
                    self.byte(kind::STRING);
                    self.bytes(text.as_bytes());
                }
                Value::Atom(_) | Value::Data(_) | Value::Closure(_) => {
                    self.byte(if matches!(value, Value::Closure(_)) { kind::CLOSURE } else { kind::DATA });
                    self.number(value.tag().into());
                    self.number(value.fields().len() as u64);
                    pending.extend(value.fields().iter().rev());
                }
                Value::Cell(cell) => self.handle(exports.export(cell)),
                Value::Handle(handle) => self.handle(**handle),
            }
        }
    }

    fn handle(&mut self, handle: Handle) {
        self.byte(kind::REFERENCE);
        self.number(handle.owner);
        self.number(handle.index.into());
    }
}

pub struct Reader<'a> {
    rest: &'a [u8],
}

/// A node whose fields are still being read.
struct OpenNode {
    is_closure: bool,
    tag: Tag,
    /// Where its fields begin and end on the stack of finished values.
    first_field: usize,
    end: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader { rest: bytes }
    }

    pub fn finish(self) -> Result<(), Malformed> {
        if self.rest.is_empty() { Ok(()) } else { Err(Malformed) }
    }

    pub fn byte(&mut self) -> Result<u8, Malformed> {
        self.rest.split_off_first().copied().ok_or(Malformed)
    }

    pub fn number(&mut self) -> Result<u64, Malformed> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            if shift == 63 && byte > 1 {
                break;
            }
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Malformed)
    }

    pub fn small_number(&mut self) -> Result<u32, Malformed> {
        self.number()?.try_into().map_err(|_| Malformed)
    }

    /// A count of things that follow, each at least a byte long.
    fn count(&mut self) -> Result<usize, Malformed> {
        usize::try_from(self.number()?).ok().filter(|count| *count <= self.rest.len()).ok_or(Malformed)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], Malformed> {
        let length = self.count()?;
        self.rest.split_off(..length).ok_or(Malformed)
    }

    pub fn text(&mut self) -> Result<&'a str, Malformed> {
        std::str::from_utf8(self.bytes()?).map_err(|_| Malformed)
    }

    pub fn value(&mut self, exports: &Exports, state: &[Value]) -> Result<Value, Malformed> {
        let mut finished: Vec<Value> = Vec::new();
        let mut open: Vec<OpenNode> = Vec::new();
        loop {
            match self.byte()? {
                kind::INT => {
                    let zigzag = self.number()?;
                    finished.push(Value::Int((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64)));
                }
                kind::STRING => finished.push(Value::string(self.text()?)),
                kind::REFERENCE => {
                    let handle = Handle { owner: self.number()?, index: self.small_number()? };
                    finished.push(exports.import(handle, state)?);
                }
                node_kind @ (kind::DATA | kind::CLOSURE) => open.push(OpenNode {
                    is_closure: node_kind == kind::CLOSURE,
                    tag: self.small_number()?,
                    first_field: finished.len(),
                    end: finished.len() + self.count()?,
                }),
                _ => return Err(Malformed),
            }
            while let Some(node) = open.pop_if(|node| node.end == finished.len()) {
                let fields: Box<[Value]> = finished.drain(node.first_field..).collect();
                let build = if node.is_closure { Value::closure } else { Value::data };
                finished.push(build(node.tag, fields));
            }
            if open.is_empty() {
                return finished.pop().ok_or(Malformed);
            }
        }
    }
}
