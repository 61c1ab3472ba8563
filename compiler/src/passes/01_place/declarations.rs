//! The rules for indexes and searches, and the primitives that ask about them.
//!
//! `byTag = Index.on articles f` gets a copy of `Index.on` in which `#declared_name` is `"byTag"`.
//! In a program with no index, `Table.put` loses the branch that keeps indexes.

use super::meaning::meaning;
use super::state::{WHAT_A_KEY_IS, is_key, show};
use crate::diagnostic::Diagnostic;
use crate::primitive::{Literal, Primitive};
use crate::rpc::{Argument, Global, GlobalId, Placement, Program, Term};
use crate::source::Span;
use crate::types::{ConstructorId, Pattern};

const EXAMPLE: &str =
    "declare it so: `byName : Index String Int User = Index.by users (\\user. user.name)`";

pub(super) fn resolve(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let wants_name: Vec<bool> = program.globals.iter().map(asks_its_name).collect();
    let checked = if wants_name.contains(&true) { program.globals.len() } else { 0 };
    for id in (0..checked as u32).map(GlobalId) {
        if !program[id].span.is_in_library() {
            diagnostics.extend(declare(program, id, &wants_name).err().map(|error| *error));
        }
    }
    let has_indexes = program.globals.iter().any(|global| global.indexes.is_some());
    for global in program.globals.iter_mut().filter(|global| global.span.is_in_library()) {
        answer(&mut global.body, "", has_indexes);
    }
}

fn find(term: &Term, test: &impl Fn(&Term) -> Option<Span>) -> Option<Span> {
    let mut found = test(term);
    term.each_child(&mut |child| found = found.or_else(|| find(child, test)));
    found
}

fn asks_its_name(global: &Global) -> bool {
    let asking = |term: &Term| match term {
        Term::Primitive(Primitive::DeclaredName, _, span) => Some(*span),
        _ => None,
    };
    global.span.is_in_library() && find(&global.body, &asking).is_some()
}

/// Checks a global's uses of the functions that declare, and records what it declares, if anything.
fn declare(
    program: &mut Program,
    id: GlobalId,
    wants_name: &[bool],
) -> Result<(), Box<Diagnostic>> {
    let declaring = |term: &Term| match term {
        Term::Global(named, span) if wants_name.get(named.index()) == Some(&true) => Some(*span),
        _ => None,
    };
    let global = &program[id];
    let Some(place) = find(&global.body, &declaring) else { return Ok(()) };
    let misplaced = || {
        Diagnostic::error(place, "an index can only be made at the top level, on a table's name")
            .note("it is kept under its name")
            .help(EXAMPLE)
    };
    let Term::Apply(head, arguments) = &global.body else { return Err(misplaced().into()) };
    let terms: Vec<&Term> = arguments.iter().filter_map(Argument::term).collect();
    let (Term::Global(maker, _), Some(_), [Term::Global(table, _), function]) =
        (&**head, declaring(head), terms.as_slice())
    else {
        return Err(misplaced().into());
    };
    let maker = *maker;
    let table = original(program, *table).ok_or_else(misplaced)?;
    if let Some((_, [key, _, _])) = global.ty.as_data()
        && !is_key(key)
    {
        let message = format!("`{}` cannot be an index's key", show(program, key));
        return Err(Diagnostic::error(global.span, message).note(WHAT_A_KEY_IS).into());
    }
    let meaning = meaning(program, global, &program[maker].name, function)?;
    let index = polyrpc_interface::Index { table: program[table].name.to_string(), meaning };

    let mut copy = Global { is_copy_of: Some(maker), ..program[maker].clone() };
    answer(&mut copy.body, &global.name, true);
    let copy_id = GlobalId(program.globals.len() as u32);
    program.globals.push(copy);
    let global = &mut program.globals[id.index()];
    global.indexes = Some(index);
    // Another name for the table comes after its indexes, so an index cannot use that name.
    let mut replacements = [copy_id, table].into_iter();
    global.body.each_child_mut(&mut |child| {
        if let (Term::Global(named, _), Some(replacement)) = (child, replacements.next()) {
            *named = replacement;
        }
    });
    Ok(())
}

/// The table that a name stands for, through any other names.
fn original(program: &Program, table: GlobalId) -> Option<GlobalId> {
    let aliased = |id: &GlobalId| match program[*id].body {
        Term::Global(other, _) => Some(other),
        _ => None,
    };
    let names = std::iter::successors(Some(table), aliased).take(program.globals.len());
    names.last().filter(|id| program[*id].placement == Placement::State)
}

fn answer(term: &mut Term, name: &str, has_indexes: bool) {
    match term {
        Term::Primitive(Primitive::DeclaredName, ..) => {
            *term = Term::Literal(Literal::Str(name.to_owned().into()));
        }
        Term::Case(case) if matches!(case.subject, Term::Primitive(Primitive::HasIndexes, ..)) => {
            let truth = if has_indexes { ConstructorId::TRUE } else { ConstructorId::FALSE };
            let mut branches = std::mem::take(&mut case.alternatives).into_iter();
            let taken = branches.find(|branch| branch.pattern == Pattern::Constructor(truth));
            *term = taken.expect("an `if` has both branches").body;
        }
        _ => {}
    }
    term.each_child_mut(&mut |child| answer(child, name, has_indexes));
}
