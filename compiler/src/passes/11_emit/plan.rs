//! One tier's program as first-order functions, close to the Rust that they become.

use std::collections::BTreeMap;

use polyrpc_runtime::Tag;

pub use super::atom::Atom;
use super::constants::Constants;
use super::sites::{Site, Sites};
use crate::cs::CodeId;
use crate::primitive::Primitive;
use crate::rpc::GlobalId;
use crate::source::Span;
use crate::types::{Name, Var};

#[derive(Default)]
pub struct Plan {
    /// The initialisers come first.
    pub functions: Vec<Function>,
    pub initialiser_count: usize,
    /// The function that each code's closures stand for.
    pub closed_over: BTreeMap<CodeId, FunctionId>,
    pub constants: Constants,
    pub sites: Sites,
}

/// An index into [`Plan::functions`].
pub type FunctionId = usize;

pub struct Function {
    pub name: Name,
    pub origin: Origin,
    pub parameters: Vec<Var>,
    pub body: Block,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The function of a code. It takes the code's captures and then its argument, with each known
    /// closure replaced by what that holds.
    Code { makes_html: bool },
    /// An initialiser, or a part of another function.
    Piece,
    /// A wrapper that only calls the given pure function, and remembers the result.
    Memory(FunctionId),
}

#[derive(Clone)]
pub enum Expression {
    Global(GlobalId),
    State(GlobalId),
    /// A closure's tag has `tag::CLOSURE` in it.
    Node(Tag, Vec<Atom>),
    Field {
        whole: Atom,
        index: usize,
        width: usize,
    },
    /// Leaves the node for the function's result to be put into, as that field.
    Hole(Atom, usize, Site),
    Primitive(Primitive, Vec<Atom>, Site),
    Define(GlobalId, Atom),
    CountLocationCheck,
    Call(Call),
    Block(Block),
}

#[derive(Clone)]
pub struct Call {
    pub callee: Callee,
    /// The arguments. For all but a direct call, they are the closure and its argument.
    pub arguments: Vec<Atom>,
    pub site: Site,
    /// If the call may suspend: a function that does the rest, given these values and the call's
    /// result.
    pub resume: Option<(FunctionId, Vec<Atom>)>,
}

impl Call {
    pub fn new(callee: Callee, arguments: Vec<Atom>, site: Site) -> Call {
        Call { callee, arguments, site, resume: None }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    Direct(FunctionId),
    Closure,
    /// A closure, under a `try`.
    Attempt,
    Remote,
}

#[derive(Clone)]
pub struct Block {
    pub statements: Vec<(Var, Expression)>,
    pub end: End,
}

#[derive(Clone)]
pub enum End {
    Return(Atom),
    Switch { on: Atom, arms: Vec<(Test, Block)>, otherwise: Box<Block> },
    NoAlternative(Site),
    TailCall(Call),
}

#[derive(Clone, Copy)]
pub struct Test {
    pub tag: Tag,
    pub has_fields: bool,
}

impl Expression {
    /// The atoms that the expression reads itself, not counting those of a nested block.
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Expression::Node(_, atoms) | Expression::Primitive(_, atoms, _) => atoms,
            Expression::Call(call) => &call.arguments,
            Expression::Field { whole: atom, .. }
            | Expression::Hole(atom, ..)
            | Expression::Define(_, atom) => std::slice::from_ref(atom),
            _ => &[],
        }
    }

    pub fn is_needed_for_effect(&self) -> bool {
        match self {
            Expression::Primitive(primitive, ..) => primitive.can_fail(),
            Expression::Define(..)
            | Expression::Hole(..)
            | Expression::CountLocationCheck
            | Expression::Call(_)
            | Expression::Block(_) => true,
            _ => false,
        }
    }
}

impl End {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            End::Return(atom) | End::Switch { on: atom, .. } => std::slice::from_ref(atom),
            End::TailCall(call) => &call.arguments,
            End::NoAlternative(_) => &[],
        }
    }

    /// What a remote call saves. A local one saves what the statements after it use.
    pub fn saved(&self) -> &[Atom] {
        if let End::TailCall(Call { resume: Some((_, saved)), .. }) = self { saved } else { &[] }
    }

    pub fn branches(&self) -> Vec<&Block> {
        match self {
            End::Switch { arms, otherwise, .. } => {
                arms.iter().map(|(_, arm)| arm).chain([&**otherwise]).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn branches_mut(&mut self) -> Vec<&mut Block> {
        match self {
            End::Switch { arms, otherwise, .. } => {
                arms.iter_mut().map(|(_, arm)| arm).chain([&mut **otherwise]).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Block {
    pub fn ending(end: End) -> Block {
        Block { statements: Vec::new(), end }
    }

    /// Visits this block and every block inside it.
    pub fn each_block<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        for (_, expression) in &self.statements {
            if let Expression::Block(inner) = expression {
                inner.each_block(visit);
            }
        }
        for branch in self.end.branches() {
            branch.each_block(visit);
        }
    }

    pub fn each_statement<'a>(&'a self, visit: &mut impl FnMut(Var, &'a Expression)) {
        self.each_block(&mut |block| {
            block.statements.iter().for_each(|(var, expression)| visit(*var, expression))
        });
    }

    /// Visits each use of an atom, at any depth.
    pub fn each_atom(&self, visit: &mut impl FnMut(Atom)) {
        self.each_block(&mut |block| {
            let in_statements =
                block.statements.iter().flat_map(|(_, expression)| expression.atoms());
            let in_end = block.end.atoms().iter().chain(block.end.saved());
            in_statements.chain(in_end).copied().for_each(&mut *visit);
        });
    }

    /// Every call, and whether it is a tail call.
    pub fn calls(&self) -> Vec<(&Call, bool)> {
        let mut calls = Vec::new();
        self.each_block(&mut |block| {
            for (_, expression) in &block.statements {
                if let Expression::Call(call) = expression {
                    calls.push((call, false));
                }
            }
            if let End::TailCall(call) = &block.end {
                calls.push((call, true));
            }
        });
        calls
    }

    /// Estimates how many lines of Rust the block makes.
    pub fn weight(&self) -> usize {
        let mut weight = 0;
        self.each_block(&mut |block| weight += 1 + block.statements.len());
        weight
    }
}

pub fn variables(atoms: &[Atom]) -> impl Iterator<Item = Var> {
    atoms.iter().filter_map(|atom| if let Atom::Var(var) = atom { Some(*var) } else { None })
}
