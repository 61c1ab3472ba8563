//! One tier's program as first-order functions, close to the Rust that they become.

use std::collections::BTreeSet;
use std::rc::Rc;

use polyrpc_runtime::Tag;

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
    /// The functions that some closure stands for.
    pub closed_over: BTreeSet<FunctionId>,
}

/// An index into [`Plan::functions`].
pub type FunctionId = usize;

pub struct Function {
    pub name: Name,
    /// A code takes its captures and then its argument. Functions split off from one have no code.
    pub code: Option<CodeId>,
    pub parameters: Vec<Var>,
    pub body: Block,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Atom {
    Var(Var),
    Int(i64),
    Float(f64),
    Tag(Tag),
}

pub enum Expression {
    String(Rc<String>),
    Global(GlobalId),
    State(GlobalId),
    Construct(Tag, Vec<Atom>),
    Closure(CodeId, Vec<Atom>),
    Field(Atom, usize),
    Primitive(Primitive, Vec<Atom>, Span),
    Define(GlobalId, Atom),
    CountLocationCheck,
    Call(Call),
    Block(Block),
}

pub struct Call {
    pub callee: Callee,
    /// For all but a direct call: the closure and its argument.
    pub arguments: Vec<Atom>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    Direct(FunctionId),
    Closure,
    /// A closure, under a `try`.
    Attempt,
    Remote,
}

pub struct Block {
    pub statements: Vec<(Var, Expression)>,
    pub end: End,
}

pub enum End {
    Return(Atom),
    Switch {
        on: Atom,
        arms: Vec<(Tag, Block)>,
        otherwise: Box<Block>,
    },
    NoAlternative(Span),
    TailCall(Call),
    /// A call that may suspend. `then` takes the live values and the call's result.
    Await {
        call: Call,
        live: Vec<Var>,
        then: FunctionId,
    },
}

impl Expression {
    /// The atoms that it reads itself, not counting those of a nested block.
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Expression::Construct(_, atoms)
            | Expression::Closure(_, atoms)
            | Expression::Primitive(_, atoms, _) => atoms,
            Expression::Call(call) => &call.arguments,
            Expression::Field(atom, _) | Expression::Define(_, atom) => std::slice::from_ref(atom),
            _ => &[],
        }
    }

    pub fn is_needed_for_effect(&self) -> bool {
        match self {
            Expression::Primitive(primitive, ..) => primitive.can_fail(),
            Expression::Define(..)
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
            End::TailCall(call) | End::Await { call, .. } => &call.arguments,
            End::NoAlternative(_) => &[],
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
        if let End::Switch { arms, otherwise, .. } = &self.end {
            arms.iter().map(|(_, arm)| arm).chain([&**otherwise]).for_each(|arm| arm.each_block(visit));
        }
    }

    /// Every call, and whether it is a tail call.
    pub fn calls(&self) -> Vec<(Callee, bool)> {
        let mut calls = Vec::new();
        self.each_block(&mut |block| {
            for (_, expression) in &block.statements {
                if let Expression::Call(call) = expression {
                    calls.push((call.callee, false));
                }
            }
            match &block.end {
                End::TailCall(call) => calls.push((call.callee, true)),
                End::Await { call, then, .. } => {
                    calls.extend([(call.callee, false), (Callee::Direct(*then), true)])
                }
                _ => {}
            }
        });
        calls
    }

    /// Roughly the lines of Rust that it makes.
    pub fn weight(&self) -> usize {
        let mut weight = 0;
        self.each_block(&mut |block| weight += 1 + block.statements.len());
        weight
    }
}

pub fn variables(atoms: &[Atom]) -> impl Iterator<Item = Var> {
    atoms.iter().filter_map(|atom| if let Atom::Var(var) = atom { Some(*var) } else { None })
}
