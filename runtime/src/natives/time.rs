//! `Time`

use crate::primitives::Fallible;
use crate::{Host, Value};

pub fn time_now(host: &mut dyn Host) -> Fallible {
    host.now().map(Value::from_int)
}
