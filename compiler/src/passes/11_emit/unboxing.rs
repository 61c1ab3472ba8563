//! Finds the variables and results that are surely numbers or truths, and so need no `Value`.
//!
//! The types are gone by now, but a variable has one, and the operators that touch it say which.
//! What is passed to a function that adds it is an integer too. The converse does not hold, as the
//! function may be polymorphic.
//!
//! In `f(n) = return n + 1`, the addition makes both `n` and the result an `i64`. So is any
//! variable that is passed to `f`, or that holds its result.

use std::collections::HashMap;

use polyrpc_runtime::tag;

use super::calls::Recursion;
use super::plan::{Atom, Block, Call, Callee, End, Expression, FunctionId, Origin, Plan};
use crate::primitive::Primitive;
use crate::types::Var;

/// How generated code holds a value: as a `Value`, or as a plain Rust number or `bool`.
#[derive(Clone, Copy, PartialEq, Default)]
pub enum Form {
    #[default]
    Value,
    Int,
    Float,
    Bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Var(Var),
    Result(FunctionId),
}

pub struct Forms(HashMap<Slot, Form>);

struct Facts<'a> {
    plan: &'a Plan,
    known: Vec<(Slot, Form)>,
    /// What has the same type as each slot.
    implied: HashMap<Slot, Vec<Slot>>,
}

impl Forms {
    pub fn of(plan: &Plan, recursion: &Recursion) -> Forms {
        let mut facts = Facts { plan, known: Vec::new(), implied: HashMap::new() };
        for (id, function) in plan.functions.iter().enumerate() {
            facts.block(&function.body, Slot::Result(id));
        }
        let mut forms = HashMap::new();
        while let Some((slot, form)) = facts.known.pop() {
            forms.insert(slot, form);
            for other in facts.implied.remove(&slot).unwrap_or_default() {
                facts.known.push((other, form));
            }
        }
        // These functions hand their results to the machine, which deals only in `Value`s.
        for (id, function) in plan.functions.iter().enumerate() {
            if id < plan.initialiser_count
                || recursion.needs_settling(id)
                || matches!(function.origin, Origin::Memory(_))
            {
                forms.remove(&Slot::Result(id));
            }
        }
        Forms(forms)
    }

    pub fn variable(&self, var: Var) -> Form {
        self.0.get(&Slot::Var(var)).copied().unwrap_or_default()
    }

    pub fn result(&self, function: FunctionId) -> Form {
        self.0.get(&Slot::Result(function)).copied().unwrap_or_default()
    }

    pub fn atom(&self, atom: Atom) -> Form {
        if let Atom::Var(var) = atom { self.variable(var) } else { literal_form(atom) }
    }
}

fn literal_form(atom: Atom) -> Form {
    match atom {
        Atom::Int(_) => Form::Int,
        Atom::Float(_) => Form::Float,
        _ => Form::Value,
    }
}

/// The form of a primitive's operands and result, if it is an operator that works on one type.
pub fn arithmetic_form(primitive: Primitive) -> Form {
    use Primitive::*;
    match primitive {
        FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | FloatNegate => Form::Float,
        _ if primitive.is_arithmetic() => Form::Int,
        _ => Form::Value,
    }
}

impl Facts<'_> {
    fn has_form(&mut self, atom: Atom, form: Form) {
        if let Atom::Var(var) = atom
            && form != Form::Value
        {
            self.known.push((Slot::Var(var), form));
        }
    }

    fn implies(&mut self, from: Slot, to: Slot) {
        self.implied.entry(from).or_default().push(to);
    }

    fn same(&mut self, slot: Slot, atom: Atom) {
        match atom {
            Atom::Var(var) => {
                self.implies(slot, Slot::Var(var));
                self.implies(Slot::Var(var), slot);
            }
            _ => {
                let form = literal_form(atom);
                if form != Form::Value {
                    self.known.push((slot, form));
                }
            }
        }
    }

    fn block(&mut self, block: &Block, result: Slot) {
        for (var, expression) in &block.statements {
            match expression {
                Expression::Primitive(primitive, operands, _) if primitive.is_comparison() => {
                    self.has_form(Atom::Var(*var), Form::Bool);
                    match operands[..] {
                        [Atom::Var(one), other] | [other, Atom::Var(one)] => {
                            self.same(Slot::Var(one), other)
                        }
                        _ => {}
                    }
                }
                Expression::Primitive(primitive, operands, _) => {
                    let form = arithmetic_form(*primitive);
                    for operand in operands {
                        self.has_form(*operand, form);
                    }
                    self.has_form(Atom::Var(*var), form);
                }
                Expression::Call(call) => self.call(call, Slot::Var(*var)),
                Expression::Block(inner) => self.block(inner, Slot::Var(*var)),
                _ => {}
            }
        }
        // A function that leaves a hole returns something else than its last call does.
        let fills_hole = block
            .statements
            .iter()
            .any(|(_, expression)| matches!(expression, Expression::Hole(..)));
        match &block.end {
            End::Return(atom) => self.same(result, *atom),
            End::Switch { on, arms, .. } if matches!(arms[0].0.tag, tag::FALSE | tag::TRUE) => {
                self.has_form(*on, Form::Bool)
            }
            End::TailCall(call) if fills_hole => self.arguments(call),
            End::TailCall(call) => self.call(call, result),
            End::Switch { .. } | End::NoAlternative(_) => {}
        }
        for branch in block.end.branches() {
            self.block(branch, result);
        }
    }

    fn call(&mut self, call: &Call, result: Slot) {
        if let Callee::Direct(callee) = call.callee {
            self.implies(Slot::Result(callee), result);
        }
        self.arguments(call);
    }

    fn arguments(&mut self, call: &Call) {
        let Callee::Direct(callee) = call.callee else { return };
        for (parameter, argument) in
            self.plan.functions[callee].parameters.iter().zip(&call.arguments)
        {
            if let Atom::Var(argument) = argument {
                self.implies(Slot::Var(*parameter), Slot::Var(*argument));
            }
        }
    }
}
