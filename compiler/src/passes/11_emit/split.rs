//! Cuts functions at each call that may suspend, so that the rest can be resumed from a saved
//! frame.
//!
//! The rest becomes a function of the live values and the call's result. When the call returns at
//! once, that function is simply called; when it suspends, the same function and values are the
//! frame. So there is one copy of the code, and the fast path pays one branch. Only the short rest
//! of a loop is also kept in place, so that it stays a loop. Functions too long or deep for rustc
//! are cut too.
//!
//! ```text
//! f(x, y) = a = g(x)             f(x, y)    = a = g(x), saving rest(y, ·) if it suspends
//!           b = a + y       ⇒                 return rest(y, a)
//!           return b             rest(y, a) = b = a + y
//!                                             return b
//! ```

use std::collections::BTreeSet;

use super::calls::Suspensions;
use super::plan::{
    Atom, Block, Call, Callee, End, Expression, Function, FunctionId, Origin, Plan, variables,
};
use super::sites::Site;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;
use crate::types::{Name, Var};

const MAX_WEIGHT: usize = 300;
const MAX_WEIGHT_KEPT_IN_PLACE: usize = 40;
const MAX_NESTING: usize = 16;
/// A cut that is only for length waits for a point where no more values than this are live.
const MAX_LIVE_AT_OPTIONAL_CUT: usize = 64;

type Live = BTreeSet<Var>;

pub fn split(plan: &mut Plan) -> Result<(), Box<Diagnostic>> {
    let suspensions = Suspensions::of(plan);
    for id in 0..plan.functions.len() {
        let function = &mut plan.functions[id];
        let name = function.name.clone();
        let span = function.span;
        check_size(function.parameters.len(), &name, span)?;
        if matches!(function.origin, Origin::Memory(_)) {
            continue;
        }
        let body =
            std::mem::replace(&mut function.body, Block::ending(End::NoAlternative(Site::NONE)));
        let mut splitter =
            Splitter { functions: &mut plan.functions, suspensions: &suspensions, id, name, span };
        plan.functions[id].body = splitter.block(body, true, 0)?.0;
    }
    Ok(())
}

fn check_size(values: usize, name: &Name, span: Span) -> Result<(), Box<Diagnostic>> {
    if values <= limits::FRAME_VALUES {
        return Ok(());
    }
    let message =
        format!("`{name}` keeps too many values at once: the limit is {}", limits::FRAME_VALUES);
    Err(Box::new(
        Diagnostic::error(span, message)
            .help("split it into smaller functions, or keep the values in a list"),
    ))
}

struct Splitter<'a> {
    functions: &'a mut Vec<Function>,
    suspensions: &'a Suspensions,
    /// The function being cut, whose name and span its pieces share.
    id: FunctionId,
    name: Name,
    span: Span,
}

impl Splitter<'_> {
    fn function(
        &mut self,
        parameters: Vec<Var>,
        body: Block,
    ) -> Result<FunctionId, Box<Diagnostic>> {
        check_size(parameters.len(), &self.name, self.span)?;
        self.functions.push(Function {
            name: self.name.clone(),
            origin: Origin::Piece,
            parameters,
            body,
            span: self.span,
        });
        Ok(self.functions.len() - 1)
    }

    /// Moves a block into a new function of its live variables, and returns the call of that.
    fn outline(&mut self, block: Block, live: &Live) -> Result<Call, Box<Diagnostic>> {
        let callee = Callee::Direct(self.function(live.iter().copied().collect(), block)?);
        Ok(Call::new(callee, live.iter().copied().map(Atom::Var).collect(), Site::NONE))
    }

    /// Works from the end of the block to its start, and also gives the variables that are free in
    /// it. A block that is not in tail position is one that needs no cut.
    fn block(
        &mut self,
        block: Block,
        is_tail: bool,
        nesting: usize,
    ) -> Result<(Block, Live), Box<Diagnostic>> {
        let Block { mut statements, mut end } = block;
        let mut live = Live::new();
        let mut weight = 0;
        for branch in end.branches_mut() {
            let whole = std::mem::replace(branch, Block::ending(End::NoAlternative(Site::NONE)));
            let is_too_deep = is_tail && nesting >= MAX_NESTING;
            let (inner, free) =
                self.block(whole, is_tail, if is_too_deep { 0 } else { nesting + 1 })?;
            let is_too_heavy = is_tail
                && weight + inner.weight() > MAX_WEIGHT
                && free.len() <= MAX_LIVE_AT_OPTIONAL_CUT;
            *branch = if is_too_deep || is_too_heavy {
                Block::ending(End::TailCall(self.outline(inner, &free)?))
            } else {
                inner
            };
            weight += branch.weight();
            live.extend(free);
        }
        live.extend(variables(end.atoms()));

        // The statements between the current one and `end`, in reverse order.
        let mut later = Vec::new();
        let rest =
            |later: &mut Vec<_>, end| Block { statements: later.drain(..).rev().collect(), end };
        while let Some((var, expression)) = statements.pop() {
            if is_tail && weight > MAX_WEIGHT && live.len() <= MAX_LIVE_AT_OPTIONAL_CUT {
                end = End::TailCall(self.outline(rest(&mut later, end), &live)?);
                weight = 0;
            }
            live.remove(&var);
            let is_result = is_tail
                && later.is_empty()
                && matches!(end, End::Return(result) if result == Atom::Var(var));
            let (expression, may_suspend, free) = self.expression(expression, nesting)?;
            match expression {
                Expression::Call(call) if is_result => end = End::TailCall(call),
                Expression::Call(mut call) if may_suspend => {
                    let saved: Vec<Atom> = live.iter().copied().map(Atom::Var).collect();
                    let rest = rest(&mut later, end);
                    let is_remote = call.callee == Callee::Remote;
                    let stays_in_place =
                        self.loops(&rest) && weight <= MAX_WEIGHT_KEPT_IN_PLACE && !is_remote;
                    let kept = stays_in_place.then(|| rest.clone());
                    let then = self.function(live.iter().copied().chain([var]).collect(), rest)?;
                    call.resume = Some((then, saved.clone()));
                    if is_remote {
                        // A remote call always suspends, so nothing follows it here.
                        end = End::TailCall(call);
                        weight = 0;
                    } else {
                        if let Some(kept) = kept {
                            later.extend(kept.statements.into_iter().rev());
                            end = kept.end;
                            weight += 1;
                        } else {
                            let arguments = [saved, vec![Atom::Var(var)]].concat();
                            end = End::TailCall(Call::new(
                                Callee::Direct(then),
                                arguments,
                                Site::NONE,
                            ));
                            weight = 1;
                        }
                        later.push((var, Expression::Call(call)));
                    }
                }
                _ => {
                    weight +=
                        if let Expression::Block(inner) = &expression { inner.weight() } else { 1 };
                    later.push((var, expression));
                }
            }
            live.extend(free);
        }
        Ok((rest(&mut later, end), live))
    }

    /// Whether the block has a tail call of the function being cut.
    fn loops(&self, block: &Block) -> bool {
        let itself = Callee::Direct(self.id);
        block.calls().iter().any(|(call, is_tail)| *is_tail && call.callee == itself)
    }

    /// Turns a nested block that needs a cut into a call. Also says whether the expression may
    /// suspend, and which variables are free in it.
    fn expression(
        &mut self,
        expression: Expression,
        nesting: usize,
    ) -> Result<(Expression, bool, Live), Box<Diagnostic>> {
        let Expression::Block(inner) = expression else {
            let may_suspend = match &expression {
                Expression::Call(call) => self.suspensions.may_suspend(call.callee),
                _ => false,
            };
            let free = variables(expression.atoms()).collect();
            return Ok((expression, may_suspend, free));
        };
        let may_suspend =
            inner.calls().into_iter().any(|(call, _)| self.suspensions.may_suspend(call.callee));
        if !may_suspend && nesting < MAX_NESTING && inner.weight() <= MAX_WEIGHT / 4 {
            let (inner, free) = self.block(inner, false, nesting + 1)?;
            return Ok((Expression::Block(inner), false, free));
        }
        let (inner, free) = self.block(inner, true, 0)?;
        Ok((Expression::Call(self.outline(inner, &free)?), may_suspend, free))
    }
}
