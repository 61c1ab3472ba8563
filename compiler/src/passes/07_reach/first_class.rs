//! Where polymorphic values that are passed around can be instantiated.
//!
//! Such a value runs on whichever tier instantiates it. Types say how far it can travel: it only
//! meets the instantiations of its own type, and only changes tier if that type is part of
//! something that crosses.
//!
//! Say the client passes `\x. x` as a `forall a. a -> a`. Only if a value of that type is sent to
//! the server, and the server instantiates one, is the abstraction taken to run there.

use std::collections::{HashMap, HashSet};

use super::{Instance, anything};
use crate::cs::Program;
use crate::types::{DataId, Head, Loc, PerTier, Shape, Tier, Type};

/// All that is known about one polymorphic type.
struct Group {
    ty: Type,
    /// The groups whose types may be the same as this one, itself included.
    alike: Vec<usize>,
    /// The abstractions of this type that each tier may hold.
    held: PerTier<Ordered<Instance>>,
    /// The arguments at which each tier instantiates this type.
    arguments: PerTier<Ordered<Type>>,
    /// Whether each tier may send a value of this type.
    leaves: PerTier<bool>,
}

/// A set that keeps its order, so that the result does not depend on hashing.
struct Ordered<T> {
    items: Vec<T>,
    seen: HashSet<T>,
}

impl<T> Default for Ordered<T> {
    fn default() -> Self {
        Ordered { items: Vec::new(), seen: HashSet::new() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Ordered<T> {
    fn insert(&mut self, item: T) -> bool {
        let is_new = self.seen.insert(item.clone());
        if is_new {
            self.items.push(item);
        }
        is_new
    }
}

pub(super) struct FirstClass<'a> {
    program: &'a Program,
    groups: Vec<Group>,
    by_type: HashMap<Type, usize>,
    changed: Ordered<usize>,
    data_leaving: PerTier<HashSet<DataId>>,
}

type Events = Vec<(Instance, Tier)>;

impl<'a> FirstClass<'a> {
    pub fn new(program: &'a Program) -> FirstClass<'a> {
        FirstClass {
            program,
            groups: Vec::new(),
            by_type: HashMap::new(),
            changed: Ordered::default(),
            data_leaving: PerTier::default(),
        }
    }

    fn group(&mut self, ty: Type) -> usize {
        *self.by_type.entry(ty).or_insert_with_key(|ty| {
            let index = self.groups.len();
            self.groups.push(Group {
                ty: ty.clone(),
                alike: vec![index],
                held: PerTier::default(),
                arguments: PerTier::default(),
                leaves: PerTier::default(),
            });
            for other in 0..index {
                if may_be_same(&self.groups[other].ty, ty) {
                    self.groups[other].alike.push(index);
                    self.groups[index].alike.push(other);
                }
            }
            index
        })
    }

    fn update(&mut self, ty: Type, change: impl FnOnce(&mut Group) -> bool) {
        let index = self.group(ty);
        if change(&mut self.groups[index]) {
            self.groups[index].alike.iter().for_each(|alike| _ = self.changed.insert(*alike));
        }
    }

    pub fn hold(&mut self, instance: Instance, tier: Tier) {
        let code = &self.program[instance.0];
        let open = code.open_type(&self.program.names).instantiate(&code.parameters, &instance.1);
        let ty = Type::app(Head::Closure, [open]);
        self.update(ty, |group| group.held[tier].insert(instance));
    }

    pub fn instantiate(&mut self, ty: Type, argument: Type, tier: Tier) {
        self.update(ty, |group| group.arguments[tier].insert(argument));
    }

    /// A value of this type goes to the other tier. What is in a function, a reference or a sealed
    /// ticket does not go with it: if that crosses, it does so in a call of its own.
    pub fn cross(&mut self, ty: &Type, sender: Tier) {
        let data = &self.program.data;
        let mut pending = vec![ty.clone()];
        while let Some(ty) = pending.pop() {
            let Shape::App(head, parts) = ty.shape() else { continue };
            let data_types = match head {
                Head::Closure if matches!(parts[0].shape(), Shape::Forall(..)) => {
                    self.update(ty.substitute(&mut |_| Some(anything())), |group| {
                        !std::mem::replace(&mut group.leaves[sender], true)
                    });
                    continue;
                }
                Head::Closure | Head::Ref | Head::Table => continue,
                Head::Ticket(_) if parts[0] == Loc::SERVER.into() => continue,
                Head::Data(id) => id.0..id.0 + 1,
                Head::Unknown => 0..data.types.len() as u32,
                _ => 0..0,
            };
            let unseen = data_types.map(DataId).filter(|id| self.data_leaving[sender].insert(*id));
            let constructors = unseen.flat_map(|id| &data[id].constructors);
            let fields = constructors.flat_map(|id| &data[*id].fields);
            pending.extend(fields.chain(parts).cloned());
        }
    }

    /// What follows from the latest changes: the abstractions that run, each with its argument and
    /// its tier, and those that cross, each with its sender.
    pub fn advance(&mut self) -> (Events, Events) {
        let mut runs = Events::new();
        let mut crossings = Events::new();
        for index in std::mem::take(&mut self.changed).items {
            let group = &self.groups[index];
            let alike = || group.alike.iter().map(|alike| &self.groups[*alike]);
            for tier in Tier::BOTH {
                for (code, arguments) in &group.held[tier].items {
                    for argument in alike().flat_map(|alike| &alike.arguments[tier].items) {
                        let all_arguments = arguments.iter().chain([argument]).cloned().collect();
                        runs.push(((*code, all_arguments), tier));
                    }
                    if alike().any(|alike| alike.leaves[tier]) {
                        crossings.push(((*code, arguments.clone()), tier));
                    }
                }
            }
        }
        crossings.iter().for_each(|(instance, sender)| self.hold(instance.clone(), sender.other()));
        (runs, crossings)
    }

    pub fn instantiated_at(&self, tier: Tier) -> Vec<Type> {
        self.groups
            .iter()
            .filter(|group| !group.arguments[tier].items.is_empty())
            .map(|group| group.ty.clone())
            .collect()
    }
}

fn may_be_same(left: &Type, right: &Type) -> bool {
    match (left.shape(), right.shape()) {
        (Shape::App(Head::Unknown, _), _) | (_, Shape::App(Head::Unknown, _)) => true,
        (Shape::App(head, parts), Shape::App(other, others)) => {
            head == other
                && parts.len() == others.len()
                && parts.iter().zip(others).all(|(left, right)| may_be_same(left, right))
        }
        (Shape::Forall(kind, _, body), Shape::Forall(other, _, other_body)) => {
            kind == other && may_be_same(body, other_body)
        }
        _ => left == right,
    }
}
