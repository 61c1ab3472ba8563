//! Splits the declaration of a job into three values of the same name.
//!
//! ```text
//! welcome = Job.new work    ⇒    queue = Job._queue ()               state, stored as `welcome`
//!                                welcome = Job._job "welcome" queue
//!                                runner = Job._new welcome work      what the server runs
//! ```
//!
//! So a queue is migrated and exported as any table is. And `welcome` no longer names `work`, which
//! can therefore queue `welcome` again without making a cycle.

use super::declarations::library_function;
use crate::primitive::Literal;
use crate::rpc::{Argument, Global, GlobalId, Placement, Program, Term};
use crate::types::{Head, Loc, Type};

/// `arguments` are those that `maker` is given: the type, and then the terms.
pub(super) fn split(program: &mut Program, id: GlobalId, maker: GlobalId, arguments: &[Argument]) {
    let job = program[id].clone();
    let span = job.span;
    let Some((ty @ Argument::Static(_, argument_type, _), given)) = arguments.split_first() else {
        unreachable!("a job's maker is polymorphic")
    };
    let call = |name: &str, terms: Vec<Term>, rest: &[Argument]| {
        let function = library_function(program, name).expect("`Job` has this function");
        let terms = terms.into_iter().map(|term| Argument::Term { term, at: Loc::SERVER, span });
        let arguments = [ty.clone()].into_iter().chain(terms).chain(rest.iter().cloned());
        Term::apply(Term::Global(function, span), arguments.collect())
    };
    let queue = Global {
        ty: Type::app(Head::Table, [Type::constant(Head::String), argument_type.clone()]),
        body: call("Job._queue", vec![Term::UNIT], &[]),
        placement: Placement::State,
        ..job.clone()
    };
    let runner = Global {
        ty: runner_type(program),
        body: call(&program[maker].name.replace('.', "._"), vec![Term::Global(id, span)], given),
        ..job.clone()
    };
    let name = Term::Literal(Literal::Str(job.name.to_string().into()));
    let queue_id = GlobalId(program.globals.len() as u32);
    program.globals[id.index()].body =
        call("Job._job", vec![name, Term::Global(queue_id, span)], &[]);
    program.globals.extend([queue, runner]);
}

fn runner_type(program: &Program) -> Type {
    let list = library_function(program, "Job._declared").map(|id| &program[id].ty);
    let runner = list.and_then(|ty| ty.as_function()?.2.as_data()?.1.first());
    runner.expect("`Job._declared` gives a list of runners").clone()
}
