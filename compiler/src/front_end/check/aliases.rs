//! `type` declarations. An alias is expanded where it is used, so no later stage knows of it.

use std::collections::HashMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::index::Named;
use super::{Checker, TypeName, unknown};
use crate::diagnostic::{Diagnostic, name_list};
use crate::front_end::parse::syntax::{self, TypeForm, TypeItem};
use crate::source::Span;
use crate::types::{Kind, Type, Var};

pub(super) struct Alias {
    pub parameters: Vec<(Kind, Var)>,
    pub ty: Type,
    pub span: Span,
}

impl Checker<'_> {
    pub(super) fn declare_aliases(&mut self, aliases: &[syntax::Alias]) {
        for alias in aliases {
            let meaning = TypeName::Alias(self.aliases.len());
            self.types.insert(alias.name.name.clone(), meaning);
            self.note(alias.name.span, &alias.name.name, Named::Type(meaning), false);
            let parameters = self.type_parameters(&alias.parameters);
            self.aliases.push(Alias { parameters, ty: unknown(), span: alias.name.span });
        }
    }

    /// Reads the body of each alias, after those of the aliases that it names.
    pub(super) fn define_aliases(&mut self, aliases: &[syntax::Alias]) {
        let first = self.aliases.len() - aliases.len();
        let graph = dependencies(aliases);
        for mut group in kosaraju_scc(&graph) {
            group.sort();
            let alias = &aliases[group[0].index()];
            let index = first + group[0].index();
            if group.len() > 1 || graph.contains_edge(group[0], group[0]) {
                let names: Vec<_> =
                    group.iter().map(|node| &aliases[node.index()].name.name).collect();
                let how = if names.len() == 1 {
                    "is defined in terms of itself"
                } else {
                    "are defined in terms of each other"
                };
                let error =
                    Diagnostic::error(alias.name.span, format!("{} {how}", name_list(&names)))
                        .note("a `type` stands for its definition, so this one would never end")
                        .help(format!("make it a data type: `data {0} = {0} …`", alias.name.name));
                self.report(error);
                continue;
            }
            let parameters = self.aliases[index].parameters.clone();
            let ty = self.under_parameters(
                &alias.name,
                &alias.parameters,
                &parameters,
                |checker, omitted| checker.annotation(&alias.body, omitted),
            );
            if parameters.is_empty() && self.record_fields(&ty).is_some() {
                self.data.record_aliases.push((ty.clone(), alias.name.name.clone()));
            }
            self.aliases[index].ty = ty;
        }
    }
}

/// Builds a graph with an edge from each alias to every alias that its body names.
fn dependencies(aliases: &[syntax::Alias]) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    let nodes: Vec<_> = aliases.iter().map(|_| graph.add_node(())).collect();
    let by_name: HashMap<_, _> = aliases.iter().map(|alias| &alias.name.name).zip(&nodes).collect();
    for (alias, node) in aliases.iter().zip(&nodes) {
        // The test never holds, so `any` visits every part.
        alias.body.any(&mut |form| {
            let TypeForm::Sequence(items) = form else { return false };
            for item in items {
                if let TypeItem::Constructor(name) = item
                    && let Some(named) = by_name.get(&name.name)
                {
                    graph.add_edge(*node, **named, ());
                }
            }
            false
        });
    }
    graph
}
