//! Which calls are worth inlining, and which are worth a copy of their function for the closures
//! that they give it.
//!
//! Only the shape of the code decides, never a literal, so that two builds which differ in a
//! constant agree.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::cs::CodeId;
use crate::untyped::{Code, Slice, Term, Value};

/// The largest code that is inlined, in nodes. rustc inlines for speed, so this only has to lay
/// open closures and constructors.
const INLINED_SIZE: usize = 14;
const COPIED_SIZE: usize = 250;

/// Copies and inlining may add this many times the slice's size, and an allowance for small
/// programs.
const GROWTH_FACTOR: usize = 3;
const GROWTH_ALLOWANCE: usize = 30_000;

#[derive(Default)]
pub struct Policy {
    facts: HashMap<CodeId, Facts>,
    nodes_left: usize,
}

#[derive(Default)]
struct Facts {
    size: usize,
    /// The codes whose closures this code makes.
    made: Vec<CodeId>,
    is_recursive: bool,
    /// Whether the code may call a function that it is given.
    is_higher_order: bool,
}

impl Policy {
    pub fn of(slice: &Slice) -> Policy {
        let mut facts: HashMap<CodeId, Facts> =
            slice.codes.iter().map(|(id, code)| (*id, Facts::of(code))).collect();
        let mut graph = DiGraph::<CodeId, ()>::new();
        let nodes: HashMap<CodeId, _> =
            slice.codes.keys().map(|id| (*id, graph.add_node(*id))).collect();
        for id in slice.codes.keys() {
            for made in facts[id].made.iter().filter_map(|made| nodes.get(made)) {
                graph.add_edge(nodes[id], *made, ());
            }
        }
        // A group comes after those whose closures it makes, so their facts are final by then.
        for group in kosaraju_scc(&graph) {
            let is_recursive = group.len() > 1 || graph.contains_edge(group[0], group[0]);
            let mut near = group.iter().flat_map(|node| graph.neighbors(*node).chain([*node]));
            let is_higher_order = near.any(|node| facts[&graph[node]].is_higher_order);
            for node in group {
                if let Some(member) = facts.get_mut(&graph[node]) {
                    member.is_recursive = is_recursive;
                    member.is_higher_order = is_higher_order;
                }
            }
        }
        let size: usize = facts.values().map(|code| code.size).sum();
        Policy { facts, nodes_left: GROWTH_FACTOR * size + GROWTH_ALLOWANCE }
    }

    /// Decides whether to inline one call. If so, the code's size is taken from the budget.
    pub fn inlines(&mut self, id: CodeId, code: &Code) -> bool {
        // The program's own views stay functions, so that their results can be remembered.
        let is_view = code.makes_html && !code.span.is_in_library();
        let Some(&Facts { size, is_recursive, .. }) = self.facts.get(&id) else { return false };
        size <= INLINED_SIZE && !is_recursive && !is_view && self.spend(size)
    }

    pub fn is_worth_copying(&self, id: CodeId) -> bool {
        self.facts.get(&id).is_some_and(|facts| facts.is_higher_order && facts.size <= COPIED_SIZE)
    }

    pub fn allows_copy(&mut self, id: CodeId) -> bool {
        self.spend(self.facts[&id].size)
    }

    fn spend(&mut self, nodes: usize) -> bool {
        let Some(left) = self.nodes_left.checked_sub(nodes) else { return false };
        self.nodes_left = left;
        true
    }
}

impl Facts {
    fn of(code: &Code) -> Facts {
        let mut facts = Facts::default();
        let given: HashSet<_> = code.captures.iter().chain([&code.parameter]).collect();
        let mut terms = vec![&code.body];
        let mut values = Vec::new();
        while let Some(term) = terms.pop() {
            facts.size += 1;
            match term {
                Term::Unit(value) => values.push(value),
                Term::Do(statements, last) => {
                    terms.extend(statements.iter().map(|statement| &statement.term));
                    terms.push(last);
                }
                Term::Apply(function, argument, _) | Term::Send { function, argument, .. } => {
                    facts.is_higher_order |=
                        matches!(function, Value::Var(var) if given.contains(var));
                    values.extend([function, argument]);
                }
                Term::Locate(_, branches) => terms.extend([&branches.client, &branches.server]),
                Term::Primitive(_, operands, _) => values.extend(operands),
                Term::Case(case) => {
                    values.push(&case.subject);
                    terms.extend(case.alternatives.iter().map(|alternative| &alternative.body));
                    terms.extend(&case.otherwise);
                }
            }
        }
        while let Some(value) = values.pop() {
            if let Value::Construct(_, parts) | Value::Closure(_, parts) | Value::Type(_, parts) =
                value
            {
                facts.size += 1;
                values.extend(parts);
            }
            if let Value::Closure(code, _) = value {
                facts.made.push(*code);
            }
        }
        facts
    }
}
