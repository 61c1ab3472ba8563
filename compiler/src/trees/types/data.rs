//! The data types of a program and its prelude.

use std::collections::BTreeSet;

use polyrpc_runtime::Tag;

use super::{Head, Kind, Name, Shape, Type, Var};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct DataId(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct ConstructorId(pub u32);

/// The prelude declares these types first, so their ids are fixed.
impl DataId {
    pub const BOOL: DataId = DataId(0);
    pub const LIST: DataId = DataId(1);
    pub const OPTION: DataId = DataId(2);
    pub const RESULT: DataId = DataId(3);
}

impl ConstructorId {
    pub const FALSE: ConstructorId = ConstructorId(0);
    pub const TRUE: ConstructorId = ConstructorId(1);
    pub const NIL: ConstructorId = ConstructorId(2);
    pub const NONE: ConstructorId = ConstructorId(4);
    pub const SOME: ConstructorId = ConstructorId(5);

    /// No two constructors share a tag, and tuples have tag 0.
    pub fn tag(self) -> Tag {
        self.0 + 1
    }

    pub fn from_tag(tag: Tag) -> ConstructorId {
        ConstructorId(tag - 1)
    }
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub name: Name,
    pub span: Span,
    /// The package that declares it, under whose name it is stored.
    pub package: Option<Name>,
    /// The location parameters, and then the type parameters.
    pub parameters: Vec<(Kind, Var)>,
    pub constructors: Vec<ConstructorId>,
    /// How to write its name, so that it means no other type.
    pub spelling: Name,
}

impl DataType {
    /// Gives the sorted field names, if this type is a record. A record is a data type with one
    /// constructor and a parameter for each field, and is named for its fields.
    pub fn record_fields(&self) -> Option<Vec<&str>> {
        polyrpc_runtime::record_fields(&self.name).map(Iterator::collect)
    }

    pub fn location_count(&self) -> usize {
        self.parameters.iter().filter(|(kind, _)| *kind == Kind::Location).count()
    }
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    pub span: Span,
    pub data: DataId,
    /// The types of the fields, in terms of the data type's parameters.
    pub fields: Vec<Type>,
    pub spelling: Name,
}

/// The constructors of a type that list literals can build.
#[derive(Clone, Copy, Debug)]
pub struct ListShape {
    pub nil: ConstructorId,
    pub cons: ConstructorId,
}

#[derive(Clone, Default, Debug)]
pub struct DataTable {
    pub types: Vec<DataType>,
    pub constructors: Vec<Constructor>,
    /// The built-in types whose names the program has taken.
    pub shadowed_built_ins: Vec<Name>,
    /// The names by which messages call record types.
    pub record_aliases: Vec<(Type, Name)>,
}

impl DataTable {
    pub fn field_types(&self, constructor: ConstructorId, arguments: &[Type]) -> Vec<Type> {
        let parameters = &self[self[constructor].data].parameters;
        self[constructor]
            .fields
            .iter()
            .map(|field| field.instantiate(parameters, arguments))
            .collect()
    }

    /// The data type applied to its own parameters.
    pub fn generic_type(&self, id: DataId) -> Type {
        let arguments: Vec<Type> =
            self[id].parameters.iter().map(|(_, var)| Type::var(*var)).collect();
        Type::app(Head::Data(id), arguments)
    }

    /// Gives a type's constructors if it is a list: it has just `Nil`, and `Cons` of an item and
    /// the same type.
    pub fn list_shape(&self, id: DataId) -> Option<ListShape> {
        let &[first, second] = self[id].constructors.as_slice() else { return None };
        let (nil, cons) =
            if &*self[first].name == "Nil" { (first, second) } else { (second, first) };
        let is_list = (&*self[nil].name, &*self[cons].name) == ("Nil", "Cons")
            && self[nil].fields.is_empty()
            && matches!(self[cons].fields.as_slice(), [_, tail] if *tail == self.generic_type(id));
        is_list.then_some(ListShape { nil, cons })
    }

    /// The data types whose constructors can appear when a value of this type is shown.
    pub fn types_shown_in(&self, ty: &Type) -> BTreeSet<DataId> {
        let mut found = BTreeSet::new();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            let Shape::App(head @ (Head::Tuple | Head::Data(_)), parts) = ty.shape() else {
                continue;
            };
            pending.extend(parts);
            if let Head::Data(id) = head
                && found.insert(*id)
            {
                pending.extend(
                    self[*id]
                        .constructors
                        .iter()
                        .flat_map(|constructor| &self[*constructor].fields),
                );
            }
        }
        found
    }

    /// The name of a data type that the library declares.
    pub fn library_name(&self, ty: &Type) -> Option<&str> {
        let (id, _) = ty.as_data()?;
        self[id].span.is_in_library().then_some(&self[id].name)
    }

    /// The tag of the first constructor of the library's `Json`, if that is loaded.
    pub fn json_tag(&self) -> Option<Tag> {
        let is_json = |data: &&DataType| data.span.is_in_library() && &*data.name == "Json";
        Some(self.types.iter().find(is_json)?.constructors[0].tag())
    }

    pub fn is_test(&self, ty: &Type) -> bool {
        self.library_name(ty) == Some("Test")
    }

    pub fn is_index(&self, ty: &Type) -> bool {
        matches!(self.library_name(ty), Some("Index" | "Search"))
    }

    /// Whether a top-level value of this type tells the server something just by being there. Such
    /// a value is private to the server.
    pub fn is_declaration(&self, ty: &Type) -> bool {
        self.is_index(ty)
            || matches!(self.library_name(ty), Some("Task" | "Route" | "Job" | "Runner"))
    }

    /// Gives the constructors of a type that the checker has accepted for a list literal.
    pub fn shape_of_list(&self, ty: &Type) -> ListShape {
        ty.as_data()
            .and_then(|(id, _)| self.list_shape(id))
            .expect("a list literal has a list type")
    }

    pub fn map_fields(&mut self, mut rewrite: impl FnMut(&Type) -> Type) {
        for field in self.constructors.iter_mut().flat_map(|constructor| &mut constructor.fields) {
            *field = rewrite(field);
        }
    }

    /// The name by which the program can reach a constructor.
    pub fn constructor_name(&self, id: ConstructorId) -> String {
        self[id].spelling.to_string()
    }

    pub fn built_in_name(&self, name: &str) -> String {
        let is_shadowed = self.shadowed_built_ins.iter().any(|taken| &**taken == name);
        if is_shadowed { format!("Prelude.{name}") } else { name.to_owned() }
    }

    pub fn type_name(&self, id: DataId) -> String {
        self[id].spelling.to_string()
    }
}

impl std::ops::Index<DataId> for DataTable {
    type Output = DataType;

    fn index(&self, id: DataId) -> &DataType {
        &self.types[id.0 as usize]
    }
}

impl std::ops::Index<ConstructorId> for DataTable {
    type Output = Constructor;

    fn index(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Pattern {
    Tuple,
    Constructor(ConstructorId),
}

impl Pattern {
    pub fn tag(self) -> polyrpc_runtime::Tag {
        match self {
            Pattern::Tuple => polyrpc_runtime::tag::TUPLE,
            Pattern::Constructor(constructor) => constructor.tag(),
        }
    }
}
