//! 𝒞⟦M⟧: terms become computations.

use super::{Slicer, value_type, value_types};
use crate::cs::{Alternative, Call, Case, Statement, Term, Value};
use crate::primitive::Primitive;
use crate::rpc::{self, Argument, Binding};
use crate::source::Span;
use crate::types::{Binder, Loc, Type};

/// A longer list literal is built in pieces, so that few of its items are held at once.
const LIST_PIECE: usize = 32;

impl<'a> Slicer<'a> {
    pub(super) fn bind(&mut self, binder: &Binder) -> Binder {
        let ty = value_type(&binder.ty);
        self.types.insert(binder.var, ty.clone());
        Binder { var: binder.var, ty }
    }

    pub(super) fn block(&mut self, term: &'a rpc::Term, at: Loc) -> Term {
        self.block_after(Vec::new(), term, at)
    }

    pub(super) fn block_after(
        &mut self,
        mut statements: Vec<Statement>,
        term: &'a rpc::Term,
        at: Loc,
    ) -> Term {
        let last = self.computation(term, at, &mut statements);
        sequence(statements, last)
    }

    /// Adds to `out` what must run first, and gives the last step.
    fn computation(&mut self, term: &'a rpc::Term, at: Loc, out: &mut Vec<Statement>) -> Term {
        Term::Unit(match term {
            rpc::Term::Var(var) => Value::Var(*var),
            rpc::Term::Global(id, _) => self.global(*id, &[], at).0,
            rpc::Term::Literal(literal) => Value::Literal(literal.clone()),
            rpc::Term::Tuple(parts) => Value::Tuple(self.values(parts, at, out)),
            rpc::Term::Construct { constructor, arguments, fields } => Value::Construct {
                constructor: *constructor,
                arguments: value_types(arguments),
                fields: self.values(fields, at, out),
            },
            rpc::Term::Lambda(_) | rpc::Term::Abstraction(_) => self.function(term, at),
            rpc::Term::List(ty, items) => return self.list(&value_type(ty), items, at, out),
            rpc::Term::Apply(head, arguments) => return self.application(head, arguments, at, out),
            rpc::Term::Primitive(primitive, operands, span) => {
                return Term::Primitive(*primitive, self.values(operands, at, out), *span);
            }
            rpc::Term::Case(case) => return self.case(case, at, out),
            rpc::Term::Let(bindings, body) => {
                for binding in bindings {
                    match binding {
                        Binding::Plain(definition) => {
                            let term = self.computation(&definition.term, at, out);
                            out.push(Statement { var: self.bind(&definition.binder).var, term });
                        }
                        Binding::Recursive(group) => self.recursive_group(group, at, out),
                    }
                }
                return self.computation(body, at, out);
            }
        })
    }

    fn result_of(&mut self, term: Term, out: &mut Vec<Statement>) -> Value {
        if let Term::Unit(value) = term {
            return value;
        }
        let var = self.names.fresh("t");
        out.push(Statement { var, term });
        Value::Var(var)
    }

    fn value(&mut self, term: &'a rpc::Term, at: Loc, out: &mut Vec<Statement>) -> Value {
        let computation = self.computation(term, at, out);
        self.result_of(computation, out)
    }

    fn values(&mut self, terms: &'a [rpc::Term], at: Loc, out: &mut Vec<Statement>) -> Vec<Value> {
        terms.iter().map(|term| self.value(term, at, out)).collect()
    }

    fn application(
        &mut self,
        head: &'a rpc::Term,
        arguments: &'a [Argument],
        at: Loc,
        out: &mut Vec<Statement>,
    ) -> Term {
        let (function, taken) = match head {
            rpc::Term::Global(id, _) => self.global(*id, arguments, at),
            _ => (self.value(head, at, out), 0),
        };
        arguments[taken..].iter().fold(Term::Unit(function), |so_far, argument| {
            let function = self.result_of(so_far, out);
            match argument {
                Argument::Static(kind, ty, span) => Term::Instantiate {
                    function,
                    kind: *kind,
                    argument: value_type(ty),
                    span: *span,
                },
                Argument::Term { term, at: callee, span } => Term::Apply {
                    call: call_between(at, *callee),
                    function,
                    argument: self.value(term, at, out),
                    span: *span,
                },
            }
        })
    }

    fn case(&mut self, case: &'a rpc::Case, at: Loc, out: &mut Vec<Statement>) -> Term {
        let subject = self.value(&case.subject, at, out);
        let slice_alternative = |alternative: &'a rpc::Alternative| Alternative {
            pattern: alternative.pattern,
            binders: alternative.binders.iter().map(|binder| self.bind(binder).var).collect(),
            body: self.block(&alternative.body, at),
        };
        let alternatives = case.alternatives.iter().map(slice_alternative).collect();
        let otherwise = case.otherwise.as_ref().map(|body| self.block(body, at));
        Term::Case(Box::new(Case { subject, alternatives, otherwise, span: case.span }))
    }

    fn list(
        &mut self,
        ty: &Type,
        items: &'a [rpc::Term],
        at: Loc,
        out: &mut Vec<Statement>,
    ) -> Term {
        if items.len() > LIST_PIECE {
            let (front, back) = items.split_at(items.len() / 2);
            let halves = [front, back].map(|half| {
                let mut statements = Vec::new();
                let last = self.list(ty, half, at, &mut statements);
                self.result_of(sequence(statements, last), out)
            });
            return Term::Primitive(Primitive::Append, halves.into(), Span::NOWHERE);
        }
        let shape = self.source.data.shape_of_list(ty);
        let arguments = ty.as_data().map_or(&[][..], |(_, arguments)| arguments);
        let build = |constructor, fields| Value::Construct {
            constructor,
            arguments: arguments.to_vec(),
            fields,
        };
        let items = self.values(items, at, out).into_iter();
        let nil = build(shape.nil, Vec::new());
        Term::Unit(items.rfold(nil, |tail, head| build(shape.cons, vec![head, tail])))
    }
}

/// Chooses the kind of call. As in the paper's appendix, `gen` is only for when the locations do
/// not settle it.
fn call_between(caller: Loc, callee: Loc) -> Call {
    match (caller, callee) {
        _ if caller == callee => Call::Local,
        (Loc::CLIENT, Loc::SERVER) => Call::Req,
        (Loc::SERVER, Loc::CLIENT) => Call::Call,
        _ => Call::Gen(callee),
    }
}

fn sequence(statements: Vec<Statement>, last: Term) -> Term {
    if statements.is_empty() { last } else { Term::Do(statements, Box::new(last)) }
}
