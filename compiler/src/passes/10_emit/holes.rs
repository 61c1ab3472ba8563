//! Makes recursion under a constructor a tail call.
//!
//! In `f x :: map f rest`, the node is made first, with a hole where the call's result belongs. The
//! machine fills the holes when the calls are over.

use std::collections::HashSet;

use polyrpc_runtime::tag;

use super::calls::Recursion;
use super::plan::{Atom, Block, Callee, End, Expression, Plan, variables};
use crate::types::{Names, Var};

pub fn make_tail_calls(plan: &mut Plan, names: &mut Names) {
    let recursion = Recursion::of(plan);
    for (id, function) in plan.functions.iter_mut().enumerate() {
        let mut tails = vec![&mut function.body];
        while let Some(block) = tails.pop() {
            rewrite(
                block,
                names,
                |callee| matches!(callee, Callee::Direct(callee) if recursion.may_recurse(id, callee)),
            );
            tails.extend(block.end.branches_mut());
        }
    }
}

fn rewrite(
    block: &mut Block,
    names: &mut Names,
    is_recursive: impl Fn(Callee) -> bool,
) -> Option<()> {
    let End::Return(Atom::Var(result)) = block.end else { return None };
    let position =
        block.statements.iter().rposition(|(_, expression)| expression.is_needed_for_effect())?;
    let (answer, Expression::Call(call)) = &block.statements[position] else { return None };
    let (answer, span) = (*answer, call.span);
    (is_recursive(call.callee) && answer != result).then_some(())?;

    // The answer must lead to the result through nodes that each hold the last one once, and to
    // nothing else.
    let (mut path, mut late) = (Vec::<(Var, usize, usize)>::new(), HashSet::from([answer]));
    for (index, (var, expression)) in block.statements.iter().enumerate().skip(position + 1) {
        let inner = path.last().map_or(answer, |(outer, ..)| *outer);
        match (expression, variables(expression.atoms()).filter(|used| late.contains(used)).count())
        {
            (_, 0) => continue,
            (Expression::Node(own, fields), 1) if *own < tag::CLOSURE => path.push((
                *var,
                index,
                fields.iter().position(|field| *field == Atom::Var(inner))?,
            )),
            _ => return None,
        }
        late.insert(*var);
    }
    (path.last()?.0 == result).then_some(())?;

    for (_, index, hole) in &path {
        if let Expression::Node(_, fields) = &mut block.statements[*index].1 {
            fields[*hole] = Atom::Tag(tag::TUPLE);
        }
    }
    let call = block.statements.remove(position);
    let holes = path.iter().rev().map(|(node, _, hole)| {
        (names.fresh("hole"), Expression::Hole(Atom::Var(*node), *hole, span))
    });
    block.statements.extend(holes.chain([call]));
    block.end = End::Return(Atom::Var(answer));
    Some(())
}
