//! The operations that generated code and the compiler's evaluators share.

use std::rc::Rc;

use crate::order::{self, of_leaves};
use crate::value::ill_typed;
use crate::{Cause, Cell, Handle, Host, Range, Store, Value, key, tag};

pub type Fallible = Result<Value, Cause>;

#[inline]
fn in_range(result: Option<i64>) -> Fallible {
    match result {
        Some(number) => Ok(Value::Int(number)),
        None => Err(Cause::Overflow),
    }
}

#[inline]
pub fn add(left: &Value, right: &Value) -> Fallible {
    in_range(left.int().checked_add(right.int()))
}

#[inline]
pub fn subtract(left: &Value, right: &Value) -> Fallible {
    in_range(left.int().checked_sub(right.int()))
}

#[inline]
pub fn multiply(left: &Value, right: &Value) -> Fallible {
    in_range(left.int().checked_mul(right.int()))
}

/// Rounds down, where Rust's `/` rounds towards zero.
#[inline]
pub fn divide(left: &Value, right: &Value) -> Fallible {
    let (dividend, divisor) = (left.int(), right.int());
    if divisor == 0 {
        return Err(Cause::DivisionByZero);
    }
    in_range(dividend.checked_div(divisor).map(|quotient| {
        let rounded_up = dividend % divisor != 0 && (dividend < 0) != (divisor < 0);
        quotient - i64::from(rounded_up)
    }))
}

/// Goes with [`divide`], so it has the divisor's sign.
#[inline]
pub fn remainder(left: &Value, right: &Value) -> Fallible {
    let (dividend, divisor) = (left.int(), right.int());
    if divisor == 0 {
        return Err(Cause::DivisionByZero);
    }
    let rest = dividend.wrapping_rem(divisor);
    Ok(Value::Int(if rest != 0 && (rest < 0) != (divisor < 0) { rest + divisor } else { rest }))
}

#[inline]
pub fn negate(number: &Value) -> Fallible {
    in_range(number.int().checked_neg())
}

#[inline]
pub fn float_add(left: &Value, right: &Value) -> Value {
    Value::Float(left.float() + right.float())
}

#[inline]
pub fn float_subtract(left: &Value, right: &Value) -> Value {
    Value::Float(left.float() - right.float())
}

#[inline]
pub fn float_multiply(left: &Value, right: &Value) -> Value {
    Value::Float(left.float() * right.float())
}

#[inline]
pub fn float_divide(left: &Value, right: &Value) -> Value {
    Value::Float(left.float() / right.float())
}

#[inline]
pub fn float_negate(number: &Value) -> Value {
    Value::Float(-number.float())
}

/// -1, 0 or 1. The six operators that follow take only values without parts.
pub fn compare(host: &mut dyn Host, left: &Value, right: &Value) -> Fallible {
    order::of_values(host, left, right).map(|ordering| Value::Int(ordering as i64))
}

#[inline]
pub fn equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(of_leaves(left, right).is_eq())
}

#[inline]
pub fn not_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(of_leaves(left, right).is_ne())
}

#[inline]
pub fn less(left: &Value, right: &Value) -> Value {
    Value::from_bool(of_leaves(left, right).is_lt())
}

#[inline]
pub fn less_or_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(of_leaves(left, right).is_le())
}

#[inline]
pub fn greater(left: &Value, right: &Value) -> Value {
    Value::from_bool(of_leaves(left, right).is_gt())
}

#[inline]
pub fn greater_or_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(of_leaves(left, right).is_ge())
}

pub fn int_to_string(number: &Value) -> Value {
    Value::string(number.int().to_string())
}

/// Doubling a string uses up memory in very few steps, so the host hears of each long one.
pub fn concat(host: &mut dyn Host, left: &Value, right: &Value) -> Fallible {
    const LONG: usize = 1 << 16;
    if left.text().len() + right.text().len() > LONG {
        host.poll()?;
    }
    Ok(Value::string([left.text(), right.text()].concat()))
}

/// Joins two values of a type shaped like `List`.
pub fn append(host: &mut dyn Host, front: &Value, back: &Value) -> Fallible {
    const LONG: usize = 1 << 10;
    let items: Vec<&Value> = front.items().collect();
    if items.len() > LONG {
        host.poll()?;
    }
    Ok(items.into_iter().rfold(back.clone(), |tail, head| Value::data(front.tag(), [head.clone(), tail])))
}

/// The empty list is only there to give the operation a type.
pub fn fail(message: &Value, _results: &Value) -> Fallible {
    Err(Cause::Raised(message.text().to_owned()))
}

pub fn print(host: &mut dyn Host, text: &Value) -> Fallible {
    host.print(text.text()).map(|()| Value::UNIT)
}

pub fn read(host: &mut dyn Host) -> Fallible {
    host.read_line().map(Value::string)
}

pub fn new_reference(content: &Value) -> Value {
    Value::Cell(Rc::new(Cell::new(content.clone())))
}

#[inline]
pub fn read_reference(host: &mut dyn Host, reference: &Value) -> Fallible {
    match reference {
        Value::Cell(cell) => Ok(cell.borrow().clone()),
        Value::Handle(handle) => store(host)?.read(handle),
        _ => ill_typed(),
    }
}

#[inline]
pub fn write_reference(host: &mut dyn Host, reference: &Value, content: &Value) -> Fallible {
    match reference {
        Value::Cell(cell) => {
            host.before_write(cell, content);
            cell.replace(content.clone());
        }
        Value::Handle(handle) => store(host)?.write(handle, content.clone())?,
        _ => ill_typed(),
    }
    Ok(Value::UNIT)
}

fn store(host: &mut dyn Host) -> Result<&mut dyn Store, Cause> {
    host.store().ok_or(Cause::ForeignReference)
}

fn table_id(table: &Value) -> Result<u128, Cause> {
    match table {
        Value::Handle(handle) => {
            if let Handle::Table(id) = **handle {
                Ok(id)
            } else {
                Err(Cause::ForeignReference)
            }
        }
        _ => ill_typed(),
    }
}

/// The empty list of rows is only there to give the operation a type.
pub fn new_table(host: &mut dyn Host, _rows: &Value) -> Fallible {
    Ok(Value::handle(Handle::Table(store(host)?.new_table()?)))
}

pub fn table_get(host: &mut dyn Host, table: &Value, key: &Value) -> Fallible {
    let Ok(key) = key::encode_for_row(key) else { return Ok(Value::Atom(tag::NONE)) };
    store(host)?.get(table_id(table)?, &key).map(Value::option)
}

pub fn table_put(host: &mut dyn Host, table: &Value, key: &Value, value: &Value) -> Fallible {
    store(host)?.put(table_id(table)?, &key::encode_for_row(key)?, Some(value.clone())).map(|()| Value::UNIT)
}

pub fn table_remove(host: &mut dyn Host, table: &Value, key: &Value) -> Fallible {
    let Ok(key) = key::encode_for_row(key) else { return Ok(Value::UNIT) };
    store(host)?.put(table_id(table)?, &key, None).map(|()| Value::UNIT)
}

/// `bounds` is the two optional keys and whether to descend.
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
    rows.into_iter().try_rfold(Value::Atom(tag::NIL), |rest, (key, value)| {
        let key = key::decode(&key).ok_or_else(|| Cause::Other("a table's key is damaged".to_owned()))?;
        Ok(Value::data(tag::CONS, [Value::data(tag::TUPLE, [key, value]), rest]))
    })
}

pub fn table_fresh_id(host: &mut dyn Host, table: &Value) -> Fallible {
    store(host)?.fresh_id(table_id(table)?).map(Value::Int)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quotient(dividend: i64, divisor: i64) -> Result<i64, Cause> {
        divide(&Value::Int(dividend), &Value::Int(divisor)).map(|value| value.int())
    }

    #[test]
    fn division_rounds_down() {
        let quotients = [(9, 2), (-9, 2), (9, -2), (-9, -2), (-8, 2), (0, -3)].map(|(a, b)| quotient(a, b));
        assert_eq!(quotients, [4, -5, -5, 4, -4, 0].map(Ok));
    }

    #[test]
    fn division_fails_on_zero_and_on_overflow() {
        assert_eq!(quotient(1, 0), Err(Cause::DivisionByZero));
        assert_eq!(quotient(i64::MIN, -1), Err(Cause::Overflow));
    }
}
