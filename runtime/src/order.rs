//! The one total order on values, behind `==`, `<` and `compare`.

use std::cmp::Ordering;

use crate::{Cause, Host, Value, View};

/// How often a comparison lets the host end it. Values that share their parts can take exponential
/// time to compare.
const STEPS_BETWEEN_POLLS: u32 = 1 << 14;

/// Orders two floats. NaN equals itself and follows every number, so that sorting is sound.
#[inline]
pub fn order_of_floats(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
}

/// Orders two values that have no parts.
#[inline(always)]
pub fn order_of_leaves(left: &Value, right: &Value) -> Ordering {
    match (left.small_int(), right.small_int()) {
        (Some(left), Some(right)) => left.cmp(&right),
        _ => order_of_heads(left, right),
    }
}

#[inline]
pub fn leaves_are_equal(left: &Value, right: &Value) -> bool {
    left.word() == right.word() || order_of_leaves(left, right).is_eq()
}

/// Orders two values without looking at their fields.
fn order_of_heads(left: &Value, right: &Value) -> Ordering {
    match (left.view(), right.view()) {
        (View::Int(left), View::Int(right)) => left.cmp(&right),
        (View::Str(left), View::Str(right)) => left.cmp(right),
        (View::Bytes(left), View::Bytes(right)) => left.cmp(right),
        (View::Float(left), View::Float(right)) => order_of_floats(left, right),
        _ => left.tag().cmp(&right.tag()),
    }
}

/// Orders any two values of one type: by constructor, in the order of declaration, and then by
/// field.
pub(crate) fn of_values(
    host: &mut dyn Host,
    left: &Value,
    right: &Value,
) -> Result<Ordering, Cause> {
    // The first fields go in `next`, so values with one field or none never allocate `later`.
    let mut next = Some((left, right));
    let mut later = Vec::new();
    let mut steps = 0_u32;
    while let Some((left, right)) = next.take().or_else(|| later.pop()) {
        if left.word() != right.word() {
            let ordering = order_of_leaves(left, right);
            if ordering.is_ne() {
                return Ok(ordering);
            }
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
