//! What only `polyrpc test` can do. Each native asks the host to [stand in](Host::stand_in).

use crate::primitives::Fallible;
use crate::{Host, Value};

/// Declares each native, and a constant for the name by which the host is asked.
macro_rules! stand_ins {
    ($($(#[$doc:meta])* $constant:ident = $name:ident($($operand:ident),*);)*) => {$(
        pub const $constant: &str = stringify!($name);

        $(#[$doc])*
        pub fn $name(host: &mut dyn Host, $($operand: &Value),*) -> Fallible {
            host.stand_in($constant, &[$($operand),*].map(Value::clone))
        }
    )*};
}

stand_ins! {
    /// Gives the event that a handler will read these properties.
    RAISE = test_raise(properties);
    USE_BROWSER = test_use_browser(name);
    /// The evaluator that runs tests has a rule of its own for this.
    REPLACE = test_replace(original, stand_in);
    SET_SECRET = test_set_secret(name, value);
    SET_TIME = test_set_time(time);
    /// Moves the clock on, and gives all the time that the test has let pass.
    PASS_TIME = test_pass_time(milliseconds);
    /// Gives the delay that a timer has just asked for, if one has.
    TAKE_TIMER = test_take_timer();
    /// Lets the next timer that is asked for end at once.
    RING = test_ring();
    /// Until the request ends, the caller is whoever its `Authorization` header and cookies say.
    BEGIN_REQUEST = test_begin_request(authorization, is_open);
    /// Fails if the request has changed any state.
    REQUIRE_NO_WRITES = test_require_no_writes();
    /// Says whether the last error that a `try` caught is the caller's doing.
    END_REQUEST = test_end_request();
}
