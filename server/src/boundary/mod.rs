//! The trust boundary. All that arrives is read against the type that the program expects, and all
//! that leaves is written by its type, which says what to seal.
//!
//! For example, take a function of the type `Int -server-> (Int -server-> Int)`, whose result
//! captures a secret:
//!
//! The client sends the function and an argument. [`incoming`] accepts the function only if it is
//! an entry point, and the argument only if it is an `Int`. The result is a server function, so
//! [`outgoing`] *seals* it: the closure and its type are encrypted together. The client can keep
//! the seal, but can neither read nor change it.
//!
//! When the client applies the seal, the server opens it, and checks the new argument against the
//! type that it finds inside.
//!
//! When server code calls the client, the server's waiting frames go out in a seal too, as a
//! *continuation*. The client sends that back with its answer.
//!
//! A seal begins with the hash of the server slice that made it, and opens only under the same one. The
//! exception is a reference to plain data, which also opens wherever its type is the same.

mod data_hashes;
mod incoming;
mod outgoing;
mod seal;
mod translation;
mod types;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use polyrpc_interface::{Global, Head, Interface};
use polyrpc_runtime::protocol::{APPLY, RETURN};
use polyrpc_runtime::wire::{NoReferences, Reader, Writer};
use polyrpc_runtime::{Cause, Start, Tag, Value, tag};
use sha2::{Digest, Sha256};

pub(crate) use data_hashes::DataHashes;
pub use seal::Key;
pub(crate) use seal::{Purpose, Sealer};
pub(crate) use translation::Translation;
pub(crate) use types::TypeId;
use types::Types;

use crate::refusal::Refusal;
use crate::session::Owner;
use crate::state::{Heap, damaged, too_large};
use crate::storage::keys;
use crate::{Setting, system};

/// A hash that is equal for two results that mean the same. Their bytes cannot be compared, since
/// no two seals are equal.
pub(crate) type Fingerprint = [u8; 32];

/// Reads one message and writes its reply.
pub(crate) struct Boundary<'a> {
    setting: &'a Setting,
    interface: &'a Interface,
    /// The state that the client slice names, by slot: its index among the globals, and its
    /// handle.
    named_state: &'a HashMap<u32, (usize, Value)>,
    sealer: Sealer,
    types: Types<'a>,
    /// Whether the value being written has needed a seal. This is `None` except while a value is
    /// written only to be compared, when stand-ins take the places of seals.
    has_stand_ins: Option<bool>,
    /// The stored references in the seals that came in.
    pub presented: BTreeSet<u128>,
    /// The stored references in the seals that go out.
    pub lent: BTreeSet<u128>,
    /// The function that the client called, for the log. Frames that wait carry it along.
    pub entry: Option<Tag>,
    pub has_client: bool,
    /// Is there if the client is of another build.
    pub translation: Option<Rc<Translation>>,
}

/// What a message asks the server to run.
pub(crate) struct Task {
    pub start: Start,
    pub frames: Vec<Value>,
    /// The type of what the outermost frame gives the client.
    pub result: TypeId,
    pub resumes: Option<Continuation>,
}

/// A call that server code makes to the client.
pub(crate) struct ClientCall<'v> {
    /// The pair of the function and its type.
    pub typed_function: &'v Value,
    pub argument: &'v Value,
}

/// What must be checked of a continuation before its frames may run.
pub(crate) struct Continuation {
    pub made_at: u64,
    /// The key of the receipt that shows it used.
    pub receipt: Vec<u8>,
    pub owner: Owner,
}

impl<'a> Boundary<'a> {
    pub fn new(
        setting: &'a Setting,
        named_state: &'a HashMap<u32, (usize, Value)>,
        keys: &[Key],
    ) -> Boundary<'a> {
        let interface = &setting.interface;
        let sealer = Sealer::new(keys);
        Boundary {
            setting,
            interface,
            named_state,
            sealer,
            types: Types::new(interface),
            has_stand_ins: None,
            presented: BTreeSet::new(),
            lent: BTreeSet::new(),
            entry: None,
            has_client: true,
            translation: None,
        }
    }

    pub fn read_request(&mut self, request: &[u8], heap: &mut Heap) -> Result<Task, Refusal> {
        self.read_task(request, heap).map_err(|refusal| match (refusal, &self.translation) {
            (Refusal::Invalid(_) | Refusal::Changed, Some(other)) if other.is_later => {
                Refusal::Elsewhere
            }
            (Refusal::Invalid(_), Some(_)) => Refusal::Changed,
            (refusal, _) => refusal,
        })
    }

    fn read_task(&mut self, request: &[u8], heap: &mut Heap) -> Result<Task, Refusal> {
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
                self.entry = Some(function.tag());
                let start =
                    Start::Apply { function, argument: self.read(&mut input, parameter, heap)? };
                Task { start, frames: Vec::new(), result, resumes: None }
            }
            RETURN => {
                let plain = self
                    .sealer
                    .open(Purpose::Continuation, input.bytes()?)
                    .ok_or(Refusal::BrokenSeal)?;
                let continuation = self.decode(&plain, heap)?;
                let [made_at, id, owner, awaited, result, frames, entry @ ..] =
                    continuation.fields()
                else {
                    return Err(Refusal::BrokenSeal);
                };
                self.entry = entry.first().map(|tag| tag.int() as Tag);
                let awaited = self.types.of_value(awaited)?;
                let result = self.types.of_value(result)?;
                let made_at = made_at.int() as u64;
                let receipt = keys::receipt(made_at, id.text().as_bytes());
                let resumes =
                    Some(Continuation { made_at, receipt, owner: Owner::from_value(owner) });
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

    /// Applies the function that is the first field of a declared value. The server itself has
    /// encoded the argument, so it needs no check.
    pub fn read_declared(
        &mut self,
        global: &Global,
        value: &Value,
        argument: &[u8],
    ) -> Result<Task, Refusal> {
        let Some(Head::Data(index)) = global.ty.head() else { return Err(damaged().into()) };
        let function = &self.interface.data[index as usize].constructors[0].fields[0];
        let result = self.types.instantiate(&function.arguments()[2], &[])?;
        let start = Start::Apply {
            function: value.field(0),
            argument: Reader::new(argument).value(&mut NoReferences)?,
        };
        Ok(Task { start, frames: Vec::new(), result, resumes: None })
    }

    pub fn write_result(
        &mut self,
        value: &Value,
        ty: TypeId,
        heap: &mut Heap,
    ) -> Result<Vec<u8>, Cause> {
        let mut out = Writer::with_limit(heap.max_value);
        out.byte(RETURN);
        self.write(&mut out, value, ty, heap)?;
        finish_reply(out, heap.max_value)
    }

    /// Gives the result's fingerprint, and the reply unless the client has one with that
    /// fingerprint.
    pub fn write_result_unless(
        &mut self,
        sent: Option<Fingerprint>,
        value: &Value,
        ty: TypeId,
        heap: &mut Heap,
    ) -> Result<(Fingerprint, Option<Vec<u8>>), Cause> {
        self.has_stand_ins = Some(false);
        let comparable = self.write_result(value, ty, heap);
        let has_stand_ins = self.has_stand_ins.take() == Some(true);
        let comparable = comparable?;
        let fingerprint = Sha256::digest(&comparable).into();
        let reply = if sent == Some(fingerprint) {
            None
        } else if has_stand_ins {
            Some(self.write_result(value, ty, heap)?)
        } else {
            Some(comparable)
        };
        Ok((fingerprint, reply))
    }

    /// Writes a call to the client, followed by the sealed continuation that awaits its answer.
    pub fn write_call(
        &mut self,
        call: ClientCall<'_>,
        frames: Vec<Value>,
        result: TypeId,
        owner: &Owner,
        heap: &mut Heap,
    ) -> Result<Vec<u8>, Cause> {
        let ClientCall { typed_function, argument } = call;
        let ty = self.types.of_value(&typed_function.field(1))?;
        let (_, &[_, parameter, awaited]) = self.types.parts(ty) else {
            unreachable!("only a function is called")
        };
        let mut out = Writer::with_limit(heap.max_value);
        out.byte(APPLY);
        self.write(&mut out, &typed_function.field(0), ty, heap)?;
        self.write(&mut out, argument, parameter, heap)?;
        let made_at = Value::from_int(system::now() as i64);
        let id = Value::string(hex::encode(system::random::<12>()));
        let [awaited, result] = [awaited, result].map(|ty| self.types.value_of(ty));
        let calls = self.setting.app.program.sites.open_calls(&frames);
        let parts =
            [made_at, id, owner.to_value(), awaited, result, Value::data(tag::TUPLE, frames)];
        let plain = self.encode(&self.with_entry(parts.into()), None, heap)?;
        out.bytes(&self.seal(Purpose::Continuation, &plain));
        out.raw(calls.as_bytes());
        finish_reply(out, heap.max_value)
    }

    /// Encodes the frames that wait for an outbound request. They go in a receipt, and never to the
    /// client.
    pub fn write_waiting(
        &mut self,
        frames: Vec<Value>,
        result: TypeId,
        heap: &mut Heap,
    ) -> Result<Vec<u8>, Cause> {
        let waiting = vec![self.types.value_of(result), Value::data(tag::TUPLE, frames)];
        self.encode(&self.with_entry(waiting), None, heap)
    }

    pub fn read_waiting(
        &mut self,
        bytes: &[u8],
        answer: Value,
        heap: &mut Heap,
    ) -> Result<Task, Refusal> {
        let interrupted =
            Refusal::Gone("the server was replaced in the middle of this: check how far it got");
        let waiting = self.decode(bytes, heap).map_err(|_| interrupted)?;
        let [result, frames, entry @ ..] = waiting.fields() else { return Err(damaged().into()) };
        self.entry = entry.first().map(|tag| tag.int() as Tag);
        let frames = frames.fields().to_vec();
        let result = self.types.of_value(result)?;
        Ok(Task { start: Start::Return(answer), frames, result, resumes: None })
    }

    /// Makes a tuple of the parts, followed by the entry if there is one.
    fn with_entry(&self, mut parts: Vec<Value>) -> Value {
        parts.extend(self.entry.map(|tag| Value::from_int(tag.into())));
        Value::data(tag::TUPLE, parts)
    }

    /// Encodes a value after the hash of this slice, and that of its type if it has one.
    fn encode(
        &mut self,
        value: &Value,
        type_hash: Option<u64>,
        heap: &mut Heap,
    ) -> Result<Vec<u8>, Cause> {
        let (bytes, references) = heap.encode(value)?;
        self.lent.extend(references);
        let hashes =
            [self.interface.slice_hash, type_hash.unwrap_or_default()].map(u64::to_be_bytes);
        Ok([hashes.as_flattened(), &bytes].concat())
    }

    /// Reads what [`Boundary::encode`] has written under this very slice.
    fn decode(&mut self, plain: &[u8], heap: &mut Heap) -> Result<Value, Refusal> {
        match split_hashes(plain)? {
            (slice, _, bytes) if slice == self.interface.slice_hash => {
                self.decode_bare(bytes, heap)
            }
            _ => Err(Refusal::Elsewhere),
        }
    }

    fn decode_bare(&mut self, bytes: &[u8], heap: &mut Heap) -> Result<Value, Refusal> {
        let (value, references) = heap.decode(bytes).map_err(|_| Refusal::BrokenSeal)?;
        self.presented.extend(references);
        Ok(value)
    }

    fn type_hash(&self, ty: TypeId) -> Option<u64> {
        self.setting.data_hashes.of(ty, &self.types, self.interface)
    }

    fn seal(&mut self, purpose: Purpose, plain: &[u8]) -> Vec<u8> {
        let Some(has_stand_ins) = &mut self.has_stand_ins else {
            return self.sealer.seal(purpose, plain);
        };
        *has_stand_ins = true;
        self.sealer.stand_in(plain)
    }
}

fn finish_reply(out: Writer, max_value: usize) -> Result<Vec<u8>, Cause> {
    let reply = out.finish();
    if reply.len() > max_value {
        Err(too_large("the reply", reply.len(), max_value))
    } else {
        Ok(reply)
    }
}

fn split_hashes(plain: &[u8]) -> Result<(u64, u64, &[u8]), Refusal> {
    let (slice, rest) = plain.split_first_chunk().ok_or(Refusal::BrokenSeal)?;
    let (ty, bytes) = rest.split_first_chunk().ok_or(Refusal::BrokenSeal)?;
    Ok((u64::from_be_bytes(*slice), u64::from_be_bytes(*ty), bytes))
}
