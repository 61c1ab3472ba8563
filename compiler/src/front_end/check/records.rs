//! Records. Each set of field names is a data type with one constructor, so no later stage knows of
//! them.
//!
//! ```text
//! { y = 2, x = 1 }    becomes   {x,y} 1 2                   with the fields sorted by name
//! point.x             becomes   case point { {x,y} x y => x }
//! ```
//!
//! A field may be used before its record's type is known, as in `\point. point.x`. Such a use waits
//! in `Checker::field_uses`, and is an error if nothing has decided the type by the end of the
//! top-level binding.

use super::index::Named;
use super::unresolved::Operation;
use super::{Checker, Reason, unknown};
use crate::diagnostic::{Diagnostic, name_list, nearest};
use crate::front_end::parse::syntax::{Expr, Ident};
use crate::rpc::{Alternative, Binding, Case, Definition, Term};
use crate::source::Span;
use crate::types::{Binder, ConstructorId, DataId, Head, Kind, Name, Pattern, Type};

/// A field of something that is not yet known to be a record.
pub(super) struct FieldUse {
    record: Type,
    name: Ident,
    field: Type,
}

impl Checker<'_> {
    pub(super) fn record_type(&mut self, mut fields: Vec<(&Ident, Type)>) -> Type {
        self.check_distinct(fields.iter().map(|(name, _)| *name));
        fields.sort_by_key(|(name, _)| &name.name);
        let (names, types): (Vec<&str>, Vec<Type>) =
            fields.iter().map(|(name, ty)| (&*name.name, ty.clone())).unzip();
        let record = Type::app(Head::Data(self.record_data(&names)), types);
        fields.into_iter().for_each(|(name, _)| self.note_listed_field(name, &record));
        record
    }

    fn record_data(&mut self, sorted_names: &[&str]) -> DataId {
        let name = format!("{{{}}}", sorted_names.join(","));
        if let Some(known) = self.records.get(&name) {
            return *known;
        }
        let parameters: Vec<_> = sorted_names
            .iter()
            .map(|name| (Kind::Type, self.solver.rigid(Kind::Type, *name)))
            .collect();
        let fields = parameters.iter().map(|(_, var)| Type::var(*var)).collect();
        let ident = Ident { name: name.as_str().into(), span: Span::NOWHERE };
        let id = self.add_data_type(&ident, parameters, [&ident]);
        let constructor = self.data[id].constructors[0];
        self.data.constructors[constructor.0 as usize].fields = fields;
        self.records.insert(name, id);
        id
    }

    /// Gives the fields of a record type, sorted by name.
    pub(super) fn record_fields(&self, ty: &Type) -> Option<Vec<(&str, Type)>> {
        let ty = self.solver.resolve(ty);
        let (id, types) = ty.as_data()?;
        Some(self.data[id].record_fields()?.into_iter().zip(types.iter().cloned()).collect())
    }

    pub(super) fn known_field(&self, record: &Type, name: &str) -> Option<Type> {
        self.record_fields(record)?.into_iter().find(|(field, _)| *field == name).map(|(_, ty)| ty)
    }

    pub(super) fn field_type(&mut self, record: &Type, name: &Ident) -> Type {
        self.note(name.span, &name.name, Named::Field(record.clone()), false);
        if self.solver.is_open(record) {
            let field = self.solver.unknown_type();
            self.field_uses.push(FieldUse {
                record: record.clone(),
                name: name.clone(),
                field: field.clone(),
            });
            return field;
        }
        self.known_field(record, &name.name).unwrap_or_else(|| {
            if self.solver.resolve(record) != unknown() {
                let error = self.no_such_field(record, name);
                self.report_mismatch(error);
            }
            unknown()
        })
    }

    fn no_such_field(&mut self, record: &Type, Ident { name, span }: &Ident) -> Diagnostic {
        let error = Diagnostic::error(
            *span,
            format!("`{}` has no field called `{name}`", self.show(record)),
        );
        let Some(fields) = self.record_fields(record) else {
            return match self.solver.resolve(record).arguments_of(Head::Ref) {
                Some(_) => error.help("read the reference first: `(!cell).field`"),
                None => error.note("only records have fields").help("take it apart with `case`"),
            };
        };
        let names: Vec<&str> = fields.into_iter().map(|(name, _)| name).collect();
        match nearest(name, names.iter().copied()) {
            Some(similar) => error.did_you_mean(similar),
            None => error.note(format!("it has {}", name_list(&names))),
        }
    }

    /// Retries the waiting field uses, from index `first` on. It loops because solving one can
    /// reveal the record of another.
    pub(super) fn solve_field_uses(&mut self, first: usize) {
        while first < self.field_uses.len() {
            let (open, ready): (Vec<_>, Vec<_>) = self
                .field_uses
                .drain(first..)
                .partition(|field_use| self.solver.is_open(&field_use.record));
            self.field_uses.extend(open);
            if ready.is_empty() {
                return;
            }
            for FieldUse { record, name, field } in ready {
                let found = self.field_type(&record, &name);
                self.require(&field, &found, name.span, &Reason::Unstated);
            }
        }
    }

    pub(super) fn require_field_uses_solved(&mut self) {
        self.solve_field_uses(0);
        let unsolved = std::mem::take(&mut self.field_uses).into_iter().next();
        // An error leaves types open that would have been known.
        if let Some(FieldUse { name, .. }) = unsolved
            && self.errors.is_empty()
            && self.doubtful_names.is_empty()
        {
            let error = Diagnostic::error(
                name.span,
                format!("nothing says which record this `{}` is a field of", name.name),
            );
            self.report(error.help(
                "give the function a signature, or its parameter a type: `\\item : Item. …`",
            ));
        }
    }

    pub(super) fn check_record(
        &mut self,
        span: Span,
        fields: &[(Ident, Expr)],
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let mut terms = Vec::new();
        let mut types = Vec::new();
        for (name, value) in fields {
            let ty = self
                .known_field(expected, &name.name)
                .unwrap_or_else(|| self.solver.unknown_type());
            terms.push(self.check(value, &ty, &Reason::Field(name.name.clone())));
            types.push((name, ty));
        }
        let names: Vec<&Ident> = fields.iter().map(|(name, _)| name).collect();
        let ty = self.record_type(types.clone());
        if !self.report_other_fields(span, &names, expected) {
            self.require(expected, &ty, span, why);
        }
        // The fields are evaluated as they are written, and kept in the order of their names.
        let mut bindings = Vec::new();
        if !names.is_sorted_by_key(|name| &name.name)
            && terms.iter().filter(|term| !self.is_value(term)).count() > 1
        {
            for (term, (name, ty)) in terms.iter_mut().zip(types) {
                *term = self.name_term(
                    std::mem::replace(term, Term::UNIT),
                    &name.name,
                    ty,
                    &mut bindings,
                );
            }
        }
        let mut sorted: Vec<_> = names.into_iter().zip(terms).collect();
        sorted.sort_by_key(|(name, _)| &name.name);
        let (constructor, arguments) = self.record_constructor(&ty);
        let fields = sorted.into_iter().map(|(_, term)| term).collect();
        with_bindings(bindings, Term::Construct { constructor, arguments, fields })
    }

    /// Reports a record whose field names differ from the expected ones, and returns whether it
    /// did.
    fn report_other_fields(&mut self, span: Span, written: &[&Ident], expected: &Type) -> bool {
        let Some(wanted) = self.record_fields(expected) else { return false };
        let is_written = |name: &&str| written.iter().any(|field| &*field.name == *name);
        let missing: Vec<String> = wanted
            .iter()
            .map(|(name, _)| *name)
            .filter(|name| !is_written(name))
            .map(String::from)
            .collect();
        let is_wanted = |field: &Ident| wanted.iter().any(|(name, _)| *name == &*field.name);
        let error = match written.iter().find(|field| !is_wanted(field)) {
            Some(extra) => self.no_such_field(expected, extra),
            None if missing.is_empty() => return false,
            None => Diagnostic::error(span, format!("this record lacks {}", name_list(&missing)))
                .note(format!("`{}` is expected here", self.show(expected))),
        };
        self.report_mismatch(error);
        true
    }

    pub(super) fn select(&mut self, record: Term, ty: Type, name: &Ident) -> Term {
        self.postpone(Operation::Select(ty, name.name.clone()), vec![record], name.span)
    }

    pub(super) fn name_term(
        &mut self,
        term: Term,
        name: &str,
        ty: Type,
        bindings: &mut Vec<Binding>,
    ) -> Term {
        let var = self.solver.term_variable(name);
        bindings.push(Binding::Plain(Definition { binder: Binder { var, ty }, term }));
        Term::Var(var)
    }

    pub(super) fn record_constructor(&self, ty: &Type) -> (ConstructorId, Vec<Type>) {
        let ty = self.solver.resolve(ty);
        let (id, arguments) = ty.as_data().expect("a record is data");
        (self.data[id].constructors[0], arguments.to_vec())
    }

    /// Makes a variable for each field of a record type. After an error there may be none.
    pub(super) fn field_binders(&mut self, ty: &Type) -> Vec<(Name, Binder)> {
        let fields = self.record_fields(ty).unwrap_or_default();
        let fields: Vec<_> = fields.into_iter().map(|(name, ty)| (Name::from(name), ty)).collect();
        fields
            .into_iter()
            .map(|(name, ty)| (name.clone(), Binder { var: self.solver.term_variable(name), ty }))
            .collect()
    }

    /// Builds the `case` that binds a record's `fields` around `body`, whose type is `result`.
    pub(super) fn unpack(
        &self,
        subject: Term,
        ty: &Type,
        fields: Vec<(Name, Binder)>,
        body: Term,
        result: Type,
        span: Span,
    ) -> Term {
        let pattern = Pattern::Constructor(self.record_constructor(ty).0);
        let binders = fields.into_iter().map(|(_, binder)| binder).collect();
        let alternatives = vec![Alternative { pattern, binders, body }];
        Term::Case(Box::new(Case { subject, alternatives, otherwise: None, result, span }))
    }

    pub(super) fn selection(&mut self, record: Term, ty: &Type, name: &Name, span: Span) -> Term {
        let fields = self.field_binders(ty);
        let Some((_, chosen)) = fields.iter().find(|(field, _)| field == name) else {
            return record;
        };
        let body = Term::Var(chosen.var);
        let result = chosen.ty.clone();
        self.unpack(record, ty, fields, body, result, span)
    }
}

pub(super) fn with_bindings(bindings: Vec<Binding>, body: Term) -> Term {
    if bindings.is_empty() { body } else { Term::Let(bindings, Box::new(body)) }
}
