//! What only `polyrpc test` can do.

use crate::primitives::Fallible;
use crate::{Host, Value};

// The names by which `Host::stand_in` is asked for these.
pub const DESCRIBE: &str = "describe";
pub const RAISE: &str = "test_raise";
pub const USE_BROWSER: &str = "test_use_browser";

/// Gives the event that a handler will read these properties.
pub fn test_raise(host: &mut dyn Host, properties: &Value) -> Fallible {
    host.stand_in(RAISE, std::slice::from_ref(properties))
}

pub fn test_use_browser(host: &mut dyn Host, name: &Value) -> Fallible {
    host.stand_in(USE_BROWSER, std::slice::from_ref(name))
}
