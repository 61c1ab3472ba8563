//! Top-level bindings and `let`.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Checker, Reason, Reference};
use crate::diagnostic::Diagnostic;
use crate::parse::syntax::{self, Expr, Ident};
use crate::rpc::{Binding, Definition, Global, GlobalId, Placement, Term};
use crate::types::{Binder, Loc, Type, Var};

impl Checker<'_> {
    pub(super) fn top_level_bindings(&mut self, bindings: &[syntax::Binding]) {
        self.check_distinct(
            bindings.iter().filter(|binding| binding.migrates.is_none()).map(|binding| &binding.name),
        );
        let mut pending = Vec::new();
        for binding in bindings {
            let (id, place) = (GlobalId(self.globals.len() as u32), self.declared_place(binding));
            (self.place, self.declaration) = (place, binding.name.span);
            let scheme = self.signature(binding);
            let is_state =
                scheme.quantifiers.is_empty() && &*binding.name.name != "main" && scheme.body.is_state();
            let omits_locations = scheme.made.clone().any(|var| self.solver.is_unknown(Var(var)));
            let variable =
                self.bind_variable(&binding.name, Reference::Global(id), scheme, binding.body.is_function());
            self.global_variables.push(variable);
            self.variables[variable].is_used = binding.migrates.is_some();
            self.globals.push(placeholder_global(binding));
            pending.push((!omits_locations, id, if is_state { Loc::SERVER } else { place }, binding));
        }
        // A signature's own body has the first say about the locations that it leaves out.
        pending.sort_by_key(|(is_complete, ..)| *is_complete);
        for (_, id, place, binding) in pending {
            (self.place, self.declaration) = (place, binding.name.span);
            let (body, ty) = self.definition(self.global_variables[id.index()], binding);
            (self.globals[id.index()].body, self.globals[id.index()].ty) = (body, ty);
        }
    }

    fn declared_place(&mut self, binding: &syntax::Binding) -> Loc {
        let Some(location) = &binding.placed_at else { return Loc::CLIENT };
        if &*location.name != "server" {
            let error = Diagnostic::error(location.span, "a binding can only be placed `@ server`");
            self.report(error.note("other top-level values are constants, or are evaluated at the client"));
        }
        Loc::SERVER
    }

    fn definition(&mut self, variable: usize, binding: &syntax::Binding) -> (Term, Type) {
        let scheme = self.variables[variable].scheme.clone();
        self.being_defined.push(variable);
        let checked = self.check_scheme(
            &binding.body,
            &scheme,
            0,
            &Reason::Signature(binding.name.name.clone(), scheme.span),
        );
        self.being_defined.pop();
        checked
    }

    pub(super) fn check_let(
        &mut self,
        bindings: &[syntax::Binding],
        body: &Expr,
        expected: &Type,
        why: &Reason,
    ) -> Term {
        self.scoped(|checker| {
            let mut checked = Vec::new();
            let mut variables = Vec::new();
            let mut rest = bindings;
            checker.open_lets.push(bindings.iter().map(|binding| binding.name.clone()).collect());
            while let Some(binding) = rest.first() {
                let functions = leading_functions(rest);
                if functions.is_empty() {
                    let scheme = checker.signature(binding);
                    let why = Reason::Signature(binding.name.name.clone(), scheme.span);
                    let (term, ty) = checker.check_scheme(&binding.body, &scheme, 0, &why);
                    let binder = Binder { var: checker.solver.term_variable(binding.name.name.clone()), ty };
                    variables.push(checker.bind_variable(
                        &binding.name,
                        Reference::Local(binder.var),
                        scheme,
                        false,
                    ));
                    checked.push(Binding::Plain(Definition { binder, term }));
                } else {
                    checked.extend(checker.local_functions(functions, &mut variables));
                }
                rest = &rest[functions.len().max(1)..];
            }
            checker.open_lets.pop();
            let body = checker.check(body, expected, why);
            variables.into_iter().for_each(|variable| checker.warn_if_unused(variable));
            if checked.is_empty() { body } else { Term::Let(checked, Box::new(body)) }
        })
    }

    /// Functions that stand together may all name each other.
    fn local_functions(&mut self, functions: &[syntax::Binding], variables: &mut Vec<usize>) -> Vec<Binding> {
        let declare = |binding: &syntax::Binding| {
            let (scheme, var) =
                (self.signature(binding), self.solver.term_variable(binding.name.name.clone()));
            self.local_lambdas.insert(var);
            (var, self.bind_variable(&binding.name, Reference::Local(var), scheme, true))
        };
        let declared: Vec<(Var, usize)> = functions.iter().map(declare).collect();
        variables.extend(declared.iter().map(|(_, variable)| variable));
        let define = |(binding, (var, variable))| {
            let (term, ty) = self.definition(variable, binding);
            Definition { binder: Binder { var, ty }, term }
        };
        by_dependency(functions.iter().zip(declared).map(define).collect())
    }

    /// Binds a parameter or a pattern's variable.
    pub(super) fn bind_local(&mut self, name: &Ident, ty: Type) -> Binder {
        let var = self.solver.term_variable(name.name.clone());
        self.bind_variable(name, Reference::Local(var), super::Scheme::of_type(ty.clone(), name.span), false);
        Binder { var, ty }
    }

    /// A binding of type `Unit` is there for its effect.
    pub(super) fn warn_if_unused(&mut self, variable: usize) {
        let variable = &self.variables[variable];
        let Ident { name, span } = &variable.name;
        if !variable.is_used && !name.starts_with('_') && variable.scheme.body != Type::unit() {
            let warning = Diagnostic::warning(*span, format!("`{name}` is never used"));
            self.warnings
                .push(warning.help(format!("remove it, or call it `_{name}` if it is meant to stay")));
        }
    }
}

fn placeholder_global(binding: &syntax::Binding) -> Global {
    Global {
        name: binding.name.name.clone(),
        span: binding.name.span,
        ty: Type::unit(),
        body: Term::UNIT,
        placement: Placement::Client,
        is_private: binding.placed_at.is_some(),
        migrates: binding.migrates.clone(),
    }
}

fn leading_functions(bindings: &[syntax::Binding]) -> &[syntax::Binding] {
    let mut names = HashSet::new();
    let count = bindings
        .iter()
        .take_while(|binding| binding.body.is_function() && names.insert(&binding.name.name))
        .count();
    &bindings[..count]
}

/// Orders functions so that each follows those it needs, with only true cycles left recursive.
fn by_dependency(definitions: Vec<Definition>) -> Vec<Binding> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: HashMap<Var, NodeIndex> =
        definitions.iter().map(|d| (d.binder.var, graph.add_node(()))).collect();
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
