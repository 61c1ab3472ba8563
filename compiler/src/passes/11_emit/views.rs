//! Has the page's pure view functions remember their results, so that an unchanged part of a view
//! costs one look-up.

use super::calls::{Recursion, impure_functions};
use super::plan::{Atom, Block, Call, Callee, End, Expression, Function, Origin, Plan};
use super::sites::Site;
use crate::types::Names;

/// A function that makes fewer nodes costs less than the look-up.
const MIN_NODES: usize = 3;

pub fn remember(plan: &mut Plan, names: &mut Names) {
    let is_impure = impure_functions(plan);
    let recursion = Recursion::of(plan);
    for (id, is_impure) in is_impure.into_iter().enumerate().take(plan.functions.len()) {
        // The wrapper takes the function's place, so that every call goes through it, and the
        // function moves to the end.
        let inner = plan.functions.len();
        let function = &mut plan.functions[id];
        let mut nodes = 0;
        function.body.each_statement(&mut |_, expression| {
            nodes += usize::from(matches!(expression, Expression::Node(..)))
        });
        let is_view =
            function.origin == Origin::Code { makes_html: true } && !function.span.is_in_library();
        if !is_view || is_impure || nodes < MIN_NODES || recursion.is_in_cycle(id) {
            continue;
        }
        let parameters: Vec<_> =
            function.parameters.iter().map(|var| names.fresh(names.of(*var).clone())).collect();
        let html = names.fresh("html");
        let span = function.span;
        let arguments = parameters.iter().copied().map(Atom::Var).collect();
        let call = Call::new(Callee::Direct(inner), arguments, Site::NONE);
        let body = Block {
            statements: vec![(html, Expression::Call(call))],
            end: End::Return(Atom::Var(html)),
        };
        let outer = Function {
            name: function.name.clone(),
            origin: Origin::Memory(inner),
            parameters,
            body,
            span,
        };
        let original = std::mem::replace(function, outer);
        plan.functions.push(original);
    }
}
