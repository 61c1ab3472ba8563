//! Carries values between a program and its externs, through serde.
//!
//! The compiler writes a [`Signature`] for each extern. Arguments are serialised by it, and the
//! result is read against it, so a wrong one is an error and never a value of the program. Each
//! call copies both. Only a program that has an extern links this crate.

#[cfg(feature = "javascript")]
pub mod javascript;
mod read;
#[cfg(feature = "rust")]
pub mod rust;
mod write;

use polyrpc_runtime::shape::{Shape as Described, Shapes};
use polyrpc_runtime::{Cause, Tag, Value};

use read::Reading;
use write::Typed;

/// The deepest tree that can be passed, since serde recurses. A list's length does not count as
/// depth.
const MAX_DEPTH: u32 = 200;
const TOO_DEEP: &str = "a value is nested too deeply";

/// The types of an extern's parameters and result.
pub struct Signature {
    pub name: &'static str,
    /// Every type that the extern uses. The other fields, and the shapes themselves, hold indices
    /// into this.
    pub shapes: &'static [Shape],
    /// The parameters' shapes. A function whose only parameter is `()` has none.
    pub parameters: &'static [usize],
    pub result: usize,
}

pub enum Shape {
    Int,
    Float,
    Text,
    Bytes,
    Bool,
    Optional(usize),
    List {
        nil: Tag,
        cons: Tag,
        item: usize,
    },
    Tuple(&'static [usize]),
    Record {
        tag: Tag,
        names: &'static [&'static str],
        fields: &'static [usize],
    },
    /// A data type, whose constructors have the tags from `first` up.
    Data {
        first: Tag,
        names: &'static [&'static str],
        fields: &'static [&'static [usize]],
    },
}

/// A shape, and how deep in the whole value it lies.
#[derive(Clone, Copy)]
struct Place {
    shapes: &'static [Shape],
    index: usize,
    depth: u32,
}

impl Place {
    /// The shape here, or `None` if this place is too deep.
    fn shape(self) -> Option<&'static Shape> {
        (self.depth <= MAX_DEPTH).then(|| &self.shapes[self.index])
    }

    fn part(self, index: usize) -> Place {
        Place { index, depth: self.depth + 1, ..self }
    }
}

impl Signature {
    /// Makes a signature at run time, for the interpreter. `shapes` is as `Shapes::to_text` writes it.
    pub fn leak(
        name: &'static str,
        (shapes, names): (&str, &'static [String]),
        parameters: &'static [usize],
        result: usize,
    ) -> Option<&'static Signature> {
        let names: &[&str] = Vec::from_iter(names.iter().map(String::as_str)).leak();
        let convert = |shape| {
            Some(match shape {
                Described::Int => Shape::Int,
                Described::Float => Shape::Float,
                Described::Text => Shape::Text,
                Described::Bytes => Shape::Bytes,
                Described::Bool => Shape::Bool,
                Described::Optional(content) => Shape::Optional(content),
                Described::List { nil, cons, item } => Shape::List { nil, cons, item },
                Described::Tuple(parts) => Shape::Tuple(parts.leak()),
                Described::Record { tag, first_name, fields } => Shape::Record {
                    tag,
                    names: &names[first_name..][..fields.len()],
                    fields: fields.leak(),
                },
                Described::Data { first, first_name, fields } => Shape::Data {
                    first,
                    names: &names[first_name..][..fields.len()],
                    fields: Vec::from_iter(fields.into_iter().map(|each| &*each.leak())).leak(),
                },
                _ => return None,
            })
        };
        let shapes: Option<Vec<Shape>> =
            Shapes::parse(shapes)?.all.into_iter().map(convert).collect();
        Some(Box::leak(Box::new(Signature { name, shapes: shapes?.leak(), parameters, result })))
    }

    fn place(&self, index: usize) -> Place {
        Place { shapes: self.shapes, index, depth: 0 }
    }

    fn arguments<'v>(&self, tuple: &'v Value) -> impl Iterator<Item = Typed<'v>> {
        tuple
            .fields()
            .iter()
            .zip(self.parameters)
            .map(|(value, index)| Typed(value, self.place(*index)))
    }

    fn reading(&self) -> Reading {
        Reading(self.place(self.result))
    }

    fn failure(&self, what: &str, why: &str) -> Cause {
        Cause::Other(["the extern `", self.name, "` ", what, ": ", why].concat())
    }
}

const WRONG_ARGUMENTS: &str = "cannot take these arguments";
const WRONG_RESULT: &str = "gave a result that does not have its type";
const FAILED: &str = "failed";
