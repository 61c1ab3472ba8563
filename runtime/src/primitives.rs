//! The operations that generated code and the compiler's evaluators share.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::value::ill_typed;
use crate::{Cause, Cell, Host, Value};

type Fallible = Result<Value, Cause>;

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

#[inline]
pub fn negate(number: &Value) -> Fallible {
    in_range(number.int().checked_neg())
}

#[inline]
fn compare(left: &Value, right: &Value) -> Ordering {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Atom(left), Value::Atom(right)) => left.cmp(right),
        (Value::Str(left), Value::Str(right)) => left.cmp(right),
        _ => ill_typed(),
    }
}

#[inline]
pub fn equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(compare(left, right).is_eq())
}

#[inline]
pub fn not_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(compare(left, right).is_ne())
}

#[inline]
pub fn less(left: &Value, right: &Value) -> Value {
    Value::from_bool(compare(left, right).is_lt())
}

#[inline]
pub fn less_or_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(compare(left, right).is_le())
}

#[inline]
pub fn greater(left: &Value, right: &Value) -> Value {
    Value::from_bool(compare(left, right).is_gt())
}

#[inline]
pub fn greater_or_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(compare(left, right).is_ge())
}

pub fn int_to_string(number: &Value) -> Value {
    Value::string(number.int().to_string())
}

pub fn concat(left: &Value, right: &Value) -> Value {
    Value::string([left.text(), right.text()].concat())
}

/// Joins two values of a type shaped like `List`.
pub fn append(front: &Value, back: &Value) -> Value {
    let items: Vec<&Value> = front.items().collect();
    items.into_iter().rev().fold(back.clone(), |tail, head| Value::data(front.tag(), [head.clone(), tail]))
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

pub fn read_reference(reference: &Value) -> Fallible {
    Ok(cell(reference)?.borrow().clone())
}

pub fn write_reference(reference: &Value, content: &Value) -> Fallible {
    cell(reference)?.replace(content.clone());
    Ok(Value::UNIT)
}

fn cell(reference: &Value) -> Result<&Cell, Cause> {
    match reference {
        Value::Cell(cell) => Ok(cell),
        Value::Handle(_) => Err(Cause::ForeignReference),
        _ => ill_typed(),
    }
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
