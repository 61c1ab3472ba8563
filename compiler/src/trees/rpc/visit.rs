//! Traversals of terms.

use std::collections::{BTreeSet, HashSet};

use super::{Argument, Binding, Term};
use crate::types::{Kind, Loc, Type, Var};

impl Term {
    pub fn each_child<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        match self {
            Term::Var(_) | Term::Global(..) | Term::Literal(_) => {}
            Term::Tuple(parts)
            | Term::List(_, parts)
            | Term::Construct { fields: parts, .. }
            | Term::Primitive(_, parts, _) => {
                parts.iter().for_each(visit);
            }
            Term::Lambda(lambda) => visit(&lambda.body),
            Term::Abstraction(abstraction) => visit(&abstraction.body),
            Term::Apply(head, arguments) => {
                visit(head);
                for argument in arguments {
                    if let Argument::Term { term, .. } = argument {
                        visit(term);
                    }
                }
            }
            Term::Case(case) => {
                visit(&case.subject);
                case.alternatives
                    .iter()
                    .map(|alternative| &alternative.body)
                    .chain(&case.otherwise)
                    .for_each(visit);
            }
            Term::Let(bindings, body) => {
                bindings
                    .iter()
                    .flat_map(Binding::definitions)
                    .for_each(|definition| visit(&definition.term));
                visit(body);
            }
        }
    }

    pub fn each_child_mut(&mut self, visit: &mut impl FnMut(&mut Term)) {
        match self {
            Term::Var(_) | Term::Global(..) | Term::Literal(_) => {}
            Term::Tuple(parts)
            | Term::List(_, parts)
            | Term::Construct { fields: parts, .. }
            | Term::Primitive(_, parts, _) => {
                parts.iter_mut().for_each(visit);
            }
            Term::Lambda(lambda) => visit(&mut lambda.body),
            Term::Abstraction(abstraction) => visit(&mut abstraction.body),
            Term::Apply(head, arguments) => {
                visit(head);
                for argument in arguments {
                    if let Argument::Term { term, .. } = argument {
                        visit(term);
                    }
                }
            }
            Term::Case(case) => {
                visit(&mut case.subject);
                let bodies = case.alternatives.iter_mut().map(|alternative| &mut alternative.body);
                bodies.chain(&mut case.otherwise).for_each(visit);
            }
            Term::Let(bindings, body) => {
                bindings
                    .iter_mut()
                    .flat_map(Binding::definitions_mut)
                    .for_each(|definition| visit(&mut definition.term));
                visit(body);
            }
        }
    }

    /// Rewrites the types and locations written on this node, and not those of its children.
    pub fn map_own_types(&mut self, rewrite: &mut impl FnMut(&Type) -> Type) {
        let mut types: Vec<&mut Type> = Vec::new();
        let mut locations: Vec<&mut Loc> = Vec::new();
        match self {
            Term::Construct { arguments, .. } => types.extend(arguments),
            Term::List(ty, _) => types.push(ty),
            Term::Lambda(lambda) => {
                locations.push(&mut lambda.at);
                types.extend([&mut lambda.parameter.ty, &mut lambda.result]);
            }
            Term::Abstraction(abstraction) => types.push(&mut abstraction.result),
            Term::Apply(_, arguments) => {
                for argument in arguments {
                    match argument {
                        Argument::Term { at, .. } => locations.push(at),
                        Argument::Static(_, ty, _) => types.push(ty),
                    }
                }
            }
            Term::Case(case) => {
                types.push(&mut case.result);
                types.extend(
                    case.alternatives
                        .iter_mut()
                        .flat_map(|alternative| &mut alternative.binders)
                        .map(|binder| &mut binder.ty),
                );
            }
            Term::Let(bindings, _) => {
                types.extend(
                    bindings
                        .iter_mut()
                        .flat_map(Binding::definitions_mut)
                        .map(|definition| &mut definition.binder.ty),
                );
            }
            _ => {}
        }
        types.into_iter().for_each(|ty| *ty = rewrite(ty));
        for location in locations.into_iter().filter(|location| location.tier().is_none()) {
            *location = rewrite(&Type::from(*location)).as_location();
        }
    }

    pub fn map_types(&mut self, rewrite: &mut impl FnMut(&Type) -> Type) {
        self.map_own_types(rewrite);
        self.each_child_mut(&mut |child| child.map_types(rewrite));
    }

    /// The term variables that this term uses and does not bind.
    pub fn free_variables(&self) -> BTreeSet<Var> {
        // No binder shadows a variable that is free in the same term, so scopes need no tracking.
        fn walk(term: &Term, bound: &mut HashSet<Var>, free: &mut BTreeSet<Var>) {
            match term {
                Term::Var(var) if !bound.contains(var) => free.extend([*var]),
                Term::Lambda(lambda) => bound.extend([lambda.parameter.var]),
                Term::Case(case) => {
                    let binders =
                        case.alternatives.iter().flat_map(|alternative| &alternative.binders);
                    bound.extend(binders.map(|binder| binder.var));
                }
                Term::Let(bindings, _) => {
                    let definitions = bindings.iter().flat_map(Binding::definitions);
                    bound.extend(definitions.map(|definition| definition.binder.var));
                }
                _ => {}
            }
            term.each_child(&mut |child| walk(child, bound, free));
        }
        let mut free = BTreeSet::new();
        walk(self, &mut HashSet::new(), &mut free);
        free
    }

    /// Counts the term's nodes. Each application and each location abstraction is one, and types
    /// count for nothing.
    pub fn node_count(&self) -> usize {
        let mut count = match self {
            Term::Abstraction(abstraction) => usize::from(abstraction.kind == Kind::Location),
            Term::Apply(_, arguments) => arguments
                .iter()
                .filter(|argument| !matches!(argument, Argument::Static(Kind::Type, ..)))
                .count(),
            _ => 1,
        };
        self.each_child(&mut |child| count += child.node_count());
        count
    }
}
