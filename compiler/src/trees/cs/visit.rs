//! Traversals of terms and values.

use std::collections::BTreeSet;

use super::{Term, Value};
use crate::types::Var;

impl Value {
    /// Visits this value and every value inside it.
    pub fn each_value<'a>(&'a self, visit: &mut impl FnMut(&'a Value)) {
        visit(self);
        if let Value::Tuple(parts)
        | Value::Construct { fields: parts, .. }
        | Value::Closure { captures: parts, .. } = self
        {
            parts.iter().for_each(|part| part.each_value(visit));
        }
    }

    pub fn each_use(&self, visit: &mut impl FnMut(Var)) {
        self.each_value(&mut |value| {
            if let Value::Var(var) = value {
                visit(*var)
            }
        });
    }

    /// Replaces each leaf for which `replacement` gives a value, without looking into that value.
    pub fn replace_leaves(&mut self, replacement: &mut impl FnMut(&Value) -> Option<Value>) {
        match self {
            Value::Tuple(parts)
            | Value::Construct { fields: parts, .. }
            | Value::Closure { captures: parts, .. } => {
                parts.iter_mut().for_each(|part| part.replace_leaves(replacement))
            }
            leaf => {
                if let Some(new) = replacement(leaf) {
                    *leaf = new;
                }
            }
        }
    }
}

impl Term {
    /// The values that this term holds itself, and not through a term inside it.
    pub fn operands(&self) -> Vec<&Value> {
        match self {
            Term::Unit(value) | Term::Instantiate { function: value, .. } => vec![value],
            Term::Apply { function, argument, .. } => vec![function, argument],
            Term::Primitive(_, operands, _) => operands.iter().collect(),
            Term::Case(case) => vec![&case.subject],
            Term::Do(..) => Vec::new(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Value> {
        match self {
            Term::Unit(value) | Term::Instantiate { function: value, .. } => vec![value],
            Term::Apply { function, argument, .. } => vec![function, argument],
            Term::Primitive(_, operands, _) => operands.iter_mut().collect(),
            Term::Case(case) => vec![&mut case.subject],
            Term::Do(..) => Vec::new(),
        }
    }

    /// Visits each use of a variable, be it free or bound.
    pub fn each_use(&self, visit: &mut impl FnMut(Var)) {
        self.each_term(&mut |term| {
            term.operands().into_iter().for_each(|operand| operand.each_use(visit))
        });
    }

    /// The variables that this term uses and does not bind. Scopes need no tracking, because no
    /// variable is both free and bound in one term.
    pub fn free_variables(&self) -> BTreeSet<Var> {
        let mut free = BTreeSet::new();
        self.each_use(&mut |var| _ = free.insert(var));
        self.each_term(&mut |term| match term {
            Term::Do(statements, _) => {
                statements.iter().for_each(|statement| _ = free.remove(&statement.var))
            }
            Term::Case(case) => case
                .alternatives
                .iter()
                .flat_map(|alternative| &alternative.binders)
                .for_each(|var| _ = free.remove(var)),
            _ => {}
        });
        free
    }

    /// Visits this term and every term inside it.
    pub fn each_term<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        match self {
            Term::Do(statements, last) => {
                statements
                    .iter()
                    .map(|statement| &statement.term)
                    .chain([&**last])
                    .for_each(|term| term.each_term(visit));
            }
            Term::Case(case) => {
                case.bodies().for_each(|body| body.each_term(visit));
            }
            _ => {}
        }
    }

    pub fn each_term_mut(&mut self, visit: &mut impl FnMut(&mut Term)) {
        visit(self);
        match self {
            Term::Do(statements, last) => {
                statements.iter_mut().for_each(|statement| statement.term.each_term_mut(visit));
                last.each_term_mut(visit);
            }
            Term::Case(case) => {
                case.bodies_mut().for_each(|body| body.each_term_mut(visit));
            }
            _ => {}
        }
    }
}
