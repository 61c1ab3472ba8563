//! A value in serde's data model.

use polyrpc_runtime::{Value, tag};
use serde::ser::{Error, SerializeSeq, SerializeStruct, SerializeTuple, SerializeTupleVariant};
use serde::{Serialize, Serializer};

use crate::{Place, Shape, TOO_DEEP};

/// A value with its shape, which is all that serde needs to write it.
pub(crate) struct Typed<'v>(pub &'v Value, pub Place);

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Typed(value, place) = *self;
        let parts = |shapes: &'static [usize]| {
            value
                .fields()
                .iter()
                .zip(shapes)
                .map(move |(part, shape)| Typed(part, place.part(*shape)))
        };
        match *place.shape().ok_or_else(|| S::Error::custom(TOO_DEEP))? {
            Shape::Int => out.serialize_i64(value.int()),
            Shape::Float => out.serialize_f64(value.float()),
            Shape::Text => out.serialize_str(value.text()),
            Shape::Bytes => out.serialize_bytes(value.bytes()),
            Shape::Bool => out.serialize_bool(value.tag() == tag::TRUE),
            Shape::Optional(content) => match value.fields() {
                [some] => out.serialize_some(&Typed(some, place.part(content))),
                _ => out.serialize_none(),
            },
            Shape::List { item, .. } => {
                let mut list = out.serialize_seq(Some(value.items().count()))?;
                value
                    .items()
                    .try_for_each(|each| list.serialize_element(&Typed(each, place.part(item))))?;
                list.end()
            }
            Shape::Tuple([]) => out.serialize_unit(),
            Shape::Tuple(shapes) => {
                let mut tuple = out.serialize_tuple(shapes.len())?;
                parts(shapes).try_for_each(|part| tuple.serialize_element(&part))?;
                tuple.end()
            }
            Shape::Record { names, fields, .. } => {
                let mut record = out.serialize_struct("", names.len())?;
                names
                    .iter()
                    .zip(parts(fields))
                    .try_for_each(|(name, part)| record.serialize_field(name, &part))?;
                record.end()
            }
            Shape::Data { first, names, fields } => {
                let index = value.tag() - first;
                let (name, shapes) = (names[index as usize], fields[index as usize]);
                match (value.fields(), shapes) {
                    ([], _) => out.serialize_unit_variant("", index, name),
                    ([only], [shape]) => out.serialize_newtype_variant(
                        "",
                        index,
                        name,
                        &Typed(only, place.part(*shape)),
                    ),
                    _ => {
                        let mut variant =
                            out.serialize_tuple_variant("", index, name, shapes.len())?;
                        parts(shapes).try_for_each(|part| variant.serialize_field(&part))?;
                        variant.end()
                    }
                }
            }
        }
    }
}
