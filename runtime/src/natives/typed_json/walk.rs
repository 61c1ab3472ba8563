//! Converts a tree from its leaves up, with no recursion, and knows the path to each part.

use crate::natives::metered::Meter;
use crate::primitives::{Fallible, push_decimal};
use crate::{Cause, Host, Value};

/// What converting one part is charged as.
const BYTES_PER_PART: usize = 128;

/// Where a part lies in the JSON around it: under a key, at a position, or at a position in the
/// array under a key.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    pub field: Option<&'a str>,
    pub item: Option<usize>,
}

impl<'a> Label<'a> {
    pub const NONE: Label<'a> = Label { field: None, item: None };

    pub fn field(key: &'a str) -> Label<'a> {
        Label { field: Some(key), item: None }
    }

    pub fn item(position: usize) -> Label<'a> {
        Label { field: None, item: Some(position) }
    }

    /// Puts the label before a message about what lies there.
    pub fn before(self, message: &str) -> String {
        let mut path = String::new();
        self.write(&mut path);
        path + message
    }

    /// Writes the label as `Json.field` and `Json.list` do, so that their errors join up with ours.
    fn write(self, path: &mut String) {
        if let Some(key) = self.field {
            path.extend(["in field \"", key, "\": "]);
        }
        if let Some(position) = self.item {
            *path += "in item ";
            push_decimal(path, position as i64);
            *path += ": ";
        }
    }
}

#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub label: Label<'a>,
    pub value: &'a Value,
    pub shape: usize,
}

type Join<'a> = Box<dyn FnOnce(&mut dyn Host, Vec<Value>) -> Fallible + 'a>;

/// What one part becomes: a value at once, or one that is made of its own parts' results.
pub enum Step<'a> {
    Leaf(Value),
    Node(Vec<Part<'a>>, Join<'a>),
}

impl<'a> Step<'a> {
    pub fn node(
        parts: impl IntoIterator<Item = Part<'a>>,
        join: impl FnOnce(Vec<Value>) -> Value + 'a,
    ) -> Step<'a> {
        Step::Node(parts.into_iter().collect(), Box::new(|_, results| Ok(join(results))))
    }
}

pub enum Problem {
    /// What is wrong with the input, after the path to it.
    Mismatch(String),
    Stopped(Cause),
}

/// A node whose parts are being converted.
struct Open<'a> {
    label: Label<'a>,
    parts: Vec<Part<'a>>,
    results: Vec<Value>,
    join: Join<'a>,
}

pub fn convert<'a>(
    host: &mut dyn Host,
    whole: Part<'a>,
    step: impl Fn(Part<'a>) -> Result<Step<'a>, String>,
) -> Result<Value, Problem> {
    let mut open: Vec<Open<'a>> = Vec::new();
    let mut next = whole;
    let mut meter = Meter::new(host);
    loop {
        meter
            .charge(BYTES_PER_PART + next.value.as_text().map_or(0, str::len))
            .map_err(Problem::Stopped)?;
        let mut result = match step(next) {
            Ok(Step::Leaf(value)) => Some(value),
            Ok(Step::Node(parts, join)) => {
                open.push(Open { label: next.label, parts, results: Vec::new(), join });
                None
            }
            Err(mismatch) => {
                let mut path = String::new();
                open.iter()
                    .map(|node| node.label)
                    .chain([next.label])
                    .for_each(|label| label.write(&mut path));
                return Err(Problem::Mismatch(path + &mismatch));
            }
        };
        next = loop {
            let Some(mut node) = open.pop() else { return Ok(result.unwrap_or(Value::UNIT)) };
            node.results.extend(result);
            if let Some(&part) = node.parts.get(node.results.len()) {
                open.push(node);
                break part;
            }
            result = Some((node.join)(meter.host(), node.results).map_err(Problem::Stopped)?);
        };
    }
}
