//! Warns of writes that a `fail` takes back against the author's evident will.
//!
//! An error undoes its transaction. A program may want that, as when it takes from a balance and
//! fails if too little is left. Two cases can hardly be wanted:
//!
//! ```text
//! (log := "refused"; fail "no")                       every way on from the write fails
//! (tries := !tries + 1;                               a count that is held to a limit,
//!  if !tries > 5 then fail "locked"                   and that another `fail` undoes,
//!  else if isWrong then fail "wrong" else ())         so that failures are never counted
//! ```
//!
//! Each server function is read on its own, from its end to its start. Of the functions that it
//! calls by name, only the [`Facts`] are known.

use std::collections::{BTreeSet, HashMap};

use crate::diagnostic::Diagnostic;
use crate::primitive::{Literal, Primitive};
use crate::rpc::{Argument, Binding, GlobalId, Program, Term};
use crate::source::Span;
use crate::types::{Loc, Var};

/// What may happen between some point and the end of the transaction.
#[derive(Clone, Default)]
struct Fate {
    /// A `fail`, if every way leads to one.
    certain: Option<Span>,
    /// The `fail`s that some way leads to.
    possible: BTreeSet<Span>,
}

/// What a call of a function with all its arguments does.
#[derive(Clone, Default)]
struct Facts {
    fate: Fate,
    /// Whether the transaction may end in it.
    commits: bool,
    writes: Vec<Write>,
    reads: BTreeSet<GlobalId>,
    /// The state whose size it tests, each with the `fail`s that the test leads straight to.
    limits: Vec<(GlobalId, BTreeSet<Span>)>,
}

#[derive(Clone)]
struct Write {
    state: GlobalId,
    span: Span,
    adds_one: bool,
    then: Fate,
}

struct Finder<'a> {
    program: &'a Program,
    facts: HashMap<GlobalId, Facts>,
    /// The term that each local variable is bound to.
    bound: HashMap<Var, &'a Term>,
    warnings: Vec<Diagnostic>,
    depth: usize,
}

/// How far calls and variables are followed.
const MAX_DEPTH: usize = 20;
const MAX_FAILS: usize = 16;

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut finder = Finder {
        program,
        facts: HashMap::new(),
        bound: HashMap::new(),
        warnings: Vec::new(),
        depth: 0,
    };
    if program.globals.iter().any(|global| global.ty.is_state()) {
        for global in program.globals.iter().filter(|global| !global.span.is_in_library()) {
            finder.visit(&global.body);
        }
    }
    finder.warnings
}

/// The parameters that a function takes before its body runs, and that body.
fn uncurried(mut term: &Term) -> (usize, &Term) {
    let mut parameters = 0;
    loop {
        term = match term {
            Term::Abstraction(abstraction) => &abstraction.body,
            Term::Lambda(lambda) => {
                parameters += 1;
                &lambda.body
            }
            _ => return (parameters, term),
        };
    }
}

fn terms(arguments: &[Argument]) -> impl DoubleEndedIterator<Item = (&Term, Loc, Span)> {
    arguments.iter().filter_map(|argument| match argument {
        Argument::Term { term, at, span } => Some((term, *at, *span)),
        Argument::Static(..) => None,
    })
}

impl<'a> Finder<'a> {
    fn visit(&mut self, term: &'a Term) {
        if let Term::Lambda(lambda) = term
            && lambda.at == Loc::SERVER
        {
            let facts = self.body(&lambda.body);
            let warnings = facts.writes.iter().filter_map(|write| self.warning(write, &facts));
            self.warnings.extend(warnings.collect::<Vec<_>>());
        }
        term.each_child(&mut |child| self.visit(child));
    }

    fn warning(&self, write: &Write, facts: &Facts) -> Option<Diagnostic> {
        let name = &self.program[write.state].name;
        let (message, fail) = match write.then.certain {
            Some(fail) => {
                (format!("this write to `{name}` is always undone by a `fail` after it"), fail)
            }
            None => {
                let (_, at_limit) = facts
                    .limits
                    .iter()
                    .find(|(state, _)| write.adds_one && *state == write.state)?;
                let fail = write.then.possible.difference(at_limit).next()?;
                (
                    format!(
                        "this count in `{name}` is undone by a `fail` after it, so failures are not counted"
                    ),
                    *fail,
                )
            }
        };
        let warning = Diagnostic::warning(write.span, message)
            .related(fail, "an error undoes the whole transaction");
        Some(warning.help("to keep the write, give `Err` as the result in place of `fail`"))
    }

    fn body(&mut self, term: &'a Term) -> Facts {
        let mut facts = Facts::default();
        facts.fate = self.fate(term, Fate::default(), &mut facts);
        facts
    }

    /// The facts of a function. One that is still being read, as in a recursion, has none.
    fn callee(&mut self, id: GlobalId) -> Facts {
        if !self.facts.contains_key(&id) && self.depth < MAX_DEPTH {
            self.facts.insert(id, Facts::default());
            self.depth += 1;
            let facts = self.body(uncurried(&self.program[id].body).1);
            self.depth -= 1;
            self.facts.insert(id, facts);
        }
        self.facts.get(&id).cloned().unwrap_or_default()
    }

    /// Gives the fate before a term from the one after it, and adds to `facts` what the term does.
    fn fate(&mut self, term: &'a Term, after: Fate, facts: &mut Facts) -> Fate {
        let mut fate = after;
        let mut earlier: Vec<&'a Term> = Vec::new();
        match term {
            Term::Lambda(_) | Term::Abstraction(_) => {}
            Term::Let(bindings, body) => {
                for definition in bindings.iter().flat_map(Binding::definitions) {
                    self.bound.insert(definition.binder.var, &definition.term);
                    earlier.push(&definition.term);
                }
                earlier.push(body);
            }
            Term::Case(case) => {
                let bodies = case.alternatives.iter().map(|arm| &arm.body).chain(&case.otherwise);
                let branches: Vec<Fate> =
                    bodies.map(|body| self.fate(body, fate.clone(), facts)).collect();
                self.note_limit(&case.subject, &branches, facts);
                fate.certain =
                    branches.iter().try_fold(None, |_, branch| branch.certain.map(Some)).flatten();
                fate.possible = branches
                    .into_iter()
                    .flat_map(|branch| branch.possible)
                    .take(MAX_FAILS)
                    .collect();
                earlier.push(&case.subject);
            }
            Term::Apply(head, arguments) => {
                fate = self.call(head, arguments, fate, facts);
                term.each_child(&mut |child| earlier.push(child));
            }
            _ => term.each_child(&mut |child| earlier.push(child)),
        }
        earlier.into_iter().rfold(fate, |fate, term| self.fate(term, fate, facts))
    }

    fn call(
        &mut self,
        head: &Term,
        arguments: &'a [Argument],
        after: Fate,
        facts: &mut Facts,
    ) -> Fate {
        let given: Vec<_> = terms(arguments).collect();
        let Some(&(last, at, span)) = given.last() else { return after };
        let id = match head {
            Term::Global(id, _)
                if at != Loc::CLIENT && uncurried(&self.program[*id].body).0 >= given.len() =>
            {
                *id
            }
            // What is not known may end the transaction.
            _ => {
                facts.commits = true;
                return Fate::default();
            }
        };
        let global = &self.program[id];
        if uncurried(&global.body).0 > given.len() {
            return after;
        }
        let state = match given[0].0 {
            Term::Global(state, _) if self.program[*state].ty.is_state() => Some(*state),
            _ => None,
        };
        if !global.span.is_in_library() {
            return self.call_of_program(id, span, after, facts);
        }
        match (&*global.name, state) {
            ("fail", _) => return Fate { certain: Some(span), possible: [span].into() },
            ("Result.orFail", _) => {
                return Fate { possible: &after.possible | &[span].into(), ..after };
            }
            (name, _) if name.starts_with("Http.") => {
                facts.commits = true;
                return Fate::default();
            }
            ("_assign" | "Table.put" | "Table.remove", Some(state)) => {
                let adds_one = self.holds(last, &mut is_plus_one);
                facts.writes.push(Write { state, span, adds_one, then: after.clone() });
            }
            (_, Some(state)) => _ = facts.reads.insert(state),
            _ => {}
        }
        after
    }

    /// The callee's writes and `fail`s count as the call's own.
    fn call_of_program(
        &mut self,
        id: GlobalId,
        span: Span,
        after: Fate,
        facts: &mut Facts,
    ) -> Fate {
        let callee = self.callee(id);
        facts.reads.extend(&callee.reads);
        if callee.commits {
            facts.commits = true;
            return Fate::default();
        }
        facts.limits.extend(callee.limits.into_iter().take(MAX_FAILS));
        let mut states = BTreeSet::new();
        for write in callee.writes.into_iter().filter(|write| write.then.certain.is_none()) {
            if states.insert(write.state) {
                facts.writes.push(Write { span, then: after.clone(), ..write });
            }
        }
        match callee.fate.certain {
            Some(_) => callee.fate,
            None => Fate { possible: &callee.fate.possible | &after.possible, ..after },
        }
    }

    /// Notes a test of the size of some state, which has a branch that fails.
    fn note_limit(&mut self, subject: &'a Term, branches: &[Fate], facts: &mut Facts) {
        use Primitive::*;
        let failing = branches.iter().find(|branch| branch.certain.is_some());
        let (Term::Primitive(Less | LessOrEqual | Greater | GreaterOrEqual, ..), Some(failing)) =
            (subject, failing)
        else {
            return;
        };
        let mut named = BTreeSet::new();
        self.holds(subject, &mut |term| {
            if let Term::Global(id, _) = term {
                named.insert(*id);
            }
            false
        });
        for id in named {
            let global = &self.program[id];
            let read = match global.body.is_function() {
                true if !global.span.is_in_library() => self.callee(id).reads,
                _ => [id].into(),
            };
            facts.limits.extend(read.into_iter().map(|state| (state, failing.possible.clone())));
        }
    }

    /// Whether a test holds of a part of the term, or of what one of its variables is bound to.
    fn holds(&self, term: &'a Term, test: &mut impl FnMut(&Term) -> bool) -> bool {
        let mut pending = vec![term];
        let mut followed = BTreeSet::new();
        while let Some(part) = pending.pop() {
            if test(part) {
                return true;
            }
            match part {
                Term::Var(var) if followed.len() < MAX_DEPTH && followed.insert(*var) => {
                    pending.extend(self.bound.get(var))
                }
                _ => part.each_child(&mut |child| pending.push(child)),
            }
        }
        false
    }
}

fn is_plus_one(term: &Term) -> bool {
    let is_one = |operand: &Term| matches!(operand, Term::Literal(Literal::Int(1)));
    matches!(term, Term::Primitive(Primitive::Add, operands, _) if operands.iter().any(is_one))
}
