//! Checks a module's top-level bindings.
//!
//! Every signature is read before any body, so bindings may name each other in any order.

use super::{Checker, Reason, Reference};
use crate::diagnostic::Diagnostic;
use crate::front_end::parse::syntax::{self, Ident};
use crate::rpc::{Global, GlobalId, Placement, Term};
use crate::source::{SourceId, Sources};
use crate::types::{Binder, Loc, Name, Type, Var};

/// A binding whose signature has been read, and whose body is still to be checked.
struct Pending<'a> {
    id: GlobalId,
    place: Loc,
    binding: &'a syntax::Binding,
    omits_locations: bool,
}

impl Checker<'_> {
    pub(super) fn top_level_bindings(&mut self, bindings: &[syntax::Binding]) {
        self.check_distinct(
            bindings
                .iter()
                .filter(|binding| binding.migrates.is_none())
                .map(|binding| &binding.name),
        );
        let mut pending = Vec::new();
        for binding in bindings {
            let id = GlobalId(self.globals.len() as u32);
            let place = self.declared_place(binding);
            self.place = place;
            self.declaration = binding.name.span;
            let scheme = self.signature(binding);
            let is_state = scheme.quantifiers.is_empty()
                && &*binding.name.name != "main"
                && scheme.body.is_state();
            let is_declaration =
                scheme.quantifiers.is_empty() && self.data.is_declaration(&scheme.body);
            let omits_locations = scheme.made.clone().any(|var| self.solver.is_unknown(Var(var)));
            let variable = self.bind_variable(
                &binding.name,
                Reference::Global(id),
                scheme,
                binding.body.is_function(),
            );
            self.global_variables.push(variable);
            self.variables[variable].is_used = binding.migrates.is_some() || is_declaration;
            let mut global = placeholder_global(binding, self.sources);
            global.is_private |= is_declaration;
            self.globals.push(global);
            let place = if is_state || is_declaration { Loc::SERVER } else { place };
            pending.push(Pending { id, place, binding, omits_locations });
        }
        // A signature's own body has the first say about the locations that it leaves out.
        pending.sort_by_key(|body| !body.omits_locations);
        for Pending { id, place, binding, .. } in pending {
            self.place = place;
            self.declaration = binding.name.span;
            let (body, ty) = self.definition(self.global_variables[id.index()], binding);
            self.require_field_uses_solved();
            self.globals[id.index()].body = body;
            self.globals[id.index()].ty = ty;
        }
    }

    fn declared_place(&mut self, binding: &syntax::Binding) -> Loc {
        let Some(location) = &binding.placed_at else { return Loc::CLIENT };
        if &*location.name != "server" {
            let error = Diagnostic::error(location.span, "a binding can only be placed `@ server`");
            self.report(
                error.note("other top-level values are constants, or are evaluated at the client"),
            );
        }
        Loc::SERVER
    }

    /// Checks a binding's body against the signature that `variable` was declared with.
    pub(super) fn definition(
        &mut self,
        variable: usize,
        binding: &syntax::Binding,
    ) -> (Term, Type) {
        let scheme = self.variables[variable].scheme.clone();
        self.being_defined.push(variable);
        let why = match binding.signature {
            Some(_) => Reason::Signature(binding.name.name.clone(), scheme.span),
            None => Reason::Unstated,
        };
        let checked = match &*binding.body.form {
            syntax::Form::Extern { file, function } => {
                self.check_extern(binding, &scheme, file, function.as_deref())
            }
            _ => self.check_scheme(&binding.body, &scheme, 0, &why),
        };
        self.being_defined.pop();
        checked
    }

    /// Binds a parameter or a pattern's variable.
    pub(super) fn bind_local(&mut self, name: &Ident, ty: Type) -> Binder {
        let var = self.solver.term_variable(name.name.clone());
        self.bind_variable(
            name,
            Reference::Local(var),
            super::Scheme::of_type(ty.clone(), name.span),
            false,
        );
        Binder { var, ty }
    }

    /// Warns of a variable that nothing uses. A binding of type `Unit` is exempt because it is
    /// there for its effect, and a `Test` because `polyrpc test` runs it.
    pub(super) fn warn_if_unused(&mut self, variable: usize) {
        let variable = &self.variables[variable];
        let Ident { name, span } = &variable.name;
        if variable.is_used || name.starts_with('_') {
            return;
        }
        let ty = self.solver.resolve(&variable.scheme.body);
        if ty != Type::unit() && !self.data.is_test(&ty) {
            let warning = Diagnostic::warning(*span, format!("`{name}` is never used"));
            self.warnings.push(
                warning
                    .help(format!("remove it, or call it `_{name}` if it is meant to stay"))
                    .replacement(&format!("_{name}")),
            );
        }
    }
}

/// Makes the global for a binding whose type and body are filled in later.
fn placeholder_global(binding: &syntax::Binding, sources: &Sources) -> Global {
    let source = sources.get(binding.name.span.source);
    let is_qualified = source.id.is_library && source.id != SourceId::PRELUDE;
    let qualifier = if is_qualified { Some(&source.module) } else { source.package.as_ref() };
    let qualified = |name: &Name| match qualifier {
        Some(qualifier) => format!("{qualifier}.{name}").into(),
        None => name.clone(),
    };
    Global {
        name: if binding.migrates.is_some() {
            binding.name.name.clone()
        } else {
            qualified(&binding.name.name)
        },
        span: binding.name.span,
        ty: Type::unit(),
        body: Term::UNIT,
        placement: Placement::Client,
        is_private: binding.placed_at.is_some(),
        migrates: binding.migrates.as_ref().map(qualified),
        indexes: None,
        serves: None,
        is_copy_of: None,
    }
}
