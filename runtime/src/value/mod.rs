//! The one type of every value, on top of the representation in [`word`].

pub mod operations;
mod word;

use std::cell::RefCell;
use std::rc::Rc;

pub(crate) use operations::{node1, node2};
pub(crate) use word::decimal;
pub use word::{Spare, Value};

/// Names a constructor, a function's code or a frame's label.
pub type Tag = u32;

/// The tags that mean the same in every program.
pub mod tag {
    use super::Tag;

    /// Tuples of any width, `()` included.
    pub const TUPLE: Tag = 0;
    pub const FALSE: Tag = 1;
    pub const TRUE: Tag = 2;
    pub const NIL: Tag = 3;
    pub const CONS: Tag = 4;
    pub const NONE: Tag = 5;
    pub const SOME: Tag = 6;
    pub const ERR: Tag = 7;
    pub const OK: Tag = 8;
    /// Locations are a type of their own, so they may reuse tags.
    pub const CLIENT: Tag = 0;
    pub const SERVER: Tag = 1;

    /// Every tag is less, so that it fits in a 32-bit word beside two more bits.
    pub const LIMIT: Tag = 1 << 30;
    /// Added to the tag of a node that is a closure.
    pub const CLOSURE: Tag = LIMIT;
}

/// The content of a block that has no fields.
enum Leaf {
    Int(i64),
    Float(f64),
    Bytes(Box<[u8]>),
    Cell(Rc<Cell>),
    Handle(Box<Handle>),
}

/// What a value is, for matching on. [`Value::fields`] has the parts of the two that have any.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Int(i64),
    Float(f64),
    Str(&'a str),
    Bytes(&'a [u8]),
    /// A constructor without fields.
    Atom(Tag),
    Data(Tag),
    /// A code, which has captured the fields.
    Closure(Tag),
    /// A reference in this tier's memory.
    Cell(&'a Rc<Cell>),
    Handle(&'a Handle),
}

pub type Cell = RefCell<Value>;

/// The name of something that is kept elsewhere.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Handle {
    /// Top-level server state, by its global slot, as a client names it without asking.
    State(u32),
    /// A reference in the [`Exports`](crate::wire::Exports) of this owner.
    Exported {
        owner: u64,
        index: u32,
    },
    /// A server value, encrypted for a client to hold.
    Sealed(Box<[u8]>),
    /// A client closure in wire form, which the server only passes on.
    Opaque(Box<[u8]>),
    /// A reference in the server's database.
    Stored(u128),
    Table(u128),
}

impl Value {
    pub const UNIT: Value = Value::atom(tag::TUPLE);

    #[inline]
    pub fn from_int(number: i64) -> Value {
        operations::from_int(number)
    }

    #[cold]
    fn from_large_int(number: i64) -> Value {
        Value::from_leaf(Leaf::Int(number))
    }

    pub fn from_float(number: f64) -> Value {
        Value::from_leaf(Leaf::Float(number))
    }

    #[inline(always)]
    pub fn from_bool(truth: bool) -> Value {
        Value::atom(if truth { tag::TRUE } else { tag::FALSE })
    }

    pub fn string(text: impl AsRef<str>) -> Value {
        Value::string_with_room(text.as_ref(), 0)
    }

    pub fn from_bytes(bytes: impl Into<Box<[u8]>>) -> Value {
        Value::from_leaf(Leaf::Bytes(bytes.into()))
    }

    pub fn data(
        tag: Tag,
        fields: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    ) -> Value {
        let fields = fields.into_iter();
        if fields.len() == 0 { Value::atom(tag) } else { Value::from_fields(tag, fields) }
    }

    pub fn closure(
        code: Tag,
        captures: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    ) -> Value {
        Value::from_fields(tag::CLOSURE + code, captures.into_iter())
    }

    pub fn tuple(parts: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>) -> Value {
        Value::data(tag::TUPLE, parts)
    }

    pub fn option(content: Option<Value>) -> Value {
        content.map_or(Value::atom(tag::NONE), |content| node1(tag::SOME, content))
    }

    pub fn list(items: impl IntoIterator<Item = Value, IntoIter: DoubleEndedIterator>) -> Value {
        items.into_iter().rfold(Value::atom(tag::NIL), |rest, item| node2(tag::CONS, item, rest))
    }

    pub fn from_cell(cell: Rc<Cell>) -> Value {
        Value::from_leaf(Leaf::Cell(cell))
    }

    pub fn handle(handle: Handle) -> Value {
        Value::from_leaf(Leaf::Handle(Box::new(handle)))
    }

    pub fn state(slot: u32) -> Value {
        Value::handle(Handle::State(slot))
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        if let Some(text) = self.as_text() {
            return View::Str(text);
        }
        match (self.small_int(), self.leaf()) {
            (Some(number), _) | (_, Some(&Leaf::Int(number))) => View::Int(number),
            (_, Some(Leaf::Float(number))) => View::Float(*number),
            (_, Some(Leaf::Bytes(bytes))) => View::Bytes(bytes),
            (_, Some(Leaf::Cell(cell))) => View::Cell(cell),
            (_, Some(Leaf::Handle(handle))) => View::Handle(handle),
            _ if self.raw_tag() >= tag::CLOSURE => View::Closure(self.tag()),
            _ if self.fields().is_empty() => View::Atom(self.tag()),
            _ => View::Data(self.tag()),
        }
    }

    #[inline]
    pub fn int(&self) -> i64 {
        operations::int(self)
    }

    #[cold]
    fn large_int(&self) -> i64 {
        let Some(Leaf::Int(number)) = self.leaf() else { ill_typed() };
        *number
    }

    #[inline]
    pub fn float(&self) -> f64 {
        let Some(Leaf::Float(number)) = self.leaf() else { ill_typed() };
        *number
    }

    #[inline(always)]
    pub fn truth(&self) -> bool {
        self.is_atom(tag::TRUE)
    }

    #[inline]
    pub fn text(&self) -> &str {
        let Some(text) = self.as_text() else { ill_typed() };
        text
    }

    pub fn bytes(&self) -> &[u8] {
        let Some(Leaf::Bytes(bytes)) = self.leaf() else { ill_typed() };
        bytes
    }

    /// The tag of a constructor, or the code of a closure.
    #[inline]
    pub fn tag(&self) -> Tag {
        operations::tag_of(self)
    }

    /// Whether this is the constructor `tag`, without fields. Unlike comparing tags, this reads no
    /// memory.
    #[inline(always)]
    pub fn is_atom(&self, tag: Tag) -> bool {
        self.word() == std::mem::ManuallyDrop::new(Value::atom(tag)).word()
    }

    /// Borrows a field of a node. [`Value::field`] gives an owned one.
    #[inline]
    pub fn part(&self, index: usize) -> &Value {
        operations::part(self, index)
    }

    #[inline]
    pub fn field(&self, index: usize) -> Value {
        self.part(index).clone()
    }

    /// Replaces one field of a node: in place if nothing shares the node, and otherwise in a copy.
    #[inline]
    pub(crate) fn with_field(mut self, index: usize, content: Value) -> Value {
        if !self.is_unique() {
            self = self.copy();
        }
        *self
            .unique_fields()
            .and_then(|fields| fields.get_mut(index))
            .unwrap_or_else(|| ill_typed()) = content;
        self
    }

    #[cold]
    fn copy(&self) -> Value {
        Value::from_fields(self.raw_tag(), self.fields().iter().cloned())
    }

    /// The items of any type shaped like `List`, whatever its tags.
    pub fn items(&self) -> impl Iterator<Item = &Value> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let [head, tail] = rest.fields() else { return None };
            rest = tail;
            Some(head)
        })
    }
}

#[cold]
pub(crate) fn ill_typed() -> ! {
    panic!("a value does not have its type")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn innermost_is_freed(wrap: impl Fn(Value) -> Value) -> bool {
        let innermost = Value::string("");
        let depth = if cfg!(miri) { 100 } else { 1_000_000 };
        drop((0..depth).fold(innermost.clone(), |inner, _| wrap(inner)));
        innermost.is_unique()
    }

    #[test]
    fn deep_values_drop_without_recursion() {
        assert!(innermost_is_freed(|tail| Value::data(3, [Value::from_int(1), tail])));
        assert!(innermost_is_freed(|left| Value::data(3, [left, Value::from_int(i64::MAX)])));
        assert!(innermost_is_freed(|both| Value::data(3, [both.clone(), both])));
        assert!(innermost_is_freed(|next| Value::closure(
            3,
            [Value::from_cell(Rc::new(Cell::new(next)))]
        )));
    }

    #[test]
    fn integers_keep_their_value_on_both_sides_of_the_word() {
        for number in
            (0..64).flat_map(|bit| [-1, 0, 1].map(|near| (1_i64 << bit).wrapping_add(near)))
        {
            assert_eq!(
                [number, !number].map(|each| Value::from_int(each).int()),
                [number, !number]
            );
        }
    }

    #[test]
    fn a_node_is_used_again_only_if_it_is_not_shared() {
        let text = Value::string("kept");
        let pair = |text: &Value| node2(4, text.clone(), Value::UNIT);
        let (alone, shared) = (pair(&text), pair(&text));
        let address = alone.word();
        let ([first, second], spare) = alone.unpack();
        assert_eq!(spare.fill(5, [second, first]).word(), address);

        let ([first, second], spare) = shared.clone().unpack();
        let changed = spare.fill(5, [second, first]).with_field(0, Value::from_int(1));
        assert_eq!((shared.tag(), shared.part(0).text(), changed.part(0).int()), (4, "kept", 1));
        assert_eq!(shared.clone().with_field(0, Value::UNIT).part(0).word(), Value::UNIT.word());
        assert_eq!(shared.part(0).text(), "kept");
        drop((shared, changed));
        assert!(text.is_unique());
    }
}
