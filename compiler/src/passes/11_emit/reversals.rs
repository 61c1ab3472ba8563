//! Has the library's loops build their lists in order.
//!
//! The library gathers a list in reverse, so that an evaluator needs no stack for it. Here that
//! becomes recursion under a constructor, which [`holes`](super::holes) makes a loop again.
//!
//! ```text
//! map(x :: rest, done) = map(rest, f x :: done)      ⇒    f x :: map(rest, done)
//! map([], done)        = reverseOnto(done, [])            []
//! ```
//!
//! That is only right if `done` begins empty, and has no other use.

use polyrpc_runtime::tag;

use super::plan::{Atom, Block, Call, Callee, End, Expression, FunctionId, Plan};
use crate::types::Var;

/// The name of each of its instances begins so.
const REVERSE_ONTO: &str = "List.reverseOnto";

pub fn remove(plan: &mut Plan) {
    let is_reversal: Vec<bool> = plan
        .functions
        .iter()
        .map(|function| function.span.is_in_library() && function.name.starts_with(REVERSE_ONTO))
        .collect();
    for (id, begins_empty) in last_argument_begins_empty(plan).into_iter().enumerate() {
        let function = &mut plan.functions[id];
        let Some(&done) = function.parameters.last() else { continue };
        if !begins_empty || !function.span.is_in_library() || is_reversal[id] {
            continue;
        }
        let mut body = function.body.clone();
        let mut gathering = Gathering { id, done, is_reversal: &is_reversal, turns: 0 };
        let fits = gathering.rewrite(&mut body).is_some();
        let mut uses = 0;
        body.each_atom(&mut |atom| uses += usize::from(atom == Atom::Var(done)));
        let calls = body.calls();
        let recursions = calls.iter().filter(|(call, _)| call.callee == Callee::Direct(id));
        if fits && uses == gathering.turns && recursions.count() == gathering.turns {
            function.body = body;
        }
    }
}

/// For each function, whether every call from elsewhere gives it `[]` last.
fn last_argument_begins_empty(plan: &Plan) -> Vec<bool> {
    let mut begins_empty = vec![true; plan.functions.len()];
    plan.closed_over.values().for_each(|id| begins_empty[*id] = false);
    for (caller, function) in plan.functions.iter().enumerate() {
        for (call, _) in function.body.calls() {
            if let Callee::Direct(callee) = call.callee
                && callee != caller
            {
                begins_empty[callee] &= call.arguments.last() == Some(&Atom::Tag(tag::NIL));
            }
        }
    }
    begins_empty
}

struct Gathering<'a> {
    id: FunctionId,
    done: Var,
    is_reversal: &'a [bool],
    /// How many calls of itself have been found. Each passes `done` on.
    turns: usize,
}

impl Gathering<'_> {
    /// Gives `None` unless every way through the block ends in another turn, or in the reversal.
    fn rewrite(&mut self, block: &mut Block) -> Option<()> {
        let End::Return(returned) = block.end else {
            return block.end.branches_mut().into_iter().try_for_each(|each| self.rewrite(each));
        };
        let (result, Expression::Call(mut call)) = block.statements.pop()? else { return None };
        let Call { callee: Callee::Direct(callee), arguments, .. } = &mut call else { return None };
        let done = Atom::Var(self.done);
        if returned != Atom::Var(result) {
            return None;
        }
        if self.is_reversal[*callee] {
            let &[reversed, rest] = arguments.as_slice() else { return None };
            block.end = End::Return(rest);
            return (reversed == done).then_some(());
        }
        if *callee != self.id {
            return None;
        }
        self.turns += 1;
        let gathered = std::mem::replace(arguments.last_mut()?, done);
        if gathered == done {
            block.statements.push((result, Expression::Call(call)));
            return Some(());
        }
        // The cell must come just before the call, so that nothing else can have used it.
        let (cell, Expression::Node(tag::CONS, fields)) = block.statements.pop()? else {
            return None;
        };
        if gathered != Atom::Var(cell) || arguments.contains(&gathered) || fields[1] != done {
            return None;
        }
        block.statements.extend([
            (result, Expression::Call(call)),
            (cell, Expression::Node(tag::CONS, vec![fields[0], Atom::Var(result)])),
        ]);
        block.end = End::Return(Atom::Var(cell));
        Some(())
    }
}
