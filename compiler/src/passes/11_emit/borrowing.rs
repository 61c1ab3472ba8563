//! Finds the parameters that a function only looks at. Those are lent to it, which touches no
//! count.
//!
//! A parameter is owned if the function keeps it: returns it, puts it in a node, or passes it on to
//! be kept. One whose field is kept is owned too if the function is hot and makes a node of its
//! width, which can then take its place. The idea is from Ullrich and de Moura, "Counting Immutable
//! Beans" (2019).
//!
//! For example, `\x. Some x` keeps `x`, so its caller hands `x` over. A function that only asks
//! whether its list is empty keeps nothing, and takes a reference.

use std::collections::{HashMap, HashSet};

use super::calls::Recursion;
use super::plan::{Atom, Block, Call, Callee, End, Expression, FunctionId, Plan, variables};
use crate::primitive::Primitive;
use crate::types::Var;

/// A variable in one function. The variable alone is not enough, since a piece of a function has
/// the same variables as the whole.
type Slot = (FunctionId, Var);

/// The variables whose values each function keeps.
pub struct Kept(HashSet<Slot>);

struct Facts<'a> {
    plan: &'a Plan,
    recursion: &'a Recursion,
    kept: Vec<Slot>,
    /// What is kept if each slot is.
    implied: HashMap<Slot, Vec<Slot>>,
    /// The fields of nodes whose memory their function could use again.
    in_reusable_nodes: HashSet<Var>,
    /// The function being examined. `widths` and `roots` describe it too.
    id: FunctionId,
    /// The widths of the nodes that the function makes, if it is hot.
    widths: HashSet<usize>,
    /// The parameter that each variable is, or is a part of.
    roots: HashMap<Var, Var>,
}

impl Kept {
    pub fn of(plan: &Plan, recursion: &Recursion) -> Kept {
        let mut facts = Facts {
            plan,
            recursion,
            kept: Vec::new(),
            implied: HashMap::new(),
            in_reusable_nodes: HashSet::new(),
            id: 0,
            widths: HashSet::new(),
            roots: HashMap::new(),
        };
        for (id, function) in plan.functions.iter().enumerate() {
            facts.id = id;
            facts.roots = function.parameters.iter().map(|var| (*var, *var)).collect();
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

/// The numbers of fields in the nodes that a block makes.
pub fn widths_made(block: &Block) -> HashSet<usize> {
    let mut widths = HashSet::new();
    block.each_statement(&mut |_, expression| {
        if let Expression::Node(_, fields) = expression {
            widths.insert(fields.len());
        }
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
                    if let Some(&root) = self.roots.get(whole) {
                        self.roots.insert(*var, root);
                    }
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
            let argument = if let Atom::Var(var) = argument { Some(*var) } else { None };
            if let Some(argument) = argument {
                self.implies((callee, *parameter), argument);
            }
            // The next turn of a loop can only borrow what outlives this one.
            if is_tail && callee == self.id {
                // A loop that walks a list and builds one can do so in place.
                let walks = |argument: &Var| {
                    self.in_reusable_nodes.contains(argument)
                        && self.roots.get(argument) == Some(parameter)
                };
                let root = argument
                    .filter(|var| !walks(var))
                    .and_then(|var| self.roots.get(&var).copied());
                match root {
                    Some(root) => self.implies((self.id, root), *parameter),
                    None => self.keep(&[Atom::Var(*parameter)]),
                }
            }
        }
    }
}
