//! The rules for tables and migrations, which exist only at the top level.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::rpc::{Global, Placement, Program, Term};
use crate::source::Span;
use crate::types::{Head, Loc, Notation, Shape, Type, TypePrinter};

pub(super) const WHAT_A_KEY_IS: &str =
    "a key is an `Int`, a `String`, `Bytes`, a `Bool`, or a tuple of keys";

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    let mut held = HashMap::new();
    for global in program.globals.iter().filter(|global| !global.span.is_in_library()) {
        if global.placement.is_held_by_server()
            && global.migrates.is_none()
            && let Some(other) = held.insert(&global.name, global.span)
        {
            diagnostics.push(same_name(global, other));
        }
        diagnostics.extend(tables(program, global));
    }
}

/// This comes after jobs have their queues, which a migration may be for.
pub(super) fn check_migrations(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    for global in &program.globals {
        if let Some(name) = &global.migrates {
            diagnostics.extend(migration(program, global, name));
        }
    }
}

fn same_name(global: &Global, other: Span) -> Diagnostic {
    Diagnostic::error(
        global.span,
        format!("another module has a server value called `{}`", global.name),
    )
    .related(other, "declared here")
    .note("the server stores a value under its name alone, so that it can move between modules")
    .help("rename the newer one")
}

/// Warns about a private value that makes a reference and may keep it in a closure. A type only
/// shows the references that are outside any function, and only those are stored.
pub(super) fn reference_in_closure(program: &Program, global: &Global) -> Option<Diagnostic> {
    let mut pending = vec![&global.ty];
    let mut seen = HashSet::new();
    while let Some(ty) = pending.pop() {
        match ty.shape() {
            Shape::Forall(..) | Shape::App(Head::Function, _) => {
                let warning = Diagnostic::warning(
                    global.span,
                    format!("a reference inside `{}` is not stored", global.name),
                )
                .note("each server process makes its own, and a restart loses its content");
                return Some(warning.help("make the reference a top-level value of its own"));
            }
            Shape::App(head, parts) => {
                pending.extend(parts);
                if let Head::Data(id) = head
                    && seen.insert(id)
                {
                    for constructor in &program.data[*id].constructors {
                        pending.extend(&program.data[*constructor].fields);
                    }
                }
            }
            Shape::Var(_) | Shape::Bound(_) => {}
        }
    }
    None
}

pub(super) fn show(program: &Program, ty: &Type) -> String {
    let name_of = |var| Some(program.names.of(var).to_string());
    TypePrinter { data: &program.data, notation: Notation::Inferred, name_of: &name_of }.print(ty)
}

fn tables(program: &Program, global: &Global) -> Option<Diagnostic> {
    const EXAMPLE: &str = "declare it so: `items : Table Int String = Table.new ()`";
    let is_state = global.placement == Placement::State;
    let row = if is_state { global.ty.arguments_of(Head::Table) } else { None };
    match (row, &global.body) {
        (Some(row), Term::Apply(head, _))
            if matches!(**head, Term::Global(..)) && new_table_in(program, head).is_some() =>
        {
            let message = format!("`{}` cannot be a table's key", show(program, &row[0]));
            (!is_key(&row[0])).then(|| Diagnostic::error(global.span, message).note(WHAT_A_KEY_IS))
        }
        (Some(_), Term::Global(..)) => None,
        (Some(_), _) => Some(
            Diagnostic::error(
                global.span,
                "a top-level table is a new one, or another name for one",
            )
            .help(EXAMPLE),
        ),
        (None, body) => new_table_in(program, body).map(|span| {
            Diagnostic::error(span, "a table can only be made at the top level")
                .note("it is stored under its name")
                .help(EXAMPLE)
        }),
    }
}

fn new_table_in(program: &Program, term: &Term) -> Option<Span> {
    if let Term::Global(id, span) = term {
        return (&*program[*id].name == "Table.new" && program[*id].span.is_in_library())
            .then_some(*span);
    }
    let mut found = None;
    term.each_child(&mut |child| found = found.or_else(|| new_table_in(program, child)));
    found
}

pub(super) fn is_key(ty: &Type) -> bool {
    match ty.shape() {
        Shape::App(Head::Int | Head::String | Head::Bytes | Head::Tuple, parts) => {
            parts.iter().all(is_key)
        }
        _ => *ty == Type::bool(),
    }
}

/// A migration gives what the value holds now, or what a later migration takes.
fn migration(program: &Program, migration: &Global, name: &str) -> Option<Diagnostic> {
    let Some((Loc::SERVER, _, result)) = migration.ty.as_function() else {
        let error = Diagnostic::error(
            migration.span,
            "a migration is a server function from one particular type to another",
        );
        return Some(error.help(format!("write `migrate {name} : Old -> New = \\old. …`")));
    };
    let is_held = |global: &&Global| {
        global.placement.is_held_by_server()
            && !program.data.is_declaration(&global.ty)
            && !global.span.is_in_library()
    };
    let target = program.globals.iter().filter(is_held).find(|global| &*global.name == name);
    let wanted = match target.map(|global| (&global.ty, global.ty.shape())) {
        None => Type::unit(),
        Some((_, Shape::App(Head::Ref, parts))) => parts[1].clone(),
        Some((_, Shape::App(Head::Table, row))) => Type::app(Head::Tuple, row.clone()),
        Some((ty, _)) => ty.clone(),
    };
    let later = program
        .globals
        .iter()
        .filter(|other| other.migrates == migration.migrates && other.span != migration.span);
    if *result == wanted
        || later.filter_map(|other| other.ty.as_function()).any(|(_, old, _)| old == result)
    {
        return None;
    }
    let error = Diagnostic::error(
        migration.span,
        format!(
            "this migration gives `{}`, but must give `{}`",
            show(program, result),
            show(program, &wanted)
        ),
    );
    Some(match target {
        Some(target) => error.related(target.span, "to fit this"),
        None => error.note(format!(
            "the program has no state called `{name}`, \
             so this migration retires what is stored under that name"
        )),
    })
}
