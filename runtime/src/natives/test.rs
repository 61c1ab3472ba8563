//! What only `polyrpc test` can do.

use crate::primitives::Fallible;
use crate::{Host, Value};

/// Gives the event that a handler will read these properties.
pub fn test_raise(host: &mut dyn Host, properties: &Value) -> Fallible {
    host.stand_in("test_raise", std::slice::from_ref(properties))
}
