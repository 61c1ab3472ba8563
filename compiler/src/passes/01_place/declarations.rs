//! The rules for the values that are kept under their names: indexes, searches, jobs and schedules.
//!
//! `byTag = Index.on articles f` gets a copy of `Index.on` in which `#declared_name` is `"byTag"`.
//! In a program with no index, `Table.put` loses the branch that keeps indexes.

use polyrpc_library::schedule;

use super::jobs;
use super::meaning::meaning;
use super::state::{WHAT_A_KEY_IS, is_key, show};
use crate::diagnostic::Diagnostic;
use crate::primitive::{Literal, Primitive};
use crate::rpc::{Argument, Global, GlobalId, Placement, Program, Term};
use crate::source::Span;
use crate::types::{ConstructorId, Pattern};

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
    list_for_tests(program, "Web._declared", "Route");
    list_for_tests(program, "Job._declared", "Runner");
}

pub(super) fn library_function(program: &Program, name: &str) -> Option<GlobalId> {
    let is_it = |global: &Global| global.span.is_in_library() && &*global.name == name;
    program.globals.iter().position(is_it).map(|index| GlobalId(index as u32))
}

/// The top-level values of one of the library's types, but for other names for them.
pub(super) fn declared(program: &Program, type_name: &str) -> Vec<GlobalId> {
    let is_declared = |id: &GlobalId| {
        let global = &program[*id];
        program.data.library_name(&global.ty) == Some(type_name)
            && !matches!(global.body, Term::Global(..))
    };
    (0..program.globals.len() as u32).map(GlobalId).filter(is_declared).collect()
}

/// Makes a function of the library give all the values of a type.
fn list_for_tests(program: &mut Program, function: &str, type_name: &str) {
    let Some(function) = library_function(program, function) else { return };
    let values = declared(program, type_name);
    let Some(first) = values.first() else { return };
    let items = values.iter().map(|id| Term::Global(*id, program[*id].span));
    let list = Term::list(program[*first].ty.clone(), items.collect());
    if let Term::Lambda(lambda) = &mut program.globals[function.index()].body {
        lambda.body = list;
    }
}

fn find<T: Copy>(term: &Term, test: &impl Fn(&Term) -> Option<T>) -> Option<T> {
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
        Term::Global(named, span) if wants_name.get(named.index()) == Some(&true) => {
            Some((*named, *span))
        }
        _ => None,
    };
    let global = &program[id];
    let Some((maker, place)) = find(&global.body, &declaring) else { return Ok(()) };
    let module = program[maker].name.split('.').next().unwrap_or_default();
    let arguments = match &global.body {
        Term::Apply(head, arguments)
            if declaring(head).is_some() && program.data.is_declaration(&global.ty) =>
        {
            arguments.clone()
        }
        _ => return Err(misplaced(module, place)),
    };
    let terms: Vec<&Term> = arguments.iter().filter_map(Argument::term).collect();
    if let Some((inner, place)) = terms.iter().find_map(|term| find(term, &declaring)) {
        return Err(misplaced(program[inner].name.split('.').next().unwrap_or_default(), place));
    }
    match (module, terms.as_slice()) {
        ("Job", _) => jobs::split(program, id, maker, &arguments),
        ("Schedule", _) => {
            check_schedule(&terms).map_err(|problem| Diagnostic::error(place, problem))?;
            give_name(program, id, maker, None);
        }
        (_, [Term::Global(table, _), function]) => {
            let table = original(program, *table).ok_or_else(|| misplaced(module, place))?;
            declare_index(program, id, maker, (table, function))?;
        }
        _ => return Err(misplaced(module, place)),
    }
    Ok(())
}

fn misplaced(module: &str, place: Span) -> Box<Diagnostic> {
    let (message, example) = match module {
        "Job" => (
            "a job can only be made at the top level",
            "welcome : Job String = Job.new (\\address. …)",
        ),
        "Schedule" => (
            "a schedule can only be made at the top level",
            "nightly : Schedule = Schedule.cron \"0 3 * * *\" (\\tick. …)",
        ),
        _ => (
            "an index can only be made at the top level, on a table's name",
            "byName : Index String Int User = Index.by users (\\user. user.name)",
        ),
    };
    let error = Diagnostic::error(place, message).note("it is kept under its name");
    Box::new(error.help(format!("declare it so: `{example}`")))
}

/// A zone or a line that is no literal is checked when the server starts.
fn check_schedule(terms: &[&Term]) -> Result<(), String> {
    match terms {
        [Term::Literal(Literal::Str(line)), _] => schedule::check("UTC", line),
        [Term::Literal(Literal::Str(zone)), Term::Literal(Literal::Str(line)), _] => {
            schedule::check(zone, line)
        }
        _ => Ok(()),
    }
}

fn declare_index(
    program: &mut Program,
    id: GlobalId,
    maker: GlobalId,
    (table, function): (GlobalId, &Term),
) -> Result<(), Box<Diagnostic>> {
    let global = &program[id];
    if let Some((_, [key, _, _])) = global.ty.as_data()
        && !is_key(key)
    {
        let message = format!("`{}` cannot be an index's key", show(program, key));
        return Err(Diagnostic::error(global.span, message).note(WHAT_A_KEY_IS).into());
    }
    let meaning = meaning(program, global, &program[maker].name, function)?;
    let index = polyrpc_interface::Index { table: program[table].name.to_string(), meaning };
    program.globals[id.index()].indexes = Some(index);
    // Another name for the table comes after its indexes, so an index cannot use that name.
    give_name(program, id, maker, Some(table));
    Ok(())
}

/// Has the declaration call a copy of `maker` that knows its name, perhaps with another first
/// argument.
fn give_name(program: &mut Program, id: GlobalId, maker: GlobalId, first: Option<GlobalId>) {
    let mut copy = Global { is_copy_of: Some(maker), ..program[maker].clone() };
    answer(&mut copy.body, &program[id].name, true);
    let mut replacements = [GlobalId(program.globals.len() as u32)].into_iter().chain(first);
    program.globals.push(copy);
    program.globals[id.index()].body.each_child_mut(&mut |child| {
        if let (Term::Global(named, _), Some(replacement)) = (child, replacements.next()) {
            *named = replacement;
        }
    });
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
