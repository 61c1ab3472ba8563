//! Makes sure that no comparison can meet a function, a reference, or a tree whose shape means
//! nothing.
//!
//! A signature says nothing of this. If a function compares values of its type variable, then the
//! variable is marked, and each type that the function is used at must be comparable in turn.
//!
//! For example, `same : forall a. a -> a -> Bool = \x y. x == y` marks `a`. Then `same 1 2` is
//! accepted, and `same not not` is an error at that call.

use std::collections::{HashMap, HashSet};

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::{Expr, Form};
use crate::rpc::Argument;
use crate::source::Span;
use crate::types::{DataId, DataType, Head, Kind, Name, Shape, Type, Var};

#[derive(Default)]
pub(super) struct Comparable {
    /// The types that must be comparable, each with the operator or function that compares it.
    required: Vec<(Type, String, Span)>,
    /// The variables at the heads of signatures, all of whose uses are seen, and whether each is
    /// marked.
    variables: HashMap<Var, bool>,
    /// For each unmarked variable, the types that it stands for in the current module, with the
    /// function used and the place. They become required if the variable is marked later.
    uses: HashMap<Var, Vec<(Type, Name, Span)>>,
    /// The data types whose fields are already known to be comparable.
    sound_data: HashSet<DataId>,
}

#[derive(Clone, Copy)]
enum Obstacle {
    Variable,
    Function,
    Reference,
    Dict,
}

impl Obstacle {
    fn reason(self) -> &'static str {
        match self {
            Obstacle::Variable => "only a type variable at the head of a signature can be compared",
            Obstacle::Function => "they can hold a function, and functions have no order",
            Obstacle::Reference => "they can hold a reference or a table: compare what is in it",
            Obstacle::Dict => {
                "they can hold a `Dict` or a `Set`, and two with the same entries can differ inside"
            }
        }
    }

    fn repair(self) -> &'static str {
        match self {
            Obstacle::Dict => "compare what `Dict.toList` or `Set.toList` gives",
            _ => "compare a part of them, such as an id",
        }
    }
}

/// Whether this is the library's `Dict`. That also catches a `Set`, which holds one.
fn is_dict(data: &DataType) -> bool {
    data.span.is_in_library() && &*data.name == "Dict"
}

impl Comparable {
    pub fn require(&mut self, ty: Type, by: String, span: Span) {
        self.required.push((ty, by, span));
    }

    pub fn allow(&mut self, var: Var) {
        self.variables.insert(var, false);
    }

    fn note_use(&mut self, var: Var, ty: Type, function: Name, span: Span) {
        match self.variables.get(&var) {
            Some(true) => self.require(ty, format!("`{function}`"), span),
            _ => self.uses.entry(var).or_default().push((ty, function, span)),
        }
    }

    /// Marks a variable as compared. Returns false if it is not one that can be marked.
    fn mark(&mut self, var: Var) -> bool {
        let Some(is_marked) = self.variables.get_mut(&var) else { return false };
        *is_marked = true;
        for (ty, function, span) in self.uses.remove(&var).unwrap_or_default() {
            self.note_use(var, ty, function, span);
        }
        true
    }
}

impl Checker<'_> {
    pub(super) fn note_instantiation(&mut self, head: &Expr, arguments: &[Argument]) {
        let Form::Variable(name) = &*head.form else { return };
        let Some(variable) = self.values.get(name) else { return };
        for (quantifier, argument) in
            self.variables[*variable].scheme.quantifiers.iter().zip(arguments)
        {
            if let Argument::Static(Kind::Type, ty, _) = argument {
                self.comparable.note_use(quantifier.var, ty.clone(), name.clone(), head.span);
            }
        }
    }

    pub(super) fn check_comparisons(&mut self) {
        while let Some((ty, by, span)) = self.comparable.required.pop() {
            let ty = self.solver.expand(&ty);
            if let Some(obstacle) = self.obstacle(&ty) {
                let error = Diagnostic::error(
                    span,
                    format!("{by} cannot compare values of type `{}`", self.show(&ty)),
                );
                self.report(error.note(obstacle.reason()).help(obstacle.repair()));
            }
        }
        self.comparable.uses.clear();
    }

    fn obstacle(&mut self, ty: &Type) -> Option<Obstacle> {
        let mut pending = vec![(ty.clone(), false)];
        let mut seen = HashSet::new();
        while let Some((part, is_field)) = pending.pop() {
            match part.shape() {
                // In a field it is a parameter, and the arguments are looked at on their own.
                Shape::Var(_) if is_field => {}
                Shape::Var(var) if self.comparable.mark(*var) => {}
                Shape::Var(_) => return Some(Obstacle::Variable),
                Shape::Bound(_) | Shape::Forall(..) | Shape::App(Head::Function, _) => {
                    return Some(Obstacle::Function);
                }
                Shape::App(Head::Ref | Head::Table, _) => return Some(Obstacle::Reference),
                Shape::App(Head::Data(id), _) if is_dict(&self.data[*id]) => {
                    return Some(Obstacle::Dict);
                }
                Shape::App(head, parts) => {
                    let mut parts = parts.as_slice();
                    if let Head::Data(id) = head {
                        parts = &parts[self.data[*id].location_count()..];
                        if !self.comparable.sound_data.contains(id) && seen.insert(*id) {
                            let fields = self.data[*id]
                                .constructors
                                .iter()
                                .flat_map(|constructor| &self.data[*constructor].fields);
                            pending.extend(fields.map(|field| (field.clone(), true)));
                        }
                    }
                    pending.extend(parts.iter().map(|part| (part.clone(), is_field)));
                }
            }
        }
        self.comparable.sound_data.extend(seen);
        None
    }
}
