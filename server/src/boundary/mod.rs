//! The trust boundary. All that arrives is read against the type that the program expects, and all that
//! leaves is written by its type, which says what to seal.

mod incoming;
mod outgoing;
mod seal;
mod types;

use std::collections::{BTreeSet, HashMap};

use polyrpc_interface::{Head, Interface};
use polyrpc_runtime::protocol::{APPLY, RETURN};
use polyrpc_runtime::wire::{Reader, Writer};
use polyrpc_runtime::{Cause, Pause, Start, Value, tag};

pub use seal::Key;
use seal::{Purpose, Sealer};
use types::{TypeId, Types};

use crate::refusal::Refusal;
use crate::state::{Heap, too_large};
use crate::storage::keys;
use crate::{Setting, system};

/// One message and its reply.
pub(crate) struct Boundary<'a> {
    setting: &'a Setting,
    interface: &'a Interface,
    /// The state that the client slice names, by slot: its index among the globals, and its handle.
    named_state: &'a HashMap<u32, (usize, Value)>,
    sealer: Sealer,
    types: Types<'a>,
    /// The stored references in the seals that came in, and in those that go out.
    pub presented: BTreeSet<u128>,
    pub lent: BTreeSet<u128>,
}

/// What a message asks the server to run.
pub(crate) struct Task {
    pub start: Start,
    pub frames: Vec<Value>,
    /// The type of what the outermost frame gives the client.
    pub result: TypeId,
    /// For a continuation: when it was made, and the key of the receipt that shows it used.
    pub resumes: Option<(u64, Vec<u8>)>,
}

impl<'a> Boundary<'a> {
    pub fn new(
        setting: &'a Setting,
        named_state: &'a HashMap<u32, (usize, Value)>,
        keys: &[Key],
    ) -> Boundary<'a> {
        let (interface, sealer) = (&setting.interface, Sealer::new(keys, setting.app.program.build));
        Boundary {
            setting,
            interface,
            named_state,
            sealer,
            types: Types::new(interface),
            presented: BTreeSet::new(),
            lent: BTreeSet::new(),
        }
    }

    pub fn read_request(&mut self, request: &[u8], heap: &mut Heap) -> Result<Task, Refusal> {
        let mut input = Reader::new(request);
        let task = match input.byte()? {
            APPLY => {
                let (function, ty) = self.read_function(&mut input, heap)?;
                let (Head::Function, &[at, parameter, result]) = self.types.parts(ty) else {
                    return Err(Refusal::Invalid("what is applied is no function"));
                };
                if self.types.head(at) != Head::Server {
                    return Err(Refusal::Invalid("what is applied is no server function"));
                }
                let start = Start::Apply { function, argument: self.read(&mut input, parameter, heap)? };
                Task { start, frames: Vec::new(), result, resumes: None }
            }
            RETURN => {
                let continuation = self.open(Purpose::Continuation, input.bytes()?, heap)?;
                let [made_at, id, awaited, result, frames] = continuation.fields() else {
                    return Err(Refusal::BrokenSeal);
                };
                let (awaited, result) = (self.types.of_value(awaited)?, self.types.of_value(result)?);
                let made_at = made_at.int() as u64;
                let resumes = Some((made_at, keys::receipt(made_at, id.text().as_bytes())));
                Task {
                    start: Start::Return(self.read(&mut input, awaited, heap)?),
                    frames: frames.fields().to_vec(),
                    result,
                    resumes,
                }
            }
            _ => return Err(Refusal::Invalid("there is no such kind of message")),
        };
        input.finish()?;
        Ok(task)
    }

    pub fn write_reply(
        &mut self,
        pause: Pause,
        frames: Vec<Value>,
        result: TypeId,
        heap: &mut Heap,
    ) -> Result<Vec<u8>, Cause> {
        let mut out = Writer::with_limit(self.setting.options.max_value);
        match pause {
            Pause::Finished(value) => {
                out.byte(RETURN);
                self.write(&mut out, &value, result, heap)?;
            }
            Pause::Wait(_) => return Err(Cause::Other("there is nothing to wait for here".to_owned())),
            Pause::Remote { function: typed, argument } => {
                let ty = self.types.of_value(&typed.field(1))?;
                let (_, &[_, parameter, awaited]) = self.types.parts(ty) else {
                    unreachable!("only a function is called")
                };
                out.byte(APPLY);
                self.write(&mut out, &typed.field(0), ty, heap)?;
                self.write(&mut out, &argument, parameter, heap)?;
                let (made_at, id) =
                    (Value::Int(system::now() as i64), Value::string(hex::encode(system::random::<12>())));
                let [awaited, result] = [awaited, result].map(|ty| self.types.value_of(ty));
                let continuation =
                    Value::data(tag::TUPLE, [made_at, id, awaited, result, Value::data(tag::TUPLE, frames)]);
                out.bytes(&self.seal(Purpose::Continuation, &continuation, heap)?);
            }
        }
        if out.has_overflowed() { Err(too_large()) } else { Ok(out.finish()) }
    }

    fn seal(&mut self, purpose: Purpose, value: &Value, heap: &mut Heap) -> Result<Vec<u8>, Cause> {
        let (bytes, references) = heap.encode(value)?;
        self.lent.extend(references);
        Ok(self.sealer.seal(purpose, &bytes))
    }

    fn open(&mut self, purpose: Purpose, sealed: &[u8], heap: &mut Heap) -> Result<Value, Refusal> {
        let bytes = self.sealer.open(purpose, sealed).ok_or(Refusal::BrokenSeal)?;
        let (value, references) = heap.decode(&bytes).map_err(|_| Refusal::BrokenSeal)?;
        self.presented.extend(references);
        Ok(value)
    }
}
