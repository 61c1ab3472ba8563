//! A slice as plain data, with its variables numbered and its terms laid out in steps.
//!
//! For example, `do y <- f(x); unit Some(y)` is an `Apply` into local 2, a `Make` into local 3, and a
//! `Return` of that. Every jump goes forwards, since the calculus loops only by calls.

use std::collections::BTreeSet;

use polyrpc_runtime::{Site, Tag};
use serde::{Deserialize, Serialize};

/// A variable's place in its body's frame. The captures come first, and then the parameter.
pub type Local = u32;

#[derive(Serialize, Deserialize, Default)]
pub struct Script {
    pub build: u64,
    pub sources: Vec<String>,
    /// The two parts of [`Sites`](polyrpc_runtime::Sites).
    pub positions: Vec<u8>,
    pub calls: Vec<String>,
    /// The two parts of [`Constants`](polyrpc_runtime::constants::Constants).
    pub text: String,
    pub shapes: Vec<u8>,
    pub callees: Vec<Callee>,
    /// The initialisers come first.
    pub bodies: Vec<Body>,
    /// The body of each code that this tier can run, by its tag.
    pub codes: Vec<Option<usize>>,
    pub main: Main,
}

/// What a host must know of `main`. Only the client's script says.
#[derive(Serialize, Deserialize, Default, Clone)]
pub struct Main {
    /// The tags of its [`Vocabulary`](polyrpc_runtime::Vocabulary), if it has a view.
    pub page: Option<[Option<Tag>; 9]>,
    pub is_app: bool,
    pub constructors: Vec<(Tag, String)>,
}

#[derive(Serialize, Deserialize)]
pub enum Callee {
    Native(String),
    Extern(Foreign),
}

/// An extern, with its types.
#[derive(Serialize, Deserialize, Clone)]
pub struct Foreign {
    pub module: String,
    pub function: String,
    pub is_javascript: bool,
    /// [`Shapes`](polyrpc_runtime::shape::Shapes) as text, and the names that go with them.
    pub shapes: String,
    pub names: Vec<String>,
    pub parameters: Vec<usize>,
    pub result: usize,
}

#[derive(Serialize, Deserialize, Default)]
pub struct Body {
    pub locals: Local,
    pub steps: Vec<Step>,
}

#[derive(Serialize, Deserialize, Clone, Copy)]
pub enum Operand {
    Local(Local),
    Int(i64),
    Float(f64),
    Atom(Tag),
    Constant(usize),
    Global(usize),
    State(u32),
}

#[derive(Serialize, Deserialize)]
pub enum Step {
    Copy {
        to: Local,
        from: Operand,
    },
    /// A closure's tag has `tag::CLOSURE` in it.
    Make {
        to: Local,
        tag: Tag,
        fields: Vec<Operand>,
    },
    Primitive {
        to: Local,
        callee: usize,
        operands: Vec<Operand>,
        site: Site,
    },
    /// The operands are a function and its argument. With nowhere for the result, it is a tail call.
    Apply {
        to: Option<Local>,
        operands: [Operand; 2],
        site: Site,
    },
    Send {
        to: Local,
        operands: [Operand; 2],
        site: Site,
    },
    Wait {
        to: Local,
        request: Operand,
        site: Site,
    },
    Try {
        to: Local,
        work: Operand,
        site: Site,
    },
    Define {
        slot: usize,
        value: Operand,
    },
    CountLocationCheck,
    /// Goes on with the next step if no arm has the subject's tag.
    Case {
        subject: Operand,
        arms: Vec<Arm>,
    },
    Jump(usize),
    Return(Operand),
    NoAlternative(Site),
}

#[derive(Serialize, Deserialize)]
pub struct Arm {
    pub tag: Tag,
    /// Where the subject's fields go, one after another.
    pub fields: Local,
    pub width: Local,
    pub step: usize,
}

impl Script {
    pub fn to_bytes(&self) -> Vec<u8> {
        rmp_serde::to_vec(self).expect("a script is plain data")
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Script> {
        rmp_serde::from_slice(bytes).ok()
    }
}

impl Step {
    fn operands(&self) -> &[Operand] {
        match self {
            Step::Make { fields: all, .. } | Step::Primitive { operands: all, .. } => all,
            Step::Apply { operands, .. } | Step::Send { operands, .. } => operands,
            Step::Copy { from: one, .. }
            | Step::Wait { request: one, .. }
            | Step::Try { work: one, .. }
            | Step::Define { value: one, .. }
            | Step::Case { subject: one, .. }
            | Step::Return(one) => std::slice::from_ref(one),
            Step::CountLocationCheck | Step::Jump(_) | Step::NoAlternative(_) => &[],
        }
    }

    /// The local that gets its value, unless it is a case or has none.
    pub(crate) fn target(&self) -> Option<Local> {
        match self {
            Step::Copy { to, .. }
            | Step::Make { to, .. }
            | Step::Primitive { to, .. }
            | Step::Send { to, .. }
            | Step::Wait { to, .. }
            | Step::Try { to, .. } => Some(*to),
            Step::Apply { to, .. } => *to,
            _ => None,
        }
    }
}

impl Body {
    /// The locals whose values are still needed once this step has its result.
    pub(crate) fn live_after(&self, waiting: usize) -> BTreeSet<Local> {
        // What is live before each step, from the last back.
        let mut live = vec![BTreeSet::new(); self.steps.len() + 1];
        for (index, step) in self.steps.iter().enumerate().skip(waiting).rev() {
            let mut needed = match step {
                Step::Return(_) | Step::NoAlternative(_) | Step::Apply { to: None, .. } => {
                    BTreeSet::new()
                }
                Step::Jump(target) => live[*target].clone(),
                _ => live[index + 1].clone(),
            };
            if let Step::Case { arms, .. } = step {
                for Arm { fields, width, step, .. } in arms {
                    needed.extend(
                        live[*step]
                            .iter()
                            .filter(|local| !(*fields..fields + width).contains(local)),
                    );
                }
            }
            needed.retain(|local| Some(*local) != step.target());
            if index > waiting {
                needed.extend(step.operands().iter().filter_map(|operand| match operand {
                    Operand::Local(local) => Some(*local),
                    _ => None,
                }));
            }
            live[index] = needed;
        }
        live.swap_remove(waiting)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_local_that_is_written_again_is_not_kept() {
        let wait = Step::Wait { to: 2, request: Operand::Local(3), site: 0 };
        let make = Step::Make { to: 1, tag: 0, fields: [0, 2].map(Operand::Local).into() };
        let body = Body { locals: 4, steps: vec![wait, make, Step::Return(Operand::Local(1))] };
        assert_eq!(body.live_after(0), BTreeSet::from([0]));
    }
}
