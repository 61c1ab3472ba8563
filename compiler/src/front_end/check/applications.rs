//! A head and its arguments, of all three sorts (T-App, T-Tapp, T-Lapp).
//!
//! The head's type is walked first, and the result is matched with the expected type, before any
//! argument is checked. That way an argument meets all that is known about its type and its
//! locations.
//!
//! In `List.map (\point. point.x) points`, for example, the quantifiers of `List.map` are filled
//! with unknowns and each argument is paired with its parameter's type. Then the result meets what
//! the context expects, and only then are the two arguments checked, from left to right.

use super::brackets::Reading;
use super::index::Named;
use super::names::Sort;
use super::{Checker, Reason, Reference, unknown};
use crate::diagnostic::{Diagnostic, count};
use crate::front_end::parse::syntax::{self, Expr, Form, Ident};
use crate::rpc::{Argument, Binding, Definition, Lambda, Term};
use crate::source::Span;
use crate::types::{Binder, ConstructorId, Head, Kind, Name, Shape, Type};

enum Callee {
    Term(Term),
    Constructor(ConstructorId),
}

/// An application while its arguments are being matched with parameters.
struct Spine<'e> {
    name: Option<Name>,
    /// The application so far, and its type.
    span: Span,
    ty: Type,
    arguments: Vec<Argument>,
    /// Terms still to check: their places among `arguments`, and the types that they must have.
    unchecked: Vec<(usize, &'e Expr, Type)>,
    /// Brackets that have two readings, and the one that they got.
    ambiguous: Option<(Span, Reading)>,
    /// The position of the first term that no parameter is left for, and the error to report for
    /// it.
    surplus: Option<(usize, Diagnostic)>,
}

impl Spine<'_> {
    fn callee(&self) -> String {
        self.name.as_ref().map_or("this".to_owned(), |name| format!("`{name}`"))
    }
}

impl Checker<'_> {
    pub(super) fn check_application(
        &mut self,
        expression: &Expr,
        expected: &Type,
        why: &Reason,
    ) -> Term {
        let mut layers = Vec::new();
        let mut head = expression;
        while let Form::Apply(inner, arguments) = &*head.form {
            layers.push(arguments);
            head = inner;
        }
        let reported = self.errors.len();
        let field_uses = self.field_uses.len();
        let fixed_by_earlier_use = self.fixed_by_earlier_use(head);
        let (callee, name, ty) = self.head(head);
        let mut spine = Spine {
            name,
            span: head.span,
            ty,
            arguments: Vec::new(),
            unchecked: Vec::new(),
            ambiguous: None,
            surplus: None,
        };
        for argument in layers.into_iter().rev().flatten() {
            self.supply(&mut spine, argument);
        }
        self.instantiate(&mut spine, None);

        let fits = self.solver.unify(expected, &spine.ty).is_ok();
        let mismatches = self.mismatches;
        self.check_arguments(&mut spine, self.signature_span(head));
        self.solve_field_uses(field_uses);
        self.note_instantiation(head, &spine.arguments);
        if !fits && self.mismatches == mismatches {
            self.require(expected, &spine.ty, expression.span, why);
        }
        if let Some(Ident { name, span }) = fixed_by_earlier_use
            && self.mismatches > mismatches
            && let Some(error) = self.errors.get_mut(reported)
        {
            error.related.push((
                span,
                "with no signature, this has the one type of its first use".to_owned(),
            ));
            error.help.push(format!(
                "to use it at several types, write one with `forall`: `{name} : forall a. … = …`"
            ));
        }
        if let Some((brackets, reading)) = spine.ambiguous
            && let Some(error) = self.errors.get_mut(reported)
        {
            reading.explain(error, brackets);
        }
        match callee {
            Callee::Term(term) => Term::apply(term, spine.arguments),
            Callee::Constructor(constructor) => self.construct(constructor, spine),
        }
    }

    /// The binding that `head` names, if it could be polymorphic and another use has come first.
    fn fixed_by_earlier_use(&self, head: &Expr) -> Option<Ident> {
        let Form::Variable(name) = &*head.form else { return None };
        let variable = &self.variables[*self.values.get(name)?];
        (variable.lacks_forall && variable.is_used).then(|| variable.name.clone())
    }

    fn check_arguments(&mut self, spine: &mut Spine<'_>, signature: Option<Span>) {
        let unchecked = std::mem::take(&mut spine.unchecked);
        for (position, (index, argument, ty)) in unchecked.into_iter().enumerate() {
            // With too many arguments, there is no telling which was meant for which parameter.
            let ty = if spine.surplus.is_some() { unknown() } else { ty };
            let reported = self.errors.len();
            let why = Reason::Argument { function: spine.name.clone(), position, signature };
            let checked = self.check(argument, &ty, &why);
            if let Argument::Term { term, .. } = &mut spine.arguments[index] {
                *term = checked;
            }
            // A stray word, such as the `of` in `case x of`, has had its own message.
            if let Some((first, error)) = &spine.surplus
                && *first == position
                && self.errors.len() == reported
            {
                self.report_mismatch(error.clone());
            }
        }
    }

    /// Where the program gives the type of a named function.
    fn signature_span(&self, head: &Expr) -> Option<Span> {
        let Form::Variable(name) = &*head.form else { return None };
        let variable = &self.variables[*self.values.get(name)?];
        let span = variable.scheme.span;
        // A variable with no signature has its name's span in place of one.
        let is_written = span != variable.name.span;
        (is_written && !span.is_in_library()).then_some(span)
    }

    fn head(&mut self, head: &Expr) -> (Callee, Option<Name>, Type) {
        let (variable, name): (Option<usize>, Name) = match &*head.form {
            Form::Variable(name) => (self.values.get(name).copied(), name.clone()),
            Form::Dereference => (self.operators.map(|(dereference, _)| dereference), "!".into()),
            Form::Assign => (self.operators.map(|(_, assign)| assign), ":=".into()),
            Form::Constructor(name) => {
                return match self.constructor(name, head.span) {
                    Some(id) => {
                        (Callee::Constructor(id), Some(name.clone()), self.constructor_type(id))
                    }
                    None => (Callee::Term(Term::UNIT), None, unknown()),
                };
            }
            form => {
                let (term, ty) = match form {
                    Form::Abstraction { kind, variable, .. } => {
                        self.infer_abstraction(head, *kind, variable)
                    }
                    _ => self.infer(head),
                };
                return (Callee::Term(term), None, ty);
            }
        };
        let Some(variable) = variable else {
            self.report_unknown(Sort::Value, &name, head.span);
            return (Callee::Term(Term::UNIT), None, unknown());
        };
        if matches!(*head.form, Form::Variable(_)) {
            self.note(head.span, &name, Named::Value(variable), true);
        }
        self.variables[variable].is_used |= !self.being_defined.contains(&variable);
        let term = match self.variables[variable].term {
            Reference::Local(var) => Term::Var(var),
            Reference::Global(id) => {
                if self.globals[id.index()].is_private {
                    self.private_uses.push((id, self.place, head.span));
                }
                Term::Global(id, head.span)
            }
        };
        (Callee::Term(term), Some(name), self.close(&self.variables[variable].scheme.clone()))
    }

    pub(super) fn constructor(&mut self, name: &Name, span: Span) -> Option<ConstructorId> {
        let found = self.constructors.get(name).copied();
        match found {
            Some(id) => self.note(span, name, Named::Constructor(id), false),
            None => self.report_unknown(Sort::Constructor, name, span),
        }
        found
    }

    /// Gives a constructor's type as a function. A constructor belongs to no tier, so each of its
    /// arrows takes whatever location is expected.
    fn constructor_type(&mut self, id: ConstructorId) -> Type {
        let data = self.data[id].data;
        let curried = self.data[id].fields.iter().rev().fold(
            self.data.generic_type(data),
            |result, field| {
                Type::function(self.solver.unknown_location(self.place), field.clone(), result)
            },
        );
        self.data[data]
            .parameters
            .iter()
            .rev()
            .fold(curried, |body, (kind, var)| Type::forall(*kind, *var, &self.solver.names, &body))
    }

    /// Fills leading quantifiers with unknowns, up to the first of kind `until`.
    fn instantiate(&mut self, spine: &mut Spine<'_>, until: Option<Kind>) {
        spine.ty = self.solver.resolve(&spine.ty);
        while let Shape::Forall(kind, _, body) = spine.ty.clone().shape()
            && Some(*kind) != until
        {
            let argument = self.solver.unknown_of(*kind, self.place);
            spine.ty = self.solver.resolve(&body.open(&argument));
            spine.arguments.push(Argument::Static(*kind, argument, spine.span));
        }
    }

    fn supply<'e>(&mut self, spine: &mut Spine<'e>, argument: &'e syntax::Argument) {
        let span = argument.span();
        spine.span = Span { start: spine.span.start.min(span.start), ..spine.span.to(span) };
        match argument {
            syntax::Argument::Term(term) => self.supply_term(spine, term),
            syntax::Argument::Braces { name, record }
                if self.locations.get(&name.name).is_none()
                    && self.values.get(&name.name).is_some() =>
            {
                spine.span = spine.span.to(record.span);
                self.supply_term(spine, record)
            }
            syntax::Argument::Location(name) | syntax::Argument::Braces { name, .. } => {
                let location = self.location(name);
                self.supply_static(spine, Kind::Location, location.into(), span);
            }
            syntax::Argument::Brackets { types: Some(types), list, .. }
                if list.is_none() || self.reads_as_types(&spine.ty, types) =>
            {
                if list.is_some() && self.could_be_a_list(types) {
                    spine.ambiguous = Some((span, Reading::Types));
                }
                for ty in self.bracketed_types(types, self.omitted_here()) {
                    self.supply_static(spine, Kind::Type, ty, span);
                }
            }
            syntax::Argument::Brackets { types, list, .. } => {
                if types.as_ref().is_some_and(|types| self.could_be_types(&spine.ty, types)) {
                    spine.ambiguous = Some((span, Reading::List));
                }
                if let Some(list) = list {
                    self.supply_term(spine, list);
                }
            }
        }
    }

    fn supply_static(&mut self, spine: &mut Spine<'_>, kind: Kind, argument: Type, span: Span) {
        self.instantiate(spine, Some(kind));
        spine.ty = match spine.ty.shape() {
            Shape::Forall(_, _, body) => body.open(&argument),
            Shape::App(Head::Unknown, _) => unknown(),
            _ => {
                let noun = if kind == Kind::Location { "location" } else { "type" };
                let error = Diagnostic::error(
                    span,
                    format!("{} takes no {noun} argument here", spine.callee()),
                );
                let note = format!("at this point its type is `{}`", self.show(&spine.ty));
                self.report(error.note(note));
                unknown()
            }
        };
        spine.arguments.push(Argument::Static(kind, argument, spine.span));
    }

    fn supply_term<'e>(&mut self, spine: &mut Spine<'e>, argument: &'e Expr) {
        self.instantiate(spine, None);
        if self.solver.is_open(&spine.ty) {
            // An earlier argument may say what function this is. That is for unification to find.
            let at = self.solver.unknown_location(self.place);
            let function =
                Type::function(at, self.solver.unknown_type(), self.solver.unknown_type());
            self.require(&spine.ty, &function, spine.span, &Reason::Unstated);
            spine.ty = function;
        }
        let (at, parameter, result) = match spine.ty.as_function() {
            Some((at, parameter, result)) => (at, parameter.clone(), result.clone()),
            None => {
                if spine.ty != unknown() {
                    spine.surplus = Some((
                        spine.unchecked.len(),
                        self.too_many_arguments(spine, argument.span),
                    ));
                }
                (self.place, unknown(), unknown())
            }
        };
        spine.unchecked.push((spine.arguments.len(), argument, parameter));
        spine.arguments.push(Argument::Term { term: Term::UNIT, at, span: spine.span });
        spine.ty = result;
    }

    fn too_many_arguments(&mut self, spine: &Spine<'_>, extra: Span) -> Diagnostic {
        let callee = spine.callee();
        let ty = self.show(&spine.ty);
        let error = match spine.unchecked.len() {
            0 => Diagnostic::error(
                extra,
                format!("{callee} is not a function, but is given an argument"),
            )
            .note(format!("its type is `{ty}`")),
            taken => Diagnostic::error(
                extra,
                format!("{callee} takes {}, but is given more", count(taken, "argument")),
            )
            .note(format!("by this point it has returned `{ty}`")),
        };
        let hides_one = spine.name.as_ref().is_some_and(|name| self.values.hidden(name).is_some());
        error.label("one argument too many").help(if hides_one && spine.unchecked.is_empty() {
            format!("this {callee} hides another: rename it, or name the other with its module")
        } else {
            "is an operator or a comma missing, or parentheses, as in `f (g x)`?".to_owned()
        })
    }

    /// Builds the term for an applied constructor. If fields are missing, it is a function of them.
    fn construct(&mut self, constructor: ConstructorId, spine: Spine<'_>) -> Term {
        let mut arguments = Vec::new();
        let mut given = Vec::new();
        for argument in spine.arguments {
            match argument {
                Argument::Static(_, ty, _) => arguments.push(ty),
                Argument::Term { term, .. } => given.push(term),
            }
        }
        let mut lambdas = Vec::new();
        let mut ty = spine.ty;
        while let Some((at, parameter, result)) = ty.clone().as_function() {
            lambdas.push((
                at,
                Binder { var: self.solver.term_variable("field"), ty: parameter.clone() },
                result.clone(),
            ));
            ty = result.clone();
        }
        // The fields that are there are evaluated now, and not at each call.
        let mut bindings = Vec::new();
        if !lambdas.is_empty() && !given.iter().all(|term| self.is_value(term)) {
            for (field, ty) in given.iter_mut().zip(self.data.field_types(constructor, &arguments))
            {
                let var = self.solver.term_variable("field");
                bindings.push(Binding::Plain(Definition {
                    binder: Binder { var, ty },
                    term: std::mem::replace(field, Term::Var(var)),
                }));
            }
        }
        given.extend(lambdas.iter().map(|(_, parameter, _)| Term::Var(parameter.var)));
        let whole = Term::Construct { constructor, arguments, fields: given };
        let function = lambdas.into_iter().rev().fold(whole, |body, (at, parameter, result)| {
            Term::Lambda(Box::new(Lambda { at, parameter, result, body, span: spine.span }))
        });
        if bindings.is_empty() { function } else { Term::Let(bindings, Box::new(function)) }
    }
}
