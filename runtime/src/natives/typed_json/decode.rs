//! A step from JSON to a value, or else what was expected and what was found.

use super::walk::{Label, Part, Step};
use super::{Kind, Mapping, NOT_FINITE, SOME, dict};
use crate::natives::bytes::from_base64;
use crate::natives::float::text_of;
use crate::primitives::{int_to_string, push_decimal};
use crate::shape::Shape;
use crate::value::{node1, node2};
use crate::{Tag, Value};

/// Below this size, a float that looks whole is exactly the number that was written.
const EXACT_FLOATS: f64 = (1_u64 << 53) as f64;

type Decoded<T> = Result<T, String>;

impl Mapping<'_> {
    pub(super) fn decode<'a>(
        &'a self,
        Part { value: json, shape, .. }: Part<'a>,
    ) -> Decoded<Step<'a>> {
        let leaf = |kind, expected| self.content(json, kind, expected).cloned().map(Step::Leaf);
        match &self.shapes.all[shape] {
            Shape::Text => leaf(Kind::String, "a string"),
            Shape::Bool => leaf(Kind::Bool, "true or false"),
            Shape::Int
                if self.kind(json) == Kind::Float && json.part(0).float().abs() >= EXACT_FLOATS =>
            {
                Err("this number is too large to be read exactly as a whole number".to_owned())
            }
            Shape::Int => self
                .whole_float(json)
                .map_or_else(|| leaf(Kind::Int, "a whole number"), |number| Ok(Step::Leaf(number))),
            Shape::Float => self
                .other_float(json)
                .map_or_else(|| leaf(Kind::Float, "a number"), |number| Ok(Step::Leaf(number))),
            Shape::Bytes => {
                let text = self.content(json, Kind::String, "a string in base64")?.text();
                from_base64(text)
                    .map(Step::Leaf)
                    .ok_or_else(|| "this string is not base64".to_owned())
            }
            Shape::Json | Shape::Reference(_) => Ok(Step::Leaf(json.clone())),
            Shape::Optional(content) => Ok(self.decode_optional(json, *content)),
            Shape::List { nil, cons, item } => Ok(Step::node(self.items(json, *item)?, |items| {
                items.into_iter().rfold(Value::atom(*nil), |rest, item| node2(*cons, item, rest))
            })),
            // A type that nothing determines is `Unit`, which must not swallow a document.
            Shape::Tuple(shapes) if shapes.is_empty() => match self.kind(json) {
                Kind::Null => Ok(Step::Leaf(Value::UNIT)),
                _ => leaf(Kind::Null, "null, since the type here is `Unit`"),
            },
            Shape::Tuple(shapes) => Ok(Step::node(self.exact_items(json, shapes)?, Value::tuple)),
            Shape::Record { tag, first_name, fields } => {
                self.decode_record(json, *tag, *first_name, fields)
            }
            Shape::Data { first, first_name, fields } => {
                self.decode_data(json, *first, *first_name, fields)
            }
            Shape::Dict { empty, key, value } => self.decode_dict(json, *empty, [*key, *value]),
            Shape::Set { tag, empty, item } => Ok(Step::Node(
                self.items(json, *item)?,
                Box::new(|host, items| {
                    let entries = items.into_iter().map(|item| (item, Value::UNIT)).collect();
                    dict::from_entries(host, *empty, entries).map(|tree| node1(*tag, tree))
                }),
            )),
        }
    }

    fn whole_float(&self, json: &Value) -> Option<Value> {
        let number = (self.kind(json) == Kind::Float).then(|| json.part(0).float())?;
        let is_whole = number.abs() < EXACT_FLOATS && number as i64 as f64 == number;
        is_whole.then(|| Value::from_int(number as i64))
    }

    /// The float that an integer or a word stands for.
    fn other_float(&self, json: &Value) -> Option<Value> {
        Some(Value::from_float(match self.kind(json) {
            Kind::Int => json.part(0).int() as f64,
            Kind::String => {
                NOT_FINITE.into_iter().find(|(word, _)| *word == json.part(0).text())?.1
            }
            _ => return None,
        }))
    }

    fn decode_optional<'a>(&'a self, json: &'a Value, shape: usize) -> Step<'a> {
        if self.kind(json) == Kind::Null {
            return Step::Leaf(Value::option(None));
        }
        let content = match self.marked_content(json).filter(|_| self.is_nullable(shape)) {
            Some(value) => Part { label: Label::field(SOME), value, shape },
            None => Part { label: Label::NONE, value: json, shape },
        };
        Step::node([content], |mut values| Value::option(values.pop()))
    }

    fn decode_record<'a>(
        &'a self,
        json: &'a Value,
        tag: Tag,
        first_name: usize,
        fields: &[usize],
    ) -> Decoded<Step<'a>> {
        let pairs = self.content(json, Kind::Object, "an object")?;
        let mut parts = Vec::new();
        for (index, &shape) in fields.iter().enumerate() {
            let name = self.name(first_name + index);
            let value = match pairs.items().filter(|pair| pair.part(0).text() == name).last() {
                Some(pair) => pair.part(1),
                None if matches!(self.shapes.all[shape], Shape::Optional(_)) => &self.null,
                None => return Err(["expected a field \"", name, "\""].concat()),
            };
            parts.push(Part { label: Label::field(name), value, shape });
        }
        Ok(Step::node(parts, move |values| Value::data(tag, values)))
    }

    fn decode_data<'a>(
        &'a self,
        json: &'a Value,
        first: Tag,
        first_name: usize,
        fields: &[Vec<usize>],
    ) -> Decoded<Step<'a>> {
        let (name, content) = match self.only_field(json) {
            Some((name, content)) => (name, Some(content)),
            None => (
                self.content(json, Kind::String, "a string, or an object with one field")?.text(),
                None,
            ),
        };
        let names = (0..fields.len()).map(|index| self.name(first_name + index));
        let Some(index) = names.clone().position(|known| known == name) else {
            let known = names.collect::<Vec<_>>().join("\", \"");
            return Err(["expected one of \"", &known, "\", but found \"", name, "\""].concat());
        };
        let label = Label::field(name);
        let parts = match (fields[index].as_slice(), content) {
            ([], None) => Vec::new(),
            ([], Some(_)) => {
                return Err(["expected the string \"", name, "\", but found an object"].concat());
            }
            (_, None) => {
                return Err([
                    "expected an object with the field \"",
                    name,
                    "\", but found a string",
                ]
                .concat());
            }
            (&[shape], Some(value)) => vec![Part { label, value, shape }],
            (shapes, Some(array)) => {
                let items =
                    self.exact_items(array, shapes).map_err(|mismatch| label.before(&mismatch))?;
                items
                    .into_iter()
                    .map(|part| Part { label: Label { item: part.label.item, ..label }, ..part })
                    .collect()
            }
        };
        Ok(Step::node(parts, move |values| Value::data(first + index as Tag, values)))
    }

    fn decode_dict<'a>(
        &'a self,
        json: &'a Value,
        empty: Tag,
        [key, value]: [usize; 2],
    ) -> Decoded<Step<'a>> {
        if self.shapes.all[key] == Shape::Text {
            let pairs = self.content(json, Kind::Object, "an object")?;
            let part = |pair: &'a Value| Part {
                label: Label::field(pair.part(0).text()),
                value: pair.part(1),
                shape: value,
            };
            return Ok(Step::Node(
                pairs.items().map(part).collect(),
                Box::new(move |host, values| {
                    dict::from_entries(
                        host,
                        empty,
                        pairs.items().map(|pair| pair.field(0)).zip(values).collect(),
                    )
                }),
            ));
        }
        let mut parts = Vec::new();
        for Part { label, value: pair, .. } in self.items(json, key)? {
            let both = self
                .exact_items(pair, &[key, value])
                .map_err(|mismatch| label.before(&mismatch))?;
            parts.extend(both.into_iter().map(|part| Part { label, ..part }));
        }
        Ok(Step::Node(
            parts,
            Box::new(move |host, values| {
                let entries = values.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone()));
                dict::from_entries(host, empty, entries.collect())
            }),
        ))
    }

    fn items<'a>(&self, json: &'a Value, shape: usize) -> Decoded<Vec<Part<'a>>> {
        let items = self.content(json, Kind::Array, "an array")?.items().enumerate();
        Ok(items
            .map(|(position, value)| Part { label: Label::item(position), value, shape })
            .collect())
    }

    /// The items of an array that must have one for each shape.
    fn exact_items<'a>(&self, json: &'a Value, shapes: &[usize]) -> Decoded<Vec<Part<'a>>> {
        let items = self.items(json, 0)?;
        if items.len() != shapes.len() {
            let mut message = "expected ".to_owned();
            push_decimal(&mut message, shapes.len() as i64);
            message += " items, but found ";
            push_decimal(&mut message, items.len() as i64);
            return Err(message);
        }
        Ok(items.into_iter().zip(shapes).map(|(part, &shape)| Part { shape, ..part }).collect())
    }

    /// What the JSON's constructor holds, if it is of this kind.
    fn content<'a>(&self, json: &'a Value, kind: Kind, expected: &str) -> Decoded<&'a Value> {
        let found = match self.kind(json) {
            found if found == kind => return Ok(json.part(0)),
            Kind::Null => "null".to_owned(),
            Kind::Bool => if json.part(0).truth() { "true" } else { "false" }.to_owned(),
            Kind::Int => int_to_string(json.part(0)).text().to_owned(),
            Kind::Float => text_of(json.part(0).float()),
            Kind::String => "a string".to_owned(),
            Kind::Array => "an array".to_owned(),
            Kind::Object => "an object".to_owned(),
        };
        Err(["expected ", expected, ", but found ", &found].concat())
    }
}
