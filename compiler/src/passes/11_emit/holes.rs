//! Makes recursion under a constructor a tail call.
//!
//! In `f x :: map f rest`, the node is made first, with a hole where the call's result belongs. The
//! machine fills the holes when the calls are over.
//!
//! ```text
//! tail = map(f, rest)             node = Cons(head, ())
//! node = Cons(head, tail)    ⇒    leave a hole at field 1 of node
//! return node                     return map(f, rest)
//! ```

use std::collections::HashSet;

use polyrpc_runtime::tag;

use super::calls::Recursion;
use super::plan::{Atom, Block, Call, Callee, End, Expression, Plan, variables};
use crate::types::{Names, Var};

pub fn make_tail_calls(plan: &mut Plan, names: &mut Names) {
    let recursion = Recursion::of(plan);
    for (id, function) in plan.functions.iter_mut().enumerate() {
        let is_recursive = |callee| match callee {
            Callee::Direct(callee) => recursion.may_recurse(id, callee),
            _ => false,
        };
        let mut tails = vec![&mut function.body];
        while let Some(block) = tails.pop() {
            rewrite(block, names, is_recursive);
            tails.extend(block.end.branches_mut());
        }
    }
}

/// A node on the way from a call's answer to the block's result.
struct Link {
    node: Var,
    /// The index of the statement that makes the node.
    statement: usize,
    /// The field that holds the answer, or the previous node.
    hole: usize,
}

/// Moves the block's last call to its end, if the call recurses and only nodes wait for its answer.
fn rewrite(block: &mut Block, names: &mut Names, is_recursive: impl Fn(Callee) -> bool) {
    let End::Return(Atom::Var(result)) = block.end else { return };
    let last_effect =
        block.statements.iter().rposition(|(_, expression)| expression.is_needed_for_effect());
    let Some(position) = last_effect else { return };
    let (answer, Expression::Call(Call { callee, site, .. })) = block.statements[position] else {
        return;
    };
    if !is_recursive(callee) || answer == result {
        return;
    }
    let Some(path) = path_to_result(block, position, result) else { return };

    for link in &path {
        if let Expression::Node(_, fields) = &mut block.statements[link.statement].1 {
            fields[link.hole] = Atom::Tag(tag::TUPLE);
        }
    }
    let call = block.statements.remove(position);
    let holes = path
        .iter()
        .rev()
        .map(|link| (names.fresh("hole"), Expression::Hole(Atom::Var(link.node), link.hole, site)));
    block.statements.extend(holes.chain([call]));
    block.end = End::Return(Atom::Var(answer));
}

/// Follows the answer of the call at `position` outwards. It must lead to `result` through nodes
/// that each hold the previous one once, and to nothing else.
fn path_to_result(block: &Block, position: usize, result: Var) -> Option<Vec<Link>> {
    let (answer, _) = block.statements[position];
    let mut path = Vec::new();
    let mut outermost = answer;
    let mut late = HashSet::from([answer]);
    for (index, (var, expression)) in block.statements.iter().enumerate().skip(position + 1) {
        let late_uses = variables(expression.atoms()).filter(|used| late.contains(used)).count();
        if late_uses == 0 {
            continue;
        }
        let Expression::Node(node_tag, fields) = expression else { return None };
        if late_uses > 1 || *node_tag >= tag::CLOSURE {
            return None;
        }
        let hole = fields.iter().position(|field| *field == Atom::Var(outermost))?;
        path.push(Link { node: *var, statement: index, hole });
        outermost = *var;
        late.insert(*var);
    }
    (outermost == result).then_some(path)
}
