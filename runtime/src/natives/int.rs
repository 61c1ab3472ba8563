//! The natives of the library's `Int`.

use super::metered::scanned;
use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

pub fn int_power(_: &mut dyn Host, base: &Value, exponent: &Value) -> Fallible {
    let exponent = match exponent.int() {
        ..0 => return Err(Cause::Other("`Int.power` takes no negative exponent".to_owned())),
        small @ 0..64 => small,
        // Only 0, 1 and -1 have such powers, and for them the parity decides.
        large => 64 + large % 2,
    };
    base.int().checked_pow(exponent as u32).map(Value::from_int).ok_or(Cause::Overflow)
}

pub fn int_parse(host: &mut dyn Host, text: &Value) -> Fallible {
    Ok(Value::option(scanned(host, text)?.parse().ok().map(Value::from_int)))
}
