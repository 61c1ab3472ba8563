//! Makes a region into a code for the other tier, and into the caller's replay of it.
//!
//! ```text
//! a <- req(f, x)          answers <- req(clo(merged, f, g, x), ())
//! b <- req(g, a)    ⇒     b <- the only field of answers
//! unit b                  unit b
//!
//!                         merged = a <- f(x); checkpoint; b <- g(a); unit (b)
//! ```
//!
//! The region is walked backwards twice. The *replay* keeps the steps that the caller still needs,
//! and so finds the results that it wants: here `b`, but not `a`. The *remote block* keeps the
//! calls and what they need, and answers with those results.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::Fuser;
use super::normal_form::{
    Field, blocks, blocks_mut, projection, restore_tail_calls, statements_of,
};
use super::regions::Part;
use crate::cs::{Call, Code, CodeId, Entry, Statement, Term, Value};
use crate::primitive::Primitive;
use crate::rpc::Placement;
use crate::source::Span;
use crate::types::{Binder, ConstructorId, DataId, Head, Loc, Pattern, Tier, Type, Var};

/// The result of a call, on its way back to the caller.
#[derive(Clone, Copy)]
struct Answer {
    /// The call's own variable.
    result: Var,
    /// The variable that holds the result from here on: as an `Option`, if the call is in a branch.
    holder: Var,
}

/// The other tier's version of one block of a branching step.
struct Branch {
    statements: Vec<Statement>,
    answers: Vec<Answer>,
    /// The block's value, if a later step on that tier needs it.
    value: Option<Value>,
}

impl Fuser<'_> {
    /// Merges the calls of a region. `rest` is the block from the region's first call on. Returns
    /// the steps up to and including the merged call, and the steps after it.
    pub(super) fn merge(
        &mut self,
        region: &[Part],
        rest: Vec<Statement>,
        last: &Term,
    ) -> (Vec<Statement>, Vec<Statement>) {
        let span = calls_span(region, &rest);
        let mut before = Vec::new();
        let mut wanted = HashSet::new();
        last.each_use(&mut |var| _ = wanted.insert(var));
        early_steps(region, &rest, &mut before);
        let mut conditional = BTreeMap::new();
        let replayed = self.replay(region, rest.clone(), &mut wanted, &mut conditional, false);

        let (mut statements, answers) =
            self.remote_block(region, &rest, &wanted, &mut HashSet::new());
        // A checkpoint guards against the steps after it, so one at the very end is dropped.
        statements.pop_if(|last| matches!(last.term, Term::Primitive(Primitive::Checkpoint, ..)));
        let holders =
            Value::Tuple(answers.iter().map(|answer| Value::Var(answer.holder)).collect());
        let types: Vec<Type> =
            answers.iter().map(|answer| self.types[&answer.holder].clone()).collect();
        let result = Type::app(Head::Tuple, types);
        let function =
            self.add_code(Term::Do(statements, Box::new(Term::Unit(holders))), &result, span);

        let call = if self.tier == Tier::Client { Call::Req } else { Call::Call };
        let reply = self.fresh("answers", result);
        before.push(Statement {
            var: reply,
            term: Term::Apply { call, function, argument: Value::UNIT, span },
        });
        let mut after: Vec<Statement> = Vec::new();
        for (index, answer) in answers.iter().enumerate() {
            let var = conditional.get(&answer.result).copied().unwrap_or(answer.result);
            after.push(self.part_of(reply, Field { index, count: answers.len() }, var, span));
        }
        after.extend(replayed);
        (before, after)
    }

    fn fresh(&mut self, name: &str, ty: Type) -> Var {
        let var = self.program.names.fresh(name);
        self.types.insert(var, ty);
        var
    }

    fn part_of(&mut self, tuple: Var, place: Field, var: Var, span: Span) -> Statement {
        self.statement_of_field(var, Value::Var(tuple), Pattern::Tuple, place, span)
    }

    fn statement_of_field(
        &mut self,
        var: Var,
        whole: Value,
        pattern: Pattern,
        place: Field,
        span: Span,
    ) -> Statement {
        let term = projection(whole, pattern, place, span, &mut self.program.names);
        // A later region may look at this step.
        let ty = self.types[&var].clone();
        blocks(&term)[0].each_use(&mut |field| _ = self.types.insert(field, ty.clone()));
        Statement { var, term }
    }

    fn optional(&self, var: Var) -> Type {
        Type::app(Head::Data(DataId::OPTION), [self.types[&var].clone()])
    }

    /// The caller's steps, without those that it no longer needs. `wanted` gains the variables that
    /// they use, and `conditional` has a holder for each wanted call in a branch.
    fn replay(
        &mut self,
        region: &[Part],
        statements: Vec<Statement>,
        wanted: &mut HashSet<Var>,
        conditional: &mut BTreeMap<Var, Var>,
        is_branch: bool,
    ) -> Vec<Statement> {
        let mut kept = Vec::new();
        for (index, Statement { var, mut term }) in statements.into_iter().enumerate().rev() {
            match region.get(index) {
                Some(Part::Early) => continue,
                Some(Part::Call) => {
                    if is_branch && wanted.contains(&var) {
                        let holder = self.fresh("answer", self.optional(var));
                        conditional.insert(var, holder);
                        let some = Pattern::Constructor(ConstructorId::SOME);
                        kept.push(self.statement_of_field(
                            var,
                            Value::Var(holder),
                            some,
                            Field { index: 0, count: 1 },
                            Span::NOWHERE,
                        ));
                    }
                    continue;
                }
                Some(Part::Glue { .. } | Part::Blocks { is_whole: true, .. })
                    if !wanted.contains(&var) =>
                {
                    continue;
                }
                Some(Part::Blocks { regions, .. }) => {
                    for (block, inner) in blocks_mut(&mut term).into_iter().zip(regions) {
                        let Term::Do(statements, last) = block else { continue };
                        last.each_use(&mut |var| _ = wanted.insert(var));
                        let steps = std::mem::take(statements);
                        *statements = self.replay(inner, steps, wanted, conditional, true);
                    }
                }
                Some(Part::Glue { .. }) | None => {}
            }
            term.each_use(&mut |var| _ = wanted.insert(var));
            kept.push(Statement { var, term });
        }
        kept.reverse();
        kept
    }

    /// The other tier's steps: the calls, what can fail, and what those need.
    fn remote_block(
        &mut self,
        region: &[Part],
        statements: &[Statement],
        wanted: &HashSet<Var>,
        needed: &mut HashSet<Var>,
    ) -> (Vec<Statement>, Vec<Answer>) {
        // The walk is backwards, so `out` is in reverse order until the end.
        let mut out = Vec::new();
        let mut answers = Vec::new();
        for (part, statement) in region.iter().zip(statements).rev() {
            let Statement { var, mut term } = statement.clone();
            match (part, &mut term) {
                (Part::Call, Term::Apply { call, span, .. }) => {
                    if std::mem::replace(call, Call::Local) == Call::Req {
                        let checkpoint = Term::Primitive(Primitive::Checkpoint, Vec::new(), *span);
                        out.push(Statement { var: self.fresh("", Type::unit()), term: checkpoint });
                    }
                    if wanted.contains(&var) {
                        answers.push(Answer { result: var, holder: var });
                    }
                }
                (Part::Glue { can_fail }, _) if *can_fail || needed.contains(&var) => {}
                (Part::Blocks { regions, .. }, _) => {
                    let (steps, inner) = self.remote_branches(regions, statement, wanted, needed);
                    out.extend(steps.into_iter().rev());
                    answers.extend(inner);
                    continue;
                }
                _ => continue,
            }
            term.each_use(&mut |var| _ = needed.insert(var));
            out.push(Statement { var, term });
        }
        out.reverse();
        (out, answers)
    }

    /// Makes the other tier's version of a step with calls in its blocks. Each block gives a tuple
    /// of the answers of all the blocks, and then its own value if that is needed.
    fn remote_branches(
        &mut self,
        regions: &[Vec<Part>],
        Statement { var, term }: &Statement,
        wanted: &HashSet<Var>,
        needed: &mut HashSet<Var>,
    ) -> (Vec<Statement>, Vec<Answer>) {
        let mut step = term.clone();
        let gives_value = needed.contains(var);
        let mut branches = Vec::new();
        for (block, region) in blocks(term).into_iter().zip(regions) {
            let last = if let Term::Do(_, last) = block { last } else { block };
            let value =
                if gives_value { last.operands().into_iter().next().cloned() } else { None };
            if let Some(value) = &value {
                value.each_use(&mut |var| _ = needed.insert(var));
            }
            let (statements, answers) =
                self.remote_block(region, statements_of(block), wanted, needed);
            branches.push(Branch { statements, answers, value });
        }
        let results: Vec<Var> = branches
            .iter()
            .flat_map(|branch| &branch.answers)
            .map(|answer| answer.result)
            .collect();
        for (block, branch) in blocks_mut(&mut step).into_iter().zip(branches) {
            let answers = results.iter().map(|result| {
                let option = |constructor, fields| Value::Construct {
                    constructor,
                    arguments: vec![self.types[result].clone()],
                    fields,
                };
                match branch.answers.iter().find(|answer| answer.result == *result) {
                    // A call in a deeper branch has its `Option` already.
                    Some(Answer { holder, .. }) if holder != result => Value::Var(*holder),
                    Some(_) => option(ConstructorId::SOME, vec![Value::Var(*result)]),
                    None => option(ConstructorId::NONE, Vec::new()),
                }
            });
            let tuple = Value::Tuple(answers.chain(branch.value).collect());
            *block = Term::Do(branch.statements, Box::new(Term::Unit(tuple)));
        }
        step.each_use(&mut |var| _ = needed.insert(var));
        let answers: Vec<Answer> = results
            .iter()
            .map(|result| Answer {
                result: *result,
                holder: self.fresh("answer", self.optional(*result)),
            })
            .collect();
        let parts: Vec<Var> =
            answers.iter().map(|answer| answer.holder).chain(gives_value.then_some(*var)).collect();
        let tuple = self.program.names.fresh("branch");
        let mut steps = vec![Statement { var: tuple, term: step }];
        for (index, part) in parts.iter().enumerate() {
            let place = Field { index, count: parts.len() };
            steps.push(self.part_of(tuple, place, *part, Span::NOWHERE));
        }
        (steps, answers)
    }

    /// Adds the merged code to the other tier, and returns its closure. That captures what the body
    /// does not bind, and the client's top-level values.
    fn add_code(&mut self, mut body: Term, result: &Type, span: Span) -> Value {
        // The server functions that the body uses are made again inside it. The server then knows
        // them, and the client has no say in which they are.
        let mut free = body.free_variables();
        let mut made = Vec::new();
        for step in self.server_functions.iter().rev() {
            if free.remove(&step.var) {
                step.term.each_use(&mut |var| _ = free.insert(var));
                made.push(step.clone());
            }
        }
        if let Term::Do(statements, _) = &mut body {
            statements.splice(0..0, made.into_iter().rev());
        }
        let mut client_values = BTreeMap::new();
        body.each_term_mut(&mut |term| {
            for operand in term.operands_mut() {
                operand.replace_leaves(&mut |leaf| {
                    let Value::Global(id) = leaf else { return None };
                    let global = self.program.globals[id.index()].clone();
                    if global.placement != Placement::Client {
                        return None;
                    }
                    let stand_in = client_values
                        .entry(*id)
                        .or_insert_with(|| self.fresh(&global.name, global.ty));
                    Some(Value::Var(*stand_in))
                });
            }
        });
        restore_tail_calls(&mut body);
        let free: BTreeSet<Var> = body.free_variables();
        let source = |var: &Var| {
            client_values
                .iter()
                .find(|(_, stand_in)| *stand_in == var)
                .map_or(Value::Var(*var), |(id, _)| Value::Global(*id))
        };
        let id = CodeId(self.program.codes.len() as u32);
        let other = self.tier.other();
        let parameter = Binder { var: self.program.names.fresh(""), ty: Type::unit() };
        self.program.maps[other].insert(id);
        self.program.codes.push(Code {
            name: format!("{}, merged calls", self.name).into(),
            is_top_level: false,
            is_private: false,
            parameters: self.statics.clone(),
            captures: free
                .iter()
                .map(|var| Binder { var: *var, ty: self.types[var].clone() })
                .collect(),
            entry: Entry::Lambda { at: Loc::Tier(other), parameter },
            result: Type::app(Head::Computation, [result.clone()]),
            body,
            span,
        });
        let arguments = self.statics.iter().map(|(_, var)| Type::var(*var)).collect();
        Value::Closure { code: id, arguments, captures: free.iter().map(source).collect() }
    }
}

fn early_steps(region: &[Part], statements: &[Statement], out: &mut Vec<Statement>) {
    for (part, statement) in region.iter().zip(statements) {
        match part {
            Part::Early => out.push(statement.clone()),
            Part::Blocks { regions, .. } => {
                for (region, block) in regions.iter().zip(blocks(&statement.term)) {
                    early_steps(region, statements_of(block), out);
                }
            }
            Part::Call | Part::Glue { .. } => {}
        }
    }
}

/// Returns the span from the region's first call in the source to its last.
fn calls_span(region: &[Part], statements: &[Statement]) -> Span {
    let mut whole: Option<Span> = None;
    for Statement { term, .. } in &statements[..region.len()] {
        term.each_term(&mut |term| {
            if let Term::Apply { span, .. } = term
                && super::is_remote(term)
            {
                whole = Some(whole.map_or(*span, |so_far| Span {
                    start: so_far.start.min(span.start),
                    ..so_far.to(*span)
                }));
            }
        });
    }
    whole.unwrap_or(Span::NOWHERE)
}
