//! Types, as data. Databases hold these too, so their serialised form is part of the storage
//! format.

use polyrpc_runtime::{Tag, tag};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Kind {
    Location,
    Type,
}

#[derive(Serialize, Deserialize, Clone, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    /// A parameter of the enclosing data type or code, by position.
    Parameter(u32),
    App(Head, Vec<Type>),
}

/// What a type applies to its arguments. If one of them is a location, it comes first.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Head {
    Client,
    Server,
    Int,
    Float,
    String,
    Tuple,
    Function,
    Ref,
    Table,
    Forall(Kind),
    /// A de Bruijn index.
    Bound(u32),
    Data(u32),
    /// Variables that server code lends to server code nested in it. No two such places share a
    /// number.
    Ticket(u32),
    Bytes,
}

#[derive(Serialize, Deserialize, Clone, PartialEq, Debug)]
pub struct DataType {
    pub name: String,
    pub parameters: Vec<Kind>,
    pub constructors: Vec<Constructor>,
}

#[derive(Serialize, Deserialize, Clone, PartialEq, Debug)]
pub struct Constructor {
    /// The name is unique in its program, since those of the prelude begin with `Prelude.`
    pub name: String,
    pub fields: Vec<Type>,
}

const PLAIN_HEADS: [Head; 12] = [
    Head::Client,
    Head::Server,
    Head::Int,
    Head::String,
    Head::Tuple,
    Head::Function,
    Head::Ref,
    Head::Table,
    Head::Forall(Kind::Location),
    Head::Forall(Kind::Type),
    Head::Float,
    Head::Bytes,
];
const NUMBERED_HEADS: [fn(u32) -> Head; 3] = [Head::Bound, Head::Data, Head::Ticket];

// A location at run time is already the value that stands for it as a type.
const _: () = assert!(tag::CLIENT == 0 && tag::SERVER == 1);

impl Head {
    /// At run time a type is a tree of constructors with these tags.
    pub fn tag(self) -> Tag {
        let first_numbered = PLAIN_HEADS.len() as Tag;
        let sorts = NUMBERED_HEADS.len() as Tag;
        match self {
            Head::Bound(index) => first_numbered + sorts * index,
            Head::Data(index) => first_numbered + sorts * index + 1,
            Head::Ticket(index) => first_numbered + sorts * index + 2,
            _ => PLAIN_HEADS.iter().take_while(|plain| **plain != self).count() as Tag,
        }
    }

    pub fn from_tag(tag: Tag) -> Head {
        match (tag as usize).checked_sub(PLAIN_HEADS.len()) {
            None => PLAIN_HEADS[tag as usize],
            Some(past) => {
                NUMBERED_HEADS[past % NUMBERED_HEADS.len()]((past / NUMBERED_HEADS.len()) as u32)
            }
        }
    }
}

impl Type {
    pub fn head(&self) -> Option<Head> {
        if let Type::App(head, _) = self { Some(*head) } else { None }
    }

    pub fn arguments(&self) -> &[Type] {
        if let Type::App(_, arguments) = self { arguments } else { &[] }
    }

    /// Puts the arguments in the places of the parameters.
    pub fn instantiate(&self, arguments: &[Type]) -> Type {
        match self {
            Type::Parameter(index) => arguments[*index as usize].clone(),
            Type::App(head, parts) => {
                Type::App(*head, parts.iter().map(|part| part.instantiate(arguments)).collect())
            }
        }
    }

    /// Whether `test` holds of this type, of a part of it, or of a field of a data type in it.
    pub fn reaches(&self, data: &[DataType], test: impl Fn(&Type) -> bool) -> bool {
        let mut pending = vec![self];
        let mut seen = vec![false; data.len()];
        while let Some(ty) = pending.pop() {
            if test(ty) {
                return true;
            }
            match ty.head() {
                Some(Head::Function | Head::Forall(_)) => continue,
                Some(Head::Data(index)) if !std::mem::replace(&mut seen[index as usize], true) => {
                    let constructors = &data[index as usize].constructors;
                    pending.extend(constructors.iter().flat_map(|constructor| &constructor.fields));
                }
                _ => {}
            }
            pending.extend(ty.arguments());
        }
        false
    }

    /// Whether a value of this type can hold anything that means something only to one build's code.
    pub fn holds_code(&self, data: &[DataType]) -> bool {
        self.reaches(data, |part| {
            matches!(
                part.head(),
                Some(Head::Function | Head::Forall(_) | Head::Ticket(_) | Head::Client)
            )
        })
    }

    /// What a migration of a stored value of this type works on: a reference's content, a table's
    /// row, or else the value itself.
    pub fn migrated_part(&self) -> Type {
        match self {
            Type::App(Head::Ref, parts) if parts.len() == 2 => parts[1].clone(),
            Type::App(Head::Table, parts) => Type::App(Head::Tuple, parts.clone()),
            _ => self.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heads_and_tags_correspond() {
        assert!((0..100).all(|tag| Head::from_tag(tag).tag() == tag));
    }
}
