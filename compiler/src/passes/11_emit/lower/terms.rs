//! Lowers one term at a time, with what is known of its operands.

use std::collections::HashMap;

use polyrpc_runtime::{Tag, tag};

use super::{Lowerer, Scope, Statements};
use crate::passes::emit::constants::Constant;
use crate::passes::emit::plan::{Atom, Block, Call, Callee, End, Expression, Test};
use crate::passes::emit::sites::Site;
use crate::primitive::{Literal, Primitive};
use crate::types::Var;
use crate::untyped::{Case, Term, Value};

impl<'a> Lowerer<'a> {
    /// Adds the term's first steps to `out`, and gives its last.
    pub(super) fn term(&mut self, term: &'a Term, scope: &mut Scope, out: &mut Statements) -> End {
        let expression = match term {
            Term::Unit(value) => return End::Return(self.value(value, scope, out)),
            Term::Do(statements, last) => {
                for statement in statements {
                    let atom = self.operand(&statement.term, scope, out);
                    scope.atoms.insert(statement.var, atom);
                }
                return self.term(last, scope, out);
            }
            Term::Case(case) => return self.case(case, scope, out),
            Term::Locate(location, branches) => {
                self.emit(Expression::CountLocationCheck, out);
                let on = self.value(location, scope, out);
                let [client, server] = [&branches.client, &branches.server]
                    .map(|term| self.block(term, scope, on, &[]));
                let arms = vec![(Test { tag: tag::CLIENT, has_fields: false }, client)];
                return End::Switch { on, arms, otherwise: Box::new(server) };
            }
            Term::Apply(function, argument, span) => {
                let [function, argument] =
                    [function, argument].map(|value| self.value(value, scope, out));
                let site = self.site(*span, scope);
                return self.apply(function, argument, site, scope.depth, out);
            }
            Term::Send { function, argument, ty, span } => {
                let mut arguments = self.values([function, argument], scope, out);
                if let Some(ty) = ty {
                    let typed = vec![arguments[0], self.value(ty, scope, out)];
                    arguments[0] = self.node(tag::TUPLE, typed, out);
                }
                // A merged request stands for calls that each have a site of their own.
                let is_merged =
                    matches!(function, Value::Closure(id, _) if self.unit.merged.contains(id));
                let site = if is_merged { Site::NONE } else { self.site(*span, scope) };
                Expression::Call(Call::new(Callee::Remote, arguments, site))
            }
            Term::Primitive(primitive, operands, span) => {
                let operands = self.values(operands, scope, out);
                let site = self.site(*span, scope);
                self.primitive(*primitive, operands, site, out)
            }
        };
        End::Return(self.emit(expression, out))
    }

    /// Runs a term for its result.
    pub(super) fn operand(
        &mut self,
        term: &'a Term,
        scope: &mut Scope,
        out: &mut Statements,
    ) -> Atom {
        match self.term(term, scope, out) {
            End::Return(atom) => atom,
            end => self.emit(Expression::Block(Block::ending(end)), out),
        }
    }

    /// Lowers a branch, whose `binders` are the fields of `on`.
    fn block(&mut self, term: &'a Term, scope: &mut Scope, on: Atom, binders: &[Var]) -> Block {
        let mut statements = Vec::new();
        self.fields.push(HashMap::new());
        self.bind_fields(on, binders, scope, &mut statements);
        let end = self.term(term, scope, &mut statements);
        self.fields.pop();
        Block { statements, end }
    }

    fn bind_fields(
        &mut self,
        whole: Atom,
        binders: &[Var],
        scope: &mut Scope,
        out: &mut Statements,
    ) {
        for (index, binder) in binders.iter().enumerate() {
            let made = self.known_node(whole).and_then(|(_, fields)| fields.get(index)).copied();
            let known = made
                .or_else(|| self.fields.iter().find_map(|read| read.get(&(whole, index)).copied()));
            let atom = known.unwrap_or_else(|| {
                let var = self.names.fresh(self.names.of(*binder).clone());
                out.push((var, Expression::Field { whole, index, width: binders.len() }));
                if let Some(read) = self.fields.last_mut() {
                    read.insert((whole, index), Atom::Var(var));
                }
                Atom::Var(var)
            });
            scope.atoms.insert(*binder, atom);
        }
    }

    fn case(&mut self, case: &'a Case, scope: &mut Scope, out: &mut Statements) -> End {
        let on = self.value(&case.subject, scope, out);
        // Each alternative in `tested` gets a test. `last` is what runs if they all fail.
        let mut tested = case.alternatives.as_slice();
        let mut last = case.otherwise.as_ref().map(|body| (body, &[][..]));
        if let Some((tag, _)) = self.known_node(on) {
            if let Some(chosen) = tested.iter().find(|alternative| alternative.pattern.tag() == tag)
            {
                last = Some((&chosen.body, chosen.binders.as_slice()));
            }
            tested = &[];
        } else if last.is_none()
            && self.unit.is_exhaustive(case)
            && let Some((remaining, earlier)) = tested.split_last()
        {
            // Nothing else is possible once the earlier tests have failed.
            tested = earlier;
            last = Some((&remaining.body, remaining.binders.as_slice()));
        }
        let failure = End::NoAlternative(self.site(case.span, scope));
        if tested.is_empty() {
            let Some((body, binders)) = last else { return failure };
            self.bind_fields(on, binders, scope, out);
            return self.term(body, scope, out);
        }
        let arms = tested.iter().map(|arm| {
            let test = Test { tag: arm.pattern.tag(), has_fields: !arm.binders.is_empty() };
            (test, self.block(&arm.body, scope, on, &arm.binders))
        });
        let arms = arms.collect();
        let otherwise = last
            .map_or(Block::ending(failure), |(body, binders)| self.block(body, scope, on, binders));
        End::Switch { on, arms, otherwise: Box::new(otherwise) }
    }

    /// Lowers a primitive. One that may suspend becomes a call.
    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: Vec<Atom>,
        site: Site,
        out: &mut Statements,
    ) -> Expression {
        const UNIT: Atom = Atom::Tag(tag::TUPLE);
        if primitive == Primitive::Try {
            return Expression::Call(Call::new(Callee::Attempt, vec![operands[0], UNIT], site));
        }
        let operation = Expression::Primitive(primitive, operands, site);
        if !primitive.waits() {
            return operation;
        }
        Expression::Call(Call::new(Callee::Remote, vec![UNIT, self.emit(operation, out)], site))
    }

    fn values<'v>(
        &mut self,
        values: impl IntoIterator<Item = &'v Value>,
        scope: &Scope,
        out: &mut Statements,
    ) -> Vec<Atom> {
        values.into_iter().map(|value| self.value(value, scope, out)).collect()
    }

    fn value(&mut self, value: &Value, scope: &Scope, out: &mut Statements) -> Atom {
        let (tag, parts) = match value {
            Value::Var(var) => return scope.atoms[var],
            Value::Literal(Literal::Int(number)) => return Atom::Int(*number),
            Value::Literal(Literal::Float(number)) => return Atom::Float(number.to_bits()),
            Value::Literal(Literal::Str(text)) => {
                return self.plan.constants.add(Constant::Text(text.clone()));
            }
            Value::Literal(Literal::Reflected(_)) => unreachable!("numbering writes these out"),
            Value::Location(tier) => return Atom::Tag(tier.tag()),
            Value::Global(id) => return self.emit(Expression::Global(*id), out),
            Value::State(id) => return self.emit(Expression::State(*id), out),
            Value::Type(head, parts) => (head.tag(), parts),
            Value::Construct(pattern, fields) => (pattern.tag(), fields),
            Value::Closure(code, captures) => (tag::CLOSURE + code.0, captures),
        };
        let fields = self.values(parts, scope, out);
        self.node(tag, fields, out)
    }

    pub(super) fn node(&mut self, tag: Tag, fields: Vec<Atom>, out: &mut Statements) -> Atom {
        if fields.is_empty() && tag < tag::CLOSURE {
            return Atom::Tag(tag);
        }
        if !fields.iter().any(|field| matches!(field, Atom::Var(_))) {
            return self.plan.constants.add(Constant::Node(tag, fields));
        }
        let var = self.names.fresh("t");
        self.nodes.insert(var, (tag, fields.clone()));
        out.push((var, Expression::Node(tag, fields)));
        Atom::Var(var)
    }
}
