//! A step from a value to its JSON.

use super::walk::{Label, Part, Step};
use super::{Kind, Mapping, NOT_FINITE, SOME, dict};
use crate::Value;
use crate::natives::bytes::to_base64;
use crate::order::order_of_floats;
use crate::shape::Shape;

fn part(value: &Value, shape: usize) -> Part<'_> {
    Part { label: Label::NONE, value, shape }
}

fn parts<'a>(node: &'a Value, shapes: &'a [usize]) -> impl Iterator<Item = Part<'a>> {
    node.fields().iter().zip(shapes).map(|(field, shape)| part(field, *shape))
}

impl Mapping<'_> {
    pub(super) fn encode<'a>(&'a self, Part { value, shape, .. }: Part<'a>) -> Step<'a> {
        let leaf = |kind| Step::Leaf(self.json(kind, value.clone()));
        let array = |items| self.array(items);
        match &self.shapes.all[shape] {
            Shape::Int => leaf(Kind::Int),
            Shape::Text => leaf(Kind::String),
            Shape::Bool => leaf(Kind::Bool),
            Shape::Float => {
                let is_it =
                    |(_, other): &(&str, f64)| order_of_floats(value.float(), *other).is_eq();
                NOT_FINITE
                    .into_iter()
                    .find(is_it)
                    .map_or(leaf(Kind::Float), |(word, _)| self.word(word))
            }
            Shape::Bytes => self.word(&to_base64(value.bytes())),
            Shape::Json | Shape::Reference(_) => Step::Leaf(value.clone()),
            Shape::Optional(content) => self.encode_optional(value, *content),
            Shape::List { item, .. } => {
                Step::node(value.items().map(|each| part(each, *item)), array)
            }
            Shape::Tuple(shapes) if shapes.is_empty() => Step::Leaf(self.null.clone()),
            Shape::Tuple(shapes) => Step::node(parts(value, shapes), array),
            Shape::Record { first_name, fields, .. } => {
                Step::node(parts(value, fields), |values| {
                    self.object((*first_name..).map(|index| self.name(index)).zip(values))
                })
            }
            Shape::Data { first, first_name, fields } => {
                let index = (value.tag() - first) as usize;
                let name = self.name(first_name + index);
                if fields[index].is_empty() {
                    return self.word(name);
                }
                Step::node(parts(value, &fields[index]), move |mut values| {
                    let content =
                        if values.len() == 1 { values.remove(0) } else { self.array(values) };
                    self.object([(name, content)])
                })
            }
            Shape::Dict { key, value: content, .. } => self.encode_dict(value, *key, *content),
            Shape::Set { item, .. } => {
                let entries = dict::entries(value.part(0));
                Step::node(entries.into_iter().map(|(key, _)| part(key, *item)), array)
            }
        }
    }

    fn encode_optional<'a>(&'a self, option: &'a Value, content: usize) -> Step<'a> {
        let [some] = option.fields() else { return Step::Leaf(self.null.clone()) };
        Step::node([part(some, content)], move |mut values| {
            let json = values.remove(0);
            let is_ambiguous = self.is_nullable(content)
                && (self.kind(&json) == Kind::Null || self.marked_content(&json).is_some());
            if is_ambiguous { self.object([(SOME, json)]) } else { json }
        })
    }

    fn encode_dict<'a>(&'a self, tree: &'a Value, key: usize, value: usize) -> Step<'a> {
        let entries = dict::entries(tree);
        if self.shapes.all[key] == Shape::Text {
            let values: Vec<_> = entries.iter().map(|(_, content)| part(content, value)).collect();
            return Step::node(values, move |values| {
                self.object(entries.iter().map(|(key, _)| key.text()).zip(values))
            });
        }
        let both = entries.into_iter().flat_map(|entry| [part(entry.0, key), part(entry.1, value)]);
        Step::node(both, |values| {
            self.array(values.chunks(2).map(|pair| self.array(pair.to_vec())).collect())
        })
    }

    fn word(&self, text: &str) -> Step<'_> {
        Step::Leaf(self.json(Kind::String, Value::string(text)))
    }

    fn array(&self, items: Vec<Value>) -> Value {
        self.json(Kind::Array, Value::list(items))
    }

    fn object<'k>(&self, fields: impl IntoIterator<Item = (&'k str, Value)>) -> Value {
        let pairs =
            fields.into_iter().map(|(key, value)| Value::tuple([Value::string(key), value]));
        self.json(Kind::Object, Value::list(pairs.collect::<Vec<_>>()))
    }
}
