//! Rejects stored values that would not mean the same to the next build, and describes the others
//! for an export.

use polyrpc_interface::{Global, Head, Interface, Role, StoredShapes, Type};
use polyrpc_runtime::shape::{Shape, Shapes};

use super::interface::REPEATED;
use crate::cs::Program;
use crate::diagnostic::Diagnostic;
use crate::types::shapes::{Purpose, ShapeTable};
use crate::types::{self, ConstructorId};

/// An error for each stored value whose type cannot outlive a deploy.
pub fn unstorable(program: &Program, interface: &Interface) -> Vec<Diagnostic> {
    let stored = interface.globals.iter().filter(|global| global.role == Role::Stored);
    let errors = stored.filter_map(|global| {
        let content = global.ty.migrated_part();
        let holds = |test: fn(&Type) -> bool| content.reaches(&interface.data, test);
        let is_function = |ty: &Type| matches!(ty.head(), Some(Head::Function | Head::Forall(_)));
        let is_client_reference = |ty: &Type| {
            ty.head() == Some(Head::Ref) && ty.arguments()[0].head() == Some(Head::Client)
        };
        let (what, repair) = if holds(is_function) {
            (
                "a function, whose code the next build will not have",
                "store data that says what to do, and act on it with `case`",
            )
        } else if holds(is_client_reference) {
            (
                "a client reference, which is gone when its page closes",
                "store the reference's content",
            )
        } else if holds(|ty| ty.head() == Some(Head::Table)) {
            ("a table, which is stored under a name of its own", "name the table where it is used")
        } else {
            return None;
        };
        let message = format!("`{}` cannot be stored: its type can hold {what}", global.name);
        let error = Diagnostic::error(program.globals[global.slot as usize].span, message);
        Some(error.note("top-level server state must outlive a deploy").help(repair))
    });
    errors.chain(repeated_names(program, interface)).collect()
}

fn repeated_names(program: &Program, interface: &Interface) -> impl Iterator<Item = Diagnostic> {
    let repeated =
        interface.constructors().filter(|(.., constructor)| constructor.name.contains(REPEATED));
    let stored = repeated.filter(|(_, data, _)| {
        let is_its_type = |ty: &Type| ty.head() == Some(Head::Data(*data as u32));
        interface.globals.iter().any(|global| match global.role {
            Role::Stored => global.ty.reaches(&interface.data, is_its_type),
            Role::Migration(_) => {
                global.ty.arguments().iter().any(|part| part.reaches(&interface.data, is_its_type))
            }
            Role::Value | Role::Task | Role::Route | Role::Job => false,
        })
    });
    stored.map(|(tag, ..)| {
        let constructor = &program.data[ConstructorId::from_tag(tag)];
        Diagnostic::error(
            constructor.span,
            format!("two stored types have a constructor `{}`", constructor.name),
        )
        .note(
            "a database knows a constructor by its name alone, \
             so that its type can move between modules",
        )
        .help("rename the newer one")
    })
}

pub(super) fn stored_shapes(program: &Program, globals: &[Global]) -> StoredShapes {
    let mut table = ShapeTable::new(&program.data, Purpose::Export);
    let mut stored = StoredShapes::default();
    for global in globals.iter().filter(|global| global.role == Role::Stored) {
        let ty = &program.globals[global.slot as usize].ty;
        let content = ty.arguments_of(types::Head::Ref).map(|parts| &parts[1..]);
        let parts = content.or(ty.arguments_of(types::Head::Table));
        let parts = parts.unwrap_or(std::slice::from_ref(ty));
        // One type that has no description must not keep the others from being exported.
        let mut alone = ShapeTable::new(&program.data, Purpose::Export);
        alone.indices(parts);
        if alone.shapes().is_ok() {
            stored.roots.insert(global.name.clone(), table.indices(parts));
        }
    }
    let Ok(all) = table.shapes() else { return StoredShapes::default() };
    // If no `Json` is stored, any tags will do for the server's own.
    let json = program.data.json_tag().filter(|_| all.contains(&Shape::Json));
    let shapes = Shapes { json: json.unwrap_or(1), all }.to_text();
    StoredShapes { shapes, names: table.names, ..stored }
}
