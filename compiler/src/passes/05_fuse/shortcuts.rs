//! Replaces the calls that need not be made with what they would do.
//!
//! Applying a curried function to its first argument only makes a closure, which the caller can do
//! as well. And a library function such as `not` is one operation, which counts as glue.

use std::collections::HashMap;

use super::proofs::may_be_proof;
use crate::cs::{Call, Code, Entry, Program, Term, Value};
use crate::source::Span;
use crate::types::{Type, Var};

pub(super) fn take(body: &mut Term, program: &Program) {
    walk(body, program, &mut HashMap::new());
}

fn walk(term: &mut Term, program: &Program, closures: &mut HashMap<Var, Value>) {
    match term {
        Term::Do(statements, _) => {
            for statement in statements {
                walk(&mut statement.term, program, closures);
                if let Term::Unit(value) = &statement.term
                    && let Some(closure) = known(value, closures)
                {
                    closures.insert(statement.var, closure.clone());
                }
            }
        }
        Term::Case(_) => {
            for inner in super::normal_form::blocks_mut(term) {
                walk(inner, program, closures);
            }
        }
        _ => {
            if let Some(shorter) = shortcut(term, program, closures) {
                *term = shorter;
            }
        }
    }
}

fn known<'v>(value: &'v Value, closures: &'v HashMap<Var, Value>) -> Option<&'v Value> {
    match value {
        Value::Var(var) => closures.get(var),
        _ => matches!(value, Value::Closure { .. }).then_some(value),
    }
}

fn shortcut(term: &Term, program: &Program, closures: &HashMap<Var, Value>) -> Option<Term> {
    let Term::Apply { call, function, argument, span } = term else { return None };
    let Value::Closure { code, arguments, captures } = known(function, closures)? else {
        return None;
    };
    let code = &program[*code];
    let Entry::Lambda { at, parameter } = &code.entry else { return None };
    // If the code only makes the next closure of a curried function, this is what that captures.
    let kept = match &code.body {
        Term::Unit(Value::Closure { code: inner, captures, .. })
            if matches!(program[*inner].entry, Entry::Lambda { at: next, .. } if next == *at)
                && program[*inner].name == code.name
                && captures.iter().all(|capture| matches!(capture, Value::Var(_))) =>
        {
            Some(captures)
        }
        _ => None,
    };
    let is_allowed = match (call, kept) {
        (Call::Local, _) => {
            code.span.is_in_library() && (kept.is_some() || is_one_operation(&code.body))
        }
        // A proof that the next closure drops would never be shown to the server.
        (Call::Req, Some(kept)) => code.captures.iter().chain([parameter]).all(|given| {
            kept.iter().any(|capture| matches!(capture, Value::Var(var) if *var == given.var))
                || !may_be_proof(&program.data, &given.ty.instantiate(&code.parameters, arguments))
        }),
        // A call to the client commits, so it stays.
        _ => false,
    };
    if !is_allowed {
        return None;
    }
    let variables = code.captures.iter().chain([parameter]).map(|binder| binder.var);
    let values = variables.zip(captures.iter().chain([argument])).collect();
    Some(instance(code, arguments, &values, *span))
}

fn is_one_operation(body: &Term) -> bool {
    let is_simple = |value: &Value| match value {
        Value::Var(_) | Value::Literal(_) => true,
        Value::Construct { arguments, fields, .. } => arguments.is_empty() && fields.is_empty(),
        _ => false,
    };
    body.operands().into_iter().all(is_simple)
        && match body {
            Term::Primitive(primitive, ..) => primitive.is_operator(),
            Term::Case(case) => {
                case.otherwise.is_none()
                    && case.alternatives.iter().all(|arm| {
                        arm.binders.is_empty()
                            && matches!(&arm.body, Term::Unit(result) if is_simple(result))
                    })
            }
            _ => false,
        }
}

/// Copies the code's body with these arguments in place. The body must bind no variable.
fn instance(code: &Code, types: &[Type], values: &HashMap<Var, &Value>, call: Span) -> Term {
    let mut body = code.body.clone();
    body.each_term_mut(&mut |term| {
        if let Term::Primitive(_, _, span) = term {
            *span = call;
        }
        for operand in term.operands_mut() {
            if let Value::Closure { arguments, .. } = operand {
                arguments.iter_mut().for_each(|ty| *ty = ty.instantiate(&code.parameters, types));
            }
            operand.replace_leaves(&mut |leaf| {
                if let Value::Var(var) = leaf { Some(values[var].clone()) } else { None }
            });
        }
    });
    body
}
