//! Bytes to values.

use super::{Item, Malformed, Naming, kind};
use crate::{Handle, Tag, Value, tag};

/// Reads items and values from the front of some bytes, which may be anything.
#[derive(Clone)]
pub struct Reader<'a> {
    rest: &'a [u8],
}

/// A node whose fields are still being read.
struct OpenNode<'v> {
    /// A closure's has [`tag::CLOSURE`] in it.
    tag: Tag,
    /// The node of the earlier value that this one's head is from.
    original: Option<&'v Value>,
    /// Where its fields begin and end on the stack of finished values.
    first_field: usize,
    end: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader { rest: bytes }
    }

    /// Checks that no bytes are left over.
    pub fn finish(self) -> Result<(), Malformed> {
        if self.rest.is_empty() { Ok(()) } else { Err(Malformed) }
    }

    /// The bytes that have not been read.
    pub fn rest(self) -> &'a [u8] {
        self.rest
    }

    pub fn byte(&mut self) -> Result<u8, Malformed> {
        self.rest.split_off_first().copied().ok_or(Malformed)
    }

    pub fn number(&mut self) -> Result<u64, Malformed> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            // The tenth byte has room for only one bit.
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

    fn tag(&mut self) -> Result<Tag, Malformed> {
        let tag = self.small_number()?;
        if tag < tag::LIMIT { Ok(tag) } else { Err(Malformed) }
    }

    /// Reads a count of things that follow. Each takes a byte at least, so a count greater than the
    /// bytes left is refused before anything is allocated for it.
    fn count(&mut self) -> Result<usize, Malformed> {
        match usize::try_from(self.number()?) {
            Ok(count) if count <= self.rest.len() => Ok(count),
            _ => Err(Malformed),
        }
    }

    pub fn bytes(&mut self) -> Result<&'a [u8], Malformed> {
        let length = self.count()?;
        self.rest.split_off(..length).ok_or(Malformed)
    }

    pub fn text(&mut self) -> Result<&'a str, Malformed> {
        std::str::from_utf8(self.bytes()?).map_err(|_| Malformed)
    }

    fn id(&mut self) -> Result<u128, Malformed> {
        self.bytes()?.try_into().map(u128::from_be_bytes).map_err(|_| Malformed)
    }

    pub fn item(&mut self) -> Result<Item<'a>, Malformed> {
        Ok(match self.byte()? {
            kind::INT => {
                let zigzag = self.number()?;
                Item::Int((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
            }
            kind::FLOAT => {
                let bytes =
                    self.rest.split_off(..8).and_then(<[u8]>::first_chunk).ok_or(Malformed)?;
                Item::Float(f64::from_be_bytes(*bytes))
            }
            kind::STRING => Item::Str(self.text()?),
            kind::BYTES => Item::Bytes(self.bytes()?),
            kind::DATA => Item::Data { tag: self.tag()?, fields: self.count()? },
            kind::CLOSURE => Item::Closure { tag: self.tag()?, fields: self.count()? },
            kind::STATE => Item::Handle(Handle::State(self.small_number()?)),
            kind::EXPORTED => Item::Handle(Handle::Exported {
                owner: self.number()?,
                index: self.small_number()?,
            }),
            kind::SEALED => Item::Handle(Handle::Sealed(self.bytes()?.into())),
            kind::OPAQUE => Item::Handle(Handle::Opaque(self.bytes()?.into())),
            kind::STORED => Item::Handle(Handle::Stored(self.id()?)),
            kind::TABLE => Item::Handle(Handle::Table(self.id()?)),
            _ => return Err(Malformed),
        })
    }

    /// Passes over one value without building it, and gives its bytes.
    pub fn skip_value(&mut self, mut on_handle: impl FnMut(Handle)) -> Result<&'a [u8], Malformed> {
        let whole = self.rest;
        // The number of items that must still follow.
        let mut owed = 1_u64;
        while owed > 0 {
            match self.item()? {
                Item::Data { fields, .. } | Item::Closure { fields, .. } => owed += fields as u64,
                Item::Handle(handle) => on_handle(handle),
                Item::Int(_) | Item::Float(_) | Item::Str(_) | Item::Bytes(_) => {}
            }
            owed -= 1;
        }
        Ok(&whole[..whole.len() - self.rest.len()])
    }

    /// Reads one value. This checks its format, but not its type.
    pub fn value(&mut self, naming: &mut dyn Naming) -> Result<Value, Malformed> {
        self.value_after(&[], naming)
    }

    /// Reads one value, or its [difference](super::difference) from the one with these parts. What
    /// has not changed is then the very same value.
    pub fn value_after(
        &mut self,
        earlier: &[&Value],
        naming: &mut dyn Naming,
    ) -> Result<Value, Malformed> {
        let mut finished: Vec<Value> = Vec::new();
        let mut open: Vec<OpenNode> = Vec::new();
        let mut kept: &[&Value] = &[];
        loop {
            if kept.is_empty() && self.rest.first() == Some(&kind::KEPT) {
                self.byte()?;
                kept = earlier.get(self.small_number()? as usize..).ok_or(Malformed)?;
                kept = kept.get(..self.small_number()? as usize).ok_or(Malformed)?;
            }
            let original = kept.split_off_first().copied();
            let first_field = finished.len();
            let mut begin = |tag, fields| {
                open.push(OpenNode { tag, original, first_field, end: first_field + fields });
            };
            match original {
                Some(leaf) if leaf.fields().is_empty() => finished.push(leaf.clone()),
                Some(node) => begin(node.raw_tag(), node.fields().len()),
                None => match self.item()? {
                    Item::Int(number) => finished.push(Value::from_int(number)),
                    Item::Float(number) => finished.push(Value::from_float(number)),
                    Item::Str(text) => finished.push(Value::string(text)),
                    Item::Bytes(bytes) => finished.push(Value::from_bytes(bytes)),
                    Item::Handle(handle) => finished.push(naming.import(handle)?),
                    Item::Data { tag, fields } => begin(naming.constructor_in(tag)?, fields),
                    Item::Closure { tag, fields } => begin(tag::CLOSURE + tag, fields),
                },
            }
            while let Some(node) = open.pop_if(|node| node.end == finished.len()) {
                let value = node.close(finished.drain(node.first_field..));
                finished.push(value);
            }
            if open.is_empty() {
                return finished.pop().ok_or(Malformed);
            }
        }
    }
}

impl OpenNode<'_> {
    fn close(&self, fields: std::vec::Drain<'_, Value>) -> Value {
        let words = || fields.as_slice().iter().map(Value::word);
        match self.original {
            Some(original) if original.fields().iter().map(Value::word).eq(words()) => {
                original.clone()
            }
            _ if fields.len() == 0 && self.tag < tag::CLOSURE => Value::atom(self.tag),
            _ => Value::from_fields(self.tag, fields),
        }
    }
}
