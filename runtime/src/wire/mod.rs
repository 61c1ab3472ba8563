//! The bytes that stand for values, in messages and in databases.
//!
//! A value is written in pre-order, as a sequence of [`Item`]s: a byte for the kind, then the
//! parts. Numbers are LEB128, with integers zigzagged first. A float is its eight bytes,
//! big-endian. Neither direction recurses.
//!
//! For example, `Some 3` is the five bytes `DATA SOME 1 INT 6`: a node with one field, and then
//! that field.

mod difference;
mod reader;
mod writer;

use std::rc::Rc;

pub use difference::{difference, parts_in_order};
pub use reader::Reader;
pub use writer::Writer;

use crate::{Cell, Handle, Tag, Value};

mod kind {
    pub const INT: u8 = 0;
    pub const STRING: u8 = 1;
    pub const DATA: u8 = 2;
    pub const CLOSURE: u8 = 3;
    pub const STATE: u8 = 4;
    pub const EXPORTED: u8 = 5;
    pub const SEALED: u8 = 6;
    pub const OPAQUE: u8 = 7;
    pub const STORED: u8 = 8;
    pub const TABLE: u8 = 9;
    pub const FLOAT: u8 = 10;
    pub const BYTES: u8 = 11;
    /// Only a [difference](super::difference) has this.
    pub const KEPT: u8 = 12;
}

/// A leaf, or the head of a node whose fields follow.
pub enum Item<'a> {
    Int(i64),
    Float(f64),
    Str(&'a str),
    Bytes(&'a [u8]),
    Data { tag: Tag, fields: usize },
    Closure { tag: Tag, fields: usize },
    Handle(Handle),
}

/// The bytes are not what the format allows.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Malformed;

/// How one side names, on the way out and back in, what it cannot simply copy.
pub trait Naming {
    fn export(&mut self, cell: &Rc<Cell>) -> Handle;

    fn import(&mut self, handle: Handle) -> Result<Value, Malformed>;

    /// Is told of each handle that is written.
    fn note(&mut self, _: &Handle) {}

    fn constructor_out(&self, tag: Tag) -> Tag {
        tag
    }

    fn constructor_in(&self, tag: Tag) -> Result<Tag, Malformed> {
        Ok(tag)
    }
}

/// The references that a tier has handed out from its memory, which keep their identity when they
/// come back.
pub struct Exports {
    owner: u64,
    cells: Vec<Rc<Cell>>,
    /// Each cell's address and its index in `cells`, sorted. A map would add kilobytes to every
    /// page.
    index_by_address: Vec<(usize, u32)>,
}

impl Exports {
    /// `owner` tells this table's handles from those of any other page.
    pub fn new(owner: u64) -> Exports {
        Exports { owner, cells: Vec::new(), index_by_address: Vec::new() }
    }
}

impl Naming for Exports {
    fn export(&mut self, cell: &Rc<Cell>) -> Handle {
        let address = Rc::as_ptr(cell).addr();
        let place = self.index_by_address.partition_point(|(other, _)| *other < address);
        if self.index_by_address.get(place).is_none_or(|(other, _)| *other != address) {
            self.index_by_address.insert(place, (address, self.cells.len() as u32));
            self.cells.push(cell.clone());
        }
        let index = self.index_by_address[place].1;
        Handle::Exported { owner: self.owner, index }
    }

    fn import(&mut self, handle: Handle) -> Result<Value, Malformed> {
        match handle {
            Handle::Exported { owner, index } if owner == self.owner => {
                self.cells.get(index as usize).cloned().map(Value::from_cell).ok_or(Malformed)
            }
            _ => Ok(Value::handle(handle)),
        }
    }
}

/// The naming for values that hold no reference of any sort.
pub struct NoReferences;

impl Naming for NoReferences {
    fn export(&mut self, _: &Rc<Cell>) -> Handle {
        crate::value::ill_typed()
    }

    fn import(&mut self, _: Handle) -> Result<Value, Malformed> {
        Err(Malformed)
    }
}
