//! The one total order on values, behind `==`, `<` and `compare`.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::value::ill_typed;
use crate::{Cause, Host, Value};

/// Values that share their parts can take exponential time to compare, so the host gets a say.
const STEPS_BETWEEN_POLLS: u32 = 1 << 14;

/// For values that have no parts. NaN equals itself and follows every number, so that sorting is sound.
#[inline]
pub(crate) fn of_leaves(left: &Value, right: &Value) -> Ordering {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Atom(left), Value::Atom(right)) => left.cmp(right),
        (Value::Str(left), Value::Str(right)) => left.cmp(right),
        (Value::Float(left), Value::Float(right)) => {
            left.partial_cmp(right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
        }
        _ => ill_typed(),
    }
}

/// By constructor, in the order of declaration, and then by field.
pub(crate) fn of_values(host: &mut dyn Host, left: &Value, right: &Value) -> Result<Ordering, Cause> {
    let (mut next, mut later, mut steps) = (Some((left, right)), Vec::new(), 0_u32);
    while let Some((left, right)) = next.take().or_else(|| later.pop()) {
        let ordering = match (left, right) {
            (Value::Data(left), Value::Data(right)) if Rc::ptr_eq(left, right) => Ordering::Equal,
            (Value::Data(_), _) | (_, Value::Data(_)) => left.tag().cmp(&right.tag()),
            _ => of_leaves(left, right),
        };
        if ordering.is_ne() {
            return Ok(ordering);
        }
        if !std::ptr::eq(left.fields(), right.fields()) {
            let mut fields = left.fields().iter().zip(right.fields());
            next = fields.next();
            later.extend(fields.rev());
        }
        steps = steps.wrapping_add(1);
        if steps.is_multiple_of(STEPS_BETWEEN_POLLS) {
            host.poll()?;
        }
    }
    Ok(Ordering::Equal)
}
