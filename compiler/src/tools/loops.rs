//! Warns of remote calls inside loops, which cost a round trip for each turn.
//!
//! A loop is a cycle of known calls, such as `List.map`'s. A call is inside one if the cycle makes
//! it, or if it is in a function that is handed to a loop which calls what it is given.
//!
//! In client code, `List.map (\id. 1 + fetch id) ids` with `fetch` on the server is the second
//! sort: `List.map` calls itself, it calls the function that it is given, and that function calls
//! the server.

use std::collections::{BTreeMap, HashMap};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::cs::{Call, CodeId, Program, Term, Value};
use crate::diagnostic::Diagnostic;
use crate::reach::Reach;
use crate::source::Span;
use crate::types::{Tier, Var};

/// A local call whose function is known, with the known functions among its arguments and captures.
struct Site {
    callee: CodeId,
    given: Vec<CodeId>,
    span: Span,
}

/// The calls that one code makes.
#[derive(Default)]
struct Calls {
    known: Vec<Site>,
    has_unknown: bool,
    remote: Vec<(Span, Tier)>,
}

pub fn warnings(program: &Program, reach: &Reach) -> Vec<Diagnostic> {
    let mut all: Vec<Calls> = program.codes.iter().map(|_| Calls::default()).collect();
    for id in reach.codes.client.union(&reach.codes.server) {
        all[id.0 as usize].gather(program, &program[*id].body, &mut HashMap::new());
    }
    for (_, term) in &program.start.client {
        let mut calls = Calls::default();
        calls.gather(program, term, &mut HashMap::new());
        all.push(calls);
    }
    let mut graph = DiGraph::<(), ()>::new();
    all.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(
        (0..)
            .zip(&all)
            .flat_map(|(from, calls)| calls.known.iter().map(move |site| (from, site.callee.0))),
    );

    // For each code, these hold a remote call that it leads to, whether it calls a function that it
    // is given, and whether it does so in a loop.
    let mut remote = vec![None; all.len()];
    let mut calls_given = vec![false; all.len()];
    let mut repeats_given = vec![false; all.len()];
    let mut found = BTreeMap::new();
    // Callees come before their callers, so their entries are ready when they are needed.
    for group in kosaraju_scc(&graph) {
        let members = || group.iter().map(|node| &all[node.index()]);
        let sites = || members().flat_map(|calls| &calls.known);
        let is_loop = group.len() > 1 || graph.contains_edge(group[0], group[0]);
        let through = sites().filter_map(|site| Some((site.span, remote[site.callee.0 as usize]?)));
        let through = through.map(|(span, (inner, tier)): (Span, (Span, Tier))| {
            (if span.is_in_library() { inner } else { span }, tier)
        });
        let crossings: Vec<(Span, Tier)> =
            members().flat_map(|calls| calls.remote.iter().copied()).chain(through).collect();
        let calls = members().any(|calls| calls.has_unknown)
            || sites().any(|site| calls_given[site.callee.0 as usize]);
        let repeats =
            (is_loop && calls) || sites().any(|site| repeats_given[site.callee.0 as usize]);
        if is_loop {
            found.extend(crossings.iter().map(|(span, tier)| (*span, (*tier, None))));
        }
        for node in &group {
            remote[node.index()] = crossings.first().copied();
            calls_given[node.index()] = calls;
            repeats_given[node.index()] = repeats;
        }
    }
    let sites = all.iter().flat_map(|calls| &calls.known);
    for site in sites.filter(|site| repeats_given[site.callee.0 as usize]) {
        let crossings = site.given.iter().filter_map(|given| remote[given.0 as usize]);
        found.extend(crossings.map(|(span, tier)| (span, (tier, Some(site.span)))));
    }
    found
        .into_iter()
        .filter(|(span, _)| !span.is_in_library())
        .map(|(span, (tier, given_to))| warning(span, tier, given_to))
        .collect()
}

fn warning(span: Span, tier: Tier, given_to: Option<Span>) -> Diagnostic {
    let warning = Diagnostic::warning(span, format!("this calls the {tier} inside a loop"))
        .label("a round trip for each turn")
        .help(format!("move the whole loop into a function that runs on the {tier}"));
    match given_to {
        Some(site) => warning.related(site, "the loop is in this call"),
        None => warning,
    }
}

/// A closure's code, and the known functions that it holds.
type Known = (CodeId, Vec<CodeId>);

impl Calls {
    /// Records the calls in `term`, and returns the closure that it results in, if that is known.
    fn gather(
        &mut self,
        program: &Program,
        term: &Term,
        known: &mut HashMap<Var, Known>,
    ) -> Option<Known> {
        match term {
            Term::Unit(value) => return closure(value, known),
            Term::Do(statements, last) => {
                for statement in statements {
                    let result = self.gather(program, &statement.term, known);
                    known.extend(result.map(|closure| (statement.var, closure)));
                }
                return self.gather(program, last, known);
            }
            Term::Case(case) => {
                case.bodies().for_each(|body| _ = self.gather(program, body, known));
            }
            Term::Apply { call: Call::Req, span, .. } => self.add_remote(*span, Tier::Server),
            Term::Apply { call: Call::Call, span, .. } => self.add_remote(*span, Tier::Client),
            Term::Apply { function, argument, span, .. } => {
                let Some((callee, mut given)) = closure(function, known) else {
                    self.has_unknown = true;
                    return None;
                };
                given.extend(closure(argument, known).map(|(code, _)| innermost(program, code)));
                if let Term::Unit(Value::Closure { code, .. }) = program[callee].body {
                    return Some((code, given));
                }
                self.known.push(Site { callee, given, span: *span });
            }
            Term::Instantiate { .. } | Term::Primitive(..) => {}
        }
        None
    }

    /// Records a remote call. Those of one curried function count as one place in the source.
    fn add_remote(&mut self, span: Span, tier: Tier) {
        self.remote.pop_if(|(earlier, _)| earlier.start == span.start);
        self.remote.push((span, tier));
    }
}

fn closure(value: &Value, known: &HashMap<Var, Known>) -> Option<Known> {
    match value {
        Value::Closure { code, .. } => Some((*code, Vec::new())),
        Value::Var(var) => known.get(var).cloned(),
        _ => None,
    }
}

/// The code that runs once a curried function has all its arguments.
fn innermost(program: &Program, mut code: CodeId) -> CodeId {
    while let Term::Unit(Value::Closure { code: inner, .. }) = program[code].body
        && program[inner].span.start > program[code].span.start
    {
        code = inner;
    }
    code
}
