//! Tells the few library functions that must know it what type they are used at, and where.
//!
//! `show` needs the names of its type's constructors, `Json.encode` its shape, and `Debug.log` the
//! place of its use. Each asks with a primitive, which this pass replaces by a literal in a copy of
//! the function that is made for that use. So no later stage knows of them, and a program that uses
//! none pays nothing.
//!
//! ```text
//! write : forall a. a -> String = \x. toString (encode x)     needs its `a`, since `encode` does
//! main = write 1                                              uses a copy of `write` at `Int`,
//!                                                             which uses one of `encode`
//! ```
//!
//! A copy keeps its quantifiers, so its uses stay as they are. One that is made for a place also
//! fails at that place, which is how an error in a command points at the line that made it.

mod answers;
mod needs;

use std::collections::HashMap;

use self::needs::{Needs, quantifiers};
use crate::diagnostic::Diagnostic;
use crate::rpc::{Argument, Global, GlobalId, Program, Term};
use crate::source::{Sources, Span};
use crate::types::{Names, Type, Var};

/// Bounds the copies of a recursion that calls itself at ever larger types.
const MAX_NESTING: usize = 100;
const MAX_COPIES: usize = 20_000;

/// What one copy is for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Use {
    function: GlobalId,
    /// The types that the function needs, by its variables, as far as they are known.
    types: Vec<(Var, Type)>,
    place: Option<Span>,
}

/// A global whose body is still to be rewritten.
#[derive(Clone, Copy)]
struct Pending {
    id: GlobalId,
    /// How many copies have led to this one, and the program's use that began them.
    nesting: usize,
    origin: Option<Span>,
    place: Option<Span>,
}

struct Reflector<'a> {
    program: &'a mut Program,
    sources: &'a Sources,
    needs: Needs,
    /// Each function that is copied, as the checker left it.
    originals: HashMap<GlobalId, Global>,
    copies: HashMap<Use, GlobalId>,
    pending: Vec<Pending>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn reflect(program: &mut Program, sources: &Sources, diagnostics: &mut Vec<Diagnostic>) {
    let needs = Needs::of(program, diagnostics);
    let originals = needs.functions().map(|id| (id, program[id].clone())).collect();
    let pending =
        needs.users().map(|id| Pending { id, nesting: 0, origin: None, place: None }).collect();
    let copies = HashMap::new();
    let mut reflector =
        Reflector { program, sources, needs, originals, copies, pending, diagnostics };
    while let Some(global) = reflector.pending.pop() {
        let mut body =
            std::mem::replace(&mut reflector.program.globals[global.id.index()].body, Term::UNIT);
        reflector.rewrite(&mut body, global);
        reflector.program.globals[global.id.index()].body = body;
    }
}

impl Reflector<'_> {
    fn rewrite(&mut self, term: &mut Term, within: Pending) {
        match term {
            Term::Global(id, span) => *id = self.copy_for(*id, &[], *span, within),
            Term::Apply(head, arguments) if matches!(**head, Term::Global(..)) => {
                if let Term::Global(id, span) = &mut **head {
                    *id = self.copy_for(*id, arguments, *span, within);
                }
                for argument in arguments {
                    if let Argument::Term { term, .. } = argument {
                        self.rewrite(term, within);
                    }
                }
            }
            _ => match answers::answer(term, &self.program.data, self.sources, within.place) {
                Ok(Some(literal)) => *term = literal,
                Ok(None) => term.each_child_mut(&mut |child| self.rewrite(child, within)),
                // `Needs` has named any type that is not plain, which leaves one that is endless.
                Err(_) if self.diagnostics.iter().any(Diagnostic::is_error) => {}
                Err(_) => self.diagnostics.extend(within.origin.map(too_large)),
            },
        }
    }

    /// The global that a use must name. That is the original if the use can tell it nothing.
    fn copy_for(
        &mut self,
        function: GlobalId,
        arguments: &[Argument],
        span: Span,
        within: Pending,
    ) -> GlobalId {
        let Some(original) = self.originals.get(&function) else { return function };
        let known =
            quantifiers(&original.body).zip(arguments).filter_map(
                |(var, argument)| match argument {
                    Argument::Static(_, ty, _) if ty.is_ground() && self.needs.has(var) => {
                        Some((var, ty.clone()))
                    }
                    _ => None,
                },
            );
        let place = Some(span).filter(|_| self.needs.wants_place(function));
        let wanted = Use { function, types: known.collect(), place };
        if wanted.types.is_empty() && place.is_none() {
            return function;
        }
        if let Some(known) = self.copies.get(&wanted) {
            return *known;
        }
        let origin = within.origin.unwrap_or(span);
        let is_huge = wanted.types.iter().any(|(_, ty)| ty.size() > crate::limits::TYPE_SIZE);
        if is_huge || within.nesting == MAX_NESTING || self.copies.len() == MAX_COPIES {
            // `show` can do without its type.
            if wanted.types.iter().any(|(var, _)| self.needs.is_for_json(*var)) {
                self.diagnostics.push(too_large(origin));
            }
            return function;
        }
        let id = GlobalId(self.program.globals.len() as u32);
        self.program.globals.push(copy(original, &wanted, &self.program.names));
        self.pending.push(Pending { id, nesting: within.nesting + 1, origin: Some(origin), place });
        self.copies.insert(wanted, id);
        id
    }
}

fn copy(original: &Global, wanted: &Use, names: &Names) -> Global {
    let mut body = original.body.clone();
    let known =
        |var| wanted.types.iter().find(|(other, _)| *other == var).map(|(_, ty)| ty.clone());
    body.map_types(&mut |ty| ty.substitute(&mut { known }));
    if let Some(place) = wanted.place {
        move_to(&mut body, place);
    }
    let ty = quantified_type(&mut body, names).unwrap_or_else(|| original.ty.clone());
    Global { body, ty, is_copy_of: Some(wanted.function), ..original.clone() }
}

/// Works out the type of some abstractions again, from the inside out.
fn quantified_type(term: &mut Term, names: &Names) -> Option<Type> {
    let Term::Abstraction(abstraction) = term else { return None };
    if let Some(inner) = quantified_type(&mut abstraction.body, names) {
        abstraction.result = inner;
    }
    Some(Type::forall(abstraction.kind, abstraction.var, names, &abstraction.result))
}

/// Puts whatever can fail in a term at one place.
fn move_to(term: &mut Term, place: Span) {
    match term {
        Term::Primitive(_, _, span) => *span = place,
        Term::Apply(_, arguments) => {
            for argument in arguments {
                if let Argument::Term { span, .. } = argument {
                    *span = place;
                }
            }
        }
        _ => {}
    }
    term.each_child_mut(&mut |child| move_to(child, place));
}

fn too_large(origin: Span) -> Diagnostic {
    Diagnostic::error(origin, "the types that this writes or reads as JSON have no end")
        .note("a function or a data type may be using itself at ever larger types")
        .help("write that part's encoder or decoder by hand")
}
