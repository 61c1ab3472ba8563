//! Some values are proofs: a client can only show a server reference, say, if it was given one.
//! Merging must not spare it showing one.

use crate::types::{DataTable, Head, Loc, Shape, Type};

/// Past this many parts a type is taken for a proof, which is safe.
const MAX_PARTS: usize = 200;

/// Whether a client may be unable to make a value of the type by itself.
pub(super) fn may_be_proof(data: &DataTable, ty: &Type) -> bool {
    let mut parts_left = MAX_PARTS;
    !anyone_can_make(data, ty, &mut parts_left)
}

fn anyone_can_make(data: &DataTable, ty: &Type, parts_left: &mut usize) -> bool {
    let Shape::App(head, parts) = ty.shape() else { return false };
    if *parts_left == 0 {
        return false;
    }
    *parts_left -= 1;
    let mut all = |types: &[Type]| types.iter().all(|part| anyone_can_make(data, part, parts_left));
    match head {
        Head::Int | Head::Float | Head::String | Head::Bytes => true,
        Head::Tuple | Head::Closure => all(parts),
        Head::Ref | Head::Function => parts[0].as_location() == Loc::CLIENT,
        Head::Data(id) => {
            let constructors = &data[*id].constructors;
            constructors.iter().any(|constructor| data[*constructor].fields.is_empty())
                || constructors
                    .iter()
                    .any(|constructor| all(&data.field_types(*constructor, parts)))
        }
        _ => false,
    }
}
