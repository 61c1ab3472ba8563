//! The semantics of one tier of the untyped CS calculus.
//!
//! The compiler lays a slice out as a [`Script`], and a [`Process`] runs that until it needs the other
//! tier. `polyrpc run` joins two processes itself. `polyrpc dev` has [`load`] make a script look like
//! generated code, so that the real server and the real page can run it. No built app links this crate.

mod calls;
mod hosted;
mod process;
mod script;

use polyrpc_runtime::{Cause, Host, Value};

pub use calls::OpenCalls;
pub use hosted::{Extern, load};
pub use process::{Event, Process, World};
pub use script::{Arm, Body, Callee, Foreign, Local, Main, Operand, Script, Step};

/// How many calls may be open at once.
pub const CALL_DEPTH: usize = 250_000;

pub type Native = fn(&mut dyn Host, &[Value]) -> Result<Value, Cause>;

/// Hands an operand to a native that borrows it, or to one that keeps it.
pub trait Pass<Parameter> {
    fn pass(self) -> Parameter;
}

impl<'v> Pass<&'v Value> for &'v Value {
    fn pass(self) -> &'v Value {
        self
    }
}

impl Pass<Value> for &Value {
    fn pass(self) -> Value {
        self.clone()
    }
}
