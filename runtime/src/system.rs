//! The operating system's clock and randomness. Wasm has neither, so a browser's host brings its
//! own.

use crate::Cause;

#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn now() -> Result<i64, Cause> {
    Ok(match std::time::UNIX_EPOCH.elapsed() {
        Ok(since) => since.as_millis() as i64,
        Err(before) => -(before.duration().as_millis() as i64),
    })
}

#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn fill_random(bytes: &mut [u8]) -> Result<(), Cause> {
    getrandom::fill(bytes)
        .map_err(|error| Cause::Other(format!("the system has no random numbers: {error}")))
}

#[cfg(target_arch = "wasm32")]
pub(crate) fn now() -> Result<i64, Cause> {
    Err(Cause::NoBrowser)
}

#[cfg(target_arch = "wasm32")]
pub(crate) fn fill_random(_: &mut [u8]) -> Result<(), Cause> {
    Err(Cause::NoBrowser)
}
