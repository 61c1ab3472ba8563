//! `server export` and `server import`: all the state as JSON Lines.
//!
//! ```text
//! {"name":"visits","value":3}                      a reference's content, or a private value
//! {"name":"posts","rows":1,"lastId":7}             a table, and then each of its rows
//! {"name":"posts","key":7,"value":{"likes":{"ref":1}}}
//! {"ref":1,"value":0}                              a reference, after the first line that has it
//! ```
//!
//! Both directions hold one page of rows at a time, and a number for each reference.

mod export;
mod import;
mod lines;

use polyrpc_interface::{Global, Head, Interface, Role};
use polyrpc_runtime::natives::typed_json::Codec;
use polyrpc_runtime::{Fault, Handle, Value, View};

pub(crate) use self::export::export;
pub(crate) use self::import::import;
use crate::state::{Heap, damaged};
use crate::storage::keys;

/// A stored value, and the numbers of its shapes.
#[derive(Clone, Copy)]
enum State {
    Reference {
        id: u128,
        content: usize,
    },
    Table {
        id: u128,
        key: usize,
        value: usize,
    },
    /// A private value that holds references.
    Whole {
        shape: usize,
    },
}

fn stored_globals(interface: &Interface) -> impl Iterator<Item = &Global> {
    interface.globals.iter().filter(|global| global.role == Role::Stored)
}

fn find_global<'a>(interface: &'a Interface, name: &str) -> Result<&'a Global, String> {
    stored_globals(interface).find(|global| global.name == name).ok_or_else(|| {
        let names: Vec<&str> = stored_globals(interface).map(|global| &*global.name).collect();
        format!("the program has no state called `{name}`. It has: {}", names.join(", "))
    })
}

fn id_of(value: &Value) -> Option<u128> {
    match value.view() {
        View::Handle(Handle::Stored(id) | Handle::Table(id)) => Some(*id),
        _ => None,
    }
}

impl State {
    fn of(global: &Global, interface: &Interface, heap: &mut Heap) -> Result<State, Fault> {
        let id = id_of(&heap.get(keys::global(&global.name))?.ok_or_else(damaged)?);
        let shapes = interface.stored_shapes.roots.get(&global.name).map(Vec::as_slice);
        match (global.ty.head(), id, shapes) {
            (Some(Head::Ref), Some(id), Some(&[content])) => Ok(State::Reference { id, content }),
            (Some(Head::Table), Some(id), Some(&[key, value])) => {
                Ok(State::Table { id, key, value })
            }
            (_, None, Some(&[shape])) => Ok(State::Whole { shape }),
            _ => Err(Fault::other(format!(
                "`{}` has no form in JSON, since its type holds ever larger types",
                global.name
            ))),
        }
    }
}

/// The list that [`codec`] borrows.
fn field_names(interface: &Interface) -> Value {
    Value::list(interface.stored_shapes.names.iter().map(Value::string))
}

fn codec<'a>(interface: &Interface, names: &'a Value) -> Result<Codec<'a>, Fault> {
    // A program with no state has no shapes, and a codec needs one.
    let shapes = &interface.stored_shapes;
    Ok(Codec::new(if shapes.roots.is_empty() { "1 0" } else { &shapes.shapes }, names)?)
}

/// The id after which `Table.freshId` can safely go on. A person may have added rows by hand.
fn last_id(heap: &mut Heap, table: u128, counted: i64) -> Result<i64, Fault> {
    let mut last = counted;
    let highest = polyrpc_runtime::Range { is_descending: true, limit: 1, ..keys::rows(table) };
    let visit = |stored: &[u8]| {
        let key = polyrpc_runtime::key::decode(&stored[keys::OWNER_BYTES..]);
        if let Some(View::Int(number)) = key.as_ref().map(Value::view) {
            last = last.max(number);
        }
    };
    heap.each_key(&highest, || Ok(()), visit)?;
    Ok(last)
}
