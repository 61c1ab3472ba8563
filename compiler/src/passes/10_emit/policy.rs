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

/// In nodes. rustc inlines for speed, so this only has to lay open closures and constructors.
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
    made: Vec<CodeId>,
    is_recursive: bool,
    /// It may call a function that it is given.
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
            facts[id]
                .made
                .iter()
                .filter_map(|made| nodes.get(made))
                .for_each(|made| _ = graph.add_edge(nodes[id], *made, ()));
        }
        for group in kosaraju_scc(&graph) {
            let is_recursive = group.len() > 1 || graph.contains_edge(group[0], group[0]);
            let mut near = group.iter().flat_map(|node| graph.neighbors(*node).chain([*node]));
            let is_higher_order = near.any(|node| facts[&graph[node]].is_higher_order);
            for node in group {
                facts.entry(graph[node]).and_modify(|own| {
                    (own.is_recursive, own.is_higher_order) = (is_recursive, is_higher_order)
                });
            }
        }
        let nodes_left =
            GROWTH_FACTOR * facts.values().map(|own| own.size).sum::<usize>() + GROWTH_ALLOWANCE;
        Policy { facts, nodes_left }
    }

    pub fn inlines(&mut self, id: CodeId, code: &Code) -> bool {
        // The program's own views stay functions, so that their results can be remembered.
        let is_view = code.makes_html && !code.span.is_in_library();
        let size = self
            .facts
            .get(&id)
            .filter(|own| own.size <= INLINED_SIZE && !own.is_recursive && !is_view)
            .map(|own| own.size);
        size.is_some_and(|size| self.spend(size))
    }

    pub fn is_worth_copying(&self, id: CodeId) -> bool {
        self.facts.get(&id).is_some_and(|own| own.is_higher_order && own.size <= COPIED_SIZE)
    }

    pub fn allows_copy(&mut self, id: CodeId) -> bool {
        self.spend(self.facts[&id].size)
    }

    fn spend(&mut self, nodes: usize) -> bool {
        self.nodes_left.checked_sub(nodes).map(|left| self.nodes_left = left).is_some()
    }
}

impl Facts {
    fn of(code: &Code) -> Facts {
        let (mut facts, given) = (
            Facts::default(),
            code.captures.iter().chain([&code.parameter]).collect::<HashSet<_>>(),
        );
        let (mut terms, mut values) = (vec![&code.body], Vec::new());
        while let Some(term) = terms.pop() {
            facts.size += 1;
            match term {
                Term::Unit(value) => values.push(value),
                Term::Do(statements, last) => terms
                    .extend(statements.iter().map(|statement| &statement.term).chain([&**last])),
                Term::Apply(function, argument, _) | Term::Send { function, argument, .. } => {
                    facts.is_higher_order |=
                        matches!(function, Value::Var(var) if given.contains(var));
                    values.extend([function, argument]);
                }
                Term::Locate(_, branches) => terms.extend([&branches.client, &branches.server]),
                Term::Primitive(_, operands, _) => values.extend(operands),
                Term::Case(case) => {
                    values.push(&case.subject);
                    terms.extend(
                        case.alternatives.iter().map(|each| &each.body).chain(&case.otherwise),
                    );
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
            facts.made.extend(if let Value::Closure(code, _) = value { Some(*code) } else { None });
        }
        facts
    }
}
