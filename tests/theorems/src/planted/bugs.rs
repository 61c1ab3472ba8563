//! The mistakes that a specialiser, a slicer or an eraser could make.

use polyrpc_compiler::cs::{self, Call};
use polyrpc_compiler::primitive::Primitive;
use polyrpc_compiler::types::{Loc, Tier, Var};
use polyrpc_compiler::{rpc, untyped};

use super::Mutation::{Erased, Sliced, Specialised};
use super::{Bug, Mutation};
use crate::properties::Property::{self, NeverStuck, SameMeaning, SameTraffic, Verifies};
use crate::walk::{each_cs_term, each_rpc_term, each_untyped_term};

const fn bug(name: &'static str, caught_by: Property, mutation: Mutation) -> Bug {
    Bug { name, caught_by, mutation }
}

pub const BUGS: &[Bug] = &[
    bug("An instance is specialised to the wrong tier", Verifies, Specialised(misplace_instances)),
    bug("`+` evaluates its right operand first", SameMeaning, Specialised(reverse_additions)),
    bug("`req` becomes a local call", Verifies, Sliced(|program| make_local(program, Call::Req))),
    bug("`call` becomes a local call", Verifies, Sliced(|program| make_local(program, Call::Call))),
    bug("`gen` has the wrong location", Verifies, Sliced(aim_gen_at_client)),
    bug(
        "A code is dropped from the server's map",
        Verifies,
        Sliced(|it| _ = it.maps.server.pop_last()),
    ),
    bug("Two captures are swapped", Verifies, Sliced(|program| swap_captures(program, false))),
    bug(
        "Two captures of one type are swapped",
        SameMeaning,
        Sliced(|program| swap_captures(program, true)),
    ),
    bug("Two calls are swapped", SameMeaning, Sliced(swap_calls)),
    bug("An assignment is dropped", SameMeaning, Sliced(drop_assignments)),
    bug("The branches of `gen` are swapped", NeverStuck, Erased(swap_locate_branches)),
    bug("The server runs a callback itself", NeverStuck, Erased(keep_callbacks_on_server)),
    bug("A location is checked twice", SameTraffic, Erased(locate_twice)),
];

fn misplace_instances(program: &mut rpc::Program) {
    for global in program.globals.iter_mut().filter(|global| global.name.ends_with("{server}")) {
        if let rpc::Term::Lambda(lambda) = &mut global.body {
            lambda.at = Loc::CLIENT;
        }
    }
}

fn reverse_additions(program: &mut rpc::Program) {
    each_rpc_term(program, |term| {
        if let rpc::Term::Primitive(Primitive::Add, operands, _) = term {
            operands.reverse();
        }
    });
}

fn each_call(program: &mut cs::Program, visit: impl Fn(&mut Call)) {
    each_cs_term(program, |term| {
        if let cs::Term::Apply { call, .. } = term {
            visit(call);
        }
    });
}

fn make_local(program: &mut cs::Program, remote: Call) {
    each_call(program, |call| {
        if *call == remote {
            *call = Call::Local;
        }
    });
}

fn aim_gen_at_client(program: &mut cs::Program) {
    each_call(program, |call| {
        if let Call::Gen(location) = call {
            *location = Loc::CLIENT;
        }
    });
}

/// Codes read two captures from each other's places. The prelude is spared, as its loops might
/// never end.
fn swap_captures(program: &mut cs::Program, of_one_type: bool) {
    for code in program.codes.iter_mut().filter(|code| !code.span.is_in_library()) {
        let pair =
            code.captures.windows(2).position(|pair| (pair[0].ty == pair[1].ty) == of_one_type);
        if let Some(index) = pair {
            code.captures.swap(index, index + 1);
        }
    }
}

/// Swaps only calls of which the second does not need the first, so that the result stays well
/// typed.
fn swap_calls(program: &mut cs::Program) {
    let are_independent = |pair: &[cs::Statement]| match (&pair[0].term, &pair[1].term) {
        (cs::Term::Apply { .. }, cs::Term::Apply { function, argument, .. }) => {
            !mentions(function, pair[0].var) && !mentions(argument, pair[0].var)
        }
        _ => false,
    };
    each_cs_term(program, |term| {
        if let cs::Term::Do(statements, _) = term
            && let Some(index) = statements.windows(2).position(are_independent)
        {
            statements.swap(index, index + 1);
        }
    });
}

fn mentions(value: &cs::Value, var: Var) -> bool {
    match value {
        cs::Value::Var(used) => *used == var,
        cs::Value::Tuple(parts)
        | cs::Value::Construct { fields: parts, .. }
        | cs::Value::Closure { captures: parts, .. } => {
            parts.iter().any(|part| mentions(part, var))
        }
        _ => false,
    }
}

fn drop_assignments(program: &mut cs::Program) {
    each_cs_term(program, |term| {
        if let cs::Term::Primitive(Primitive::WriteReference, ..) = term {
            *term = cs::Term::Unit(cs::Value::Tuple(Vec::new()));
        }
    });
}

fn swap_locate_branches(program: &mut untyped::Program) {
    for tier in Tier::BOTH {
        each_untyped_term(&mut program.slices[tier], |term| {
            if let untyped::Term::Locate(_, branches) = term {
                std::mem::swap(&mut branches.client, &mut branches.server);
            }
        });
    }
}

fn keep_callbacks_on_server(program: &mut untyped::Program) {
    each_untyped_term(&mut program.slices.server, |term| {
        if let untyped::Term::Send { function, argument, span, .. } = term {
            *term = untyped::Term::Apply(function.clone(), argument.clone(), *span);
        }
    });
}

fn locate_twice(program: &mut untyped::Program) {
    each_untyped_term(&mut program.slices.client, |term| {
        if let untyped::Term::Locate(location, branches) = term {
            branches.client = untyped::Term::Locate(location.clone(), branches.clone());
        }
    });
}
