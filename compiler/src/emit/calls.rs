//! What the call graph says: which calls may suspend, which may recurse, and which tail calls need help.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::plan::{Callee, FunctionId, Plan};

/// A node for each function, and a last one for "any closure".
struct Graph {
    any_closure: usize,
    /// Caller, callee, and whether it is a tail call.
    edges: Vec<(usize, usize, bool)>,
    remote_callers: Vec<usize>,
}

impl Graph {
    fn of(plan: &Plan) -> Graph {
        let any_closure = plan.functions.len();
        let edges = plan.closed_over.iter().map(|function| (any_closure, *function, false)).collect();
        let mut graph = Graph { any_closure, edges, remote_callers: Vec::new() };
        for (caller, function) in plan.functions.iter().enumerate() {
            for (callee, is_tail) in function.body.calls() {
                match callee {
                    Callee::Direct(callee) => graph.edges.push((caller, callee, is_tail)),
                    Callee::Closure => graph.edges.push((caller, any_closure, is_tail)),
                    Callee::Attempt => graph.edges.push((caller, any_closure, false)),
                    Callee::Remote => graph.remote_callers.push(caller),
                }
            }
        }
        graph
    }

    fn edges(&self, tail_only: bool) -> impl Iterator<Item = (usize, usize)> {
        self.edges
            .iter()
            .filter(move |(.., is_tail)| *is_tail || !tail_only)
            .map(|(caller, callee, _)| (*caller, *callee))
    }

    /// Marks `seeds` and whatever calls them.
    fn callers_of(&self, mut seeds: Vec<usize>, tail_only: bool) -> Vec<bool> {
        let mut callers = vec![Vec::new(); self.any_closure + 1];
        self.edges(tail_only).for_each(|(caller, callee)| callers[callee].push(caller));
        let mut marked = vec![false; callers.len()];
        while let Some(node) = seeds.pop() {
            if !std::mem::replace(&mut marked[node], true) {
                seeds.extend(&callers[node]);
            }
        }
        marked
    }

    /// Two nodes get the same number if each can reach the other.
    fn components(&self, tail_only: bool) -> Vec<usize> {
        let mut graph = DiGraph::<(), (), usize>::default();
        (0..=self.any_closure).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(self.edges(tail_only));
        let mut numbers = vec![0; self.any_closure + 1];
        for (number, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            component.into_iter().for_each(|node| numbers[node.index()] = number);
        }
        numbers
    }
}

/// Which functions can reach the other tier. The others need no way to save themselves.
pub struct Suspensions(Vec<bool>);

impl Suspensions {
    pub fn of(plan: &Plan) -> Suspensions {
        let graph = Graph::of(plan);
        Suspensions(graph.callers_of(graph.remote_callers.clone(), false))
    }

    pub fn may_suspend(&self, callee: Callee) -> bool {
        match callee {
            Callee::Direct(function) => self.0[function],
            Callee::Closure | Callee::Attempt => self.0[self.0.len() - 1],
            Callee::Remote => true,
        }
    }
}

/// Rust has no tail calls. A function's call to itself becomes a loop. One that could go round a longer
/// cycle *bounces*: it is left in the machine, for the nearest caller that is not a tail call to make.
pub struct Recursion {
    components: Vec<usize>,
    tail_components: Vec<usize>,
    is_code: Vec<bool>,
    may_leave_bounce: Vec<bool>,
}

impl Recursion {
    /// Also gives the functions that are bounced to, which need a closure's way in.
    pub fn of(plan: &Plan) -> (Recursion, Vec<FunctionId>) {
        let graph = Graph::of(plan);
        let mut recursion = Recursion {
            components: graph.components(false),
            tail_components: graph.components(true),
            is_code: plan.functions.iter().map(|function| function.code.is_some()).chain([false]).collect(),
            may_leave_bounce: Vec::new(),
        };
        let (mut bouncers, targets): (Vec<_>, Vec<_>) =
            graph.edges(true).filter(|(from, to)| recursion.bounces(*from, *to)).unzip();
        bouncers.push(graph.any_closure);
        recursion.may_leave_bounce = graph.callers_of(bouncers, true);
        (recursion, targets)
    }

    pub fn bounces(&self, caller: FunctionId, callee: FunctionId) -> bool {
        caller != callee
            && self.is_code[callee]
            && self.tail_components[caller] == self.tail_components[callee]
    }

    pub fn may_leave_bounce(&self, function: FunctionId) -> bool {
        self.may_leave_bounce[function]
    }

    pub fn may_recurse(&self, caller: FunctionId, callee: FunctionId) -> bool {
        self.components[caller] == self.components[callee]
    }
}
