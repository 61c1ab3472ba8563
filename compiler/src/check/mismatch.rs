//! Says what was expected and why, when two types or locations differ.

use super::Checker;
use super::solver::Conflict;
use crate::diagnostic::{Diagnostic, count};
use crate::limits;
use crate::source::Span;
use crate::types::{Head, Loc, Name, Shape, Type, TypePrinter, Var};

/// Why a type is expected.
pub(super) enum Reason {
    Unstated,
    Signature(Name, Span),
    /// The function's name, and how many arguments come before this one.
    Argument(Option<Name>, usize),
    Operand(&'static str),
    Condition,
    OtherBranch(Span),
    OtherItem(Span),
    /// The subject of the `case`.
    Pattern(Span),
}

impl Checker<'_> {
    pub(super) fn show(&mut self, ty: &Type) -> String {
        const LONGEST: usize = 400;
        let ty = self.solver.expand(ty);
        let name_of = |var: Var| {
            let is_written = !self.solver.is_unknown(var) && !self.implicit_locations.contains_key(&var);
            is_written.then(|| self.solver.names.of(var).to_string())
        };
        let text = TypePrinter { data: &self.data, notation: self.notation, name_of: &name_of }.print(&ty);
        text.char_indices().nth(LONGEST).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
    }

    /// Unifies, and reports at `span` if that fails.
    pub(super) fn require(&mut self, expected: &Type, found: &Type, span: Span, why: &Reason) {
        let Err(conflict) = self.solver.unify(expected, found) else { return };
        let (wanted, actual) = (self.show(expected), self.show(found));
        let plain = Diagnostic::error(span, format!("expected `{wanted}`, but found `{actual}`"));
        let error = match conflict {
            Conflict::TooLarge => return self.report(too_large(span)),
            Conflict::Location { expected, found, within } => {
                let error = self.location_error(span, expected, found, within);
                if wanted == actual {
                    error
                } else {
                    error.note(format!("expected `{wanted}`\n   found `{actual}`"))
                }
            }
            Conflict::Shape { expected: inner_expected, found: inner_found } => {
                let error = self.explain_difference(plain, &inner_expected, &inner_found, (&wanted, &actual));
                self.suggest_repair(error, expected, found, why)
            }
            Conflict::Infinite => Diagnostic::error(span, "the type of this would have to contain itself")
                .note(format!("it would be both `{wanted}` and `{actual}`")),
            Conflict::Escape(var) => plain
                .note(format!(
                    "that would use `{}` outside the binding that introduces it",
                    self.solver.names.of(var)
                ))
                .help("write out the type or location that was left to inference"),
            Conflict::Polymorphic => plain
                .note("a type variable cannot stand for a polymorphic type")
                .help("wrap the polymorphic value in a data type"),
        };
        self.report(because(error, why));
    }

    pub(super) fn require_location(&mut self, expected: Loc, found: Loc, span: Span, why: &Reason) {
        if self.solver.unify(&expected.into(), &found.into()).is_err() {
            let error = self.location_error(span, expected, found, Some(Head::Function));
            self.report(because(error, why));
        }
    }

    fn location_error(&self, span: Span, expected: Loc, found: Loc, within: Option<Head>) -> Diagnostic {
        let [expected, found] = [expected, found].map(|location| self.solver.resolve_location(location));
        let (wanted, actual) = (self.describe(expected), self.describe(found));
        let error = match within {
            Some(Head::Function) => Diagnostic::error(
                span,
                format!("a function here runs {actual}, but is expected to run {wanted}"),
            ),
            Some(Head::Ref) => Diagnostic::error(
                span,
                format!("a reference here lives {actual}, but is expected to live {wanted}"),
            ),
            _ => {
                Diagnostic::error(span, format!("a value here is located {actual}, but is expected {wanted}"))
            }
        };
        let implicit = [expected, found].into_iter().find_map(|location| match location {
            Loc::Var(var) => self.implicit_locations.get(&var),
            Loc::Tier(_) => None,
        });
        match (implicit, within) {
            (Some(binding), _) => error
                .note(format!("`{}` has only plain arrows, so it must work on either tier", binding.name))
                .help("write the locations in its signature, or begin its function with `\\client:` or `\\server:`"),
            (None, Some(Head::Function)) => error.help("make the two locations agree, or wrap the function: `\\x. f x`"),
            (None, Some(Head::Ref)) => error.help("a reference stays where it was made: change the location, or leave it to inference"),
            (None, _) => error,
        }
    }

    fn describe(&self, location: Loc) -> String {
        match location {
            Loc::Tier(tier) => format!("on the {tier}"),
            Loc::Var(var) => match self.implicit_locations.get(&var) {
                Some(binding) => format!("wherever `{}` does", binding.name),
                None if self.solver.is_unknown(var) => "at a location outside this binding".to_owned(),
                None => format!("at `{}`", self.solver.names.of(var)),
            },
        }
    }

    fn explain_difference(
        &mut self,
        error: Diagnostic,
        expected: &Type,
        found: &Type,
        whole: (&str, &str),
    ) -> Diagnostic {
        let (wanted, actual) = (self.show(expected), self.show(found));
        match (expected.shape(), found.shape()) {
            (Shape::Var(_), Shape::Var(_)) => error.note(format!(
                "`{wanted}` and `{actual}` are separate type variables, and a caller may choose each freely"
            )),
            (Shape::Var(_), _) | (_, Shape::Var(_)) => {
                let (variable, other) = if matches!(expected.shape(), Shape::Var(_)) {
                    (wanted, actual)
                } else {
                    (actual, wanted)
                };
                error.note(format!(
                    "`{variable}` stands for any type that a caller chooses, which need not be `{other}`"
                ))
            }
            (Shape::App(Head::Data(left), _), Shape::App(Head::Data(right), _))
                if self.data[*left].name == self.data[*right].name =>
            {
                error.note(format!(
                    "this program declares its own `{}`, and the prelude's functions use the prelude's",
                    self.data[*left].name
                ))
            }
            _ if (&*wanted, &*actual) != whole => {
                error.note(format!("they differ where `{wanted}` meets `{actual}`"))
            }
            _ => error,
        }
    }

    fn suggest_repair(
        &mut self,
        error: Diagnostic,
        expected: &Type,
        found: &Type,
        why: &Reason,
    ) -> Diagnostic {
        let (expected, found) = (self.solver.expand(expected), self.solver.expand(found));
        let head = |ty: &Type| if let Shape::App(head, _) = ty.shape() { Some(*head) } else { None };
        let (wanted_arrows, found_arrows) = (arrows(&expected), arrows(&found));
        match (head(&expected), head(&found), why) {
            (_, _, Reason::Pattern(_)) => error,
            _ if found_arrows > wanted_arrows => error.help(format!(
                "this function still waits for {}",
                count(found_arrows - wanted_arrows, "argument")
            )),
            (Some(Head::Function), _, Reason::Signature(..)) if found_arrows == 0 => {
                error.help("the signature has more arrows than the function has parameters")
            }
            (_, Some(Head::Ref), _) if head(&expected) != Some(Head::Ref) => {
                error.help("to read a reference, put `!` before it")
            }
            (Some(Head::Ref), _, _) if head(&found) != Some(Head::Ref) => {
                error.help("to make a reference, use `ref`")
            }
            (Some(Head::String), Some(Head::Int), _) => {
                error.help("to turn a number into text, use `intToString`")
            }
            (_, Some(Head::String), Reason::Operand("+")) => error.help("to join strings, use `concat`"),
            (_, Some(Head::Int), Reason::Condition) => {
                error.help("compare it with something, as in `n != 0`")
            }
            _ => error,
        }
    }
}

fn arrows(ty: &Type) -> usize {
    ty.as_function().map_or(0, |(_, _, result)| 1 + arrows(result))
}

fn because(error: Diagnostic, why: &Reason) -> Diagnostic {
    match why {
        Reason::Unstated => error,
        Reason::Signature(name, span) => {
            error.related(*span, format!("the signature of `{name}` asks for this"))
        }
        Reason::Argument(Some(name), _) if matches!(&**name, "!" | ":=") => {
            error.label(format!("this is an operand of `{name}`"))
        }
        Reason::Argument(Some(name), before) => {
            error.label(format!("in argument {} of `{name}`", before + 1))
        }
        Reason::Argument(None, before) => error.label(format!("in argument {} of this call", before + 1)),
        Reason::Operand(symbol) => error.label(format!("this is an operand of `{symbol}`")),
        Reason::Condition => error.label("this is the condition of an `if`"),
        Reason::OtherBranch(span) => error.related(*span, "every branch must have the type of this one"),
        Reason::OtherItem(span) => error.related(*span, "every item must have the type of this one"),
        Reason::Pattern(span) => error.related(*span, "the pattern must fit this value"),
    }
}

pub(super) fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("a type here is too large: the limit is {} parts", limits::TYPE_SIZE))
        .help("declare a data type for some of it")
}
