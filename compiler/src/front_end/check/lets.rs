//! Checks `let`.
//!
//! A binding is in scope for what follows it. The exception is a run of neighbouring functions,
//! which may all name each other. A destructuring becomes a `case` around the rest of the `let`.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::signatures::Scheme;
use super::{Checker, Reason, Reference};
use crate::front_end::parse::syntax::{self, Expr, Statement};
use crate::rpc::{Binding, Definition, Term};
use crate::types::{Binder, Type, Var};

impl Checker<'_> {
    pub(super) fn check_let(
        &mut self,
        statements: &[Statement],
        body: &Expr,
        expected: &Type,
        why: &Reason,
    ) -> Term {
        self.scoped(|checker| {
            let mut checked = Vec::new();
            let mut variables = Vec::new();
            let mut rest = statements;
            checker.open_lets.push(
                rest.iter()
                    .filter_map(Statement::as_binding)
                    .map(|binding| binding.name.clone())
                    .collect(),
            );
            while let Some(statement) = rest.first() {
                let functions = leading_functions(rest);
                match statement {
                    Statement::Destructuring(..) => break,
                    Statement::Effect(effect) => {
                        let term = checker.check(effect, &Type::unit(), &Reason::Effect);
                        let binder =
                            Binder { var: checker.solver.term_variable("_"), ty: Type::unit() };
                        checked.push(Binding::Plain(Definition { binder, term }));
                    }
                    Statement::Binding(binding) if functions.is_empty() => {
                        checked.push(checker.local_value(binding, &mut variables))
                    }
                    Statement::Binding(_) => {
                        checked.extend(checker.local_functions(&functions, &mut variables))
                    }
                }
                rest = &rest[functions.len().max(1)..];
            }
            checker.open_lets.pop();
            let body = match rest {
                [Statement::Destructuring(pattern, value), later @ ..] => checker.check_match(
                    pattern.span,
                    value,
                    &[(pattern, None)],
                    expected,
                    |checker, _| checker.check_let(later, body, expected, why),
                ),
                _ => checker.check(body, expected, why),
            };
            variables.into_iter().for_each(|variable| checker.warn_if_unused(variable));
            if checked.is_empty() { body } else { Term::Let(checked, Box::new(body)) }
        })
    }

    fn local_value(&mut self, binding: &syntax::Binding, variables: &mut Vec<usize>) -> Binding {
        let (scheme, (term, ty)) = if binding.signature.is_some() {
            let scheme = self.signature(binding);
            let why = Reason::Signature(binding.name.name.clone(), scheme.span);
            (scheme.clone(), self.check_scheme(&binding.body, &scheme, 0, &why))
        } else {
            let (term, ty) = self.infer(&binding.body);
            (Scheme::of_type(ty.clone(), binding.name.span), (term, ty))
        };
        let lacks_forall = self.lacks_forall(binding, &term, &ty);
        let binder = Binder { var: self.solver.term_variable(binding.name.name.clone()), ty };
        let variable =
            self.bind_variable(&binding.name, Reference::Local(binder.var), scheme, false);
        self.variables[variable].lacks_forall = lacks_forall;
        variables.push(variable);
        Binding::Plain(Definition { binder, term })
    }

    fn lacks_forall(&self, binding: &syntax::Binding, term: &Term, ty: &Type) -> bool {
        binding.signature.is_none() && self.is_value(term) && self.solver.has_unknown_type(ty)
    }

    /// Checks a run of neighbouring functions, which may all name each other.
    fn local_functions(
        &mut self,
        functions: &[&syntax::Binding],
        variables: &mut Vec<usize>,
    ) -> Vec<Binding> {
        let declare = |binding: &syntax::Binding| {
            let scheme = self.signature(binding);
            let var = self.solver.term_variable(binding.name.name.clone());
            self.local_lambdas.insert(var);
            (var, self.bind_variable(&binding.name, Reference::Local(var), scheme, true))
        };
        let declared: Vec<(Var, usize)> = functions.iter().copied().map(declare).collect();
        variables.extend(declared.iter().map(|(_, variable)| variable));
        let define = |(binding, (var, variable))| {
            let (term, ty) = self.definition(variable, binding);
            self.variables[variable].lacks_forall = self.lacks_forall(binding, &term, &ty);
            Definition { binder: Binder { var, ty }, term }
        };
        by_dependency(functions.iter().copied().zip(declared).map(define).collect())
    }
}

/// Takes the run of function bindings at the start, up to the first name that repeats.
fn leading_functions(statements: &[Statement]) -> Vec<&syntax::Binding> {
    let mut names = HashSet::new();
    let bindings = statements.iter().map_while(Statement::as_binding);
    bindings
        .take_while(|binding| binding.body.is_function() && names.insert(&binding.name.name))
        .collect()
}

/// Orders functions so that each follows those it needs, with only true cycles left recursive.
fn by_dependency(definitions: Vec<Definition>) -> Vec<Binding> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: HashMap<Var, NodeIndex> =
        definitions.iter().map(|definition| (definition.binder.var, graph.add_node(()))).collect();
    for definition in &definitions {
        for needed in definition.term.free_variables().iter().filter_map(|var| nodes.get(var)) {
            graph.add_edge(nodes[&definition.binder.var], *needed, ());
        }
    }
    let mut definitions: Vec<Option<Definition>> = definitions.into_iter().map(Some).collect();
    let mut bindings = Vec::new();
    for mut component in kosaraju_scc(&graph) {
        component.sort();
        let is_recursive = component.len() > 1 || graph.contains_edge(component[0], component[0]);
        let group = component.iter().filter_map(|node| definitions[node.index()].take());
        if is_recursive {
            bindings.push(Binding::Recursive(group.collect()));
        } else {
            bindings.extend(group.map(Binding::Plain));
        }
    }
    bindings
}
