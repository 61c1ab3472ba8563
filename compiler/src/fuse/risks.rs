//! Whether a server function may write, and whether it may fail.
//!
//! A merged request that fails undoes all its calls, where separate ones would keep the earlier writes. If the
//! client can catch errors, it could tell the difference. So then nothing that may fail is merged after a write.

use std::collections::HashSet;

use crate::cs::{Call, CodeId, Program, Term, Value};
use crate::primitive::Primitive;
use crate::types::{DataTable, Head, Shape, Type};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Risk {
    pub writes: bool,
    pub fails: bool,
}

impl Risk {
    pub const ANY: Risk = Risk { writes: true, fails: true };

    pub fn or(self, other: Risk) -> Risk {
        Risk { writes: self.writes || other.writes, fails: self.fails || other.fails }
    }
}

pub(super) struct Risks {
    pub client_catches: bool,
    /// By code, with the closures that it makes, and given no others.
    codes: Vec<Risk>,
}

impl Risks {
    pub fn of(program: &Program) -> Risks {
        let mut client_catches = false;
        for id in &program.maps.client {
            client_catches |= matches!(program[*id].body, Term::Primitive(Primitive::Try, ..));
        }
        let mut risks = Risks { client_catches, codes: vec![Risk::default(); program.codes.len()] };
        let (mut makers, mut pending) = (vec![Vec::new(); program.codes.len()], Vec::new());
        for (index, code) in program.codes.iter().enumerate().filter(|_| client_catches) {
            pending.push((
                index,
                own_risk(program, &code.body, &mut |made| makers[made.0 as usize].push(index)),
            ));
        }
        while let Some((index, risk)) = pending.pop() {
            let joined = risks.codes[index].or(risk);
            if std::mem::replace(&mut risks.codes[index], joined) != joined {
                pending.extend(makers[index].iter().map(|maker| (*maker, joined)));
            }
        }
        risks
    }

    /// Of a step, apart from any closures that its variables hold.
    pub fn of_term(&self, program: &Program, term: &Term) -> Risk {
        let mut made = Risk::default();
        own_risk(program, term, &mut |code| {
            made = made.or(self.codes.get(code.0 as usize).copied().unwrap_or(Risk::ANY))
        })
        .or(made)
    }
}

fn own_risk(program: &Program, body: &Term, on_closure: &mut impl FnMut(CodeId)) -> Risk {
    use Primitive::*;
    let mut risk = Risk::default();
    body.each_term(&mut |term| {
        risk = risk.or(match term {
            Term::Primitive(primitive, ..) => Risk {
                writes: primitive.writes_state()
                    || (matches!(primitive, Native(_)) && primitive.has_effect()),
                fails: primitive.can_fail()
                    && !primitive.reads_state()
                    && !matches!(
                        primitive,
                        WriteReference | TableRemove | TableFreshId | Print | Concat | Append | Compare
                    ),
            },
            Term::Case(case) => Risk { writes: false, fails: !case.is_exhaustive(&program.data) },
            Term::Apply { call: Call::Call | Call::Gen(_), .. } => Risk::ANY,
            _ => Risk::default(),
        });
        for operand in term.operands() {
            operand.each_value(&mut |value| match value {
                Value::Closure { code, .. } => on_closure(*code),
                Value::Global(id) if may_hold_code(&program.data, &program.globals[id.index()].ty) => {
                    risk = Risk::ANY
                }
                _ => {}
            });
        }
    });
    risk
}

pub(super) fn may_hold_code(data: &DataTable, ty: &Type) -> bool {
    let mut has_variable = false;
    ty.each_var(&mut |_| has_variable = true);
    let (mut pending, mut seen) = (vec![ty], HashSet::new());
    while let Some(Shape::App(head, parts)) = pending.pop().map(Type::shape).filter(|_| !has_variable) {
        let fields = match head {
            Head::Closure => return true,
            Head::Data(id) if seen.insert(*id) => data[*id].constructors.as_slice(),
            _ => &[],
        };
        let all = parts.iter().chain(fields.iter().flat_map(|id| &data[*id].fields));
        pending.extend(all.filter(|part| matches!(part.shape(), Shape::App(..))));
    }
    has_variable
}
