//! Any plain data to and from the library's `Json`, by its type. `docs/library.md` has the mapping.
//!
//! Both directions are one [walk](walk::convert) over a value and its [shape](crate::shape), and
//! differ only in what they do at each step.

mod decode;
mod dict;
mod encode;
mod stored;
mod text;
mod walk;

pub use self::stored::{Codec, ReferenceName, References};
use self::walk::{Label, Part, Problem};
use crate::primitives::Fallible;
use crate::shape::{Shape, Shapes};
use crate::value::node1;
use crate::{Cause, Host, Tag, Value, tag};

/// The constructors of `Json`, in the order of `Json.rl`.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Null,
    Bool,
    Int,
    Float,
    String,
    Array,
    Object,
}

/// The key that marks `Some x` where `x` alone would be read as something else.
const SOME: &str = "Some";

/// The floats that JSON has no number for, which are written as these strings.
const NOT_FINITE: [(&str, f64); 3] =
    [("NaN", f64::NAN), ("Infinity", f64::INFINITY), ("-Infinity", f64::NEG_INFINITY)];

/// A type's shapes, and what JSON calls its fields and constructors.
struct Mapping<'a> {
    shapes: Shapes,
    names: Vec<&'a Value>,
    null: Value,
}

impl<'a> Mapping<'a> {
    fn new(shapes: &Value, names: &'a Value) -> Result<Mapping<'a>, Cause> {
        let shapes = Shapes::parse(shapes.text());
        let shapes = shapes.ok_or_else(|| Cause::Other("this type is not known".to_owned()))?;
        Ok(Mapping { null: Value::atom(shapes.json), shapes, names: names.items().collect() })
    }

    fn name(&self, index: usize) -> &'a str {
        self.names.get(index).map_or("", |name| name.text())
    }

    fn kind(&self, json: &Value) -> Kind {
        use Kind::*;
        [Null, Bool, Int, Float, String, Array, Object][(json.tag() - self.shapes.json) as usize]
    }

    fn json(&self, kind: Kind, content: Value) -> Value {
        node1(self.shapes.json + kind as Tag, content)
    }

    /// Whether a value of this shape can be written as `null`.
    fn is_nullable(&self, shape: usize) -> bool {
        match &self.shapes.all[shape] {
            Shape::Tuple(parts) => parts.is_empty(),
            shape => matches!(shape, Shape::Optional(_) | Shape::Json),
        }
    }

    /// The key and the value of an object that has one field.
    fn only_field<'v>(&self, json: &'v Value) -> Option<(&'v str, &'v Value)> {
        if self.kind(json) != Kind::Object {
            return None;
        }
        let mut pairs = json.part(0).items();
        let pair = pairs.next().filter(|_| pairs.next().is_none())?;
        Some((pair.part(0).text(), pair.part(1)))
    }

    /// The `x` of `{"Some": x}`.
    fn marked_content<'v>(&self, json: &'v Value) -> Option<&'v Value> {
        self.only_field(json).filter(|(key, _)| *key == SOME).map(|(_, content)| content)
    }
}

/// `_results` is an empty list, there only to give the operation a type.
pub fn json_encode(
    host: &mut dyn Host,
    shapes: &Value,
    names: &Value,
    value: &Value,
    _results: &Value,
) -> Fallible {
    let mapping = Mapping::new(shapes, names)?;
    let whole = Part { label: Label::NONE, value, shape: 0 };
    walk::convert(host, whole, |part| Ok(mapping.encode(part))).map_err(|problem| match problem {
        Problem::Mismatch(message) => Cause::Other(message),
        Problem::Stopped(cause) => cause,
    })
}

/// Gives `Ok` or `Err`. `_results` is an empty list, there only to give the operation a type.
pub fn json_decode(
    host: &mut dyn Host,
    shapes: &Value,
    names: &Value,
    json: &Value,
    _results: &Value,
) -> Fallible {
    let mapping = Mapping::new(shapes, names)?;
    let whole = Part { label: Label::NONE, value: json, shape: 0 };
    match walk::convert(host, whole, |part| mapping.decode(part)) {
        Ok(value) => Ok(node1(tag::OK, value)),
        Err(Problem::Mismatch(message)) => Ok(node1(tag::ERR, Value::string(message))),
        Err(Problem::Stopped(cause)) => Err(cause),
    }
}
