//! Stored values as JSON text, for a server's `export` and `import`. The mapping is the library's,
//! with `{"ref": name}` for a reference.

use std::cell::RefCell;

use super::walk::{self, Label, Part, Problem, Step};
use super::{Kind, Mapping};
use crate::shape::Shape;
use crate::{Cause, Host, Value};

const REF: &str = "ref";

/// State has its own name, and any other reference a number.
#[derive(Clone, PartialEq)]
pub enum ReferenceName {
    State(String),
    Number(i64),
}

/// Gives the reference of this name, whose content must have this shape.
pub type References<'r> = dyn FnMut(ReferenceName, usize) -> Result<Value, String> + 'r;

pub struct Codec<'a>(Mapping<'a>);

fn describe(problem: Problem) -> String {
    match problem {
        Problem::Mismatch(message) => message,
        Problem::Stopped(cause) => cause.message().to_owned(),
    }
}

impl<'a> Codec<'a> {
    /// `names` is a list of strings.
    pub fn new(shapes: &str, names: &'a Value) -> Result<Codec<'a>, Cause> {
        Mapping::new(&Value::string(shapes), names).map(Codec)
    }

    /// `name_of` is given each reference, and the shape of its content.
    pub fn write(
        &self,
        host: &mut dyn Host,
        (value, shape): (&Value, usize),
        name_of: &mut dyn FnMut(&Value, usize) -> ReferenceName,
        out: &mut String,
    ) -> Result<(), Cause> {
        let mapping = &self.0;
        let name_of = RefCell::new(name_of);
        let json = walk::convert(host, Part { label: Label::NONE, value, shape }, |part| {
            let Shape::Reference(content) = mapping.shapes.all[part.shape] else {
                return Ok(mapping.encode(part));
            };
            let name = match name_of.borrow_mut()(part.value, content) {
                ReferenceName::State(name) => mapping.json(Kind::String, Value::string(name)),
                ReferenceName::Number(number) => mapping.json(Kind::Int, Value::from_int(number)),
            };
            let fields = Value::list([Value::tuple([Value::string(REF), name])]);
            Ok(Step::Leaf(mapping.json(Kind::Object, fields)))
        });
        mapping.print(host, &json.map_err(|problem| Cause::Other(describe(problem)))?, out)
    }

    /// Parses a line that holds an object, and gives its keys with their JSON.
    pub fn fields(&self, line: &str) -> Result<Vec<(String, Value)>, String> {
        let json = self.0.parse(line)?;
        if self.0.kind(&json) != Kind::Object {
            return Err("expected an object".to_owned());
        }
        Ok(json
            .part(0)
            .items()
            .map(|pair| (pair.part(0).text().to_owned(), pair.field(1)))
            .collect())
    }

    /// The content of a JSON string or whole number.
    pub fn name(&self, json: &Value) -> Option<ReferenceName> {
        match self.0.kind(json) {
            Kind::String => Some(ReferenceName::State(json.part(0).text().to_owned())),
            Kind::Int => Some(ReferenceName::Number(json.part(0).int())),
            _ => None,
        }
    }

    /// Unlike `Json.read`, this refuses a field that the record lacks, which would be lost.
    pub fn read(
        &self,
        host: &mut dyn Host,
        (json, shape): (&Value, usize),
        references: &mut References<'_>,
    ) -> Result<Value, String> {
        let mapping = &self.0;
        let references = RefCell::new(references);
        let whole = Part { label: Label::NONE, value: json, shape };
        let value = walk::convert(host, whole, |part| match &mapping.shapes.all[part.shape] {
            Shape::Reference(content) => {
                let field = mapping.only_field(part.value).filter(|(key, _)| *key == REF);
                let name = field.and_then(|(_, name)| self.name(name));
                let name = name.ok_or("expected a reference, such as {\"ref\": 1}")?;
                references.borrow_mut()(name, *content).map(Step::Leaf)
            }
            Shape::Record { first_name, fields, .. }
                if mapping.kind(part.value) == Kind::Object =>
            {
                let names = *first_name..first_name + fields.len();
                let mut keys = part.value.part(0).items().map(|pair| pair.part(0).text());
                match keys.find(|key| names.clone().all(|index| mapping.name(index) != *key)) {
                    Some(key) => Err(format!("the program's record has no field {key:?}")),
                    None => mapping.decode(part),
                }
            }
            _ => mapping.decode(part),
        });
        value.map_err(describe)
    }
}
