//! What tells one instance of a function from another, and how an instance is made.

use std::collections::HashMap;
use std::fmt;

use super::Specialiser;
use crate::rpc::{Abstraction, Argument, Lambda, Term};
use crate::types::{Binder, Kind, Loc, Tier, Type};

/// A recursion that permutes its location parameters would otherwise reach all 2ⁿ instances.
const INSTANCES_OF_ONE_FUNCTION: usize = 64;

/// Identifies an instance of a function by the locations that are fixed in it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    /// For each leading abstraction, the tier that replaces its variable, if one does.
    tiers: Vec<Option<Tier>>,
    /// The caller's tier, if the last of those abstractions has a body that runs at each
    /// instantiation. The instance is then a function of `()` at this tier.
    caller: Option<Tier>,
}

impl Key {
    pub const GENERIC: Key = Key { tiers: Vec::new(), caller: None };

    /// Finds the key for a use of `definition` that runs at `place`. At most `depth` location
    /// arguments count.
    pub fn of(
        mut definition: &Term,
        arguments: &[Argument],
        place: Option<Tier>,
        mut depth: usize,
    ) -> Key {
        let mut key = Key::GENERIC;
        for argument in arguments {
            let (Term::Abstraction(abstraction), Argument::Static(kind, ty, _)) =
                (definition, argument)
            else {
                break;
            };
            let is_candidate = *kind == Kind::Location && depth > 0;
            depth -= usize::from(is_candidate);
            let tier = if is_candidate { ty.as_location().tier() } else { None };
            if !abstraction.is_transparent() {
                if tier.is_some() && place.is_some() {
                    key.tiers.push(tier);
                    key.caller = place;
                }
                break;
            }
            key.tiers.push(tier);
            definition = &abstraction.body;
        }
        // Without its trailing gaps, a key is the same however many arguments the use gives.
        while key.tiers.pop_if(|tier| tier.is_none()).is_some() {}
        key
    }

    /// Removes the arguments that the instance no longer takes.
    pub fn absorb(&self, arguments: &mut Vec<Argument>) {
        let mut absorbed = self.tiers.as_slice();
        if let (Some(caller), Some((_, earlier))) = (self.caller, absorbed.split_last()) {
            if let Argument::Static(_, _, span) = arguments[earlier.len()] {
                arguments[earlier.len()] =
                    Argument::Term { term: Term::UNIT, at: Loc::Tier(caller), span };
            }
            absorbed = earlier;
        }
        let mut tiers = absorbed.iter();
        arguments.retain(|_| tiers.next().is_none_or(Option::is_none));
    }
}

/// The suffix of an instance's name.
impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tiers: Vec<String> = self.tiers.iter().flatten().map(Tier::to_string).collect();
        if tiers.is_empty() { Ok(()) } else { write!(out, "{{{}}}", tiers.join(" ")) }
    }
}

pub(super) struct Instances<Id>(HashMap<Key, Id>);

impl<Id> Default for Instances<Id> {
    fn default() -> Self {
        Instances(HashMap::new())
    }
}

impl<Id: Copy> Instances<Id> {
    /// Returns the instance for `key`, or the generic one if there is no room for another, together
    /// with the key that was used.
    pub fn demand(
        &mut self,
        key: Key,
        may_grow: bool,
        create: impl FnOnce(&Key) -> Id,
    ) -> (Id, Key) {
        let has_room = may_grow && self.0.len() < INSTANCES_OF_ONE_FUNCTION;
        let key = if has_room || self.0.contains_key(&key) { key } else { Key::GENERIC };
        (*self.0.entry(key.clone()).or_insert_with(|| create(&key)), key)
    }
}

impl Specialiser<'_> {
    pub(super) fn instantiate(
        &mut self,
        definition: &Term,
        ty: &Type,
        key: &Key,
        place: Option<Tier>,
    ) -> (Term, Type) {
        self.nodes_left = self.nodes_left.saturating_sub(definition.node_count());
        self.strip(definition.clone(), ty, &key.tiers, key.caller, place)
    }

    /// Removes the leading abstractions that have a tier.
    fn strip(
        &mut self,
        term: Term,
        ty: &Type,
        tiers: &[Option<Tier>],
        caller: Option<Tier>,
        place: Option<Tier>,
    ) -> (Term, Type) {
        let (abstraction, tier, later) = match (term, tiers) {
            (Term::Abstraction(abstraction), [tier, later @ ..]) => (*abstraction, tier, later),
            (mut term, _) => {
                self.rewrite(&mut term, place);
                return (term, self.substitute(ty));
            }
        };
        let Abstraction { kind, var, here, result, body, span } = abstraction;
        // A key's caller belongs to its last abstraction only.
        let body_place = if later.is_empty() { caller } else { None };
        let fixed: Vec<_> =
            tier.map(|tier| (var, tier)).into_iter().chain(here.zip(body_place)).collect();
        self.substitution.extend(fixed.iter().copied());
        let (body, result) = self.strip(body, &result, later, caller, body_place);
        for (var, _) in &fixed {
            self.substitution.remove(var);
        }
        match (tier, body_place) {
            (Some(_), None) => (body, result),
            (Some(_), Some(caller)) => {
                let at = Loc::Tier(caller);
                let parameter = Binder { var: self.names.fresh("unit"), ty: Type::unit() };
                let ty = Type::function(at, Type::unit(), result.clone());
                (Term::Lambda(Box::new(Lambda { at, parameter, result, body, span })), ty)
            }
            (None, _) => {
                let ty = Type::forall(kind, var, &self.names, &result);
                let abstraction = Abstraction { kind, var, here, result, body, span };
                (Term::Abstraction(Box::new(abstraction)), ty)
            }
        }
    }
}
