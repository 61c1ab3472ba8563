//! Finds the type variables whose types must be known, and checks that each use can say.
//!
//! The need spreads from a function to its callers. If `encode` needs its `a`, and `save` gives it
//! `List b`, then `save` needs its `b`.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::answers::{asked_type, json_description};
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::rpc::{Argument, GlobalId, Program, Term};
use crate::source::Span;
use crate::types::shapes::NotPlain;
use crate::types::{Kind, Notation, Type, TypePrinter, Var};

/// What a type is needed for. JSON cannot do without it, as `show` can.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Show,
    Json,
}

#[derive(Default)]
pub struct Needs {
    variables: HashSet<(Var, Need)>,
    /// The functions that have such a variable or want their place.
    functions: BTreeSet<GlobalId>,
    want_place: HashSet<GlobalId>,
    /// The globals that name one of those functions.
    users: BTreeSet<GlobalId>,
}

struct Mention<'a> {
    user: GlobalId,
    arguments: &'a [Argument],
    span: Span,
}

struct Search<'a> {
    program: &'a Program,
    needs: Needs,
    /// The mentions of each global.
    mentions: HashMap<GlobalId, Vec<Mention<'a>>>,
    /// The new needs, each with the position of its variable among the function's quantifiers.
    pending: Vec<(GlobalId, usize, Need)>,
}

/// The variables of a function's leading abstractions.
pub fn quantifiers(body: &Term) -> impl Iterator<Item = Var> {
    abstractions(body).map(|(_, var)| var)
}

fn abstractions(mut body: &Term) -> impl Iterator<Item = (Kind, Var)> {
    std::iter::from_fn(move || {
        let Term::Abstraction(abstraction) = body else { return None };
        body = &abstraction.body;
        Some((abstraction.kind, abstraction.var))
    })
}

impl Needs {
    pub fn of(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> Needs {
        let mut search = Search {
            program,
            needs: Needs::default(),
            mentions: HashMap::new(),
            pending: Vec::new(),
        };
        for (id, global) in (0..).map(GlobalId).zip(&program.globals) {
            search.visit(id, &global.body);
        }
        let mentions = std::mem::take(&mut search.mentions);
        let mentions_of = |function: &GlobalId| mentions.get(function).into_iter().flatten();
        while let Some((function, position, need)) = search.pending.pop() {
            for mention in mentions_of(&function) {
                let ty = match mention.arguments.get(position) {
                    Some(Argument::Static(_, ty, _)) => Some(ty),
                    _ => None,
                };
                let is_known = ty.is_some_and(|ty| search.require(mention.user, ty, need));
                if need == Need::Json {
                    diagnostics.extend(json_error(
                        program,
                        function,
                        mention.span,
                        ty.filter(|_| is_known),
                    ));
                }
            }
        }
        let mut needs = search.needs;
        needs.users =
            needs.functions.iter().flat_map(mentions_of).map(|mention| mention.user).collect();
        needs
    }

    pub fn functions(&self) -> impl Iterator<Item = GlobalId> {
        self.functions.iter().copied()
    }

    /// The globals that ask for something, or name one that does.
    pub fn users(&self) -> impl Iterator<Item = GlobalId> {
        self.users.union(&self.functions).copied()
    }

    pub fn has(&self, var: Var) -> bool {
        self.is_for_json(var) || self.variables.contains(&(var, Need::Show))
    }

    pub fn is_for_json(&self, var: Var) -> bool {
        self.variables.contains(&(var, Need::Json))
    }

    pub fn wants_place(&self, function: GlobalId) -> bool {
        self.want_place.contains(&function)
    }
}

impl<'a> Search<'a> {
    fn visit(&mut self, user: GlobalId, term: &'a Term) {
        match term {
            Term::Global(id, span) => {
                self.mention(*id, Mention { user, arguments: &[], span: *span })
            }
            Term::Apply(head, arguments) => {
                match **head {
                    Term::Global(id, span) => self.mention(id, Mention { user, arguments, span }),
                    _ => self.visit(user, head),
                }
                for argument in arguments {
                    if let Argument::Term { term, .. } = argument {
                        self.visit(user, term);
                    }
                }
            }
            Term::Primitive(Primitive::UseSite, ..) => {
                self.needs.want_place.insert(user);
                self.needs.functions.insert(user);
            }
            Term::Primitive(Primitive::ConstructorNames, operands, _) => {
                self.require(user, asked_type(operands), Need::Show);
            }
            Term::Primitive(Primitive::JsonShapes | Primitive::JsonNames, operands, _) => {
                self.require(user, asked_type(operands), Need::Json);
            }
            _ => term.each_child(&mut |child| self.visit(user, child)),
        }
    }

    fn mention(&mut self, function: GlobalId, mention: Mention<'a>) {
        self.mentions.entry(function).or_default().push(mention);
    }

    /// Has `user` need each variable of a type. Gives false if one is not its own.
    fn require(&mut self, user: GlobalId, ty: &Type, need: Need) -> bool {
        let mut is_known = true;
        ty.each_var(&mut |var| match abstractions(&self.program[user].body)
            .position(|bound| bound == (Kind::Type, var))
        {
            Some(position) if self.needs.variables.insert((var, need)) => {
                self.needs.functions.insert(user);
                self.pending.push((user, position, need));
            }
            Some(_) => {}
            None => is_known = false,
        });
        is_known
    }
}

/// What is wrong with a use that has JSON work on a type, or on one that cannot be known.
fn json_error(
    program: &Program,
    function: GlobalId,
    span: Span,
    ty: Option<&Type>,
) -> Option<Diagnostic> {
    let name = &program[function].name;
    let Some(ty) = ty else {
        let error = Diagnostic::error(
            span,
            format!("`{name}` works on JSON by type, so that type must be known here"),
        );
        return Some(
            error
                .note("it may have only the type variables at the head of a top-level signature")
                .help("move the polymorphic function to the top level"),
        );
    };
    let reason = match json_description(&program.data, ty).err()? {
        NotPlain::Function => "they can hold a function",
        NotPlain::Reference => "they can hold a reference or a table",
        NotPlain::TooLarge => "the type has too many parts",
    };
    let name_of = |var| Some(program.names.of(var).to_string());
    let shown =
        TypePrinter { data: &program.data, notation: Notation::Inferred, name_of: &name_of }
            .print(ty);
    let error =
        Diagnostic::error(span, format!("`{name}` has no JSON for values of type `{shown}`"));
    Some(error.note(reason).help("use plain data, or write an encoder or a decoder by hand"))
}
