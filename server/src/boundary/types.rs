//! The closed types of one exchange. Each is kept once, so equal types have equal ids.

use std::collections::HashMap;
use std::rc::Rc;

use polyrpc_interface::{Head, Interface, Kind, Type};
use polyrpc_runtime::{Cause, Tag, Value, View};

use crate::refusal::Refusal;

/// The most types that one exchange may have. It needs a bound, as does their depth, because a
/// client chooses some types and a nested data type makes a new one at each level.
const MAX_TYPES: usize = 20_000;
const MAX_DEPTH: usize = 2_000;

pub(crate) type TypeId = usize;

/// A type is ill-formed, or too large.
pub(super) struct BadType;

impl From<BadType> for Refusal {
    fn from(_: BadType) -> Refusal {
        Refusal::Invalid("a type is ill-formed or too large")
    }
}

impl From<BadType> for Cause {
    fn from(_: BadType) -> Cause {
        Cause::Other("the type of a value is too large to send".to_owned())
    }
}

type Node = (Head, Rc<[TypeId]>);

pub(super) struct Types<'a> {
    interface: &'a Interface,
    nodes: Vec<Node>,
    ids: HashMap<Node, TypeId>,
    fields: HashMap<(TypeId, Tag), Rc<[TypeId]>>,
    values: HashMap<TypeId, Value>,
}

impl<'a> Types<'a> {
    pub fn new(interface: &'a Interface) -> Types<'a> {
        Types {
            interface,
            nodes: Vec::new(),
            ids: HashMap::new(),
            fields: HashMap::new(),
            values: HashMap::new(),
        }
    }

    pub fn head(&self, ty: TypeId) -> Head {
        self.nodes[ty].0
    }

    pub fn parts(&self, ty: TypeId) -> (Head, &[TypeId]) {
        (self.nodes[ty].0, &self.nodes[ty].1)
    }

    /// Whether a function, a reference or a ticket of this type belongs to the server.
    pub fn is_servers(&self, ty: TypeId) -> bool {
        self.head(self.nodes[ty].1[0]) == Head::Server
    }

    fn intern(&mut self, head: Head, parts: Vec<TypeId>) -> Result<TypeId, BadType> {
        let id = *self.ids.entry((head, parts.into())).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        });
        if id < MAX_TYPES { Ok(id) } else { Err(BadType) }
    }

    pub fn instantiate(&mut self, ty: &Type, arguments: &[TypeId]) -> Result<TypeId, BadType> {
        match ty {
            Type::Parameter(index) => Ok(arguments[*index as usize]),
            Type::App(head, parts) => {
                let parts = self.instantiate_all(parts, arguments)?;
                self.intern(*head, parts)
            }
        }
    }

    pub fn instantiate_all(
        &mut self,
        types: &[Type],
        arguments: &[TypeId],
    ) -> Result<Vec<TypeId>, BadType> {
        types.iter().map(|ty| self.instantiate(ty, arguments)).collect()
    }

    /// The types of the fields under a tag. There are none if no value of `ty` has that tag.
    pub fn fields(&mut self, ty: TypeId, tag: Tag) -> Result<Option<Rc<[TypeId]>>, BadType> {
        let (index, arguments) = match &self.nodes[ty] {
            (Head::Tuple, parts) if tag == polyrpc_runtime::tag::TUPLE => {
                return Ok(Some(parts.clone()));
            }
            (Head::Data(index), arguments) => (*index as usize, arguments),
            _ => return Ok(None),
        };
        if let Some(known) = self.fields.get(&(ty, tag)) {
            return Ok(Some(known.clone()));
        }
        let found = self.interface.constructors().find(|(candidate, ..)| *candidate == tag);
        let Some((.., constructor)) = found.filter(|(_, data, _)| *data == index) else {
            return Ok(None);
        };
        let fields = self.instantiate_all(&constructor.fields, &arguments.clone())?;
        Ok(Some(self.fields.entry((ty, tag)).or_insert(fields.into()).clone()))
    }

    /// Whether `ty` has the shape of `pattern`, in which a parameter matches anything.
    pub fn matches(&self, pattern: &Type, ty: TypeId) -> bool {
        let Type::App(wanted, patterns) = pattern else { return true };
        let (head, parts) = self.parts(ty);
        *wanted == head
            && patterns.len() == parts.len()
            && patterns.iter().zip(parts).all(|(pattern, part)| self.matches(pattern, *part))
    }

    pub fn of_value(&mut self, value: &Value) -> Result<TypeId, BadType> {
        self.of_static(value, Kind::Type)
    }

    /// Reads a type or a location that was passed at run time, by anyone.
    pub fn of_static(&mut self, value: &Value, kind: Kind) -> Result<TypeId, BadType> {
        self.well_formed(value, kind, &mut Vec::new(), 0, &mut 0)
    }

    /// Checks and interns a type that came as a value. `bound` has the kinds of the enclosing
    /// quantifiers, and `seen` counts the nodes so far.
    fn well_formed(
        &mut self,
        value: &Value,
        kind: Kind,
        bound: &mut Vec<Kind>,
        depth: usize,
        seen: &mut usize,
    ) -> Result<TypeId, BadType> {
        *seen += 1;
        if !matches!(value.view(), View::Atom(_) | View::Data(_))
            || depth > MAX_DEPTH
            || *seen > MAX_TYPES
        {
            return Err(BadType);
        }
        let head = Head::from_tag(value.tag());
        let interface = self.interface;
        let bound_outside = bound.len();
        let (head_kind, part_kinds): (Kind, &[Kind]) = match head {
            Head::Client | Head::Server => (Kind::Location, &[]),
            Head::Bound(index) => (*bound.iter().nth_back(index as usize).ok_or(BadType)?, &[]),
            Head::Int | Head::Float | Head::String | Head::Bytes => (Kind::Type, &[]),
            Head::Tuple => (Kind::Type, &vec![Kind::Type; value.fields().len()]),
            Head::Function => (Kind::Type, &[Kind::Location, Kind::Type, Kind::Type]),
            Head::Ref | Head::Ticket(_) => (Kind::Type, &[Kind::Location, Kind::Type]),
            Head::Table => (Kind::Type, &[Kind::Type, Kind::Type]),
            Head::Data(index) => {
                (Kind::Type, &interface.data.get(index as usize).ok_or(BadType)?.parameters)
            }
            Head::Forall(variable) => {
                bound.push(variable);
                (Kind::Type, &[Kind::Type])
            }
        };
        if head_kind != kind || part_kinds.len() != value.fields().len() {
            return Err(BadType);
        }
        let parts = value
            .fields()
            .iter()
            .zip(part_kinds)
            .map(|(part, kind)| self.well_formed(part, *kind, bound, depth + 1, seen));
        let parts = parts.collect::<Result<_, _>>()?;
        bound.truncate(bound_outside);
        self.intern(head, parts)
    }

    pub fn value_of(&mut self, ty: TypeId) -> Value {
        if let Some(known) = self.values.get(&ty) {
            return known.clone();
        }
        let (head, parts) = self.nodes[ty].clone();
        let value = Value::data(
            head.tag(),
            parts.iter().map(|part| self.value_of(*part)).collect::<Vec<_>>(),
        );
        self.values.entry(ty).or_insert(value).clone()
    }
}
