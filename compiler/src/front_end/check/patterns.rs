//! The types of patterns.

use super::{Checker, Reason, unknown};
use crate::diagnostic::{Diagnostic, count};
use crate::front_end::parse::syntax::{self, Ident, PatternForm};
use crate::primitive::Literal;
use crate::source::Span;
use crate::types::{Binder, ConstructorId, Head, Pattern, Type};

/// A pattern with its names resolved, and with lists spelt out.
pub(super) enum Test {
    /// A name, which matches any value. The number is its index in `Checker::variables`.
    Anything(Binder, usize),
    Literal(Literal),
    Construct(Pattern, Vec<(Type, Test)>),
    Record(Vec<(Ident, Type, Test)>),
    /// Choices that are tried in turn. The names of the later ones are the first one's variables.
    Either(Vec<Test>),
    /// Two tests of one value, of which the second is a name.
    Named(Box<[Test; 2]>),
    /// A pattern that has an error.
    Broken,
}

impl Test {
    pub fn each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Test)) {
        visit(self);
        match self {
            Test::Construct(_, fields) => {
                fields.iter().for_each(|(_, field)| field.each_part(visit))
            }
            Test::Record(fields) => fields.iter().for_each(|(.., field)| field.each_part(visit)),
            Test::Either(choices) => choices.iter().for_each(|choice| choice.each_part(visit)),
            Test::Named(both) => both.iter().for_each(|test| test.each_part(visit)),
            _ => {}
        }
    }

    /// Whether this test plainly matches every value that `later` does.
    pub fn covers(&self, later: &Test) -> bool {
        match (self, later) {
            (Test::Anything(..), _) => true,
            (_, Test::Either(choices)) => choices.iter().all(|choice| self.covers(choice)),
            (Test::Either(choices), _) => choices.iter().any(|choice| choice.covers(later)),
            (_, Test::Named(both)) => self.covers(&both[0]),
            (Test::Named(both), _) => both[0].covers(later),
            (Test::Literal(literal), Test::Literal(other)) => literal == other,
            (Test::Construct(pattern, fields), Test::Construct(other, others)) => {
                pattern == other
                    && fields.iter().zip(others).all(|((_, field), (_, other))| field.covers(other))
            }
            _ => false,
        }
    }
}

impl Checker<'_> {
    /// Checks a pattern against `ty`, and binds its variables. `subject` is where the matched value
    /// is written.
    pub(super) fn pattern(&mut self, written: &syntax::Pattern, ty: &Type, subject: Span) -> Test {
        let first = self.variables.len();
        let test = self.part(written, ty, subject);
        self.check_distinct(
            &self.variables[first..].iter().map(|bound| bound.name.clone()).collect::<Vec<_>>(),
        );
        test
    }

    pub(super) fn part(&mut self, written: &syntax::Pattern, ty: &Type, subject: Span) -> Test {
        let ty = &self.solver.resolve(ty);
        let (pattern, parts, pattern_type, mut fields) = match &written.form {
            PatternForm::Anything(name) => return self.pattern_variable(name, ty),
            PatternForm::Either(choices) => return self.choices(choices, ty, subject),
            PatternForm::Named { pattern, word, name } => {
                if let Some(with_fields) = self.with_two_more_fields(pattern, [word, name]) {
                    return self.part(&with_fields, ty, subject);
                }
                let test = self.part(pattern, ty, subject);
                return Test::Named(Box::new([test, self.pattern_variable(name, ty)]));
            }
            PatternForm::Literal(literal) => {
                self.require(ty, &literal.ty(), written.span, &Reason::Pattern(subject));
                return Test::Literal(literal.clone());
            }
            PatternForm::List(items, rest) => {
                return self.list_pattern(written.span, items, rest.as_deref(), ty, subject);
            }
            PatternForm::Record(fields) => {
                self.check_distinct(fields.iter().map(|(name, _)| name));
                let field = |(name, field): &(Ident, syntax::Pattern)| {
                    let field_type = self.field_type(ty, name);
                    (name.clone(), field_type.clone(), self.part(field, &field_type, subject))
                };
                return Test::Record(fields.iter().map(field).collect());
            }
            PatternForm::Tuple(parts) => {
                let fields = match ty.arguments_of(Head::Tuple) {
                    Some(known) if known.len() == parts.len() => known.to_vec(),
                    _ => parts.iter().map(|_| self.solver.unknown_type()).collect(),
                };
                (Some(Pattern::Tuple), parts, Type::app(Head::Tuple, fields.clone()), fields)
            }
            PatternForm::Constructor(name, parts) => match self.pattern_constructor(name, ty) {
                None => (None, parts, unknown(), Vec::new()),
                Some(id) => {
                    let arguments = self.unknown_arguments(self.data[id].data);
                    let fields = self.data.field_types(id, &arguments);
                    if fields.len() != parts.len() {
                        self.report(wrong_count(written.span, name, fields.len(), parts));
                    }
                    (
                        Some(Pattern::Constructor(id)),
                        parts,
                        Type::app(Head::Data(self.data[id].data), arguments),
                        fields,
                    )
                }
            },
        };
        self.require(ty, &pattern_type, written.span, &Reason::Pattern(subject));
        if fields.len() != parts.len() || *ty == unknown() {
            fields = vec![unknown(); parts.len()];
        }
        let fields = parts
            .iter()
            .zip(fields)
            .map(|(part, ty)| (ty.clone(), self.part(part, &ty, subject)))
            .collect();
        pattern.map_or(Test::Broken, |pattern| Test::Construct(pattern, fields))
    }

    /// Reads `Node left as right` as three fields, if that is what the constructor has. `as` is no
    /// keyword, so a program may have a field of that name.
    fn with_two_more_fields(
        &self,
        pattern: &syntax::Pattern,
        names: [&Ident; 2],
    ) -> Option<syntax::Pattern> {
        let mut whole = pattern.clone();
        let mut last = &mut whole;
        loop {
            last = match &mut last.form {
                PatternForm::Either(choices) => choices.last_mut()?,
                PatternForm::List(_, rest) => rest.as_deref_mut()?,
                PatternForm::Constructor(constructor, parts) => {
                    let spellings =
                        [constructor.name.to_string(), format!("Prelude.{}", constructor.name)];
                    let mut meanings =
                        spellings.iter().filter_map(|name| self.constructors.get(&**name));
                    meanings
                        .find(|id| self.data[**id].fields.len() == parts.len() + names.len())?;
                    parts.extend(names.map(|name| syntax::Pattern {
                        form: PatternForm::Anything(name.clone()),
                        span: name.span,
                    }));
                    return Some(whole);
                }
                _ => return None,
            };
        }
    }

    fn list_pattern(
        &mut self,
        span: Span,
        items: &[syntax::Pattern],
        rest: Option<&syntax::Pattern>,
        ty: &Type,
        subject: Span,
    ) -> Test {
        let (id, arguments, shape) = self.list_type(ty);
        let item_type = self.data.field_types(shape.cons, &arguments).swap_remove(0);
        let list = Type::app(Head::Data(id), arguments);
        self.require(ty, &list, span, &Reason::Pattern(subject));
        let items: Vec<Test> =
            items.iter().map(|item| self.part(item, &item_type, subject)).collect();
        let last = match rest {
            Some(rest) => self.part(rest, &list, subject),
            None => Test::Construct(Pattern::Constructor(shape.nil), Vec::new()),
        };
        items.into_iter().rfold(last, |rest, item| {
            Test::Construct(
                Pattern::Constructor(shape.cons),
                vec![(item_type.clone(), item), (list.clone(), rest)],
            )
        })
    }

    /// Looks up a pattern's constructor. One of the prelude's that the program has shadowed can
    /// still take apart a value of its own type.
    fn pattern_constructor(&mut self, name: &Ident, subject: &Type) -> Option<ConstructorId> {
        let shadowed = self.constructors.get(&*format!("Prelude.{}", name.name)).copied();
        shadowed
            .filter(|id| subject.as_data().is_some_and(|(data, _)| data == self.data[*id].data))
            .or_else(|| self.constructor(&name.name, name.span))
    }
}

fn wrong_count(span: Span, name: &Ident, fields: usize, parts: &[syntax::Pattern]) -> Diagnostic {
    let message = format!(
        "`{}` has {}, but this pattern names {}",
        name.name,
        count(fields, "field"),
        parts.len()
    );
    let is_nested = parts.len() > fields
        && parts.iter().any(|part| matches!(part.form, PatternForm::Constructor(..)));
    let has_as = parts
        .iter()
        .any(|part| matches!(&part.form, PatternForm::Anything(name) if &*name.name == "as"));
    Diagnostic::error(span, message).help(if has_as {
        "`as` and a name end a pattern, so put that part in parentheses"
    } else if is_nested {
        "a nested constructor with fields needs parentheses: `Some (Some x)`"
    } else {
        "give each field a name, or `_`"
    })
}
