//! Resolves names, checks types and infers locations, and so elaborates syntax into λrpc.
//!
//! Checking is bidirectional: every expression meets the type that its context expects, which is a
//! hole when the context knows nothing. Polymorphism is predicative and of any rank. Names are
//! resolved here, and not in a pass of their own, because only types can tell `f [X]` the type
//! application from the list.
//!
//! In `shout : String -server-> String = \text. text ++ "!"`, for example, the lambda meets the
//! signature. So `text` is a `String` and the body runs on the server, and the term that comes out
//! says both: `\text : String @ server. …`.
//!
//! After an error, the checker goes on with `Head::Unknown`, which fits anywhere.

mod aliases;
mod annotations;
mod applications;
mod bindings;
mod brackets;
mod branching;
mod cases;
mod choices;
mod comparable;
mod data;
mod decisions;
mod expressions;
mod externs;
mod index;
mod lets;
mod mismatch;
mod modules;
mod names;
mod operators;
mod patterns;
mod polymorphism;
mod primitives;
mod records;
mod repairs;
mod scope;
mod signatures;
mod solver;
mod unresolved;
mod updates;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use aliases::Alias;
use choices::Rebinding;
use comparable::Comparable;
use index::{Named, Notes};
use mismatch::Reason;
use modules::Exports;
use records::FieldUse;
use scope::{Mark, Scope};
use signatures::Scheme;
use solver::Solver;
use unresolved::Operation;

use crate::diagnostic::Diagnostic;
use crate::front_end::index::Index;
use crate::front_end::parse::syntax::{Ident, Module};
use crate::limits;
use crate::rpc::{Extern, Global, GlobalId, Program, Term};
use crate::source::{SourceId, Sources, Span};
use crate::types::{ConstructorId, DataId, DataTable, Head, Kind, Loc, Name, Notation, Type, Var};

/// Checks `modules`, which are in the order of `sources.order`. The program is only meaningful if
/// no error was reported, and its values are not yet placed.
pub fn check<'a>(
    sources: &'a Sources,
    modules: &'a [Module],
    diagnostics: &mut Vec<Diagnostic>,
    index: Option<&mut Index>,
) -> Program {
    let mut checker =
        Checker { notes: index.is_some().then(Notes::default), ..Checker::new(sources) };
    for (id, module) in sources.order.iter().zip(modules) {
        checker.module(*id, module);
    }
    if let Some(index) = index
        && let Some(notes) = checker.notes.take()
    {
        *index = notes.index;
    }
    checker.finish(diagnostics)
}

#[derive(Clone, Copy, PartialEq)]
enum TypeName {
    Head(Head),
    /// An alias, by its index in `Checker::aliases`.
    Alias(usize),
}

/// What a term variable's name stands for.
struct Variable {
    name: Ident,
    term: Reference,
    scheme: Rc<Scheme>,
    is_lambda: bool,
    is_used: bool,
    /// Whether it is a local binding that could be polymorphic, if it had a signature.
    lacks_forall: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Reference {
    Local(Var),
    Global(GlobalId),
}

struct Checker<'a> {
    sources: &'a Sources,
    solver: Solver,
    data: DataTable,
    aliases: Vec<Alias>,
    /// The data type of each record, by a name made of its fields, such as `{x,y}`.
    records: HashMap<String, DataId>,
    globals: Vec<Global>,
    externs: Vec<Extern>,
    exports: HashMap<SourceId, Rc<Exports>>,
    /// Every term variable so far. Other fields hold indices into this one.
    variables: Vec<Variable>,
    global_variables: Vec<usize>,
    local_lambdas: HashSet<Var>,

    values: Scope<usize>,
    locations: Scope<Loc>,
    type_variables: Scope<Var>,
    /// `types`, `constructors` and `values` also hold qualified names, such as `List.map`.
    types: HashMap<Name, TypeName>,
    constructors: HashMap<Name, ConstructorId>,
    /// Why some names of the imported modules are not in scope.
    withheld: HashMap<Name, String>,
    /// The prelude's functions behind `!` and `:=`.
    operators: Option<(usize, usize)>,

    /// Where the expression being checked runs.
    place: Loc,
    /// The variables whose own definitions are being checked. Recursion is not a use.
    being_defined: Vec<usize>,
    /// Location variables that a signature with only plain arrows has without naming them.
    implicit_locations: HashMap<Var, Ident>,

    /// The names that the choice of a pattern being checked must bind.
    rebinding: Option<Rebinding>,

    /// What must wait until more unknowns are solved.
    operations: Vec<Operation>,
    field_uses: Vec<FieldUse>,
    comparable: Comparable,
    private_uses: Vec<(GlobalId, Loc, Span)>,

    /// The name of the top-level declaration being checked, and the names of the `let`s open
    /// inside it.
    declaration: Span,
    open_lets: Vec<Vec<Ident>>,
    unknown_names: HashSet<(Span, names::Sort, Name)>,
    /// How many type errors there have been. One inside an expression explains the next around it.
    mismatches: usize,

    notation: Notation,
    /// Names that a faulty declaration or import, in any module so far, may have meant to provide.
    /// They are not reported as unknown.
    doubtful_names: HashSet<Name>,
    /// What each name means, which is recorded only for an editor.
    notes: Option<Notes>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

const BUILT_IN_TYPES: [(&str, Head); 7] = [
    ("Int", Head::Int),
    ("Float", Head::Float),
    ("String", Head::String),
    ("Bytes", Head::Bytes),
    ("Unit", Head::Tuple),
    ("Ref", Head::Ref),
    ("Table", Head::Table),
];

impl<'a> Checker<'a> {
    fn new(sources: &'a Sources) -> Checker<'a> {
        let mut locations = Scope::default();
        locations.bind(&"client".into(), Loc::CLIENT);
        locations.bind(&"server".into(), Loc::SERVER);
        Checker {
            sources,
            solver: Solver::default(),
            data: DataTable::default(),
            aliases: Vec::new(),
            records: HashMap::new(),
            globals: Vec::new(),
            externs: Vec::new(),
            exports: HashMap::new(),
            variables: Vec::new(),
            global_variables: Vec::new(),
            local_lambdas: HashSet::new(),
            values: Scope::default(),
            locations,
            type_variables: Scope::default(),
            types: HashMap::new(),
            constructors: HashMap::new(),
            withheld: HashMap::new(),
            operators: None,
            place: Loc::CLIENT,
            being_defined: Vec::new(),
            implicit_locations: HashMap::new(),
            rebinding: None,
            operations: Vec::new(),
            field_uses: Vec::new(),
            comparable: Comparable::default(),
            private_uses: Vec::new(),
            declaration: Span::NOWHERE,
            open_lets: Vec::new(),
            unknown_names: HashSet::new(),
            mismatches: 0,
            notation: Notation::default(),
            doubtful_names: HashSet::new(),
            notes: None,
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn module(&mut self, id: SourceId, module: &Module) {
        let first_global = self.globals.len();
        let first_var = self.solver.next_var();
        let first_constructor = self.data.constructors.len();
        self.notation = module.notation;
        self.doubtful_names.extend(module.doubtful_names.iter().cloned());
        self.open_module(id, module);
        self.declare_types(module);
        self.top_level_bindings(&module.bindings);

        self.settle_operations();
        self.solver.settle_from(first_var);
        self.check_comparisons();
        self.check_private_uses();
        let constructors = &mut self.data.constructors[first_constructor..];
        for field in constructors.iter_mut().flat_map(|constructor| &mut constructor.fields) {
            *field = self.solver.expand(field);
        }
        (first_global..self.globals.len()).for_each(|index| self.complete_global(index));
        self.operations.clear();
        self.index_module(id, module);
        self.close_module(id, module, first_global);
    }

    /// Writes all that has been inferred into the term.
    fn complete_global(&mut self, index: usize) {
        let mut body = std::mem::replace(&mut self.globals[index].body, Term::UNIT);
        self.solver.overflowed = false;
        if self.errors.is_empty() && !self.operations.is_empty() {
            self.resolve(&mut body);
        }
        body.map_types(&mut |ty| {
            if self.solver.overflowed { ty.clone() } else { self.solver.expand(ty) }
        });
        let global = &mut self.globals[index];
        global.ty = self.solver.expand(&global.ty);
        global.body = body;
        if self.solver.overflowed {
            self.errors.push(mismatch::too_large(global.span));
        }
    }

    fn finish(mut self, diagnostics: &mut Vec<Diagnostic>) -> Program {
        let main =
            self.values.get("main").and_then(|variable| match self.variables[*variable].term {
                Reference::Global(id) => Some(id),
                Reference::Local(_) => None,
            });
        if let Some(main) = main {
            self.check_main(main);
        }
        // After an error, some uses and alternatives were never seen.
        if self.errors.is_empty() && diagnostics.is_empty() {
            diagnostics.append(&mut self.warnings);
        }
        diagnostics.append(&mut self.errors);
        self.spell_as_one_module();
        let Checker { data, solver, globals, externs, .. } = self;
        Program { data, names: solver.names, globals, externs, values: Vec::new(), main }
    }

    fn check_main(&mut self, main: GlobalId) {
        if self.globals[main.index()].is_private {
            let message = "`main` runs at the client, so it cannot be `@ server`";
            let error = Diagnostic::error(self.globals[main.index()].span, message);
            self.report(
                error.help("put the server's part in a function, and call that from `main`"),
            );
        }
        // A program without `main` is a library, whose bindings are there for others.
        self.variables[self.global_variables[main.index()]].is_used = true;
        for variable in self.global_variables.clone() {
            self.warn_if_unused(variable);
        }
    }

    fn check_private_uses(&mut self) {
        for (id, place, span) in std::mem::take(&mut self.private_uses) {
            let Global { name, span: declared, ty, .. } = &self.globals[id.index()];
            let reason = match self.data.library_name(ty).filter(|_| self.data.is_declaration(ty)) {
                Some("Runner") => "every `Schedule` is".to_owned(),
                Some(sort) => format!("every `{sort}` is"),
                None => "declared `@ server` here".to_owned(),
            };
            let place = match self.solver.resolve_location(place) {
                Loc::SERVER => continue,
                Loc::CLIENT => "this code runs on the client",
                _ => "this code may run on the client",
            };
            let error =
                Diagnostic::error(span, format!("`{name}` is private to the server, but {place}"))
                    .related(*declared, reason)
                    .help("use it inside a server function, such as `\\server: x. …`");
            self.report(error);
        }
    }

    fn report(&mut self, error: Diagnostic) {
        if !self.has_given_up() {
            self.errors.push(error);
        }
    }

    fn has_given_up(&self) -> bool {
        self.errors.len() > limits::REPORTED_ERRORS
    }

    fn mark(&self) -> [Mark; 3] {
        [self.values.mark(), self.locations.mark(), self.type_variables.mark()]
    }

    /// Runs `inner`, and then forgets the names that it bound and the place and level that it set.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let [values, locations, type_variables] = self.mark();
        let place = self.place;
        let level = self.solver.level;
        let result = inner(self);
        self.values.restore(values);
        self.locations.restore(locations);
        self.type_variables.restore(type_variables);
        self.place = place;
        self.solver.level = level;
        result
    }

    /// Brings a type or location variable into scope.
    fn bind_static(&mut self, kind: Kind, name: &Ident, var: Var) {
        match kind {
            Kind::Location if matches!(&*name.name, "client" | "server") => {
                let error = Diagnostic::error(
                    name.span,
                    format!("`{}` cannot be a location variable", name.name),
                );
                self.report(error.help("choose another name, such as `l`"));
            }
            Kind::Location => self.locations.bind(&name.name, Loc::Var(var)),
            Kind::Type => self.type_variables.bind(&name.name, var),
        }
    }

    /// Brings a term variable into scope, and returns its index in `variables`.
    fn bind_variable(
        &mut self,
        name: &Ident,
        term: Reference,
        scheme: Rc<Scheme>,
        is_lambda: bool,
    ) -> usize {
        self.note(name.span, &name.name, Named::Value(self.variables.len()), false);
        self.values.bind(&name.name, self.variables.len());
        self.variables.push(Variable {
            name: name.clone(),
            term,
            scheme,
            is_lambda,
            is_used: false,
            lacks_forall: false,
        });
        self.variables.len() - 1
    }

    fn is_value(&self, term: &Term) -> bool {
        term.is_value(&|head| match head {
            Term::Var(var) => self.local_lambdas.contains(var),
            Term::Global(id, _) => self.variables[self.global_variables[id.index()]].is_lambda,
            _ => head.is_lambda(),
        }) && !self.reads_private(term)
    }

    /// Whether evaluating a term reads a binding that is `@ server`. Such a term is no value,
    /// because a value may be moved into code that runs elsewhere.
    fn reads_private(&self, term: &Term) -> bool {
        let mut found = matches!(term, Term::Global(id, _) if self.globals[id.index()].is_private);
        if !term.is_function() {
            term.each_child(&mut |child| found |= self.reads_private(child));
        }
        found
    }

    /// The type that `[…]` and `::` build when nothing else is expected.
    fn default_list(&self) -> DataId {
        let declared = self.constructors.get("Cons").map(|cons| self.data[*cons].data);
        declared.filter(|id| self.data.list_shape(*id).is_some()).unwrap_or(DataId::LIST)
    }
}

fn unknown() -> Type {
    Type::constant(Head::Unknown)
}
