//! Reads a value of a given shape from serde's data model, or refuses it.

use std::fmt;

use polyrpc_runtime::{Tag, Value, tag};
use serde::de::{
    DeserializeSeed, EnumAccess, Error, IgnoredAny, MapAccess, SeqAccess, VariantAccess, Visitor,
};
use serde::{Deserialize, Deserializer};
use serde_bytes::ByteBuf;

use crate::{Place, Shape, TOO_DEEP};

/// Reads the value that belongs at a place.
pub(crate) struct Reading(pub Place);

impl<'de> DeserializeSeed<'de> for Reading {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        let place = self.0;
        match *place.shape().ok_or_else(|| D::Error::custom(TOO_DEEP))? {
            Shape::Int => i64::deserialize(input).map(Value::from_int),
            Shape::Float => f64::deserialize(input).map(Value::from_float),
            Shape::Text => String::deserialize(input).map(Value::string),
            Shape::Bytes => {
                ByteBuf::deserialize(input).map(|bytes| Value::from_bytes(bytes.into_vec()))
            }
            Shape::Bool => bool::deserialize(input).map(Value::from_bool),
            Shape::Optional(content) => input.deserialize_option(Optional(place.part(content))),
            Shape::List { nil, cons, item } => {
                input.deserialize_seq(List { nil, cons, item: place.part(item) })
            }
            // A function that is called for its effect may return anything.
            Shape::Tuple([]) => IgnoredAny::deserialize(input).map(|_| Value::UNIT),
            Shape::Tuple(parts) => {
                input.deserialize_tuple(parts.len(), Parts { tag: tag::TUPLE, parts, place })
            }
            Shape::Record { tag, names, fields } => input.deserialize_struct(
                "",
                names,
                Record { names, fields: Parts { tag, parts: fields, place } },
            ),
            Shape::Data { first, names, fields } => {
                input.deserialize_enum("", names, Data { first, names, fields, place })
            }
        }
    }
}

struct Optional(Place);

impl<'de> Visitor<'de> for Optional {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an optional value")
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::option(None))
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        Reading(self.0).deserialize(input).map(Some).map(Value::option)
    }
}

struct List {
    nil: Tag,
    cons: Tag,
    item: Place,
}

impl<'de> Visitor<'de> for List {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let items = std::iter::from_fn(|| input.next_element_seed(Reading(self.item)).transpose());
        let items = items.collect::<Result<Vec<_>, _>>()?.into_iter();
        Ok(items.rfold(Value::atom(self.nil), |rest, item| Value::data(self.cons, [item, rest])))
    }
}

/// Reads the fields of a tuple or a constructor.
struct Parts {
    tag: Tag,
    parts: &'static [usize],
    place: Place,
}

impl<'de> Visitor<'de> for Parts {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} parts", self.parts.len())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut values = Vec::new();
        for shape in self.parts {
            let next = input.next_element_seed(Reading(self.place.part(*shape)))?;
            values.push(next.ok_or_else(|| A::Error::invalid_length(values.len(), &self))?);
        }
        match input.next_element::<IgnoredAny>()? {
            Some(_) => Err(A::Error::invalid_length(values.len() + 1, &self)),
            None => Ok(Value::data(self.tag, values)),
        }
    }
}

struct Record {
    names: &'static [&'static str],
    fields: Parts,
}

impl<'de> Visitor<'de> for Record {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a record")
    }

    /// Reads a record's fields by name. Unknown fields are ignored, and an optional one may be left
    /// out.
    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let Parts { tag, parts, place } = self.fields;
        let absent = |shape: &usize| {
            matches!(place.shapes[*shape], Shape::Optional(_)).then(|| Value::option(None))
        };
        let mut values: Vec<Option<Value>> = parts.iter().map(absent).collect();
        while let Some(name) = input.next_key::<String>()? {
            match self.names.iter().position(|field| *field == name) {
                Some(index) => {
                    values[index] = Some(input.next_value_seed(Reading(place.part(parts[index])))?)
                }
                None => _ = input.next_value::<IgnoredAny>()?,
            }
        }
        let present = values
            .into_iter()
            .zip(self.names)
            .map(|(value, name)| value.ok_or_else(|| A::Error::missing_field(name)));
        Ok(Value::data(tag, present.collect::<Result<Vec<_>, _>>()?))
    }
}

struct Data {
    first: Tag,
    names: &'static [&'static str],
    fields: &'static [&'static [usize]],
    place: Place,
}

impl<'de> Visitor<'de> for Data {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a constructor")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, input: A) -> Result<Value, A::Error> {
        let (name, content) = input.variant::<String>()?;
        let index = self.names.iter().position(|constructor| *constructor == name);
        let index = index.ok_or_else(|| A::Error::unknown_variant(&name, self.names))?;
        let tag = self.first + index as Tag;
        let place = self.place;
        match self.fields[index] {
            [] => content.unit_variant().map(|()| Value::atom(tag)),
            [only] => content
                .newtype_variant_seed(Reading(place.part(*only)))
                .map(|field| Value::data(tag, [field])),
            parts => content.tuple_variant(parts.len(), Parts { tag, parts, place }),
        }
    }
}
