//! Writes a value for a client, with all that is the server's own sealed.

use polyrpc_interface::Head;
use polyrpc_runtime::protocol::OTHER_VERSION;
use polyrpc_runtime::wire::{Item, NoReferences, Writer};
use polyrpc_runtime::{Cause, Handle, Value, View, tag};

use super::translation::Renaming;
use super::{Boundary, Purpose, TypeId};
use crate::state::Heap;

type Pending<'v> = Vec<(&'v Value, TypeId)>;

impl Boundary<'_> {
    pub(super) fn write(
        &mut self,
        out: &mut Writer,
        value: &Value,
        ty: TypeId,
        heap: &mut Heap,
    ) -> Result<(), Cause> {
        let mut pending = vec![(value, ty)];
        while let Some((value, ty)) = pending.pop() {
            if out.has_overflowed() {
                break;
            }
            if let View::Handle(Handle::Opaque(bytes)) = value.view() {
                out.raw(bytes);
                continue;
            }
            match (self.types.head(ty), value.view()) {
                (Head::Int | Head::Float | Head::String | Head::Bytes, _) => {
                    out.value(value, &mut NoReferences)
                }
                (Head::Tuple | Head::Data(_), _) => {
                    let types = self
                        .types
                        .fields(ty, value.tag())?
                        .expect("the server's values have their types");
                    let tag = self.theirs(value.tag(), Renaming::constructor)?;
                    out.item(&Item::Data { tag, fields: types.len() });
                    pending.extend(value.fields().iter().zip(types.iter().copied()).rev());
                }
                (Head::Ticket(_), _) if !self.types.is_servers(ty) => {
                    pending.push((value, self.types.parts(ty).1[1]))
                }
                (Head::Ref, _) if !self.types.is_servers(ty) => out.value(value, &mut NoReferences),
                (Head::Function | Head::Forall(_), View::Closure(_))
                    if self.client_runs(ty, value) =>
                {
                    self.write_closure(out, value, &mut pending)?;
                }
                _ => {
                    let typed = Value::data(tag::TUPLE, [self.types.value_of(ty), value.clone()]);
                    let plain = self.encode(&typed, self.type_hash(ty), heap)?;
                    out.handle(&Handle::Sealed(self.seal(Purpose::Value, &plain).into()));
                }
            }
        }
        Ok(())
    }

    /// Gives the client's form of something in this build.
    fn theirs<T>(
        &self,
        ours: T,
        rename: impl FnOnce(&Renaming, T) -> Option<T>,
    ) -> Result<T, Cause> {
        let Some(translation) = &self.translation else { return Ok(ours) };
        rename(&translation.outward, ours).ok_or_else(|| Cause::Other(OTHER_VERSION.to_owned()))
    }

    fn client_runs(&self, ty: TypeId, closure: &Value) -> bool {
        let is_servers = self.types.head(ty) == Head::Function && self.types.is_servers(ty);
        !is_servers
            && self.interface.codes.get(&closure.tag()).is_some_and(|code| code.runs_at_client)
    }

    fn write_closure<'v>(
        &mut self,
        out: &mut Writer,
        closure: &'v Value,
        pending: &mut Pending<'v>,
    ) -> Result<(), Cause> {
        let code = &self.interface.codes[&closure.tag()];
        let (static_values, captures) = closure.fields().split_at(code.statics.len());
        let tag = self.theirs(closure.tag(), Renaming::code)?;
        out.item(&Item::Closure { tag, fields: closure.fields().len() });
        let mut statics = Vec::new();
        for (value, kind) in static_values.iter().zip(&code.statics) {
            statics.push(self.types.of_static(value, *kind)?);
            let value = self.theirs(value.clone(), |renaming, ty| renaming.type_value(&ty))?;
            out.value(&value, &mut NoReferences);
        }
        let capture_types = self.types.instantiate_all(&code.captures, &statics)?;
        pending.extend(captures.iter().zip(capture_types).rev());
        Ok(())
    }
}
