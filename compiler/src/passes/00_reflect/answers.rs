//! The literal that stands for each of the primitives that ask.

use std::collections::BTreeSet;
use std::rc::Rc;

use polyrpc_runtime::shape::Shapes;

use crate::primitive::{Literal, Primitive, Reflection};
use crate::rpc::Term;
use crate::source::{Sources, Span};
use crate::types::shapes::{NotPlain, Purpose, ShapeTable};
use crate::types::{DataId, DataTable, Head, Type};

/// The type that a primitive asks about. Its operand is an empty list of that.
pub fn asked_type(operands: &[Term]) -> &Type {
    let [Term::Construct { arguments, .. }] = operands else {
        unreachable!("the library gives `Nil [a]`")
    };
    &arguments[0]
}

/// The answer, if the term is a primitive that asks. `place` is that of the function's use.
pub fn answer(
    term: &Term,
    data: &DataTable,
    sources: &Sources,
    place: Option<Span>,
) -> Result<Option<Term>, NotPlain> {
    let Term::Primitive(primitive, operands, _) = term else { return Ok(None) };
    Ok(Some(match primitive {
        Primitive::UseSite => text(place.map_or(String::new(), |place| sources.short_place(place))),
        Primitive::ConstructorNames => reflected(constructor_names(data, asked_type(operands))),
        Primitive::JsonShapes => {
            let ty = asked_type(operands);
            let (shapes, _) = json_description(data, ty)?;
            // A function whose type is not known is never run, since each use has a copy.
            if ty.is_ground() { reflected(Reflection::Shapes(shapes)) } else { text(String::new()) }
        }
        Primitive::JsonNames => {
            let (_, names) = json_description(data, asked_type(operands))?;
            Term::list(Type::constant(Head::String), names.into_iter().map(text).collect())
        }
        _ => return Ok(None),
    }))
}

fn text(content: String) -> Term {
    Term::Literal(Literal::Str(Rc::new(content)))
}

fn reflected(reflection: Reflection) -> Term {
    Term::Literal(Literal::Reflected(Rc::new(reflection)))
}

pub fn json_description(data: &DataTable, ty: &Type) -> Result<(Shapes, Vec<String>), NotPlain> {
    let json = data.json_tag().expect("only `Json` asks for this");
    let mut table = ShapeTable::new(data, Purpose::Json);
    table.index(ty);
    Ok((Shapes { json, all: table.shapes()? }, table.names))
}

/// The tag and the name of each constructor that a value of the type can hold. If the type is not
/// known, that is all of them.
fn constructor_names(data: &DataTable, ty: &Type) -> Reflection {
    let types: BTreeSet<DataId> = if ty.is_ground() {
        data.types_shown_in(ty)
    } else {
        (0..data.types.len() as u32).map(DataId).collect()
    };
    let constructors = types.into_iter().flat_map(|id| &data[id].constructors);
    Reflection::Names(constructors.map(|id| (id.tag(), data[*id].name.clone())).collect())
}
