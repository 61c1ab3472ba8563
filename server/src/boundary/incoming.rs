//! Reads a client's bytes as a value of a given type, or refuses them.
//!
//! The reader keeps stacks of its own and does not recurse, so a deep value cannot overflow the
//! thread's. To read `(1, "a")` as an `(Int, String)`, it opens a node for the tuple, which expects
//! those two types. It then reads each field against its type and pushes it on the stack of
//! finished values. When no type is left, the node closes and the tuple takes its fields' place.

use std::rc::Rc;

use polyrpc_interface::{Head, Type};
use polyrpc_runtime::wire::{Item, NoReferences, Reader};
use polyrpc_runtime::{Handle, Tag, Value};

use super::translation::Renaming;
use super::{Boundary, Purpose, TypeId, split_hashes};
use crate::refusal::Refusal;
use crate::state::Heap;

const ILL_TYPED: Refusal = Refusal::Invalid("a value does not have its type");
const NO_ENTRY: Refusal = Refusal::Invalid("a closure names no entry point");

/// A node whose fields are still being read.
struct OpenNode {
    build: fn(Tag, Vec<Value>) -> Value,
    tag: Tag,
    types: Rc<[TypeId]>,
    /// Where the node's values begin on the stack of finished ones.
    first_value: usize,
    /// Where the values that `types` describes begin. A closure's statics come before them.
    first_typed: usize,
    nesting: usize,
}

/// The state of reading one value.
#[derive(Default)]
struct Stacks {
    finished: Vec<Value>,
    open: Vec<OpenNode>,
}

impl Boundary<'_> {
    pub(super) fn read(
        &mut self,
        input: &mut Reader<'_>,
        ty: TypeId,
        heap: &mut Heap,
    ) -> Result<Value, Refusal> {
        let mut stacks = Stacks::default();
        self.step(input, ty, 0, &mut stacks, heap)?;
        self.finish(input, stacks, heap)
    }

    /// Reads the function of a request, and gives its type. No type is expected of it: its seal or
    /// its code says what it is.
    pub(super) fn read_function(
        &mut self,
        input: &mut Reader<'_>,
        heap: &mut Heap,
    ) -> Result<(Value, TypeId), Refusal> {
        match input.item()? {
            Item::Handle(Handle::Sealed(sealed)) => self.unseal(&sealed, None, heap),
            Item::Closure { tag, fields } => {
                let mut stacks = Stacks::default();
                let ty = self.entry_point(input, tag, fields, 0, &mut stacks)?;
                Ok((self.finish(input, stacks, heap)?, ty))
            }
            _ => Err(ILL_TYPED),
        }
    }

    fn finish(
        &mut self,
        input: &mut Reader<'_>,
        mut stacks: Stacks,
        heap: &mut Heap,
    ) -> Result<Value, Refusal> {
        while let Some(node) = stacks.open.last() {
            let done = stacks.finished.len() - node.first_typed;
            if let Some(&ty) = node.types.get(done) {
                // A last field continues its parent, as a list's tail does.
                let nesting = node.nesting + usize::from(done + 1 < node.types.len());
                self.step(input, ty, nesting, &mut stacks, heap)?;
            } else {
                let value =
                    (node.build)(node.tag, stacks.finished.drain(node.first_value..).collect());
                stacks.open.pop();
                stacks.finished.push(value);
            }
        }
        stacks.finished.pop().ok_or(ILL_TYPED)
    }

    /// Reads a leaf, or opens a node.
    fn step(
        &mut self,
        input: &mut Reader<'_>,
        ty: TypeId,
        nesting: usize,
        stacks: &mut Stacks,
        heap: &mut Heap,
    ) -> Result<(), Refusal> {
        let max_nesting = self.setting.options.max_nesting;
        if nesting > max_nesting {
            return Err(Refusal::TooNested { max_nesting });
        }
        let mut start = input.clone();
        let leaf = match (self.types.head(ty), input.item()?) {
            (Head::Int, Item::Int(number)) => Value::from_int(number),
            (Head::Float, Item::Float(number)) => Value::from_float(number),
            (Head::String, Item::Str(text)) => Value::string(text),
            (Head::Bytes, Item::Bytes(bytes)) => Value::from_bytes(bytes),
            // A ticket of the client's is not sealed, and travels as its content.
            (Head::Ticket(_), Item::Data { .. }) if !self.types.is_servers(ty) => {
                *input = start;
                return self.step(input, self.types.parts(ty).1[1], nesting, stacks, heap);
            }
            (_, Item::Data { tag, fields }) => {
                let tag = self.ours(tag, Renaming::constructor)?;
                let types = self
                    .types
                    .fields(ty, tag)?
                    .filter(|types| types.len() == fields)
                    .ok_or(ILL_TYPED)?;
                let first = stacks.finished.len();
                stacks.open.push(OpenNode {
                    build: Value::data,
                    tag,
                    types,
                    first_value: first,
                    first_typed: first,
                    nesting,
                });
                return Ok(());
            }
            (Head::Function | Head::Forall(_), Item::Closure { tag, fields })
                if self.may_run_here(ty) =>
            {
                let closure_type = self.entry_point(input, tag, fields, nesting, stacks)?;
                return if closure_type == ty { Ok(()) } else { Err(ILL_TYPED) };
            }
            // The server never looks inside a closure that only the client can run.
            (Head::Function | Head::Forall(_), Item::Closure { .. }) => {
                let opaque = Handle::Opaque(start.skip_value(drop)?.into());
                *input = start;
                Value::handle(opaque)
            }
            (Head::Ref, Item::Handle(exported @ Handle::Exported { .. }))
                if !self.types.is_servers(ty) =>
            {
                Value::handle(exported)
            }
            (_, Item::Handle(Handle::State(slot))) => {
                let Some((index, state)) = self.named_state.get(&self.ours(slot, Renaming::state)?)
                else {
                    return Err(Refusal::Invalid("the client slice names no such state"));
                };
                if self.types.instantiate(&self.interface.globals[*index].ty, &[])? != ty {
                    return Err(ILL_TYPED);
                }
                state.clone()
            }
            (_, Item::Handle(Handle::Sealed(sealed))) => {
                let (value, sealed_type) = self.unseal(&sealed, Some(ty), heap)?;
                if sealed_type != ty {
                    return Err(ILL_TYPED);
                }
                value
            }
            _ => return Err(ILL_TYPED),
        };
        stacks.finished.push(leaf);
        Ok(())
    }

    fn may_run_here(&self, ty: TypeId) -> bool {
        match self.types.head(ty) {
            Head::Forall(_) => {
                self.interface.instantiates.iter().any(|pattern| self.types.matches(pattern, ty))
            }
            _ => self.types.is_servers(ty),
        }
    }

    /// Gives this build's form of something in the client's message.
    fn ours<T>(
        &self,
        theirs: T,
        rename: impl FnOnce(&Renaming, T) -> Option<T>,
    ) -> Result<T, Refusal> {
        match &self.translation {
            Some(translation) => rename(&translation.inward, theirs).ok_or(Refusal::Changed),
            None => Ok(theirs),
        }
    }

    fn unseal(
        &mut self,
        sealed: &[u8],
        expected: Option<TypeId>,
        heap: &mut Heap,
    ) -> Result<(Value, TypeId), Refusal> {
        let plain = self.sealer.open(Purpose::Value, sealed).ok_or(Refusal::BrokenSeal)?;
        let (slice, type_hash, bytes) = split_hashes(&plain)?;
        if slice != self.interface.slice_hash
            && let Some(ty) = expected.filter(|ty| self.type_hash(*ty) == Some(type_hash))
        {
            // The type in the pair has the other build's numbers.
            let mut pair = Reader::new(bytes);
            pair.item()?;
            pair.skip_value(drop)?;
            return Ok((self.decode_bare(pair.rest(), heap)?, ty));
        }
        let typed = self.decode(&plain, heap)?;
        Ok((typed.field(1), self.types.of_value(&typed.field(0))?))
    }

    /// Opens a closure that the client made, and gives its type.
    fn entry_point(
        &mut self,
        input: &mut Reader<'_>,
        tag: Tag,
        fields: usize,
        nesting: usize,
        stacks: &mut Stacks,
    ) -> Result<TypeId, Refusal> {
        let tag = self.ours(tag, Renaming::code)?;
        let code = self.interface.codes.get(&tag).ok_or(NO_ENTRY)?;
        if self.setting.app.program.code(tag).is_none() {
            return Err(NO_ENTRY);
        }
        let entry = code.entry.as_ref().ok_or(NO_ENTRY)?;
        if fields != code.statics.len() + code.captures.len() {
            return Err(ILL_TYPED);
        }
        let first_value = stacks.finished.len();
        let mut statics = Vec::new();
        for kind in &code.statics {
            let value = self
                .ours(input.value(&mut NoReferences)?, |renaming, ty| renaming.type_value(&ty))?;
            statics.push(self.types.of_static(&value, *kind)?);
            stacks.finished.push(value);
        }
        let fits_statics = |patterns: &Vec<Type>| {
            patterns.iter().zip(&statics).all(|(pattern, ty)| self.types.matches(pattern, *ty))
        };
        if !entry.instances.iter().any(fits_statics) {
            return Err(Refusal::Invalid(
                "the client slice never uses this function at these types",
            ));
        }
        let types = self.types.instantiate_all(&code.captures, &statics)?.into();
        stacks.open.push(OpenNode {
            build: Value::closure,
            tag,
            types,
            first_value,
            first_typed: stacks.finished.len(),
            nesting,
        });
        Ok(self.types.instantiate(&entry.ty, &statics)?)
    }
}
