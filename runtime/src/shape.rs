//! A plain data type, described so that a value of it can be taken apart or built.
//!
//! The compiler numbers every type that occurs in another, and describes each by those numbers. So
//! `List Int` is two shapes: a list of number 1, and `Int`. Generated code holds them as a text.

use crate::Tag;

/// Each `usize` is another shape's number, but for a `first_name`. That is where the names of the
/// fields or the constructors begin, in a list that is kept apart.
#[derive(Clone, PartialEq, Debug)]
pub enum Shape {
    Int,
    Float,
    Text,
    Bytes,
    Bool,
    /// The library's `Json`.
    Json,
    Optional(usize),
    List {
        nil: Tag,
        cons: Tag,
        item: usize,
    },
    Tuple(Vec<usize>),
    Record {
        tag: Tag,
        first_name: usize,
        fields: Vec<usize>,
    },
    /// A data type, whose constructors have the tags from `first` up.
    Data {
        first: Tag,
        first_name: usize,
        fields: Vec<Vec<usize>>,
    },
    /// The library's `Dict`, whose nodes have the tag after `empty`.
    Dict {
        empty: Tag,
        key: usize,
        value: usize,
    },
    /// A server's reference, by its content. Only an export has these.
    Reference(usize),
    /// The library's `Set`, which wraps a `Dict`.
    Set {
        tag: Tag,
        empty: Tag,
        item: usize,
    },
}

/// The shapes of a type, which is the first, and of its parts.
#[derive(Clone, PartialEq, Debug)]
pub struct Shapes {
    /// The tag of the first constructor of `Json`.
    pub json: Tag,
    pub all: Vec<Shape>,
}

impl Shapes {
    /// The same shapes, under another numbering of the constructors.
    pub fn retagged(mut self, mut retag: impl FnMut(Tag) -> Tag) -> Shapes {
        self.json = retag(self.json);
        for shape in &mut self.all {
            match shape {
                Shape::List { nil: one, cons: other, .. }
                | Shape::Set { tag: one, empty: other, .. } => {
                    (*one, *other) = (retag(*one), retag(*other));
                }
                Shape::Record { tag, .. }
                | Shape::Data { first: tag, .. }
                | Shape::Dict { empty: tag, .. } => *tag = retag(*tag),
                _ => {}
            }
        }
        self
    }

    /// Writes the shapes as numbers with spaces between. A list's length comes before its items.
    pub fn to_text(&self) -> String {
        let counted = |items: &[usize]| [&[items.len()], items].concat();
        let mut numbers = vec![self.json as usize];
        for shape in &self.all {
            numbers.extend(match *shape {
                Shape::Int => vec![0],
                Shape::Float => vec![1],
                Shape::Text => vec![2],
                Shape::Bytes => vec![3],
                Shape::Bool => vec![4],
                Shape::Json => vec![5],
                Shape::Optional(content) => vec![6, content],
                Shape::List { nil, cons, item } => vec![7, nil as usize, cons as usize, item],
                Shape::Tuple(ref parts) => [vec![8], counted(parts)].concat(),
                Shape::Record { tag, first_name, ref fields } => {
                    [vec![9, tag as usize, first_name], counted(fields)].concat()
                }
                Shape::Data { first, first_name, ref fields } => {
                    let head = [10, first as usize, first_name, fields.len()];
                    head.into_iter().chain(fields.iter().flat_map(|each| counted(each))).collect()
                }
                Shape::Dict { empty, key, value } => vec![11, empty as usize, key, value],
                Shape::Reference(content) => vec![13, content],
                Shape::Set { tag, empty, item } => vec![12, tag as usize, empty as usize, item],
            });
        }
        numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
    }

    pub fn parse(text: &str) -> Option<Shapes> {
        let mut input = Numbers(text.split(' '));
        let json = input.tag()?;
        let all: Vec<Shape> = std::iter::from_fn(|| input.shape()).collect();
        (!all.is_empty()).then_some(Shapes { json, all })
    }
}

struct Numbers<'a>(std::str::Split<'a, char>);

impl Numbers<'_> {
    fn tag(&mut self) -> Option<Tag> {
        self.0.next()?.parse().ok()
    }

    fn index(&mut self) -> Option<usize> {
        self.tag().map(|number| number as usize)
    }

    fn counted<T>(&mut self, item: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.index()?).map(|_| item(self)).collect()
    }

    fn indices(&mut self) -> Option<Vec<usize>> {
        self.counted(Self::index)
    }

    fn shape(&mut self) -> Option<Shape> {
        Some(match self.index()? {
            0 => Shape::Int,
            1 => Shape::Float,
            2 => Shape::Text,
            3 => Shape::Bytes,
            4 => Shape::Bool,
            5 => Shape::Json,
            6 => Shape::Optional(self.index()?),
            7 => Shape::List { nil: self.tag()?, cons: self.tag()?, item: self.index()? },
            8 => Shape::Tuple(self.indices()?),
            9 => Shape::Record {
                tag: self.tag()?,
                first_name: self.index()?,
                fields: self.indices()?,
            },
            10 => Shape::Data {
                first: self.tag()?,
                first_name: self.index()?,
                fields: self.counted(Self::indices)?,
            },
            11 => Shape::Dict { empty: self.tag()?, key: self.index()?, value: self.index()? },
            12 => Shape::Set { tag: self.tag()?, empty: self.tag()?, item: self.index()? },
            13 => Shape::Reference(self.index()?),
            _ => return None,
        })
    }
}
