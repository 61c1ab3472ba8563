//! The operations that generated code and the compiler's evaluators share.

mod rows;
mod state;

pub use self::rows::*;
pub use self::state::*;
use crate::order;
pub use crate::order::{leaves_are_equal, order_of_floats, order_of_leaves};
use crate::value::{decimal, node2};
use crate::{Cause, Host, Value};

pub type Fallible = Result<Value, Cause>;

#[inline]
fn in_range(result: Option<i64>) -> Fallible {
    match result {
        Some(number) => Ok(Value::from_int(number)),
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

/// Multiplies, or gives `None` on overflow. Wasm has no 128-bit product, so its general check is a
/// slow call, which factors of 32 bits skip.
#[inline(always)]
pub fn checked_multiply(left: i64, right: i64) -> Option<i64> {
    #[cold]
    #[inline(never)]
    fn wide(left: i64, right: i64) -> Option<i64> {
        left.checked_mul(right)
    }
    if !cfg!(target_arch = "wasm32") {
        left.checked_mul(right)
    } else if left == left as i32 as i64 && right == right as i32 as i64 {
        Some(left.wrapping_mul(right))
    } else {
        wide(left, right)
    }
}

/// Whether a division can be done in 32 bits, which browsers do several times faster.
#[inline(always)]
fn are_narrow(dividend: i64, divisor: i64) -> bool {
    cfg!(target_arch = "wasm32") && (dividend | divisor) as u64 >> 32 == 0 && divisor != 0
}

/// Divides and rounds down, where Rust's `/` rounds towards zero.
#[inline(always)]
pub(crate) fn floor_divide(dividend: i64, divisor: i64) -> Option<i64> {
    if are_narrow(dividend, divisor) {
        return Some((dividend as u32 / divisor as u32).into());
    }
    let quotient = dividend.checked_div(divisor)?;
    Some(quotient - i64::from(dividend % divisor != 0 && (dividend < 0) != (divisor < 0)))
}

/// The remainder of [`floor_divide`], which has the divisor's sign.
#[inline(always)]
pub(crate) fn floor_remainder(dividend: i64, divisor: i64) -> Option<i64> {
    if are_narrow(dividend, divisor) {
        return Some((dividend as u32 % divisor as u32).into());
    }
    if divisor == 0 {
        return None;
    }
    let rest = dividend.wrapping_rem(divisor);
    Some(if rest != 0 && (rest < 0) != (divisor < 0) { rest + divisor } else { rest })
}

pub fn multiply(left: &Value, right: &Value) -> Fallible {
    in_range(checked_multiply(left.int(), right.int()))
}

pub fn divide(left: &Value, right: &Value) -> Fallible {
    if right.int() == 0 {
        Err(Cause::DivisionByZero)
    } else {
        in_range(floor_divide(left.int(), right.int()))
    }
}

pub fn remainder(left: &Value, right: &Value) -> Fallible {
    floor_remainder(left.int(), right.int()).map(Value::from_int).ok_or(Cause::DivisionByZero)
}

#[inline]
pub fn negate(number: &Value) -> Fallible {
    in_range(number.int().checked_neg())
}

#[inline]
pub fn float_add(left: &Value, right: &Value) -> Value {
    Value::from_float(left.float() + right.float())
}

#[inline]
pub fn float_subtract(left: &Value, right: &Value) -> Value {
    Value::from_float(left.float() - right.float())
}

#[inline]
pub fn float_multiply(left: &Value, right: &Value) -> Value {
    Value::from_float(left.float() * right.float())
}

#[inline]
pub fn float_divide(left: &Value, right: &Value) -> Value {
    Value::from_float(left.float() / right.float())
}

#[inline]
pub fn float_negate(number: &Value) -> Value {
    Value::from_float(-number.float())
}

/// Orders any two values, as -1, 0 or 1. The six operators that follow take only values without
/// parts.
pub fn compare(host: &mut dyn Host, left: &Value, right: &Value) -> Fallible {
    order::of_values(host, left, right).map(|ordering| Value::from_int(ordering as i64))
}

#[inline]
pub fn equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(order_of_leaves(left, right).is_eq())
}

#[inline]
pub fn not_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(order_of_leaves(left, right).is_ne())
}

#[inline]
pub fn less(left: &Value, right: &Value) -> Value {
    Value::from_bool(order_of_leaves(left, right).is_lt())
}

#[inline]
pub fn less_or_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(order_of_leaves(left, right).is_le())
}

#[inline]
pub fn greater(left: &Value, right: &Value) -> Value {
    Value::from_bool(order_of_leaves(left, right).is_gt())
}

#[inline]
pub fn greater_or_equal(left: &Value, right: &Value) -> Value {
    Value::from_bool(order_of_leaves(left, right).is_ge())
}

pub fn push_decimal(text: &mut String, number: i64) {
    text.push_str(decimal(number, &mut [0; _]));
}

pub fn int_to_string(number: &Value) -> Value {
    Value::string(decimal(number.int(), &mut [0; _]))
}

/// Appends a string or an integer to a string, in place if nothing shares it. Doubling a string
/// uses up memory in very few steps, so the host is polled for each long one.
pub fn concat(host: &mut dyn Host, mut left: Value, right: &Value) -> Fallible {
    const LONG: usize = 1 << 16;
    let mut digits = [0; _];
    let added = match right.as_text() {
        Some(text) => text,
        None => decimal(right.int(), &mut digits),
    };
    if left.text().len() + added.len() > LONG {
        host.poll()?;
    }
    left.push_text(added);
    Ok(left)
}

/// Joins two values of a type shaped like `List`.
pub fn append(host: &mut dyn Host, front: &Value, back: &Value) -> Fallible {
    const LONG: usize = 1 << 10;
    let items: Vec<&Value> = front.items().collect();
    if items.len() > LONG {
        host.poll()?;
    }
    Ok(items.into_iter().rfold(back.clone(), |tail, head| node2(front.tag(), head.clone(), tail)))
}

/// Raises the program's own error. `_results` is an empty list, there only to give the operation a
/// type.
pub fn fail(message: &Value, _results: &Value) -> Fallible {
    Err(Cause::Raised(message.text().to_owned()))
}

pub fn print(host: &mut dyn Host, text: &Value) -> Fallible {
    host.print(text.text()).map(|()| Value::UNIT)
}

pub fn read(host: &mut dyn Host) -> Fallible {
    host.read_line().map(Value::string)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quotient(dividend: i64, divisor: i64) -> Result<i64, Cause> {
        divide(&Value::from_int(dividend), &Value::from_int(divisor)).map(|value| value.int())
    }

    #[test]
    fn integers_are_written_as_rust_writes_them() {
        for number in [0, 7, -7, 10, 1234567890, i64::MAX, i64::MIN] {
            assert_eq!(int_to_string(&Value::from_int(number)).text(), number.to_string());
        }
    }

    #[test]
    fn division_rounds_down() {
        let quotients =
            [(9, 2), (-9, 2), (9, -2), (-9, -2), (-8, 2), (0, -3)].map(|(a, b)| quotient(a, b));
        assert_eq!(quotients, [4, -5, -5, 4, -4, 0].map(Ok));
    }

    #[test]
    fn division_fails_on_zero_and_on_overflow() {
        assert_eq!(quotient(1, 0), Err(Cause::DivisionByZero));
        assert_eq!(quotient(i64::MIN, -1), Err(Cause::Overflow));
    }
}
