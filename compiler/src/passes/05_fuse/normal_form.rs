//! Puts a body into the form that merging works on.
//!
//! In normal form a block is `do { x <- step; …; unit v }`, so that every step has a variable and
//! so a type. A `case` that cannot fail and has one alternative only takes out one field.
//!
//! ```text
//! case p { (a, b) => f(a) }    ⇒    do { a <- case p { (x, y) => unit x }; t <- f(a); unit t }
//! ```

use std::collections::HashSet;

use crate::cs::{Alternative, Case, Program, Statement, Term, Value};
use crate::source::Span;
use crate::types::{DataTable, Names, Pattern, Tier, Var};

pub(super) fn name_steps(body: &mut Term, tier: Tier, program: &mut Program) {
    let mut used = HashSet::new();
    body.each_use(&mut |var| _ = used.insert(var));
    Namer { data: &program.data, names: &mut program.names, used, tier }.block(body);
}

struct Namer<'a> {
    data: &'a DataTable,
    names: &'a mut Names,
    used: HashSet<Var>,
    tier: Tier,
}

impl Namer<'_> {
    fn block(&mut self, block: &mut Term) {
        let mut statements = Vec::new();
        let last = self.spread(std::mem::replace(block, Term::UNIT), &mut statements);
        let result = self.value_of(last, &mut statements);
        *block = Term::Do(statements, Box::new(Term::Unit(result)));
    }

    fn value_of(&mut self, term: Term, out: &mut Vec<Statement>) -> Value {
        if let Term::Unit(value) = term {
            return value;
        }
        self.name(term, out)
    }

    fn name(&mut self, term: Term, out: &mut Vec<Statement>) -> Value {
        let var = self.names.fresh("t");
        out.push(Statement { var, term });
        Value::Var(var)
    }

    /// Gives the term's last step, and puts the others in `out`.
    fn spread(&mut self, mut term: Term, out: &mut Vec<Statement>) -> Term {
        match term {
            Term::Do(statements, last) => {
                for Statement { var, mut term } in statements {
                    // A long list literal stays in its pieces.
                    if matches!(term, Term::Do(..)) {
                        self.block(&mut term);
                    } else {
                        term = self.spread(term, out);
                    }
                    out.push(Statement { var, term });
                }
                self.spread(*last, out)
            }
            Term::Case(case)
                if case.alternatives.len() == 1
                    && case.otherwise.is_none()
                    && case.is_exhaustive(self.data) =>
            {
                let Case { subject, mut alternatives, span, .. } = *case;
                let Alternative { pattern, binders, body } = alternatives.remove(0);
                let subject = self.variable(subject, out);
                for (index, var) in binders.iter().enumerate() {
                    if !self.used.contains(var) {
                        continue;
                    }
                    let field = Field { index, count: binders.len() };
                    let term = projection(subject.clone(), pattern, field, span, self.names);
                    out.push(Statement { var: *var, term });
                }
                self.spread(body, out)
            }
            // What the server sends must stay its own to make: it may be private, or have to be
            // sealed.
            Term::Apply { call, function, argument, span }
                if self.tier == Tier::Server && super::is_remote(&term) =>
            {
                Term::Apply {
                    call,
                    function: self.variable(function, out),
                    argument: self.variable(argument, out),
                    span,
                }
            }
            _ => {
                blocks_mut(&mut term).into_iter().for_each(|inner| self.block(inner));
                term
            }
        }
    }

    fn variable(&mut self, value: Value, out: &mut Vec<Statement>) -> Value {
        if matches!(value, Value::Var(_)) { value } else { self.name(Term::Unit(value), out) }
    }
}

/// The position of a field among the `count` fields of a value.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub index: usize,
    pub count: usize,
}

/// Makes the `case` that takes one field out of `subject`.
pub(super) fn projection(
    subject: Value,
    pattern: Pattern,
    Field { index, count }: Field,
    span: Span,
    names: &mut Names,
) -> Term {
    let binders: Vec<Var> = (0..count).map(|_| names.fresh("field")).collect();
    let alternatives =
        vec![Alternative { pattern, body: Term::Unit(Value::Var(binders[index])), binders }];
    Term::Case(Box::new(Case { subject, alternatives, otherwise: None, span }))
}

/// The blocks directly inside a step.
pub(super) fn blocks(step: &Term) -> Vec<&Term> {
    match step {
        Term::Case(case) => case.bodies().collect(),
        Term::Do(..) => vec![step],
        _ => Vec::new(),
    }
}

pub(super) fn blocks_mut(step: &mut Term) -> Vec<&mut Term> {
    match step {
        Term::Case(case) => case.bodies_mut().collect(),
        Term::Do(..) => vec![step],
        _ => Vec::new(),
    }
}

pub(super) fn statements_of(block: &Term) -> &[Statement] {
    if let Term::Do(statements, _) = block { statements } else { &[] }
}

/// Turns `do { …; x <- step; unit x }` back into `do { …; step }`.
pub(super) fn restore_tail_calls(body: &mut Term) {
    body.each_term_mut(&mut |term| {
        while let Term::Do(statements, last) = term {
            let is_result = |step: &mut Statement| match **last {
                Term::Unit(Value::Var(var)) => var == step.var,
                _ => false,
            };
            if let Some(step) = statements.pop_if(is_result) {
                **last = step.term;
            } else if statements.is_empty() {
                *term = std::mem::replace(last, Term::UNIT);
            } else {
                break;
            }
        }
    });
}
