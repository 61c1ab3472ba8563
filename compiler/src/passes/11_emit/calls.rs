//! What the call graph says: which calls may suspend, which may recurse, and which tail calls need
//! help.
//!
//! The callee of a closure call is unknown, so all such calls go through one node, "any closure",
//! which leads to every function that has closures. For example, if one of those makes a remote
//! call, then every function that calls a closure may suspend.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use polyrpc_runtime::tag;

use super::plan::{Atom, Callee, Expression, Function, FunctionId, Origin, Plan};
use crate::cs::CodeId;

/// A node for each function, and a last one for "any closure".
struct Graph {
    any_closure: usize,
    edges: Vec<Edge>,
    remote_callers: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Edge {
    caller: usize,
    callee: usize,
    is_tail: bool,
}

impl Graph {
    fn of(plan: &Plan) -> Graph {
        Graph::with_attempts(plan, |_, _| None)
    }

    /// `attempted` may know which function a `try` runs, from the function that holds it and its
    /// closure.
    fn with_attempts(
        plan: &Plan,
        attempted: impl Fn(&Function, Atom) -> Option<FunctionId>,
    ) -> Graph {
        let any_closure = plan.functions.len();
        let from_closure =
            |function: &FunctionId| Edge { caller: any_closure, callee: *function, is_tail: false };
        let edges = plan.closed_over.values().map(from_closure).collect();
        let mut graph = Graph { any_closure, edges, remote_callers: Vec::new() };
        for (caller, function) in plan.functions.iter().enumerate() {
            for (call, is_tail) in function.body.calls() {
                match call.callee {
                    Callee::Direct(callee) => graph.edges.push(Edge { caller, callee, is_tail }),
                    Callee::Closure => {
                        graph.edges.push(Edge { caller, callee: any_closure, is_tail })
                    }
                    Callee::Attempt => {
                        let callee = attempted(function, call.arguments[0]).unwrap_or(any_closure);
                        graph.edges.push(Edge { caller, callee, is_tail: false });
                    }
                    Callee::Remote => graph.remote_callers.push(caller),
                }
            }
        }
        graph
    }

    fn only(&self, keep: impl Fn(&Edge) -> bool) -> Graph {
        let edges = self.edges.iter().copied().filter(keep).collect();
        Graph { any_closure: self.any_closure, edges, remote_callers: Vec::new() }
    }

    fn edges(&self, tail_only: bool) -> impl Iterator<Item = (usize, usize)> {
        self.edges
            .iter()
            .filter(move |edge| edge.is_tail || !tail_only)
            .map(|edge| (edge.caller, edge.callee))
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

    /// Numbers the nodes so that two get the same number if each can reach the other.
    fn components(&self, tail_only: bool) -> Vec<usize> {
        let mut graph = DiGraph::<(), (), usize>::default();
        for _ in 0..=self.any_closure {
            graph.add_node(());
        }
        graph.extend_with_edges(self.edges(tail_only));
        let mut numbers = vec![0; self.any_closure + 1];
        for (number, component) in kosaraju_scc(&graph).into_iter().enumerate() {
            component.into_iter().for_each(|node| numbers[node.index()] = number);
        }
        numbers
    }
}

fn functions_with(plan: &Plan, test: impl Fn(&Expression) -> bool) -> Vec<FunctionId> {
    let has = |id: &FunctionId| {
        let mut found = false;
        plan.functions[*id].body.each_statement(&mut |_, expression| found |= test(expression));
        found
    };
    (0..plan.functions.len()).filter(has).collect()
}

/// Marks the loops and all that they call. A view's time goes in the DOM, so a loop that makes views
/// does not count.
fn hot_functions(plan: &Plan, direct: &Graph, mut loops: Vec<FunctionId>) -> Vec<bool> {
    let is_view = |id: &FunctionId| {
        matches!(plan.functions[*id].origin, Origin::Code { makes_html: true } | Origin::Memory(_))
    };
    let draws = direct.callers_of((0..plan.functions.len()).filter(is_view).collect(), false);
    loops.retain(|id| !draws[*id]);
    // With its edges reversed, the graph's callers are callees.
    let mut reversed = direct.only(|_| true);
    reversed.edges.iter_mut().for_each(|edge| std::mem::swap(&mut edge.caller, &mut edge.callee));
    reversed.callers_of(loops, false)
}

/// For each function, whether it may have an effect. Any closure may.
pub fn impure_functions(plan: &Plan) -> Vec<bool> {
    let graph = Graph::of(plan);
    let with_effects = functions_with(plan, |expression| match expression {
        Expression::Primitive(primitive, ..) => primitive.has_effect(),
        _ => matches!(expression, Expression::CountLocationCheck),
    });
    let seeds = [with_effects, graph.remote_callers.clone(), vec![graph.any_closure]].concat();
    graph.callers_of(seeds, false)
}

/// For each function, whether it may do more than read.
pub fn writing_functions(plan: &Plan) -> Vec<bool> {
    let graph =
        Graph::with_attempts(plan, |function, closure| function_of(plan, function, closure));
    let writers = functions_with(plan, |expression| match expression {
        Expression::Primitive(primitive, ..) => primitive.changes_the_world(),
        _ => false,
    });
    graph.callers_of([writers, graph.remote_callers.clone()].concat(), false)
}

/// The function of a closure that is a constant, or that `holder` makes itself.
fn function_of(plan: &Plan, holder: &Function, closure: Atom) -> Option<FunctionId> {
    let mut closure_tag = match closure {
        Atom::Constant(index) => plan.constants.node(index).map(|(tag, _)| tag),
        _ => None,
    };
    holder.body.each_statement(&mut |var, expression| {
        if let Expression::Node(tag, _) = expression
            && Atom::Var(var) == closure
        {
            closure_tag = Some(*tag);
        }
    });
    plan.closed_over.get(&CodeId(closure_tag?.checked_sub(tag::CLOSURE)?)).copied()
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
            // The last node is "any closure".
            Callee::Closure | Callee::Attempt => self.0[self.0.len() - 1],
            Callee::Remote => true,
        }
    }
}

/// How the functions of a plan call each other in cycles.
///
/// Rust has no tail calls. A function's call to itself becomes a loop. One that could go round a
/// longer cycle *bounces*: it is left in the machine, for the nearest caller that is not a tail
/// call to make.
pub struct Recursion {
    components: Vec<usize>,
    tail_components: Vec<usize>,
    is_code: Vec<bool>,
    needs_settling: Vec<bool>,
    is_in_cycle: Vec<bool>,
    is_hot: Vec<bool>,
}

impl Recursion {
    pub fn of(plan: &Plan) -> Recursion {
        let graph = Graph::of(plan);
        let is_code =
            plan.functions.iter().map(|function| matches!(function.origin, Origin::Code { .. }));
        let mut recursion = Recursion {
            components: graph.components(false),
            tail_components: graph.components(true),
            is_code: is_code.chain([false]).collect(),
            needs_settling: Vec::new(),
            is_in_cycle: vec![false; graph.any_closure + 1],
            is_hot: Vec::new(),
        };
        let bouncers = graph
            .edges(true)
            .filter(|(from, to)| recursion.bounces(*from, *to))
            .map(|(from, _)| from);
        let leave_holes =
            functions_with(plan, |expression| matches!(expression, Expression::Hole(..)));
        let unsettled = bouncers.chain(leave_holes).chain([graph.any_closure]).collect();
        recursion.needs_settling = graph.callers_of(unsettled, true);

        // Nearly everything can reach itself through "any closure", so `is_in_cycle` and `is_hot`
        // go by direct calls.
        let direct = graph.only(|edge| edge.caller.max(edge.callee) < graph.any_closure);
        let components = direct.components(false);
        let in_cycles: Vec<usize> = direct
            .edges(false)
            .filter(|(from, to)| components[*from] == components[*to])
            .map(|(from, _)| from)
            .collect();
        in_cycles.iter().for_each(|function| recursion.is_in_cycle[*function] = true);
        recursion.is_hot = hot_functions(plan, &direct, in_cycles);
        recursion
    }

    pub fn bounces(&self, caller: FunctionId, callee: FunctionId) -> bool {
        caller != callee
            && self.is_code[callee]
            && self.tail_components[caller] == self.tail_components[callee]
    }

    /// Whether the function may leave a bounce or a hole for its caller to finish.
    pub fn needs_settling(&self, function: FunctionId) -> bool {
        self.needs_settling[function]
    }

    pub fn may_recurse(&self, caller: FunctionId, callee: FunctionId) -> bool {
        self.components[caller] == self.components[callee]
    }

    pub fn is_in_cycle(&self, function: FunctionId) -> bool {
        self.is_in_cycle[function]
    }

    /// Whether a loop may call the function, so that its speed counts for more than its size.
    pub fn is_hot(&self, function: FunctionId) -> bool {
        self.is_hot[function]
    }
}
