//! `Float`. The platform's own mathematics may differ in the last bit between the tiers, and libm's
//! does not.

use super::metered::scanned;
use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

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

/// Writes a number with so many digits after the point. A tie rounds away from zero.
pub fn float_to_fixed(_: &mut dyn Host, digits: &Value, number: &Value) -> Fallible {
    let digits = digits.int().clamp(0, 100) as usize;
    let number = number.float();
    if !number.is_finite() {
        return Ok(Value::string(text_of(number)));
    }
    let size = if digits == 0 { libm::round(number.abs()) } else { number.abs() };
    // Rust rounds a tie to the even digit. A tie is an odd multiple of 2^-(digits + 1), so it ends
    // in 25 or 75.
    let is_tie = libm::scalbn(size, digits as i32 + 1) % 2.0 == 1.0;
    let exact = is_tie.then(|| format!("{size:.*}", digits + 1));
    let text = match exact.as_ref().and_then(|exact| exact.strip_suffix("25")) {
        Some(start) => format!("{start}3"),
        None => format!("{size:.digits$}"),
    };
    let is_negative = number < 0.0 && text.bytes().any(|digit| digit > b'0');
    Ok(Value::string(if is_negative { format!("-{text}") } else { text }))
}

pub fn float_parse(host: &mut dyn Host, text: &Value) -> Fallible {
    let number = scanned(host, text)?.parse().ok().filter(|number: &f64| number.is_finite());
    Ok(Value::option(number.map(Value::from_float)))
}

pub fn float_from_int(_: &mut dyn Host, number: &Value) -> Fallible {
    Ok(Value::from_float(number.int() as f64))
}

fn to_int(whole: f64) -> Fallible {
    const LIMIT: f64 = -(i64::MIN as f64);
    if whole.is_nan() {
        Err(Cause::Other("NaN has no whole part".to_owned()))
    } else if (-LIMIT..LIMIT).contains(&whole) {
        Ok(Value::from_int(whole as i64))
    } else {
        Err(Cause::Overflow)
    }
}

fn to_float(number: f64) -> Fallible {
    Ok(Value::from_float(number))
}

macro_rules! from_libm {
    ($($name:ident = $function:ident($($operand:ident),*) then $finish:ident;)*) => {$(
        pub fn $name(_: &mut dyn Host, $($operand: &Value),*) -> Fallible {
            $finish(libm::$function($($operand.float()),*))
        }
    )*};
}

from_libm! {
    float_round = round(number) then to_int;
    float_floor = floor(number) then to_int;
    float_ceiling = ceil(number) then to_int;
    float_truncate = trunc(number) then to_int;
    float_sqrt = sqrt(number) then to_float;
    float_power = pow(base, exponent) then to_float;
    float_exp = exp(exponent) then to_float;
    float_log = log(number) then to_float;
    float_log10 = log10(number) then to_float;
    float_sin = sin(angle) then to_float;
    float_cos = cos(angle) then to_float;
    float_tan = tan(angle) then to_float;
    float_asin = asin(sine) then to_float;
    float_acos = acos(cosine) then to_float;
    float_atan = atan(tangent) then to_float;
    float_atan2 = atan2(y, x) then to_float;
}
