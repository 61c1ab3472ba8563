//! Describes a plain data type for the runtime, which converts its values for JSON and for externs.

use std::collections::HashMap;

use polyrpc_runtime::shape::Shape as Described;

use super::{DataId, DataTable, Head, Shape, Type};

/// A nested data type has a new type at each level, so without a limit its shapes never end.
const MAX_SHAPES: usize = 2_000;

/// Why a type has no description.
#[derive(Clone, Copy, PartialEq)]
pub enum NotPlain {
    Function,
    Reference,
    TooLarge,
}

/// What the description is for. JSON gives `Dict`, `Set` and `Json` forms of their own.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Extern,
    Json,
    /// JSON, with references too.
    Export,
}

/// Numbers the types that some others mention, so that their shapes can refer to each other.
pub struct ShapeTable<'a> {
    data: &'a DataTable,
    purpose: Purpose,
    types: Vec<Type>,
    indices: HashMap<Type, usize>,
    /// The names of the fields and the constructors.
    pub names: Vec<String>,
}

impl<'a> ShapeTable<'a> {
    pub fn new(data: &'a DataTable, purpose: Purpose) -> ShapeTable<'a> {
        ShapeTable { data, purpose, types: Vec::new(), indices: HashMap::new(), names: Vec::new() }
    }

    pub fn index(&mut self, ty: &Type) -> usize {
        *self.indices.entry(ty.clone()).or_insert_with(|| {
            self.types.push(ty.clone());
            self.types.len() - 1
        })
    }

    pub fn indices(&mut self, types: &[Type]) -> Vec<usize> {
        types.iter().map(|ty| self.index(ty)).collect()
    }

    /// Describes every type that has an index. A type variable passes for `Unit`.
    pub fn shapes(&mut self) -> Result<Vec<Described>, NotPlain> {
        // Describing one type may give indices to its parts.
        let mut shapes = Vec::new();
        while let Some(ty) = self.types.get(shapes.len()).cloned() {
            if shapes.len() > MAX_SHAPES || ty.size() as usize > MAX_SHAPES {
                return Err(NotPlain::TooLarge);
            }
            shapes.push(self.shape(&ty)?);
        }
        Ok(shapes)
    }

    fn shape(&mut self, ty: &Type) -> Result<Described, NotPlain> {
        Ok(match ty.shape() {
            Shape::App(Head::Int, _) => Described::Int,
            Shape::App(Head::Float, _) => Described::Float,
            Shape::App(Head::String, _) => Described::Text,
            Shape::App(Head::Bytes, _) => Described::Bytes,
            Shape::App(Head::Data(DataId::BOOL), _) => Described::Bool,
            Shape::App(Head::Data(DataId::OPTION), parts) => {
                Described::Optional(self.index(&parts[0]))
            }
            Shape::App(Head::Data(id), arguments) => self.data_shape(*id, arguments),
            Shape::App(Head::Tuple, parts) => Described::Tuple(self.indices(parts)),
            Shape::App(Head::Ref, parts) if self.purpose == Purpose::Export => {
                Described::Reference(self.index(&parts[1]))
            }
            Shape::App(Head::Ref | Head::Table, _) => return Err(NotPlain::Reference),
            Shape::Var(_) => Described::Tuple(Vec::new()),
            _ => return Err(NotPlain::Function),
        })
    }

    fn data_shape(&mut self, id: DataId, arguments: &[Type]) -> Described {
        let data = self.data;
        let constructors = &data[id].constructors;
        let first = constructors[0].tag();
        let first_name = self.names.len();
        if let Some(list) = data.list_shape(id) {
            let item = self.index(&data.field_types(list.cons, arguments)[0]);
            return Described::List { nil: list.nil.tag(), cons: list.cons.tag(), item };
        }
        if let Some(names) = data[id].record_fields() {
            let spellings: Vec<String> =
                names.iter().map(|name| self.field_name(name, &names)).collect();
            self.names.extend(spellings);
            return Described::Record { tag: first, first_name, fields: self.indices(arguments) };
        }
        if self.purpose != Purpose::Extern && data[id].span.is_in_library() {
            match (&*data[id].name, arguments) {
                ("Json", _) => return Described::Json,
                ("Dict", [key, value]) => {
                    return Described::Dict {
                        empty: first,
                        key: self.index(key),
                        value: self.index(value),
                    };
                }
                ("Set", [item]) => {
                    let (dict, _) =
                        data[constructors[0]].fields[0].as_data().expect("a set holds a `Dict`");
                    return Described::Set {
                        tag: first,
                        empty: data[dict].constructors[0].tag(),
                        item: self.index(item),
                    };
                }
                _ => {}
            }
        }
        self.names.extend(constructors.iter().map(|id| data[*id].name.to_string()));
        let fields = constructors.iter().map(|id| self.indices(&data.field_types(*id, arguments)));
        Described::Data { first, first_name, fields: fields.collect() }
    }

    /// JSON's `end` is the field `end'`, unless the record has both.
    fn field_name(&self, name: &str, all: &[&str]) -> String {
        let bare = name
            .strip_suffix('\'')
            .filter(|bare| self.purpose != Purpose::Extern && !all.contains(bare));
        bare.unwrap_or(name).to_owned()
    }
}
