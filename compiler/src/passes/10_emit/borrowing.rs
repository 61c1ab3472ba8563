//! Finds the parameters that a function only looks at. Those are lent to it, which touches no
//! count.
//!
//! A parameter is owned if the function keeps it: returns it, puts it in a node, or passes it on to
//! be kept. One whose field is kept is owned too if the function is hot and makes a node of its
//! width, which can then take its place. The idea is from Ullrich and de Moura, "Counting Immutable
//! Beans" (2019).

use std::collections::{HashMap, HashSet};

use super::calls::Recursion;
use super::plan::{Atom, Block, Call, Callee, End, Expression, FunctionId, Plan, variables};
use crate::primitive::Primitive;
use crate::types::Var;

/// A piece of a function has the same variables as the whole.
type Slot = (FunctionId, Var);

pub struct Kept(HashSet<Slot>);

struct Facts<'a> {
    plan: &'a Plan,
    recursion: &'a Recursion,
    kept: Vec<Slot>,
    /// What is kept if each slot is.
    implied: HashMap<Slot, Vec<Slot>>,
    in_reusable_nodes: HashSet<Var>,
    /// These three are about one function.
    id: FunctionId,
    widths: HashSet<usize>,
    /// The parameter that each variable is, or is a part of.
    roots: HashMap<Var, Var>,
}

impl Kept {
    pub fn of(plan: &Plan, recursion: &Recursion) -> Kept {
        let (kept, implied, in_reusable_nodes, widths, roots) = Default::default();
        let mut facts =
            Facts { plan, recursion, kept, implied, in_reusable_nodes, id: 0, widths, roots };
        for (id, function) in plan.functions.iter().enumerate() {
            (facts.id, facts.roots) =
                (id, function.parameters.iter().map(|var| (*var, *var)).collect());
            facts.widths =
                if recursion.is_hot(id) { widths_made(&function.body) } else { HashSet::new() };
            function.body.each_block(&mut |block| facts.block(block));
        }
        let mut kept = HashSet::new();
        while let Some(slot) = facts.kept.pop() {
            kept.insert(slot);
            facts.kept.extend(facts.implied.remove(&slot).into_iter().flatten());
        }
        Kept(kept)
    }

    pub fn contains(&self, function: FunctionId, var: Var) -> bool {
        self.0.contains(&(function, var))
    }
}

pub fn widths_made(block: &Block) -> HashSet<usize> {
    let mut widths = HashSet::new();
    block.each_statement(&mut |_, expression| {
        widths.extend(matches!(expression, Expression::Node(..)).then(|| expression.atoms().len()))
    });
    widths
}

impl Facts<'_> {
    fn keep(&mut self, atoms: &[Atom]) {
        self.kept.extend(variables(atoms).map(|var| (self.id, var)));
    }

    fn implies(&mut self, from: Slot, to: Var) {
        self.implied.entry(from).or_default().push((self.id, to));
    }

    fn block(&mut self, block: &Block) {
        for (var, expression) in &block.statements {
            match expression {
                Expression::Field { whole: Atom::Var(whole), width, .. } => {
                    self.roots.extend(self.roots.get(whole).map(|root| (*var, *root)));
                    if self.widths.contains(width) {
                        self.implies((self.id, *var), *whole);
                        self.in_reusable_nodes.insert(*var);
                    }
                }
                Expression::Node(..) | Expression::Hole(..) | Expression::Define(..) => {
                    self.keep(expression.atoms())
                }
                Expression::Primitive(Primitive::Concat, operands, _) => self.keep(&operands[..1]),
                Expression::Call(call) => self.call(call, false),
                _ => {}
            }
        }
        match &block.end {
            End::Return(atom) => self.keep(&[*atom]),
            End::TailCall(call) => self.call(call, true),
            End::Switch { .. } | End::NoAlternative(_) => {}
        }
    }

    fn call(&mut self, call: &Call, is_tail: bool) {
        let callee = match call.callee {
            Callee::Direct(callee) if !(is_tail && self.recursion.bounces(self.id, callee)) => {
                callee
            }
            Callee::Closure | Callee::Attempt => return self.keep(&call.arguments[1..]),
            _ => return self.keep(&call.arguments),
        };
        for (parameter, argument) in
            self.plan.functions[callee].parameters.iter().zip(&call.arguments)
        {
            variables(&[*argument])
                .for_each(|argument| self.implies((callee, *parameter), argument));
            // The next turn of a loop can only borrow what outlives this one.
            if is_tail && callee == self.id {
                // A loop that walks a list and builds one can do so in place.
                let walks = |argument: &Var| {
                    self.in_reusable_nodes.contains(argument)
                        && self.roots.get(argument) == Some(parameter)
                };
                match variables(&[*argument])
                    .filter(|own| !walks(own))
                    .find_map(|argument| self.roots.get(&argument).copied())
                {
                    Some(root) => self.implies((self.id, root), *parameter),
                    None => self.keep(&[Atom::Var(*parameter)]),
                }
            }
        }
    }
}
