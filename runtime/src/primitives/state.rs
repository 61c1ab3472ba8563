//! References and tables.

use std::rc::Rc;

use super::Fallible;
use crate::natives::metered::Meter;
use crate::value::ill_typed;
use crate::{Cause, Cell, Handle, Host, Range, Store, Value, View, key, tag};

pub fn new_reference(content: &Value) -> Value {
    Value::from_cell(Rc::new(Cell::new(content.clone())))
}

#[inline]
pub fn read_reference(host: &mut dyn Host, reference: &Value) -> Fallible {
    match reference.view() {
        View::Cell(cell) => Ok(cell.borrow().clone()),
        View::Handle(handle) => store(host)?.read(handle),
        _ => ill_typed(),
    }
}

#[inline]
pub fn write_reference(host: &mut dyn Host, reference: &Value, content: &Value) -> Fallible {
    match reference.view() {
        View::Cell(cell) => {
            host.before_write(cell, content);
            cell.replace(content.clone());
        }
        View::Handle(handle) => store(host)?.write(handle, content.clone())?,
        _ => ill_typed(),
    }
    Ok(Value::UNIT)
}

pub(crate) fn store(host: &mut dyn Host) -> Result<&mut dyn Store, Cause> {
    host.store().ok_or(Cause::ForeignReference)
}

pub(crate) fn table_id(table: &Value) -> Result<u128, Cause> {
    match table.view() {
        View::Handle(Handle::Table(id)) => Ok(*id),
        View::Handle(_) => Err(Cause::ForeignReference),
        _ => ill_typed(),
    }
}

/// Makes an empty table. `_rows` is an empty list, there only to give the operation a type.
pub fn new_table(host: &mut dyn Host, _rows: &Value) -> Fallible {
    Ok(Value::handle(Handle::Table(store(host)?.new_table()?)))
}

pub fn table_get(host: &mut dyn Host, table: &Value, key: &Value) -> Fallible {
    let Ok(key) = key::encode_for_row(key) else { return Ok(Value::atom(tag::NONE)) };
    store(host)?.get(table_id(table)?, &key).map(Value::option)
}

pub fn table_get_many(host: &mut dyn Host, table: &Value, keys: &Value) -> Fallible {
    let mut meter = Meter::new(host);
    // A key that is too long has no row.
    let encode = |key| meter.charge(key::MAX_BYTES).map(|()| key::encode_for_row(key).ok());
    let keys: Vec<Option<Vec<u8>>> = keys.items().map(encode).collect::<Result<_, _>>()?;
    let wanted: Vec<&[u8]> = keys.iter().flatten().map(Vec::as_slice).collect();
    let mut found = store(host)?.get_many(table_id(table)?, &wanted)?.into_iter();
    let values = keys.iter().map(|key| Value::option(key.as_ref().and_then(|_| found.next()?)));
    Meter::new(host).list(values)
}

pub fn table_put(host: &mut dyn Host, table: &Value, key: &Value, value: &Value) -> Fallible {
    store(host)?
        .put(table_id(table)?, &key::encode_for_row(key)?, Some(value.clone()))
        .map(|()| Value::UNIT)
}

pub fn table_put_lasting(
    host: &mut dyn Host,
    table: &Value,
    key: &Value,
    value: &Value,
) -> Fallible {
    store(host)?.put_lasting(table_id(table)?, &key::encode_for_row(key)?, value.clone());
    Ok(Value::UNIT)
}

pub fn table_remove(host: &mut dyn Host, table: &Value, key: &Value) -> Fallible {
    let Ok(key) = key::encode_for_row(key) else { return Ok(Value::UNIT) };
    store(host)?.put(table_id(table)?, &key, None).map(|()| Value::UNIT)
}

/// Lists at most `limit` rows in the order of their keys. `bounds` holds an optional lower key, an
/// optional upper key, and whether to descend.
pub fn table_range(host: &mut dyn Host, table: &Value, bounds: &Value, limit: &Value) -> Fallible {
    let [from, to, descends] = bounds.fields() else { ill_typed() };
    let range = Range {
        from: from.fields().first().map_or(Vec::new(), key::encode),
        to: to.fields().first().map_or(key::PAST_ALL.to_vec(), key::encode),
        is_descending: descends.tag() == tag::TRUE,
        limit: limit.int().max(0).try_into().unwrap_or(usize::MAX),
    };
    let rows = if range.from < range.to && range.limit > 0 {
        store(host)?.range(table_id(table)?, &range)?
    } else {
        Vec::new()
    };
    list_of_rows(rows)
}

/// Makes a list of the pairs of keys and values.
pub(crate) fn list_of_rows(rows: Vec<(Vec<u8>, Value)>) -> Fallible {
    rows.into_iter().try_rfold(Value::atom(tag::NIL), |rest, (key, value)| {
        let key =
            key::decode(&key).ok_or_else(|| Cause::Other("a table's key is damaged".to_owned()))?;
        Ok(Value::data(tag::CONS, [Value::data(tag::TUPLE, [key, value]), rest]))
    })
}

pub fn table_fresh_id(host: &mut dyn Host, table: &Value) -> Fallible {
    store(host)?.fresh_id(table_id(table)?).map(Value::from_int)
}

pub fn table_is(_: &mut dyn Host, table: &Value, other: &Value) -> Fallible {
    Ok(Value::from_bool(table_id(table)? == table_id(other)?))
}

pub fn checkpoint(host: &mut dyn Host) -> Fallible {
    host.checkpoint();
    Ok(Value::UNIT)
}
