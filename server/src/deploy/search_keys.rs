//! Finds the data types whose order of constructors a stored value depends on.
//!
//! A `Dict` or a `Set` is a search tree, and `<` orders constructors as they are declared. Under
//! another order, a search would miss keys that are there.
//!
//! For example, given `data Index a = Index (Set a)`, a stored `Index Colour` depends on the order
//! of `Colour`. One round finds that `Index` uses its parameter in a key, and the next finds
//! `Colour` in that place. The rounds go on until one finds nothing new.

use std::collections::HashSet;

use polyrpc_interface::{Head, Type};

use super::schema::Schema;

/// The data types that are search trees. The first parameter of each is the type of its keys.
const SEARCH_TREES: [&str; 2] = ["Prelude.Dict", "Prelude.Set"];

/// The indices of the schema's data types that are part of a key.
pub(super) fn ordered_types(schema: &Schema) -> HashSet<u32> {
    let trees =
        (0..).zip(&schema.data).filter(|(_, data)| SEARCH_TREES.contains(&data.name.as_str()));
    let mut keys =
        Keys { parameters: trees.map(|(index, _)| (index, 0)).collect(), types: HashSet::new() };
    loop {
        let known = keys.parameters.len() + keys.types.len();
        keys.visit(&schema.ty, None, false);
        for (index, data) in (0..).zip(&schema.data) {
            for field in data.constructors.iter().flat_map(|constructor| &constructor.fields) {
                keys.visit(field, Some(index), false);
                // Not its parameters: a list in one key does not make the items of every list keys.
                keys.visit(field, None, keys.types.contains(&index));
            }
        }
        if known == keys.parameters.len() + keys.types.len() {
            return keys.types;
        }
    }
}

struct Keys {
    /// The parameters that their data type always uses in a key.
    parameters: HashSet<(u32, u32)>,
    types: HashSet<u32>,
}

impl Keys {
    /// Notes the parts of `ty` that are in a key. `owner` is the data type whose parameters `ty`
    /// has.
    fn visit(&mut self, ty: &Type, owner: Option<u32>, is_in_key: bool) {
        let data = if let Some(Head::Data(index)) = ty.head() { Some(index) } else { None };
        if is_in_key {
            self.types.extend(data);
            if let Type::Parameter(parameter) = ty {
                self.parameters.extend(owner.map(|owner| (owner, *parameter)));
            }
        }
        for (position, part) in (0..).zip(ty.arguments()) {
            let is_key = data.is_some_and(|data| self.parameters.contains(&(data, position)));
            self.visit(part, owner, is_in_key || is_key);
        }
    }
}
