//! The typing rules of λrpc for expressions, each of which also gives the elaborated term.

use super::{Checker, Reason, unknown};
use crate::front_end::parse::syntax::{Expr, Form, Ident, TypeExpr};
use crate::rpc::{Alternative, Case, Lambda, Term};
use crate::source::Span;
use crate::types::{ConstructorId, DataId, Head, ListShape, Pattern, Shape, Type};

/// A lambda's parameter, however it was written.
struct Parameter<'a> {
    name: &'a Ident,
    annotation: Option<(Type, Span)>,
    at: Option<&'a Ident>,
}

impl Checker<'_> {
    pub(super) fn check(&mut self, expression: &Expr, expected: &Type, why: &Reason) -> Term {
        if self.has_given_up() {
            return Term::UNIT;
        }
        let expected = &self.solver.resolve(expected);
        let span = expression.span;
        match (&*expression.form, expected.shape()) {
            (Form::Broken, _) => Term::UNIT,
            (Form::Let(bindings, body), _) => self.check_let(bindings, body, expected, why),
            (Form::If(condition, yes, no), _) => self.check_if(condition, [yes, no], expected, why),
            (Form::Case(subject, alternatives), _) => {
                self.check_case(span, subject, alternatives, expected, why)
            }
            (_, Shape::Forall(kind, name, body)) => {
                self.check_quantified(expression, *kind, name, body, why)
            }
            (Form::Literal(literal), _) => {
                self.require(expected, &literal.ty(), span, why);
                Term::Literal(literal.clone())
            }
            (Form::Tuple(parts), _) => self.check_tuple(span, parts, expected, why),
            (Form::Interpolation(pieces), _) => {
                self.check_interpolation(span, pieces, expected, why)
            }
            (Form::Record(fields), _) => self.check_record(span, fields, expected, why),
            (Form::Update(record, fields), _) => {
                self.check_update(span, record, fields, expected, why)
            }
            (Form::List(items), _) => self.check_list(span, items, expected, why),
            (Form::Cons(head, tail), _) => self.check_cons(span, [head, tail], expected, why),
            (Form::And(left, right), _) => {
                self.check_connective(span, "and", [left, right], expected, why)
            }
            (Form::Or(left, right), _) => {
                self.check_connective(span, "or", [left, right], expected, why)
            }
            (Form::Primitive(primitive, symbol, operands), _) => {
                let mismatches = self.mismatches;
                let (term, result) = self.primitive(*primitive, *symbol, operands, expected);
                if self.mismatches == mismatches {
                    self.require(expected, &result, span, why);
                }
                term
            }
            (Form::Field(record, name), _) => {
                let (record, ty) = self.infer(record);
                let field = self.field_type(&ty, name);
                self.require(expected, &field, span, why);
                self.select(record, ty, name)
            }
            (Form::Lambda(parameter, body), _) => {
                let annotation =
                    parameter.annotation.as_ref().map(|written| self.parameter_type(written));
                let parameter =
                    Parameter { name: &parameter.name, annotation, at: parameter.at.as_ref() };
                self.check_lambda(span, parameter, body, expected, why)
            }
            (Form::AmbiguousLambda { name, other, body }, _) => {
                let parameter = match self.type_variables.get(&other.name) {
                    Some(var) if !self.is_location_prefix(name, other) => Parameter {
                        name,
                        annotation: Some((Type::var(*var), other.span)),
                        at: None,
                    },
                    _ => Parameter { name: other, annotation: None, at: Some(name) },
                };
                self.check_lambda(span, parameter, body, expected, why)
            }
            _ => self.check_application(expression, expected, why),
        }
    }

    pub(super) fn infer(&mut self, expression: &Expr) -> (Term, Type) {
        let hole = self.solver.hole();
        (self.check(expression, &hole, &Reason::Unstated), self.solver.resolve(&hole))
    }

    fn parameter_type(&mut self, written: &TypeExpr) -> (Type, Span) {
        (self.annotation(written, self.omitted_here()), written.span)
    }

    /// T-Abs: the body is checked at the lambda's location.
    fn check_lambda(
        &mut self,
        span: Span,
        parameter: Parameter<'_>,
        body: &Expr,
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let can_be_function = expected.as_function().is_some()
            || self.solver.is_open(expected)
            || *expected == unknown();
        if !can_be_function {
            self.report_unwanted_function(expected, span, why);
        }
        let expected = if can_be_function { expected } else { &unknown() };
        let written_at = parameter.at.map(|name| (self.location(name), name.span));
        let (at, parameter_type, result) = match expected.as_function() {
            Some((at, parameter_type, result)) => {
                if let Some((written, span)) = written_at {
                    self.require_location(at, written, span, why);
                }
                if let Some((written, span)) = &parameter.annotation {
                    self.require(parameter_type, written, *span, why);
                }
                (
                    written_at.map_or(at, |(written, _)| written),
                    parameter_type.clone(),
                    result.clone(),
                )
            }
            None => {
                let at = written_at.map_or_else(
                    || self.solver.unknown_location(self.place),
                    |(written, _)| written,
                );
                let fresh =
                    if *expected == unknown() { unknown() } else { self.solver.unknown_type() };
                (at, parameter.annotation.map_or(fresh, |(written, _)| written), self.solver.hole())
            }
        };
        let reported = self.errors.len();
        let mismatches = self.mismatches;
        let (binder, body) = self.scoped(|checker| {
            checker.place = at;
            (
                checker.bind_local(parameter.name, parameter_type.clone()),
                checker.check(body, &result, why),
            )
        });
        // `\server x. …` has probably lost the colon of `\server: x. …`.
        if let (tier @ ("client" | "server"), None) = (&*parameter.name.name, parameter.at)
            && self.mismatches > mismatches
            && let Some(error) = self.errors.get_mut(reported)
        {
            error
                .help
                .push(format!("`{tier}` is a parameter here: for a location, write `\\{tier}:`"));
        }
        if expected.as_function().is_none() {
            self.require(expected, &Type::function(at, parameter_type, result.clone()), span, why);
        }
        Term::Lambda(Box::new(Lambda { at, parameter: binder, result, body, span }))
    }

    fn check_tuple(&mut self, span: Span, parts: &[Expr], expected: &Type, why: &Reason) -> Term {
        if let Some(types) =
            expected.arguments_of(Head::Tuple).filter(|types| types.len() == parts.len())
        {
            return Term::Tuple(
                parts.iter().zip(types).map(|(part, ty)| self.check(part, ty, why)).collect(),
            );
        }
        let (terms, types): (Vec<Term>, Vec<Type>) =
            parts.iter().map(|part| self.infer(part)).unzip();
        self.require(expected, &Type::app(Head::Tuple, types), span, why);
        Term::Tuple(terms)
    }

    /// The list type to build: the expected one, if that is a list.
    pub(super) fn list_type(&mut self, expected: &Type) -> (DataId, Vec<Type>, ListShape) {
        if let Some((id, arguments)) = expected.as_data()
            && let Some(shape) = self.data.list_shape(id)
        {
            return (id, arguments.to_vec(), shape);
        }
        let id = self.default_list();
        let shape = self.data.list_shape(id).expect("the default list is a list");
        (id, self.unknown_arguments(id), shape)
    }

    pub(super) fn unknown_arguments(&mut self, id: DataId) -> Vec<Type> {
        self.data[id]
            .parameters
            .iter()
            .map(|(kind, _)| self.solver.unknown_of(*kind, self.place))
            .collect()
    }

    fn check_list(&mut self, span: Span, items: &[Expr], expected: &Type, why: &Reason) -> Term {
        let (id, arguments, shape) = self.list_type(expected);
        let item_type = self.data.field_types(shape.cons, &arguments).swap_remove(0);
        // When the context does not know the item type, the first item decides it for the others.
        let like_first = match items.first() {
            Some(first) if self.solver.is_open(&item_type) => Some(Reason::OtherItem(first.span)),
            _ => None,
        };
        let reason_for = |index| match &like_first {
            Some(_) if index == 0 => &Reason::Unstated,
            Some(reason) => reason,
            None => why,
        };
        let items: Vec<Term> = items
            .iter()
            .enumerate()
            .map(|(index, item)| self.check(item, &item_type, reason_for(index)))
            .collect();
        let ty = Type::app(Head::Data(id), arguments.clone());
        self.require(expected, &ty, span, why);
        if items.is_empty() {
            Term::Construct { constructor: shape.nil, arguments, fields: items }
        } else {
            Term::List(ty, items)
        }
    }

    fn check_cons(
        &mut self,
        span: Span,
        [head, tail]: [&Expr; 2],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let (id, arguments, shape) = self.list_type(expected);
        let types = self.data.field_types(shape.cons, &arguments);
        let inner_why = if self.solver.is_open(&types[0]) { &Reason::Operand("::") } else { why };
        let fields = vec![
            self.check(head, &types[0], inner_why),
            self.check(tail, &types[1], &Reason::Operand("::")),
        ];
        self.require(expected, &Type::app(Head::Data(id), arguments.clone()), span, why);
        Term::Construct { constructor: shape.cons, arguments, fields }
    }

    fn check_if(
        &mut self,
        condition: &Expr,
        [yes, no]: [&Expr; 2],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let subject = self.check(condition, &Type::bool(), &Reason::Condition);
        let second_why =
            if self.solver.is_open(expected) { &Reason::OtherBranch(yes.span) } else { why };
        let branches = [self.check(yes, expected, why), self.check(no, expected, second_why)];
        conditional(subject, branches, expected.clone(), condition.span)
    }

    fn check_connective(
        &mut self,
        span: Span,
        symbol: &'static str,
        operands: [&Expr; 2],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let [left, right] =
            operands.map(|operand| self.check(operand, &Type::bool(), &Reason::Operand(symbol)));
        self.require(expected, &Type::bool(), span, why);
        let truth = |constructor| Term::Construct {
            constructor,
            arguments: Vec::new(),
            fields: Vec::new(),
        };
        let branches = if symbol == "and" {
            [right, truth(ConstructorId::FALSE)]
        } else {
            [truth(ConstructorId::TRUE), right]
        };
        conditional(left, branches, Type::bool(), span)
    }
}

pub(super) fn conditional(subject: Term, branches: [Term; 2], result: Type, span: Span) -> Term {
    let alternatives = [ConstructorId::TRUE, ConstructorId::FALSE]
        .into_iter()
        .zip(branches)
        .map(|(truth, body)| Alternative {
            pattern: Pattern::Constructor(truth),
            binders: Vec::new(),
            body,
        })
        .collect();
    Term::Case(Box::new(Case { subject, alternatives, otherwise: None, result, span }))
}
