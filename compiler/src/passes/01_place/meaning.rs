//! Checks that an index's function is pure, and hashes what it means.
//!
//! A server builds an index again when the hash changes. So the hash covers the function and all that
//! it names, and leaves out what cannot matter: positions, types, and the names of variables and
//! globals, which are numbered as they are met.

use std::collections::HashMap;
use std::fmt::Debug;

use sha2::{Digest, Sha256};

use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::rpc::{Binding, Global, GlobalId, Placement, Program, Term};
use crate::source::Span;
use crate::types::{ConstructorId, Loc, Pattern, Var};

struct Hasher<'a> {
    program: &'a Program,
    hash: Sha256,
    variables: HashMap<Var, usize>,
    /// Each global that has been met, with the program's own mention that led to it.
    globals: Vec<(GlobalId, Span)>,
    /// The latest such mention, which stands in for a place inside the library.
    mention: Span,
    /// False inside a constant, whose client functions the compiler can evaluate.
    is_in_function: bool,
    impurity: Option<(Span, String)>,
}

pub(super) fn meaning(
    program: &Program,
    index: &Global,
    maker: &str,
    function: &Term,
) -> Result<String, Box<Diagnostic>> {
    let mut hasher = Hasher {
        program,
        hash: Sha256::new_with_prefix(maker),
        variables: HashMap::new(),
        globals: Vec::new(),
        mention: index.span,
        is_in_function: true,
        impurity: None,
    };
    hasher.term(function);
    let mut hashed = 0;
    while let Some(&(id, mention)) = hasher.globals.get(hashed) {
        hasher.mention = mention;
        hasher.is_in_function = program[id].placement == Placement::Function;
        hasher.term(&program[id].body);
        hashed += 1;
    }
    let Some((place, deed)) = hasher.impurity else {
        return Ok(hasher.hash.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect());
    };
    let message = format!("the function of `{}` must be pure, but this {deed}", index.name);
    Err(Diagnostic::error(place, message)
        .note("a row must have the same keys whenever the function is called")
        .help("keep what it needs in a field of the row")
        .into())
}

impl Hasher<'_> {
    fn note(&mut self, fact: impl Debug) {
        self.hash.update(format!("{fact:?} "));
    }

    fn blamed(&self, span: Span) -> Span {
        if span.is_in_library() { self.mention } else { span }
    }

    fn refuse(&mut self, span: Span, deed: String) {
        self.impurity.get_or_insert((self.blamed(span), deed));
    }

    fn variable(&mut self, var: Var) {
        let next = self.variables.len();
        let number = *self.variables.entry(var).or_insert(next);
        self.note(number);
    }

    /// A constructor's place in its type matters to comparisons.
    fn constructor(&mut self, id: ConstructorId) {
        let data = &self.program.data;
        self.note((&data[id].name, id.0 - data[data[id].data].constructors[0].0));
    }

    fn global(&mut self, id: GlobalId, span: Span) {
        let global = &self.program[id];
        if global.placement == Placement::State {
            return self.refuse(span, format!("uses the state `{}`", global.name));
        }
        let known = self.globals.iter().position(|(known, _)| *known == id);
        self.note(known.unwrap_or(self.globals.len()));
        if known.is_none() {
            self.globals.push((id, self.blamed(span)));
        }
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Var(var) => {
                self.note("variable");
                self.variable(*var);
            }
            Term::Global(id, span) => {
                self.note("global");
                self.global(*id, *span);
            }
            Term::Literal(literal) => self.note(literal.to_string()),
            Term::Tuple(_) => self.note("tuple"),
            Term::List(..) => self.note("list"),
            Term::Construct { constructor, .. } => self.constructor(*constructor),
            Term::Lambda(lambda) => {
                if lambda.at == Loc::CLIENT && self.is_in_function {
                    self.refuse(lambda.span, "runs on the client".to_owned());
                }
                self.note("lambda");
                self.variable(lambda.parameter.var);
            }
            Term::Abstraction(abstraction) => return self.term(&abstraction.body),
            Term::Apply(head, arguments) if arguments.iter().all(|each| each.term().is_none()) => {
                return self.term(head);
            }
            Term::Apply(..) => self.note("apply"),
            Term::Primitive(primitive, _, span) => {
                if primitive.has_effect() && *primitive != Primitive::DebugLog {
                    self.refuse(*span, "has an effect".to_owned());
                }
                self.note(primitive.name());
            }
            Term::Case(case) => {
                self.note("case");
                for alternative in &case.alternatives {
                    if let Pattern::Constructor(id) = alternative.pattern {
                        self.constructor(id);
                    }
                    alternative.binders.iter().for_each(|binder| self.variable(binder.var));
                }
            }
            Term::Let(bindings, _) => {
                self.note("let");
                let definitions = bindings.iter().flat_map(Binding::definitions);
                definitions.for_each(|definition| self.variable(definition.binder.var));
            }
        }
        self.note('(');
        term.each_child(&mut |child| self.term(child));
        self.note(')');
    }
}
