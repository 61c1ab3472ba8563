//! The natives of the library's `Random`.

use crate::primitives::Fallible;
use crate::{Cause, Host, Value};

fn draw<const BYTES: usize>(host: &mut dyn Host) -> Result<[u8; BYTES], Cause> {
    let mut bytes = [0; BYTES];
    host.fill_random(&mut bytes).map(|()| bytes)
}

/// Draws an integer from `low` to `high` inclusive. It draws again when a number is too great,
/// because a remainder would favour the low ones.
pub fn random_int(host: &mut dyn Host, low: &Value, high: &Value) -> Fallible {
    let (low, high) = (low.int(), high.int());
    if low > high {
        return Err(Cause::Other("`Random.int` takes the lower bound first".to_owned()));
    }
    let width = high.abs_diff(low);
    let mask = u64::MAX.checked_shr(width.leading_zeros()).unwrap_or(0);
    loop {
        let offset = u64::from_le_bytes(draw(host)?) & mask;
        if offset <= width {
            return Ok(Value::from_int(low.wrapping_add_unsigned(offset)));
        }
    }
}

/// Draws 32 hexadecimal digits. It avoids Rust's formatting, which is large in wasm.
pub fn random_id(host: &mut dyn Host) -> Fallible {
    let mut bytes = [0; 16];
    host.fill_random(&mut bytes)?;
    let digit = |index: usize| {
        char::from(b"0123456789abcdef"[usize::from(bytes[index / 2] >> (4 - index % 2 * 4) & 15)])
    };
    Ok(Value::string((0..32).map(digit).collect::<String>()))
}

pub fn random_bytes(host: &mut dyn Host, count: &Value) -> Fallible {
    // This is the most that a browser gives at once.
    let count @ 0..=0x1_0000 = count.int() else {
        return Err(Cause::Other("`Random.bytes` gives from 0 to 65,536 bytes".to_owned()));
    };
    let mut bytes = vec![0; count as usize];
    host.fill_random(&mut bytes).map(|()| Value::from_bytes(bytes))
}
