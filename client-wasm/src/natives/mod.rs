//! The browser's part of the standard library. The compiler's table of primitives has the types.

mod clicks;
mod event;
mod locale;
mod storage;
mod timer;
mod upload;
mod url;
mod window;

use polyrpc_runtime::{Cause, Host, Value};
use wasm_bindgen::JsValue;

pub use event::*;
pub use locale::*;
pub use storage::*;
pub use timer::*;
pub use upload::*;
pub use url::*;
pub use window::*;

type Fallible = Result<Value, Cause>;

/// Turns the program's next call to the server into a live query.
pub fn live_query(_: &mut dyn Host) -> Fallible {
    crate::wait::subscribe(crate::live::Query::start);
    Ok(Value::UNIT)
}

/// What the browser threw, as an error that a program can catch.
fn thrown(exception: JsValue) -> Cause {
    let message = crate::browser::property(&exception, "message").as_string();
    Cause::Other(message.unwrap_or_else(|| "the browser refused".to_owned()))
}

/// Makes a subscription's request. Two subscriptions are the same if their kinds and details are.
fn request(kind: &str, detail: &Value) -> Fallible {
    Ok(Value::tuple([Value::string(kind), detail.clone()]))
}
