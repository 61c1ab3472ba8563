//! Describes the type of a page's model as JSON, for `server/src/releases/carry.js`, which has the format.

use polyrpc_interface::{Head, Interface, Type};
use serde_json::{Value as Json, json};

use super::identity;
use super::numbers::{Numbers, Order};
use crate::types::DataTable;

struct Describer<'a> {
    table: &'a DataTable,
    interface: &'a Interface,
    met: Order,
    has_references: bool,
}

/// `state` has the identity of each state that the client names.
pub fn describe(
    model: &Type,
    (table, interface): (&DataTable, &Interface),
    state: &[u64],
    numbers: &mut Numbers,
) -> String {
    let mut describer =
        Describer { table, interface, met: Order::default(), has_references: false };
    let root = describer.ty(model);
    let mut all = Vec::new();
    while let Some(&index) = describer.met.old.get(all.len()) {
        let declared = &table.types[index as usize];
        let mut described = vec![
            json!(interface.data[index as usize].name),
            json!(numbers.tag(declared.constructors[0].tag())),
        ];
        // A record's name has its fields, and its arguments are their types.
        if declared.record_fields().is_none() {
            for (id, constructor) in
                declared.constructors.iter().zip(&interface.data[index as usize].constructors)
            {
                let fields = constructor.fields.iter().map(|field| describer.ty(field));
                described.push([json!(&*table[*id].name)].into_iter().chain(fields).collect());
            }
        }
        all.push(described);
    }
    let state =
        state.iter().filter(|_| describer.has_references).map(|identity| format!("{identity:x}"));
    json!([root, all, state.collect::<Vec<_>>()]).to_string()
}

impl Describer<'_> {
    fn ty(&mut self, ty: &Type) -> Json {
        let (head, parts) = match ty {
            Type::Parameter(index) => return json!(index),
            Type::App(head, parts) => (*head, parts),
        };
        let head = match head {
            Head::Int | Head::Float | Head::String | Head::Bytes => {
                return json!([format!("{head:?}")]);
            }
            Head::Ref | Head::Table if self.is_plain_state(ty) => {
                self.has_references = true;
                return json!(["Ref", format!("{:x}", identity::of_types(self.interface, [ty]))]);
            }
            Head::Tuple => json!("()"),
            Head::Data(index) if !self.is_picked_file(index) => json!(self.met.number(index)),
            _ => return json!([""]),
        };
        [head].into_iter().chain(parts.iter().map(|part| self.ty(part))).collect()
    }

    /// A picked file is a number in a list that ends with its code.
    fn is_picked_file(&self, index: u32) -> bool {
        let data = &self.table.types[index as usize];
        data.span.is_in_library() && &*data.name == "Picked"
    }

    /// The content must have no parameter in it, since its hash would then not tell what it is.
    fn is_plain_state(&self, ty: &Type) -> bool {
        fn is_closed(ty: &Type) -> bool {
            ty.head().is_some() && ty.arguments().iter().all(is_closed)
        }
        is_closed(ty) && !ty.holds_code(&self.interface.data)
    }
}
