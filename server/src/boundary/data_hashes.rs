//! Tells whether a reference that another build has sealed has the type that this one expects.

use std::sync::OnceLock;

use polyrpc_interface::{Head, Interface, Type};
use sha2::{Digest, Sha256};

use super::types::{TypeId, Types};
use crate::deploy::Schema;

/// For each data type, a hash of its definition, unless it can hold code.
pub(crate) struct DataHashes(Vec<OnceLock<Option<[u8; 32]>>>);

impl DataHashes {
    pub fn new(interface: &Interface) -> DataHashes {
        DataHashes(vec![OnceLock::new(); interface.data.len()])
    }

    /// A hash of a type, unless its values can mean something only to this build's code.
    pub(super) fn of(&self, ty: TypeId, types: &Types, interface: &Interface) -> Option<u64> {
        let mut hash = Sha256::new();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            let (head, parts) = types.parts(ty);
            let bare = Type::App(head, Vec::new());
            let define = || {
                let text = serde_json::to_vec(&Schema::of(&bare, &interface.data)).ok()?;
                (!bare.holds_code(&interface.data)).then(|| Sha256::digest(text).into())
            };
            match head {
                Head::Data(index) => hash.update((*self.0[index as usize].get_or_init(define))?),
                _ if bare.holds_code(&[]) => return None,
                _ => hash.update([head.tag(), parts.len() as u32].map(u32::to_be_bytes).concat()),
            }
            pending.extend(parts);
        }
        Some(u64::from_be_bytes(*hash.finalize().first_chunk()?))
    }
}
