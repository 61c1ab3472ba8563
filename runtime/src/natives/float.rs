//! `Float`

use crate::primitives::Fallible;
use crate::{Host, Value};

/// The shortest text that reads back as the same number, with an exponent where JavaScript has one.
pub(crate) fn text_of(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        f64::INFINITY => if number < 0.0 { "-Infinity" } else { "Infinity" }.to_owned(),
        1e-6..1e21 => number.to_string(),
        _ => format!("{number:e}"),
    }
}

pub fn float_to_string(_: &mut dyn Host, number: &Value) -> Fallible {
    Ok(Value::string(text_of(number.float())))
}
