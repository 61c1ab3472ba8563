//! Writes a decision tree out as flat `case`s, each of which looks at one constructor.
//!
//! One alternative can end up at several leaves of the tree. Unless its body is tiny, it then
//! becomes a local function that each leaf calls, so that the code does not multiply:
//!
//! ```text
//! case pair {               let { alternative = \_. long }
//!   (True, True) => a;  ⇒   case pair { (x, y) => case x {
//!   _ => long                 True => case y { True => a; _ => alternative () };
//! }                           _ => alternative () } }
//! ```

use std::collections::HashMap;

use super::Checker;
use super::decisions::{Part, Tree};
use super::expressions::conditional;
use super::patterns::Test;
use super::records::with_bindings;
use crate::primitive::Primitive;
use crate::rpc::{Alternative, Argument, Binding, Case, Definition, Lambda, Term};
use crate::source::Span;
use crate::types::{Binder, ConstructorId, Loc, Pattern, Type, Var};

/// A body of at most this many nodes is copied to each of its leaves.
const REPEATED_NODES: usize = 4;

/// One checked alternative of a `case`.
pub(super) struct Arm<'t> {
    pub test: &'t Test,
    pub guard: Option<Term>,
    pub body: Term,
    /// How many leaves of the decision tree lead to this alternative.
    pub leaves: usize,
}

/// How the leaves of an alternative get at its body.
enum Body {
    /// The only leaf takes the body.
    Single(Term),
    /// Each leaf gets a copy.
    Repeated(Term),
    /// Each leaf calls a local function, whose parameters are these variables.
    Shared(Var, Vec<Var>),
}

struct Writer<'c, 'a> {
    checker: &'c mut Checker<'a>,
    types: Vec<Type>,
    /// A part takes the variable of a leaf that names it, if there is one.
    variables: Vec<Option<Var>>,
    bodies: Vec<Body>,
    guards: Vec<Option<Body>>,
    /// The value being matched, until the one test that looks at it takes it.
    subject: Option<Term>,
    result: Type,
    span: Span,
}

impl Checker<'_> {
    /// Gives the term that matches `subject` as `tree` says. `types` has the type of each part.
    pub(super) fn branching<'t>(
        &mut self,
        span: Span,
        subject: Term,
        types: Vec<Type>,
        tree: &Tree,
        arms: impl Iterator<Item = Arm<'t>>,
        result: &Type,
    ) -> Term {
        let mut shared = Vec::new();
        let mut guards = Vec::new();
        let mut bodies = Vec::new();
        for Arm { test, guard, body, leaves } in arms {
            let mut body_of = |term, ty: &Type| match leaves {
                0 | 1 => Body::Single(term),
                _ => self.body_for_many(test, term, ty, span, &mut shared),
            };
            guards.push(guard.map(|guard| body_of(guard, &Type::bool())));
            bodies.push(body_of(body, result));
        }
        let variables = vec![None; types.len()];
        let mut writer = Writer {
            checker: self,
            types,
            variables,
            bodies,
            guards,
            subject: Some(subject),
            result: result.clone(),
            span,
        };
        let is_named = writer.choose_variables(tree);
        if is_named || !matches!(tree, Tree::Switch { .. }) {
            let binder = writer.binder(0);
            let term = writer.subject.take().unwrap_or(Term::UNIT);
            shared.insert(0, Binding::Plain(Definition { binder, term }));
        }
        with_bindings(shared, writer.term(tree))
    }

    /// Makes a guard or a body fit for several leaves.
    fn body_for_many(
        &mut self,
        test: &Test,
        mut body: Term,
        result: &Type,
        span: Span,
        shared: &mut Vec<Binding>,
    ) -> Body {
        let free = body.free_variables();
        let mut parameters: Vec<Binder> = Vec::new();
        test.each_part(&mut |part| {
            if let Test::Anything(binder, _) = part
                && free.contains(&binder.var)
                && parameters.iter().all(|earlier| earlier.var != binder.var)
            {
                parameters.push(binder.clone());
            }
        });
        if parameters.is_empty() && body.node_count() <= REPEATED_NODES && binds_nothing(&body) {
            return Body::Repeated(body);
        }
        let named = parameters.iter().map(|binder| binder.var).collect();
        // A guard and its body are two functions, which must not bind one variable.
        let mut renamed = HashMap::new();
        for parameter in &mut parameters {
            let var = self.solver.term_variable(self.solver.names.of(parameter.var).clone());
            renamed.insert(std::mem::replace(&mut parameter.var, var), var);
        }
        rename(&mut body, &renamed);
        if parameters.is_empty() {
            parameters.push(Binder { var: self.solver.term_variable("_"), ty: Type::unit() });
        }
        let (term, ty) =
            parameters.into_iter().rfold((body, result.clone()), |(body, result), parameter| {
                let ty = Type::function(self.place, parameter.ty.clone(), result.clone());
                let lambda = Lambda { at: self.place, parameter, result, body, span };
                (Term::Lambda(Box::new(lambda)), ty)
            });
        let var = self.solver.term_variable("alternative");
        shared.push(Binding::Plain(Definition { binder: Binder { var, ty }, term }));
        Body::Shared(var, named)
    }
}

fn rename(term: &mut Term, renamed: &HashMap<Var, Var>) {
    match term {
        Term::Var(var) => *var = *renamed.get(var).unwrap_or(var),
        _ => term.each_child_mut(&mut |child| rename(child, renamed)),
    }
}

fn binds_nothing(term: &Term) -> bool {
    let mut holds =
        !matches!(term, Term::Lambda(_) | Term::Abstraction(_) | Term::Case(_) | Term::Let(..));
    term.each_child(&mut |child| holds &= binds_nothing(child));
    holds
}

impl Writer<'_, '_> {
    /// Lets each part borrow the variable of a pattern that names it. Returns whether any leaf
    /// names the whole value.
    fn choose_variables(&mut self, tree: &Tree) -> bool {
        let children: Vec<&Tree> = match tree {
            Tree::Leaf { row, bindings, otherwise } => {
                if matches!(self.bodies[*row], Body::Single(_)) {
                    for (binder, part) in bindings {
                        self.variables[*part].get_or_insert(binder.var);
                    }
                }
                let is_named_later =
                    otherwise.as_ref().is_some_and(|tree| self.choose_variables(tree));
                return is_named_later || bindings.iter().any(|(_, part)| *part == 0);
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
            Tree::Leaf { row, bindings, otherwise } => {
                self.leaf(*row, bindings, otherwise.as_deref())
            }
            Tree::Switch { on, branches, otherwise } => {
                let subject = self.value(*on);
                let alternatives = branches.iter().map(|(pattern, parts, tree)| Alternative {
                    pattern: *pattern,
                    binders: parts.iter().map(|part| self.binder(*part)).collect(),
                    body: self.term(tree),
                });
                let alternatives = alternatives.collect();
                let otherwise = otherwise.as_ref().map(|tree| self.term(tree));
                self.case(subject, alternatives, otherwise)
            }
            Tree::Compare { on, branches, otherwise } => {
                let last = otherwise.as_ref().map(|tree| self.term(tree));
                let chain = branches.iter().rfold(last, |rest, (literal, tree)| {
                    let operands = vec![self.value(*on), Term::Literal(literal.clone())];
                    let test = Term::Primitive(Primitive::Equal, operands, self.span);
                    let body = self.term(tree);
                    Some(self.choice(test, body, rest))
                });
                chain.expect("a comparison has a branch")
            }
            Tree::Select { on, fields, then } => {
                let bindings = fields.iter().map(|(name, part)| {
                    let record = self.value(*on);
                    let binder = self.binder(*part);
                    Binding::Plain(Definition {
                        binder,
                        term: self.checker.select(record, self.types[*on].clone(), name),
                    })
                });
                with_bindings(bindings.collect(), self.term(then))
            }
        }
    }

    /// Builds an `if`. With no `otherwise`, a condition that fails is a value that nothing matches.
    fn choice(&self, condition: Term, body: Term, otherwise: Option<Term>) -> Term {
        let Some(otherwise) = otherwise else {
            let pattern = Pattern::Constructor(ConstructorId::TRUE);
            return self.case(
                condition,
                vec![Alternative { pattern, binders: Vec::new(), body }],
                None,
            );
        };
        conditional(condition, [body, otherwise], self.result.clone(), self.span)
    }

    fn leaf(&mut self, row: usize, bindings: &[(Binder, Part)], otherwise: Option<&Tree>) -> Term {
        let bound_to =
            |part: Part| self.variables[part].expect("a part is bound before its leaves");
        let values: Vec<(&Binder, Var)> =
            bindings.iter().map(|(binder, part)| (binder, bound_to(*part))).collect();
        let is_single = matches!(self.bodies[row], Body::Single(_));
        let place = (self.checker.place, self.span);
        let mut term = self.bodies[row].at_leaf(&values, place);
        if let Some(guard) = &mut self.guards[row] {
            let condition = guard.at_leaf(&values, place);
            let otherwise = otherwise.map(|tree| self.term(tree));
            term = self.choice(condition, term, otherwise);
        }
        let renamed = values.iter().filter(|(binder, var)| is_single && binder.var != *var);
        let renamed = renamed.map(|(binder, var)| {
            Binding::Plain(Definition { binder: (*binder).clone(), term: Term::Var(*var) })
        });
        with_bindings(renamed.collect(), term)
    }
}

impl Body {
    /// The term for one leaf, where each of the pattern's variables has the value of another.
    fn at_leaf(&mut self, values: &[(&Binder, Var)], (at, span): (Loc, Span)) -> Term {
        match self {
            Body::Single(body) => std::mem::replace(body, Term::UNIT),
            Body::Repeated(body) => body.clone(),
            Body::Shared(function, parameters) => {
                let named = parameters
                    .iter()
                    .filter_map(|var| values.iter().find(|(binder, _)| binder.var == *var));
                let arguments = named
                    .map(|(_, value)| Term::Var(*value))
                    .chain(parameters.is_empty().then_some(Term::UNIT));
                Term::apply(
                    Term::Var(*function),
                    arguments.map(|term| Argument::Term { term, at, span }).collect(),
                )
            }
        }
    }
}
