//! Says what was expected and why, when two types or locations differ.

use super::Checker;
use super::solver::Conflict;
use crate::diagnostic::{Diagnostic, name_list};
use crate::front_end::parse::syntax::Ident;
use crate::limits;
use crate::source::Span;
use crate::types::{Head, Loc, Name, Shape, Type, TypePrinter, Var};

/// Why a type is expected.
pub(super) enum Reason {
    Unstated,
    Signature(Name, Span),
    Argument {
        function: Option<Name>,
        /// How many arguments come before this one.
        position: usize,
        signature: Option<Span>,
    },
    Operand(&'static str),
    Field(Name),
    Effect,
    Condition,
    OtherBranch(Span),
    OtherItem(Span),
    /// The first choice of a pattern binds the same name, here.
    OtherChoice(Span),
    /// A pattern must fit the subject of its `case`, which is written here.
    Pattern(Span),
}

impl Checker<'_> {
    pub(super) fn show(&mut self, ty: &Type) -> String {
        const LONGEST: usize = 400;
        let ty = self.solver.expand(ty);
        let name_of = |var: Var| {
            let is_written =
                !self.solver.is_unknown(var) && !self.implicit_locations.contains_key(&var);
            is_written.then(|| self.solver.names.of(var).to_string())
        };
        let text =
            TypePrinter { data: &self.data, notation: self.notation, name_of: &name_of }.print(&ty);
        match text.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }

    /// Unifies two types, and reports a mismatch at `span` if they differ.
    pub(super) fn require(&mut self, expected: &Type, found: &Type, span: Span, why: &Reason) {
        let Err(conflict) = self.solver.unify(expected, found) else { return };
        let wanted = self.show(expected);
        let actual = self.show(found);
        let message = match why {
            Reason::Pattern(_) => {
                format!("this pattern is for `{actual}`, but the value has type `{wanted}`")
            }
            _ => format!("expected `{wanted}`, but found `{actual}`"),
        };
        let plain = Diagnostic::error(span, message);
        let error = match conflict {
            Conflict::TooLarge => return self.report(too_large(span)),
            Conflict::Location { expected, found, within } => {
                let repair = match within {
                    Some(Head::Function) => {
                        "make the two locations agree, or wrap the function: `\\x. f x`"
                    }
                    Some(Head::Ref) => {
                        "a reference stays where it was made: change the location, \
                         or leave it to inference"
                    }
                    _ => "make the two locations agree, or leave one to inference",
                };
                let mut error = self.location_error(span, [expected, found], within, repair);
                if wanted != actual {
                    error.notes.insert(0, format!("expected `{wanted}`\n   found `{actual}`"));
                }
                error
            }
            Conflict::Shape { expected: inner_expected, found: inner_found } => {
                let error = self.explain_difference(
                    plain,
                    &inner_expected,
                    &inner_found,
                    (&wanted, &actual),
                );
                self.suggest_repair(error, expected, found, why)
            }
            Conflict::Infinite => Diagnostic::error(
                span,
                "the type of this would have to contain itself",
            )
            .note(format!(
                "it would be both `{wanted}` and `{actual}`, and one of them is part of the other"
            ))
            .help("check the order of the arguments, or declare a recursive data type"),
            Conflict::Escape(var) => {
                let name = self.solver.names.of(var);
                Diagnostic::error(
                    span,
                    format!("this would take `{name}` outside the quantifier that introduces it"),
                )
                .note(format!("something declared further out would need `{name}` in its type"))
                .help("write out the type or location that was left to inference")
            }
            Conflict::Polymorphic => {
                Diagnostic::error(span, "a type variable cannot stand for a polymorphic type")
                    .note(format!("here `{wanted}` would have to be `{actual}`"))
                    .help("wrap the polymorphic value in a data type")
            }
        };
        self.report_mismatch(because(error, why));
    }

    pub(super) fn report_mismatch(&mut self, error: Diagnostic) {
        self.mismatches += 1;
        self.report(error);
    }

    pub(super) fn report_unwanted_function(&mut self, expected: &Type, span: Span, why: &Reason) {
        let error = Diagnostic::error(
            span,
            format!("expected `{}`, but found a function", self.show(expected)),
        );
        let error = match why {
            Reason::Signature(..) => {
                error.help("the function has more parameters than the signature has arrows")
            }
            _ => error,
        };
        self.report_mismatch(because(error, why));
    }

    pub(super) fn require_location(&mut self, expected: Loc, found: Loc, span: Span, why: &Reason) {
        if self.solver.unify(&expected.into(), &found.into()).is_err() {
            let repair = "make the two locations agree, or leave this one out";
            let error = self.location_error(span, [expected, found], Some(Head::Function), repair);
            self.report_mismatch(because(error, why));
        }
    }

    fn location_error(
        &self,
        span: Span,
        locations: [Loc; 2],
        within: Option<Head>,
        repair: &str,
    ) -> Diagnostic {
        let [expected, found] = locations.map(|location| self.solver.resolve_location(location));
        let wanted = self.describe(expected);
        let actual = self.describe(found);
        let error = match within {
            Some(Head::Function) => Diagnostic::error(
                span,
                format!("a function here runs {actual}, but is expected to run {wanted}"),
            ),
            Some(Head::Ref) => Diagnostic::error(
                span,
                format!("a reference here lives {actual}, but is expected to live {wanted}"),
            ),
            _ => Diagnostic::error(
                span,
                format!("a value here is located {actual}, but is expected {wanted}"),
            ),
        };
        let implicit = [expected, found].into_iter().find_map(|location| match location {
            Loc::Var(var) => self.implicit_locations.get(&var),
            Loc::Tier(_) => None,
        });
        match implicit {
            Some(Ident { name, .. }) => {
                let note =
                    format!("`{name}` has only plain arrows, so it must work on either tier");
                error.note(note).help(
                    "write the locations in its signature, \
                     or begin its function with `\\client:` or `\\server:`",
                )
            }
            None => error.help(repair),
        }
    }

    fn describe(&self, location: Loc) -> String {
        match location {
            Loc::Tier(tier) => format!("on the {tier}"),
            Loc::Var(var) => match self.implicit_locations.get(&var) {
                Some(binding) => format!("wherever `{}` does", binding.name),
                None if self.solver.is_unknown(var) => {
                    "at a location outside this binding".to_owned()
                }
                None => format!("at `{}`", self.solver.names.of(var)),
            },
        }
    }

    /// Adds a note on the innermost parts that differ. `whole` is the two complete types, as the
    /// message has already shown them.
    fn explain_difference(
        &mut self,
        error: Diagnostic,
        expected: &Type,
        found: &Type,
        whole: (&str, &str),
    ) -> Diagnostic {
        let wanted = self.show(expected);
        let actual = self.show(found);
        match (expected.shape(), found.shape()) {
            (Shape::Var(_), Shape::Var(_)) => error.note(format!(
                "`{wanted}` and `{actual}` are separate type variables, \
                 and a caller may choose each freely"
            )),
            (Shape::Var(_), _) | (_, Shape::Var(_)) => {
                let (variable, other) = if matches!(expected.shape(), Shape::Var(_)) {
                    (wanted, actual)
                } else {
                    (actual, wanted)
                };
                error.note(format!(
                    "`{variable}` stands for any type that a caller chooses, \
                     which need not be `{other}`"
                ))
            }
            (Shape::App(Head::Data(left), _), Shape::App(Head::Data(right), _))
                if self.data[*left].name == self.data[*right].name
                    && self.data[*left].span.is_in_library()
                        != self.data[*right].span.is_in_library() =>
            {
                let name = &self.data[*left].name;
                error
                    .note(format!(
                        "this program declares its own `{name}`, \
                         which is not the one that the library uses"
                    ))
                    .help(format!(
                        "remove or rename the program's `{name}`, \
                         or write your own functions for it"
                    ))
            }
            _ if self.record_fields(expected).is_some() && self.record_fields(found).is_some() => {
                let wanted_fields = self.record_fields(expected).unwrap_or_default();
                let actual_fields = self.record_fields(found).unwrap_or_default();
                let lacking = fields_only_in(&wanted_fields, &actual_fields);
                let extra = fields_only_in(&actual_fields, &wanted_fields);
                let mut error = error;
                for (verb, names) in [("lacks", lacking), ("also has", extra)] {
                    if !names.is_empty() {
                        error = error.note(format!("the record {verb} {}", name_list(&names)));
                    }
                }
                error
            }
            _ if (&*wanted, &*actual) != whole => {
                error.note(format!("inside it, `{wanted}` is expected where there is `{actual}`"))
            }
            _ => error,
        }
    }
}

/// Lists the fields of `record` that `other` does not have.
fn fields_only_in<'a>(record: &[(&'a str, Type)], other: &[(&str, Type)]) -> Vec<&'a str> {
    let names = record.iter().map(|(name, _)| *name);
    names.filter(|name| other.iter().all(|(field, _)| field != name)).collect()
}

/// Adds to a mismatch the reason that the type was expected.
fn because(error: Diagnostic, why: &Reason) -> Diagnostic {
    match why {
        Reason::Unstated => error,
        Reason::Signature(name, span) => {
            error.related(*span, format!("expected because of the signature of `{name}`"))
        }
        Reason::Argument { function: Some(name), .. } if matches!(&**name, "!" | ":=") => {
            error.label(format!("this is an operand of `{name}`"))
        }
        Reason::Argument { function, position, signature } => {
            let callee =
                function.as_ref().map_or("this call".to_owned(), |name| format!("`{name}`"));
            let error = error.label(format!("in argument {} of {callee}", position + 1));
            match signature {
                Some(span) => {
                    error.related(*span, format!("expected because of the signature of {callee}"))
                }
                None => error,
            }
        }
        Reason::Operand(symbol) => error.label(format!("this is an operand of `{symbol}`")),
        Reason::Field(name) => error.label(format!("in the field `{name}`")),
        Reason::Effect => {
            error.label("nothing uses this result").help("to discard it, write `_ = …` in a `let`")
        }
        Reason::Condition => error.label("this is the condition of an `if`"),
        Reason::OtherBranch(span) => {
            error.related(*span, "every branch must have the type of this one")
        }
        Reason::OtherItem(span) => {
            error.related(*span, "every item must have the type of this one")
        }
        Reason::OtherChoice(span) => error.related(*span, "it has that type in the first choice"),
        Reason::Pattern(span) => error.related(*span, "the pattern must fit this value"),
    }
}

pub(super) fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(
        span,
        format!("a type here is too large: the limit is {} parts", limits::TYPE_SIZE),
    )
    .help("declare a data type for some of it")
}
