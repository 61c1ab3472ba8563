//! Calls a Rust function. Values pass through MessagePack, which keeps every integer and every
//! float.

use std::panic::{AssertUnwindSafe, catch_unwind};

use polyrpc_runtime::{Cause, Value};
use serde::de::DeserializeSeed;
use serde::{Deserialize, Serialize};

use crate::{FAILED, Signature, WRONG_ARGUMENTS, WRONG_RESULT};

/// Encodes the arguments. This is apart from [`call`], so that the function can borrow from the
/// bytes.
pub fn encode(signature: &Signature, arguments: &Value) -> Result<Vec<u8>, Cause> {
    let encoded = match signature.parameters {
        [] => rmp_serde::to_vec_named(&()),
        _ => rmp_serde::to_vec_named(&signature.arguments(arguments).collect::<Vec<_>>()),
    };
    encoded.map_err(|error| signature.failure(WRONG_ARGUMENTS, &error.to_string()))
}

/// Calls `function` on the encoded arguments. A panic becomes an error of the program.
pub fn call<'a, Arguments: Deserialize<'a>, Output: Serialize>(
    signature: &Signature,
    encoded: &'a [u8],
    function: impl FnOnce(Arguments) -> Output,
) -> Result<Value, Cause> {
    let arguments = rmp_serde::from_slice(encoded)
        .map_err(|error| signature.failure(WRONG_ARGUMENTS, &error.to_string()))?;
    let output = catch_unwind(AssertUnwindSafe(|| function(arguments))).map_err(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        signature.failure(FAILED, message.unwrap_or("it panicked"))
    })?;
    let wrong = |error: &dyn std::error::Error| signature.failure(WRONG_RESULT, &error.to_string());
    let bytes = rmp_serde::to_vec_named(&output).map_err(|error| wrong(&error))?;
    signature
        .reading()
        .deserialize(&mut rmp_serde::Deserializer::from_read_ref(&bytes))
        .map_err(|error| wrong(&error))
}
