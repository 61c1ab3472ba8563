//! The natives of either tier.

use super::Plain::*;
use super::natives;

natives! {
    anywhere in polyrpc_runtime::natives::float {
        Pure float_to_string(number: Float) -> Text;
    }
}
