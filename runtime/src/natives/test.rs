//! What only `polyrpc test` can do.

use crate::primitives::Fallible;
use crate::{Host, Value};

/// Gives the event that a handler will read these properties.
pub fn test_raise(host: &mut dyn Host, properties: &Value) -> Fallible {
    host.stand_in("test_raise", std::slice::from_ref(properties))
}

pub fn test_use_browser(host: &mut dyn Host, name: &Value) -> Fallible {
    host.stand_in("test_use_browser", std::slice::from_ref(name))
}
