//! Visits every term of an intermediate form, to change it.

use polyrpc_compiler::primitive::Primitive;
use polyrpc_compiler::types::Pattern;
use polyrpc_compiler::types::Tier;
use polyrpc_compiler::{cs, rpc, untyped};

pub fn each_rpc_term(program: &mut rpc::Program, mut visit: impl FnMut(&mut rpc::Term)) {
    fn walk(term: &mut rpc::Term, visit: &mut impl FnMut(&mut rpc::Term)) {
        term.each_child_mut(&mut |child| walk(child, visit));
        visit(term);
    }
    program.globals.iter_mut().for_each(|global| walk(&mut global.body, &mut visit));
}

pub fn each_cs_term(program: &mut cs::Program, mut visit: impl FnMut(&mut cs::Term)) {
    let starts =
        program.start.client.iter_mut().chain(&mut program.start.server).map(|(_, term)| term);
    for term in program.codes.iter_mut().map(|code| &mut code.body).chain(starts) {
        term.each_term_mut(&mut visit);
    }
}

/// Visits a term after its parts, so that `visit` may wrap it.
pub fn each_untyped_term(slice: &mut untyped::Slice, mut visit: impl FnMut(&mut untyped::Term)) {
    fn walk(term: &mut untyped::Term, visit: &mut impl FnMut(&mut untyped::Term)) {
        match term {
            untyped::Term::Do(statements, last) => {
                statements.iter_mut().for_each(|statement| walk(&mut statement.term, visit));
                walk(last, visit);
            }
            untyped::Term::Locate(_, branches) => {
                for tier in Tier::BOTH {
                    walk(&mut branches[tier], visit);
                }
            }
            untyped::Term::Case(case) => {
                let bodies = case.alternatives.iter_mut().map(|alternative| &mut alternative.body);
                bodies.chain(&mut case.otherwise).for_each(|body| walk(body, visit));
            }
            _ => {}
        }
        visit(term);
    }
    let starts = slice.start.iter_mut().map(|(_, term)| term);
    slice
        .codes
        .values_mut()
        .map(|code| &mut code.body)
        .chain(starts)
        .for_each(|term| walk(term, &mut visit));
}

/// Turns each `print` of a slice into `()`.
pub fn silence(slice: &mut untyped::Slice) {
    each_untyped_term(slice, |term| {
        if matches!(term, untyped::Term::Primitive(Primitive::Print, ..)) {
            *term = untyped::Term::Unit(untyped::Value::Construct(Pattern::Tuple, Vec::new()));
        }
    });
}
