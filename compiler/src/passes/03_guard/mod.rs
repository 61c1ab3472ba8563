//! Keeps server code that is nested in server code from becoming an entry point.
//!
//! ```text
//! \server: user. … \client: answer. … \server: item. erase user item
//! ```
//!
//! The client makes the closure of the innermost function, so it could call it unasked, with any
//! `user`. This stage has the outer function *issue a ticket* that holds `user`, and the inner one
//! redeem it:
//!
//! ```text
//! \server: user. … let t = issue (user) in
//!     \client: answer. … \server: item. let (user) = redeem t in …
//! ```
//!
//! Each ticket has a type of its own, and the server seals values of such types as they leave. So
//! the inner function runs only on a seal from the outer one, and the client can neither read nor
//! change `user`. At run time a ticket is just its content.

use std::collections::HashMap;

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::primitive::Primitive;
use crate::rpc::{Alternative, Binding, Case, Definition, Lambda, Program, Term};
use crate::source::Span;
use crate::types::{Binder, Head, Loc, Names, Pattern, Type, Var};

pub fn guard(mut program: Program) -> Program {
    let mut guard = Guard {
        names: &mut program.names,
        levels: Vec::new(),
        variables: HashMap::new(),
        issued: 0,
    };
    for global in &mut program.globals {
        let is_servers = global.placement.is_held_by_server();
        guard.within(is_servers.then_some(Loc::SERVER), |guard| guard.term(&mut global.body));
    }
    program
}

/// Limits how often nested functions change their location variable, since a function needs a
/// ticket from each one around it that is at another.
pub fn check_nesting(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    fn too_deep(term: &Term, mut around: Option<Loc>, mut changes: usize) -> Option<Span> {
        let function = match term {
            Term::Lambda(lambda) => Some((lambda.at, lambda.span)),
            Term::Abstraction(abstraction) => {
                abstraction.here.map(|here| (Loc::Var(here), abstraction.span))
            }
            _ => None,
        };
        if let Some((at, span)) = function {
            changes += usize::from(at.tier().is_none() && around != Some(at));
            around = Some(at);
            if changes > limits::LOCATION_CHANGES {
                return Some(span);
            }
        }
        let mut found = None;
        term.each_child(&mut |child| found = found.or_else(|| too_deep(child, around, changes)));
        found
    }
    diagnostics.extend(
        program.globals.iter().filter_map(|global| too_deep(&global.body, None, 0)).map(|span| {
            let message = format!(
                "too many nested functions have different location variables: the limit is {}",
                limits::LOCATION_CHANGES
            );
            Diagnostic::error(span, message).help("let neighbouring functions share a location")
        }),
    );
}

/// An enclosing function.
struct Level {
    /// Where the function's body runs. There is no location if the function is only a way to make
    /// the functions inside it.
    at: Option<Loc>,
    /// The tickets to issue just outside the function.
    tickets: Vec<Binding>,
}

struct Guard<'a> {
    names: &'a mut Names,
    levels: Vec<Level>,
    /// The type of each variable but the tickets, and the index of the level that binds it.
    variables: HashMap<Var, (Type, usize)>,
    issued: u32,
}

impl Guard<'_> {
    /// Runs `inner` one level deeper, and returns the tickets to issue just outside that level.
    fn within(&mut self, at: Option<Loc>, inner: impl FnOnce(&mut Self)) -> Vec<Binding> {
        self.levels.push(Level { at, tickets: Vec::new() });
        inner(self);
        self.levels.pop().map_or(Vec::new(), |level| level.tickets)
    }

    fn bind(&mut self, binder: &Binder) {
        self.variables.insert(binder.var, (binder.ty.clone(), self.levels.len() - 1));
    }

    fn term(&mut self, term: &mut Term) {
        let tickets = match term {
            Term::Lambda(lambda) => self.within(Some(lambda.at), |guard| {
                guard.bind(&lambda.parameter);
                guard.term(&mut lambda.body);
                guard.require_tickets(lambda);
            }),
            Term::Abstraction(abstraction) => self
                .within(abstraction.here.map(Loc::Var), |guard| guard.term(&mut abstraction.body)),
            Term::Let(bindings, body) => {
                *bindings = std::mem::take(bindings)
                    .into_iter()
                    .flat_map(|binding| self.binding(binding))
                    .collect();
                return self.term(body);
            }
            _ => {
                if let Term::Case(case) = term {
                    for alternative in &case.alternatives {
                        alternative.binders.iter().for_each(|binder| self.bind(binder));
                    }
                }
                return term.each_child_mut(&mut |child| self.term(child));
            }
        };
        if !tickets.is_empty() {
            *term = Term::Let(tickets, Box::new(std::mem::replace(term, Term::UNIT)));
        }
    }

    fn binding(&mut self, mut binding: Binding) -> Vec<Binding> {
        let mut bindings = Vec::new();
        match &mut binding {
            Binding::Plain(definition) => self.term(&mut definition.term),
            Binding::Recursive(group) => {
                let around = self.levels.last().and_then(|level| level.at);
                let stays = |member: &Definition| match &member.term {
                    Term::Lambda(lambda) => !may_be_client(Some(lambda.at), around),
                    _ => false,
                };
                let is_mixed = !group.iter().all(stays);
                let mut members = |guard: &mut Self| {
                    group.iter().for_each(|member| guard.bind(&member.binder));
                    group.iter_mut().for_each(|member| guard.term(&mut member.term));
                };
                // A member makes the closures of the others, so one at the client stands between
                // them all.
                if is_mixed { bindings = self.within(None, members) } else { members(self) }
            }
        }
        binding.definitions().iter().for_each(|definition| self.bind(&definition.binder));
        bindings.push(binding);
        bindings
    }

    /// The lambda is the innermost level. It needs a ticket from each enclosing function that may
    /// run on the server, if the client may come in between. One that surely does vouches for
    /// those outside it.
    fn require_tickets(&mut self, lambda: &mut Lambda) {
        let parent = self.levels.len() - 2;
        if lambda.at == Loc::CLIENT || self.levels[parent].at == Some(lambda.at) {
            return;
        }
        let outermost = self.levels[..=parent]
            .iter()
            .rposition(|level| level.at == Some(Loc::SERVER))
            .unwrap_or(0);
        for issuer in outermost..parent {
            let inner = self.levels[issuer + 1].at;
            if let Some(at) = self.levels[issuer].at
                && at != Loc::CLIENT
                && may_be_client(inner, Some(at))
            {
                self.require_ticket(lambda, issuer, at);
            }
        }
    }

    fn require_ticket(&mut self, lambda: &mut Lambda, issuer: usize, issued_at: Loc) {
        // Other tickets stay outside. They guard themselves, and nesting them would grow
        // exponentially.
        let is_lent =
            |var: &Var| self.variables.get(var).is_some_and(|(_, level)| *level <= issuer);
        let lent: Vec<Var> = lambda.body.free_variables().into_iter().filter(is_lent).collect();
        let types: Vec<Type> = lent.iter().map(|var| self.variables[var].0.clone()).collect();
        let content = Term::Tuple(lent.iter().copied().map(Term::Var).collect());

        let ty = Type::app(
            Head::Ticket(self.issued),
            [issued_at.into(), Type::app(Head::Tuple, types.clone())],
        );
        let ticket = self.names.fresh("ticket");
        let issue =
            Term::Primitive(Primitive::Issue(self.issued), vec![content.clone()], Span::NOWHERE);
        self.issued += 1;
        self.levels[issuer + 1]
            .tickets
            .push(Binding::Plain(Definition { binder: Binder { var: ticket, ty }, term: issue }));

        // If the lambda itself turns out to run at the client, it needs the variables in the clear.
        let subject = if lambda.at == Loc::SERVER || lambda.at == issued_at {
            Term::Primitive(Primitive::Redeem, vec![Term::Var(ticket)], Span::NOWHERE)
        } else {
            Term::Primitive(Primitive::RedeemOr, vec![Term::Var(ticket), content], Span::NOWHERE)
        };
        let binders: Vec<Binder> = lent
            .iter()
            .zip(types)
            .map(|(var, ty)| Binder { var: self.names.fresh(self.names.of(*var).clone()), ty })
            .collect();
        binders.iter().for_each(|binder| self.bind(binder));
        let mut body = std::mem::replace(&mut lambda.body, Term::UNIT);
        let new_names = lent.into_iter().zip(binders.iter().map(|binder| binder.var)).collect();
        rename(&mut body, &new_names);
        let alternatives = vec![Alternative { pattern: Pattern::Tuple, binders, body }];
        lambda.body = Term::Case(Box::new(Case {
            subject,
            alternatives,
            otherwise: None,
            result: lambda.result.clone(),
            span: lambda.span,
        }));
    }
}

/// Whether a function may run at the client when the one around it runs on the server.
fn may_be_client(at: Option<Loc>, around: Option<Loc>) -> bool {
    at.is_none() || (at != Some(Loc::SERVER) && at != around)
}

fn rename(term: &mut Term, new_names: &HashMap<Var, Var>) {
    match term {
        Term::Var(var) => *var = new_names.get(var).copied().unwrap_or(*var),
        _ => term.each_child_mut(&mut |child| rename(child, new_names)),
    }
}
