//! A decision tree as flat `case`s. An alternative with several leaves becomes a local function.

use super::Checker;
use super::decisions::{Part, Tree};
use super::expressions::conditional;
use super::patterns::Test;
use super::records::with_bindings;
use crate::primitive::Primitive;
use crate::rpc::{Alternative, Argument, Binding, Case, Definition, Lambda, Term};
use crate::source::Span;
use crate::types::{Binder, ConstructorId, Pattern, Type, Var};

/// The nodes of a body that is small enough to repeat.
const REPEATED_NODES: usize = 4;

enum Body {
    Single(Term),
    Repeated(Term),
    /// A function of these variables.
    Shared(Var, Vec<Var>),
}

struct Writer<'c, 'a> {
    checker: &'c mut Checker<'a>,
    types: Vec<Type>,
    /// A part takes the variable of a leaf that names it, if there is one.
    variables: Vec<Option<Var>>,
    bodies: Vec<Body>,
    /// Until the one test that looks at it takes it.
    subject: Option<Term>,
    result: Type,
    span: Span,
}

impl Checker<'_> {
    /// Each alternative comes with the number of its leaves.
    pub(super) fn branching<'t>(
        &mut self,
        span: Span,
        (subject, types): (Term, Vec<Type>),
        tree: &Tree,
        alternatives: impl Iterator<Item = ((&'t Test, Term), usize)>,
        result: &Type,
    ) -> Term {
        let mut shared = Vec::new();
        let bodies = alternatives
            .map(|((test, body), uses)| self.body(test, (body, result), uses, span, &mut shared));
        let (bodies, variables) = (bodies.collect(), vec![None; types.len()]);
        let mut writer = Writer {
            checker: self,
            types,
            variables,
            bodies,
            subject: Some(subject),
            result: result.clone(),
            span,
        };
        let is_named = writer.choose_variables(tree);
        if is_named || !matches!(tree, Tree::Switch { .. }) {
            let (binder, term) = (writer.binder(0), writer.subject.take().unwrap_or(Term::UNIT));
            shared.insert(0, Binding::Plain(Definition { binder, term }));
        }
        with_bindings(shared, writer.term(tree))
    }

    fn body(
        &mut self,
        test: &Test,
        (body, result): (Term, &Type),
        uses: usize,
        span: Span,
        shared: &mut Vec<Binding>,
    ) -> Body {
        if uses <= 1 {
            return Body::Single(body);
        }
        let mut parameters = Vec::new();
        test.each_part(&mut |part| {
            if let Test::Anything(binder, variable) = part
                && self.variables[*variable].is_used
            {
                parameters.push(binder.clone());
            }
        });
        if parameters.is_empty() && body.node_count() <= REPEATED_NODES && binds_nothing(&body) {
            return Body::Repeated(body);
        }
        let named = parameters.iter().map(|binder| binder.var).collect();
        if parameters.is_empty() {
            parameters.push(Binder { var: self.solver.term_variable("_"), ty: Type::unit() });
        }
        let (term, ty) =
            parameters.into_iter().rfold((body, result.clone()), |(body, result), parameter| {
                let ty = Type::function(self.place, parameter.ty.clone(), result.clone());
                (
                    Term::Lambda(Box::new(Lambda {
                        at: self.place,
                        parameter,
                        result,
                        body,
                        span,
                    })),
                    ty,
                )
            });
        let var = self.solver.term_variable("alternative");
        shared.push(Binding::Plain(Definition { binder: Binder { var, ty }, term }));
        Body::Shared(var, named)
    }
}

fn binds_nothing(term: &Term) -> bool {
    let mut holds =
        !matches!(term, Term::Lambda(_) | Term::Abstraction(_) | Term::Case(_) | Term::Let(..));
    term.each_child(&mut |child| holds &= binds_nothing(child));
    holds
}

impl Writer<'_, '_> {
    /// Says whether a leaf names the whole value.
    fn choose_variables(&mut self, tree: &Tree) -> bool {
        let children: Vec<&Tree> = match tree {
            Tree::Leaf(row, bindings) => {
                for (binder, part) in
                    bindings.iter().filter(|_| matches!(self.bodies[*row], Body::Single(_)))
                {
                    self.variables[*part].get_or_insert(binder.var);
                }
                return bindings.iter().any(|(_, part)| *part == 0);
            }
            Tree::Switch { branches, otherwise, .. } => {
                branches.iter().map(|(.., tree)| tree).chain(otherwise.as_deref()).collect()
            }
            Tree::Compare { branches, otherwise, .. } => {
                branches.iter().map(|(_, tree)| tree).chain(otherwise.as_deref()).collect()
            }
            Tree::Select { then, .. } => vec![then],
        };
        children.into_iter().fold(false, |is_named, child| self.choose_variables(child) | is_named)
    }

    fn binder(&mut self, part: Part) -> Binder {
        let var =
            *self.variables[part].get_or_insert_with(|| self.checker.solver.term_variable("part"));
        Binder { var, ty: self.types[part].clone() }
    }

    fn value(&mut self, part: Part) -> Term {
        self.subject.take().unwrap_or_else(|| Term::Var(self.binder(part).var))
    }

    fn case(&self, subject: Term, alternatives: Vec<Alternative>, otherwise: Option<Term>) -> Term {
        Term::Case(Box::new(Case {
            subject,
            alternatives,
            otherwise,
            result: self.result.clone(),
            span: self.span,
        }))
    }

    fn term(&mut self, tree: &Tree) -> Term {
        match tree {
            Tree::Leaf(row, bindings) => self.leaf(*row, bindings),
            Tree::Switch { on, branches, otherwise } => {
                let subject = self.value(*on);
                let alternatives = branches.iter().map(|(pattern, parts, tree)| Alternative {
                    pattern: *pattern,
                    binders: parts.iter().map(|part| self.binder(*part)).collect(),
                    body: self.term(tree),
                });
                let (alternatives, otherwise) =
                    (alternatives.collect(), otherwise.as_ref().map(|tree| self.term(tree)));
                self.case(subject, alternatives, otherwise)
            }
            Tree::Compare { on, branches, otherwise } => {
                let last = otherwise.as_ref().map(|tree| self.term(tree));
                let chain = branches.iter().rfold(last, |rest, (literal, tree)| {
                    let operands = vec![self.value(*on), Term::Literal(literal.clone())];
                    let (test, body) =
                        (Term::Primitive(Primitive::Equal, operands, self.span), self.term(tree));
                    Some(match rest {
                        Some(rest) => {
                            conditional(test, [body, rest], self.result.clone(), self.span)
                        }
                        None => {
                            let pattern = Pattern::Constructor(ConstructorId::TRUE);
                            self.case(
                                test,
                                vec![Alternative { pattern, binders: Vec::new(), body }],
                                None,
                            )
                        }
                    })
                });
                chain.expect("a comparison has a branch")
            }
            Tree::Select { on, fields, then } => {
                let bindings = fields.iter().map(|(name, part)| {
                    let (record, binder) = (self.value(*on), self.binder(*part));
                    Binding::Plain(Definition {
                        binder,
                        term: self.checker.select(record, self.types[*on].clone(), name),
                    })
                });
                with_bindings(bindings.collect(), self.term(then))
            }
        }
    }

    fn leaf(&mut self, row: usize, bindings: &[(Binder, Part)]) -> Term {
        let value = |part: Part| {
            Term::Var(self.variables[part].expect("a part is bound before its leaves"))
        };
        match &mut self.bodies[row] {
            Body::Repeated(body) => body.clone(),
            Body::Single(body) => {
                let renamed = bindings
                    .iter()
                    .filter(|(binder, part)| self.variables[*part] != Some(binder.var));
                let renamed = renamed.map(|(binder, part)| {
                    Binding::Plain(Definition { binder: binder.clone(), term: value(*part) })
                });
                with_bindings(renamed.collect(), std::mem::replace(body, Term::UNIT))
            }
            Body::Shared(function, parameters) => {
                let named = parameters
                    .iter()
                    .filter_map(|var| bindings.iter().find(|(binder, _)| binder.var == *var));
                let arguments = named
                    .map(|(_, part)| value(*part))
                    .chain(parameters.is_empty().then_some(Term::UNIT));
                let (at, span) = (self.checker.place, self.span);
                Term::apply(
                    Term::Var(*function),
                    arguments.map(|term| Argument::Term { term, at, span }).collect(),
                )
            }
        }
    }
}
