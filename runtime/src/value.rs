use std::cell::RefCell;
use std::rc::Rc;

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
}

/// Any value of a PolyRPC program.
///
/// The accessors panic on the wrong variant, which a well-typed program never gives them.
#[derive(Clone)]
pub enum Value {
    Int(i64),
    Float(f64),
    /// A constructor without fields.
    Atom(Tag),
    Str(Rc<String>),
    Data(Rc<Node>),
    /// A code and the values that it captured.
    Closure(Rc<Node>),
    /// A reference in this tier's memory.
    Cell(Rc<Cell>),
    Handle(Rc<Handle>),
}

pub struct Node {
    pub tag: Tag,
    pub fields: Box<[Value]>,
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
    pub const UNIT: Value = Value::Atom(tag::TUPLE);

    #[inline]
    pub fn from_bool(truth: bool) -> Value {
        Value::Atom(if truth { tag::TRUE } else { tag::FALSE })
    }

    pub fn string(text: impl Into<String>) -> Value {
        Value::Str(Rc::new(text.into()))
    }

    pub fn data(tag: Tag, fields: impl Into<Box<[Value]>>) -> Value {
        let fields = fields.into();
        if fields.is_empty() { Value::Atom(tag) } else { Value::Data(Rc::new(Node { tag, fields })) }
    }

    pub fn tuple(parts: impl Into<Box<[Value]>>) -> Value {
        Value::data(tag::TUPLE, parts)
    }

    pub fn option(content: Option<Value>) -> Value {
        content.map_or(Value::Atom(tag::NONE), |content| Value::data(tag::SOME, [content]))
    }

    pub fn list(items: impl IntoIterator<Item = Value, IntoIter: DoubleEndedIterator>) -> Value {
        items.into_iter().rfold(Value::Atom(tag::NIL), |rest, item| Value::data(tag::CONS, [item, rest]))
    }

    pub fn closure(code: Tag, captures: impl Into<Box<[Value]>>) -> Value {
        Value::Closure(Rc::new(Node { tag: code, fields: captures.into() }))
    }

    pub fn handle(handle: Handle) -> Value {
        Value::Handle(Rc::new(handle))
    }

    pub fn state(slot: u32) -> Value {
        Value::handle(Handle::State(slot))
    }

    #[inline]
    pub fn int(&self) -> i64 {
        match self {
            Value::Int(number) => *number,
            _ => ill_typed(),
        }
    }

    #[inline]
    pub fn float(&self) -> f64 {
        match self {
            Value::Float(number) => *number,
            _ => ill_typed(),
        }
    }

    #[inline]
    pub fn text(&self) -> &str {
        match self {
            Value::Str(text) => text,
            _ => ill_typed(),
        }
    }

    #[inline]
    pub fn tag(&self) -> Tag {
        match self {
            Value::Atom(tag) => *tag,
            Value::Data(node) | Value::Closure(node) => node.tag,
            _ => ill_typed(),
        }
    }

    /// A constructor's fields or a closure's captures. Other values have none.
    #[inline]
    pub fn fields(&self) -> &[Value] {
        match self {
            Value::Data(node) | Value::Closure(node) => &node.fields,
            _ => &[],
        }
    }

    #[inline]
    pub fn field(&self, index: usize) -> Value {
        match self.fields().get(index) {
            Some(field) => field.clone(),
            None => ill_typed(),
        }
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

impl Node {
    #[inline]
    pub fn field(&self, index: usize) -> Value {
        match self.fields.get(index) {
            Some(field) => field.clone(),
            None => ill_typed(),
        }
    }
}

#[cold]
pub(crate) fn ill_typed() -> ! {
    panic!("a value does not have its type")
}

/// Frees with a work list, because the derived drop would overflow the stack on a long list.
impl Drop for Node {
    fn drop(&mut self) {
        let mut unshared = Vec::new();
        take_unshared(&mut self.fields, &mut unshared);
        while let Some(mut value) = unshared.pop() {
            match &mut value {
                Value::Data(node) | Value::Closure(node) => {
                    if let Some(node) = Rc::get_mut(node) {
                        take_unshared(&mut node.fields, &mut unshared);
                    }
                }
                Value::Cell(cell) => {
                    if let Some(cell) = Rc::get_mut(cell) {
                        take_unshared(std::slice::from_mut(cell.get_mut()), &mut unshared);
                    }
                }
                _ => {}
            }
        }
    }
}

/// Releases each field in turn, so that the last of two fields that share a node is seen to own it.
fn take_unshared(fields: &mut [Value], unshared: &mut Vec<Value>) {
    for field in fields {
        let count = match field {
            Value::Data(node) | Value::Closure(node) => Rc::strong_count(node),
            Value::Cell(cell) => Rc::strong_count(cell),
            _ => continue,
        };
        let value = std::mem::replace(field, Value::UNIT);
        if count == 1 {
            unshared.push(value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn innermost_is_freed(wrap: impl Fn(Value) -> Value) -> bool {
        let innermost = Rc::new(String::new());
        drop((0..1_000_000).fold(Value::Str(innermost.clone()), |inner, _| wrap(inner)));
        Rc::strong_count(&innermost) == 1
    }

    #[test]
    fn deep_values_drop_without_recursion() {
        assert!(innermost_is_freed(|tail| Value::data(3, [Value::Int(1), tail])));
        assert!(innermost_is_freed(|left| Value::data(3, [left, Value::Int(1)])));
        assert!(innermost_is_freed(|both| Value::data(3, [both.clone(), both])));
        assert!(innermost_is_freed(|next| Value::closure(3, [Value::Cell(Rc::new(Cell::new(next)))])));
    }
}
