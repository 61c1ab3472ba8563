//! The program as it was written, in any mix of the three notations.

use std::collections::HashSet;
use std::rc::Rc;

use crate::primitive::{Literal, Primitive};
use crate::source::Span;
use crate::types::{Kind, Name, Notation};

#[derive(Default)]
pub struct Module {
    pub imports: Vec<Import>,
    pub data: Vec<Data>,
    pub aliases: Vec<Alias>,
    pub bindings: Vec<Binding>,
    /// Names that a declaration with a syntax error may have meant to declare.
    pub doubtful_names: HashSet<Name>,
    /// The stretches from `-- ` to the end of a line, which Haskell or Elm would take for comments.
    pub dashed_lines: Vec<Span>,
    /// Each `name` that stands for `name = name`.
    pub short_fields: HashSet<Span>,
    /// How the author writes type arguments, so that messages can do the same.
    pub notation: Notation,
}

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

pub struct Import {
    pub module: Ident,
    /// What stands before the dot in its names.
    pub qualifier: Name,
    pub exposing: Exposing,
}

/// The names of an import that need no qualifier.
pub enum Exposing {
    All,
    Only(Vec<Ident>),
}

/// How much of a declaration other modules see.
#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    Public,
    /// The type, but not its constructors.
    Opaque,
    Private,
}

pub struct Alias {
    pub name: Ident,
    pub visibility: Visibility,
    pub parameters: Vec<(Kind, Ident)>,
    pub body: TypeExpr,
}

pub struct Data {
    pub visibility: Visibility,
    pub name: Ident,
    pub parameters: Vec<(Kind, Ident)>,
    pub constructors: Vec<Constructor>,
}

pub struct Constructor {
    pub name: Ident,
    pub fields: Vec<TypeItem>,
    /// The location and the result of an arrow, which makes a function of the last field.
    pub arrow: Option<(Option<Ident>, TypeExpr)>,
}

pub struct Binding {
    pub name: Ident,
    pub visibility: Visibility,
    /// The declared type, which only a local binding may leave out.
    pub signature: Option<TypeExpr>,
    /// The location in `name : T @ server = e`.
    pub placed_at: Option<Ident>,
    /// The stored value in `migrate name : Old -> New = e`.
    pub migrates: Option<Name>,
    pub body: Expr,
}

/// One item of a `let`.
pub enum Statement {
    Binding(Binding),
    Destructuring(Pattern, Expr),
    Effect(Expr),
}

pub struct TypeExpr {
    pub form: TypeForm,
    pub span: Span,
}

pub enum TypeForm {
    /// Names and their arguments side by side. Only the names' arities say how they group.
    Sequence(Vec<TypeItem>),
    Function {
        parameter: Box<TypeExpr>,
        at: Option<Ident>,
        result: Box<TypeExpr>,
    },
    Forall(Kind, Ident, Box<TypeExpr>),
    /// A type whose plain arrows are all at one location, as in `server: T`.
    Located(Ident, Box<TypeExpr>),
}

pub enum TypeItem {
    Constructor(Ident),
    Variable(Ident),
    /// A tuple, or one type in parentheses.
    Parentheses(Vec<TypeExpr>, Span),
    Record(Vec<(Ident, TypeExpr)>, Span),
    Locations(Vec<Ident>, Span),
    Brackets(Rc<TypeExpr>),
}

pub struct Expr {
    pub form: Box<Form>,
    pub span: Span,
    /// How deeply the expression nests, which `limits::NESTING` bounds.
    pub(super) height: u32,
}

pub enum Form {
    Variable(Name),
    Constructor(Name),
    Literal(Literal),
    /// The pieces of a string, and the expressions between them.
    Interpolation(Vec<Expr>),
    Tuple(Vec<Expr>),
    Record(Vec<(Ident, Expr)>),
    /// Each new value comes with the path of its field, as in `author.age`.
    Update(Expr, Vec<(Vec<Ident>, Expr)>),
    Field(Expr, Ident),
    List(Vec<Expr>),
    /// A function of one parameter. `\x y. e` is two of these.
    Lambda(Parameter, Expr),
    /// `\name: other. e` may be a location and a parameter, or a parameter and its type.
    AmbiguousLambda {
        name: Ident,
        other: Ident,
        body: Expr,
    },
    /// `{l}. e` or `[a]. e`. In `{l @ here}. e`, `here` names the place of each instantiation.
    Abstraction {
        kind: Kind,
        variable: Ident,
        here: Option<Ident>,
        body: Expr,
    },
    Apply(Expr, Vec<Argument>),
    /// `!` and `:=`, as the head of an application.
    Dereference,
    Assign,
    Cons(Expr, Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
    Primitive(Primitive, Span, Vec<Expr>),
    If(Expr, Expr, Expr),
    Case(Expr, Vec<Alternative>),
    Let(Vec<Statement>, Expr),
    /// The body of an `extern`.
    Extern {
        file: Rc<String>,
        function: Option<Rc<String>>,
    },
    /// Stands for an expression with a syntax error.
    Broken,
}

pub struct Parameter {
    pub name: Ident,
    pub annotation: Option<TypeExpr>,
    pub at: Option<Ident>,
}

pub enum Argument {
    Term(Expr),
    Location(Ident),
    /// One name in braces: a location, or else a record.
    Braces {
        name: Ident,
        record: Expr,
    },
    /// Type arguments or a list. At least one reading is there.
    Brackets {
        types: Option<Rc<TypeExpr>>,
        list: Option<Expr>,
        span: Span,
    },
}

pub struct Alternative {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone)]
pub struct Pattern {
    pub form: PatternForm,
    pub span: Span,
}

#[derive(Clone)]
pub enum PatternForm {
    Anything(Ident),
    Literal(Literal),
    Constructor(Ident, Vec<Pattern>),
    Tuple(Vec<Pattern>),
    /// The first items, and the rest after the last `::`.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Record(Vec<(Ident, Pattern)>),
    /// `one | other`
    Either(Vec<Pattern>),
    /// `pattern as name`. After a constructor, `word` and `name` may be two more of its fields.
    Named {
        pattern: Box<Pattern>,
        word: Ident,
        name: Ident,
    },
}

impl Pattern {
    /// How many tests it takes to match.
    pub fn size(&self) -> usize {
        let total = |parts: &[Pattern]| parts.iter().map(Pattern::size).sum::<usize>();
        match &self.form {
            PatternForm::Anything(_) => 0,
            PatternForm::Literal(_) => 1,
            PatternForm::Either(choices) => total(choices),
            PatternForm::Named { pattern, .. } => pattern.size(),
            PatternForm::Constructor(_, parts) | PatternForm::Tuple(parts) => 1 + total(parts),
            PatternForm::List(items, rest) => {
                items.len() + total(items) + rest.as_ref().map_or(1, |rest| rest.size())
            }
            PatternForm::Record(fields) => {
                1 + fields.iter().map(|(_, field)| field.size()).sum::<usize>()
            }
        }
    }

    /// How many levels of nesting this pattern can add to its `case`. The first test is not
    /// counted, unless it is a literal's, because all constructors share it.
    fn height(&self) -> u32 {
        match &self.form {
            PatternForm::Either(choices) => choices.iter().map(Pattern::height).sum(),
            PatternForm::Named { pattern, .. } => pattern.height(),
            PatternForm::Literal(_) => 1,
            _ => self.size().saturating_sub(1) as u32,
        }
    }
}

impl Statement {
    pub fn as_binding(&self) -> Option<&Binding> {
        if let Statement::Binding(binding) = self { Some(binding) } else { None }
    }
}

impl Expr {
    /// What lies under any type and location abstractions.
    pub fn without_abstractions(&self) -> &Expr {
        match &*self.form {
            Form::Abstraction { body, .. } => body.without_abstractions(),
            _ => self,
        }
    }

    pub fn is_function(&self) -> bool {
        matches!(
            *self.without_abstractions().form,
            Form::Lambda(..) | Form::AmbiguousLambda { .. } | Form::Extern { .. }
        )
    }
}

impl Form {
    pub(super) fn tallest_child(&self) -> u32 {
        fn tallest<'a>(children: impl IntoIterator<Item = &'a Expr>) -> u32 {
            children.into_iter().map(|child| child.height).max().unwrap_or(0)
        }
        match self {
            Form::Tuple(parts) | Form::List(parts) | Form::Primitive(_, _, parts) => tallest(parts),
            Form::Interpolation(pieces) => tallest(pieces) + pieces.len() as u32,
            Form::Record(fields) => tallest(fields.iter().map(|(_, value)| value)),
            Form::Update(record, fields) => {
                let longest_path = fields.iter().map(|(path, _)| path.len() as u32 - 1).max();
                longest_path.unwrap_or(0)
                    + tallest(fields.iter().map(|(_, value)| value).chain([record]))
            }
            Form::Field(body, _)
            | Form::Lambda(_, body)
            | Form::AmbiguousLambda { body, .. }
            | Form::Abstraction { body, .. } => body.height,
            Form::Apply(head, arguments) => {
                head.height.max(tallest(arguments.iter().filter_map(Argument::as_term)))
            }
            Form::Cons(left, right) | Form::And(left, right) | Form::Or(left, right) => {
                tallest([left, right])
            }
            Form::If(condition, yes, no) => tallest([condition, yes, no]),
            Form::Case(subject, alternatives) => {
                let height =
                    |arm: &Alternative| arm.pattern.height() + u32::from(arm.guard.is_some());
                let tests: u32 = alternatives.iter().map(height).sum();
                let parts = alternatives.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body]));
                subject.height.max(tests + tallest(parts))
            }
            Form::Let(statements, body) => {
                statements.iter().rfold(body.height, |rest, statement| match statement {
                    Statement::Binding(Binding { body: value, .. }) | Statement::Effect(value) => {
                        rest.max(value.height)
                    }
                    Statement::Destructuring(pattern, value) => {
                        value.height.max(rest + 1 + pattern.height())
                    }
                })
            }
            _ => 0,
        }
    }
}

impl Argument {
    pub fn as_term(&self) -> Option<&Expr> {
        match self {
            Argument::Term(term) | Argument::Braces { record: term, .. } => Some(term),
            Argument::Brackets { list, .. } => list.as_ref(),
            Argument::Location(_) => None,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Argument::Term(term) => term.span,
            Argument::Location(name) | Argument::Braces { name, .. } => name.span,
            Argument::Brackets { span, .. } => *span,
        }
    }
}

impl TypeItem {
    pub fn span(&self) -> Span {
        match self {
            TypeItem::Constructor(name) | TypeItem::Variable(name) => name.span,
            TypeItem::Parentheses(_, span)
            | TypeItem::Record(_, span)
            | TypeItem::Locations(_, span) => *span,
            TypeItem::Brackets(content) => content.span,
        }
    }
}

impl TypeExpr {
    /// Whether `test` holds of this type or of one inside it.
    pub fn any(&self, test: &mut impl FnMut(&TypeForm) -> bool) -> bool {
        test(&self.form)
            || match &self.form {
                TypeForm::Sequence(items) => items.iter().any(|item| match item {
                    TypeItem::Parentheses(parts, _) => parts.iter().any(|part| part.any(test)),
                    TypeItem::Record(fields, _) => fields.iter().any(|(_, field)| field.any(test)),
                    TypeItem::Brackets(content) => content.any(test),
                    _ => false,
                }),
                TypeForm::Function { parameter, result, .. } => {
                    parameter.any(test) || result.any(test)
                }
                TypeForm::Forall(_, _, body) | TypeForm::Located(_, body) => body.any(test),
            }
    }
}
