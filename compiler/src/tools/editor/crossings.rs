//! The calls that cross the network, which nothing in the source shows.

use super::Crossing;
use crate::rpc::{Argument, Program, Term};
use crate::types::Loc;

pub fn crossings(program: &Program) -> Vec<Crossing> {
    let mut found = Vec::new();
    for global in program.globals.iter().filter(|global| !global.span.is_in_library()) {
        let is_servers = global.is_private || global.ty.is_state();
        visit(&global.body, if is_servers { Loc::SERVER } else { Loc::CLIENT }, &mut found);
    }
    found
}

fn visit(term: &Term, here: Loc, found: &mut Vec<Crossing>) {
    let inner = match term {
        Term::Lambda(lambda) => lambda.at,
        Term::Abstraction(abstraction) => abstraction.here.map_or(here, Loc::Var),
        _ => here,
    };
    if let Term::Apply(_, arguments) = term {
        // The arguments of a curried function travel together.
        found.extend(arguments.iter().rev().find_map(|argument| match argument {
            Argument::Term { at, span, .. } if *at != here && !span.is_in_library() => {
                Some(Crossing {
                    call: *span,
                    to: (*at).into(),
                    is_certain: at.tier().and(here.tier()).is_some(),
                })
            }
            _ => None,
        }));
    }
    term.each_child(&mut |child| visit(child, inner, found));
}
