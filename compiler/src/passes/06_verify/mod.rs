//! The type system of λcs (the paper's section 4.2), which checks the slicer's work on every
//! compilation.
//!
//! It shares no code with the checker or the slicer, and infers nothing. A program that passes
//! cannot run a function on the wrong tier, miss a code in its map, or send a computation over the
//! network.
//!
//! Each term is checked at a location. For example, `req(f, x)` passes T-Req only at the client,
//! with `f : Clo(A -server-> T B)` and `x : A`, where `A` is a type that can travel.

mod primitives;
mod terms;
mod well_formed;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::marker::PhantomData;

use crate::cs::{Code, CodeId, Entry, Program, Term, Value};
use crate::rpc::Placement;
use crate::types::{Head, Kind, Loc, Notation, Tier, Type, TypePrinter, Var};

/// A rule that the program breaks.
#[derive(Debug)]
pub struct Violation {
    pub rule: &'static str,
    pub detail: String,
    /// The code or global that breaks the rule.
    pub within: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "in {}: {}: {}", self.within, self.rule, self.detail)
    }
}

type Verified<T = ()> = Result<T, Violation>;

fn violation<T>(rule: &'static str, detail: impl Into<String>) -> Verified<T> {
    Err(Violation { rule, detail: detail.into(), within: String::new() })
}

/// The types that later stages need: of each function that is instantiated or may be remote, and of
/// each reference or table that a primitive touches.
#[derive(Default, Debug)]
pub struct Typing<'a> {
    by_address: HashMap<*const Value, Type>,
    program: PhantomData<&'a ()>,
}

impl<'a> Typing<'a> {
    pub fn of(&self, value: &'a Value) -> &Type {
        &self.by_address[&std::ptr::from_ref(value)]
    }
}

pub fn verify(program: &Program) -> Verified<Typing<'_>> {
    let within = |name: &dyn Fn() -> String, result: Verified| {
        result.map_err(|broken| Violation { within: name(), ..broken })
    };
    let mut typing = Typing::default();
    for (id, code) in (0..).map(CodeId).zip(&program.codes) {
        within(
            &|| program.label(id),
            Context::new(program, Loc::CLIENT, &mut typing).code(id, code),
        )?;
    }
    for tier in Tier::BOTH {
        within(&|| format!("the {tier}'s start"), start(program, tier, &mut typing))?;
    }
    within(
        &|| "main".to_owned(),
        Context::new(program, Loc::CLIENT, &mut typing).result_of(&program.main).map(drop),
    )?;
    Ok(typing)
}

/// The type of each variable of a term that is to be the body of `code`, or else to run at the
/// client's start.
pub(crate) fn variable_types(
    program: &Program,
    code: Option<&Code>,
    body: &Term,
) -> Verified<HashMap<Var, Type>> {
    let mut typing = Typing::default();
    let mut context = Context::new(program, Loc::CLIENT, &mut typing);
    if let Some(code) = code {
        context.enter(code)?;
    }
    context.out_of_scope = Some(HashMap::new());
    context.term(body)?;
    Ok(context.out_of_scope.into_iter().flatten().chain(context.variables).collect())
}

/// A tier evaluates exactly the globals that it may hold, each to a value of its type.
fn start(program: &Program, tier: Tier, typing: &mut Typing<'_>) -> Verified {
    let evaluated: HashSet<usize> = program.start[tier].iter().map(|(id, _)| id.index()).collect();
    let expected = program
        .globals
        .iter()
        .enumerate()
        .filter(|(_, global)| global.placement.is_evaluated_at(tier));
    if evaluated != expected.map(|(index, _)| index).collect()
        || program.globals.iter().any(|global| global.placement == Placement::Function)
    {
        return violation("globals", "these are not the globals that this tier holds");
    }
    if program.maps[tier].last().is_some_and(|id| id.0 as usize >= program.codes.len()) {
        return violation("function maps", "the map names a code that does not exist");
    }
    program.start[tier].iter().try_for_each(|(id, term)| {
        let mut context = Context::new(program, Loc::Tier(tier), typing);
        let found = context.result_of(term)?;
        context.same("globals", &program.globals[id.index()].ty, &found)
    })
}

/// The variables in scope and the current location: the paper's `Γ ⊢_Loc`.
struct Context<'a> {
    program: &'a Program,
    at: Loc,
    statics: HashMap<Var, Kind>,
    variables: HashMap<Var, Type>,
    /// The types of variables whose scope has ended. Only [`variable_types`] asks for them.
    out_of_scope: Option<HashMap<Var, Type>>,
    noted_types: &'a mut HashMap<*const Value, Type>,
}

impl<'a> Context<'a> {
    fn new(program: &'a Program, at: Loc, typing: &'a mut Typing<'_>) -> Context<'a> {
        Context {
            program,
            at,
            statics: HashMap::new(),
            variables: HashMap::new(),
            out_of_scope: None,
            noted_types: &mut typing.by_address,
        }
    }

    /// A code is closed, so it is checked with nothing else in scope.
    fn enter(&mut self, code: &Code) -> Verified {
        self.statics.extend(code.parameters.iter().map(|(kind, var)| (*var, *kind)));
        for capture in &code.captures {
            self.argument("T-F-Abs", Kind::Type, &capture.ty)?;
            self.variables.insert(capture.var, capture.ty.clone());
        }
        match &code.entry {
            Entry::Lambda { at, parameter } => {
                self.well_formed(&(*at).into(), Kind::Location)?;
                self.well_formed(&parameter.ty, Kind::Type)?;
                self.variables.insert(parameter.var, parameter.ty.clone());
                self.at = *at;
                self.well_formed(&code.result, Kind::Type)?;
            }
            Entry::Abstraction { kind, var, here } => {
                if self.statics.insert(*var, *kind).is_some() || self.statics.contains_key(here) {
                    return violation("T-F-LAbs", "the bound variables are not fresh");
                }
                self.well_formed(&code.result, Kind::Type)?;
                self.statics.insert(*here, Kind::Location);
                self.at = Loc::Var(*here);
            }
        }
        Ok(())
    }

    /// Checks a code by T-F-Abs or T-F-LAbs, and that it is in just the maps that it should be.
    fn code(mut self, id: CodeId, code: &Code) -> Verified {
        self.enter(code)?;
        for tier in Tier::BOTH {
            let may_run = self.at.tier().is_none_or(|fixed| fixed == tier);
            let is_in_map = self.program.maps[tier].contains(&id);
            if may_run && !is_in_map {
                let detail = format!("the code is missing from the {tier}'s map");
                return violation("function maps", detail);
            }
            if is_in_map && !may_run {
                let detail = format!("the code cannot run in the {tier}'s map");
                return violation("function maps", detail);
            }
        }
        let found = self.term(&code.body)?;
        self.same("T-F-Abs", &code.result, &found)
    }

    fn show(&self, ty: &Type) -> String {
        let name_of = |var| Some(self.program.names.unique(var));
        TypePrinter { data: &self.program.data, notation: Notation::Paper, name_of: &name_of }
            .print(ty)
    }

    fn same(&self, rule: &'static str, expected: &Type, found: &Type) -> Verified {
        if expected == found {
            return Ok(());
        }
        violation(rule, format!("expected {}, found {}", self.show(expected), self.show(found)))
    }

    /// The arguments of a type that must be an application of `head`.
    fn parts<'t>(&self, rule: &'static str, head: Head, ty: &'t Type) -> Verified<&'t [Type]> {
        match ty.arguments_of(head) {
            Some(arguments) => Ok(arguments),
            None => violation(rule, format!("expected a {head:?} type, found {}", self.show(ty))),
        }
    }
}
