//! Rewrites one tier's terms with its own numbers.

use std::rc::Rc;

use super::numbers::Numbers;
use crate::cs::CodeId;
use crate::primitive::{Literal, Primitive};
use crate::rpc::GlobalId;
use crate::types::{ConstructorId, Pattern, Tier};
use crate::untyped::{Term, Value};

pub struct Rewriter<'a, 'b> {
    pub numbers: &'b mut Numbers<'a>,
    /// Each extern's number among those of its own tier.
    pub externs: &'b [u32],
}

impl Rewriter<'_, '_> {
    pub fn rewritten(&mut self, term: &Term) -> Term {
        let mut term = term.clone();
        self.term(&mut term);
        term
    }

    pub fn global(&mut self, id: GlobalId) -> GlobalId {
        GlobalId(self.numbers.slots.number(id.0))
    }

    fn pattern(&mut self, pattern: &mut Pattern) {
        if let Pattern::Constructor(id) = pattern {
            *id = ConstructorId::from_tag(self.numbers.tag(id.tag()));
        }
    }

    fn values<'v>(&mut self, values: impl IntoIterator<Item = &'v mut Value>) {
        values.into_iter().for_each(|value| self.value(value));
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Global(id) | Value::State(id) => *id = self.global(*id),
            Value::Literal(Literal::Reflected(reflection)) => {
                let text = reflection.text(|tag| self.numbers.tag(tag));
                *value = Value::Literal(Literal::Str(Rc::new(text)));
            }
            Value::Var(_) | Value::Literal(_) | Value::Location(_) => {}
            Value::Type(head, parts) => {
                *head = self.numbers.head(*head);
                self.values(parts);
            }
            Value::Construct(pattern, fields) => {
                self.pattern(pattern);
                self.values(fields);
            }
            Value::Closure(id, captures) => {
                *id = CodeId(self.numbers.codes.number(id.0));
                self.values(captures);
            }
        }
    }

    fn term(&mut self, term: &mut Term) {
        match term {
            Term::Unit(value) => self.value(value),
            Term::Do(statements, last) => {
                statements.iter_mut().for_each(|statement| self.term(&mut statement.term));
                self.term(last);
            }
            Term::Apply(function, argument, _) => self.values([function, argument]),
            Term::Send { function, argument, ty, .. } => {
                self.values([function, argument].into_iter().chain(ty))
            }
            Term::Locate(location, branches) => {
                self.value(location);
                Tier::BOTH.into_iter().for_each(|tier| self.term(&mut branches[tier]));
            }
            Term::Primitive(primitive, operands, _) => {
                if let Primitive::Extern { index, .. } = primitive {
                    *index = self.externs[*index as usize];
                }
                self.values(operands);
            }
            Term::Case(case) => {
                self.value(&mut case.subject);
                case.alternatives.iter_mut().for_each(|each| self.pattern(&mut each.pattern));
                case.bodies_mut().for_each(|body| self.term(body));
            }
        }
    }
}
