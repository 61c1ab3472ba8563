//! Decides where each top-level value is evaluated, and in what order.
//!
//! The paper evaluates them all at its one client. With many clients, none trusted, the server
//! makes its own state and evaluates the constants that it uses. Only a value with effects is left
//! to the client.
//!
//! ```text
//! count : Ref {server} Int = ref 0    State: made once, by the server
//! key : Int @ server = 6 * 7          Server: private to the server
//! limit : Int = 10                    Constant: each tier that uses it evaluates it
//! name : String = read ()             Client: has an effect, so each client evaluates it
//! ```
//!
//! A first placement comes from the declaration alone. The values are then visited in the order of
//! evaluation, and each of the client's that proves to need no client becomes a constant.

mod constants;
mod declarations;
mod jobs;
mod meaning;
mod mentions;
mod routes;
mod state;

use constants::{Trials, Verdict};
pub(crate) use mentions::Mentions;

use crate::diagnostic::{Diagnostic, name_list};
use crate::rpc::{Argument, GlobalId, Placement, Program, Term};
use crate::source::{SourceId, Span};

pub fn place(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    for (index, global) in program.globals.iter_mut().enumerate() {
        let is_main = program.main == Some(GlobalId(index as u32));
        global.placement = if global.migrates.is_some() {
            Placement::Server
        } else if global.body.is_function() {
            Placement::Function
        } else if global.ty.is_state() && !is_main {
            Placement::State
        } else if global.is_private {
            Placement::Server
        } else {
            Placement::Client
        };
    }
    state::check(program, diagnostics);
    declarations::resolve(program, diagnostics);
    state::check_migrations(program, diagnostics);
    let mentions = Mentions::of(program);
    let cycles = mentions.cycles_of_values(program);
    if !cycles.is_empty() {
        return diagnostics.extend(cycles.iter().map(|cycle| cycle_error(program, cycle)));
    }
    program.values = mentions.evaluation_order(program);

    let mut hosts = [constants::NoHost, constants::NoHost];
    let mut placer = Placer {
        program,
        server_may_use: mentions.reachable_off_client(program),
        mentions: &mentions,
        trials: Trials::new(program, &mut hosts),
        client_value_behind: vec![None; program.globals.len()],
        diagnostics,
    };
    let decisions: Vec<_> = program.values.iter().map(|id| (*id, placer.decide(*id))).collect();
    let served = routes::check(program, &placer.trials, placer.diagnostics);
    for (id, rule) in served {
        program.globals[id.index()].serves = Some(rule);
    }
    for (id, (placement, folded)) in decisions {
        let global = &mut program.globals[id.index()];
        global.placement = placement;
        if let Some(body) = folded {
            global.body = body;
        }
    }
}

struct Placer<'a> {
    program: &'a Program,
    mentions: &'a Mentions,
    server_may_use: Vec<bool>,
    trials: Trials<'a>,
    /// For each global, a value of the client's that must be at hand wherever that global is
    /// named.
    client_value_behind: Vec<Option<GlobalId>>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

/// A placement, and a new body if the compiler has evaluated the old one.
type Decision = (Placement, Option<Term>);

impl Placer<'_> {
    fn decide(&mut self, id: GlobalId) -> Decision {
        let global = &self.program[id];
        let client_value = self.mentions.outside_client_code(id).find_map(|(named, span)| {
            self.client_value_behind[named.index()].map(|value| (value, span))
        });
        let decision = match (global.placement, client_value) {
            (Placement::Client, None) => self.constant_or_not(id),
            (Placement::Client, Some(_)) => (Placement::Client, None),
            (placement, None) => (placement, self.server_initialiser(id)),
            (placement, Some((value, span))) => {
                self.diagnostics.push(self.needs_client_value(id, value, span));
                (placement, None)
            }
        };
        if decision.0 == Placement::Client {
            self.mentions.spread_to_functions(self.program, id, |global| {
                self.client_value_behind[global.index()].replace(id).is_none()
            });
        }
        decision
    }

    fn constant_or_not(&mut self, id: GlobalId) -> Decision {
        let body = &self.program[id].body;
        let is_value = body.is_value(&|head| match head {
            Term::Global(named, _) => self.program[*named].body.is_lambda(),
            _ => head.is_lambda(),
        });
        if is_value {
            self.trials.remember_value(id);
            return (Placement::Constant, None);
        }
        if !self.server_may_use[id.index()] || self.program.main == Some(id) {
            return (Placement::Client, None);
        }
        let why_not = match self.trials.constant(id) {
            Verdict::Folded(literal) => return (Placement::Constant, Some(literal)),
            Verdict::ServerCanEvaluate => return (Placement::Constant, None),
            Verdict::HasEffects => return (Placement::Client, None),
            Verdict::NeedsClient => {
                "it calls client functions, and its result is too large or holds functions"
            }
            Verdict::NeedsBothTiers => {
                "it needs a private value, and may also call client functions"
            }
            Verdict::TooSlow => "it takes too long to evaluate at compile time",
        };
        if let Some(used) = self.mentions.first_server_mention(id) {
            let name = &self.program[id].name;
            let warning = Diagnostic::warning(
                self.program[id].span,
                format!("the server takes the client's word for `{name}`"),
            )
            .related(used, "server code uses it here")
            .note(format!("it is evaluated at the client, because {why_not}"))
            .help("add `@ server` after its type, or make it a function");
            self.diagnostics.push(warning);
        }
        (Placement::Client, None)
    }

    /// Checks that an initialiser does not call the client, since the server starts with none
    /// there. In the paper's notation the content of `ref {server} e` may name client functions, so
    /// it is evaluated now if it can be, and the new initialiser is returned.
    fn server_initialiser(&mut self, id: GlobalId) -> Option<Term> {
        let global = &self.program[id];
        let rehearsal = self.trials.rehearse(id);
        if rehearsal.made_reference && global.placement == Placement::Server {
            self.diagnostics.extend(state::reference_in_closure(self.program, global));
        }
        let client_call = rehearsal.client_call?;
        if let Term::Apply(head, arguments) = &global.body
            && matches!(**head, Term::Global(named, _) if self.is_prelude_ref(named))
            && let [
                location,
                Argument::Static(kind, content_type, type_span),
                Argument::Term { term, at, span },
            ] = arguments.as_slice()
            && let Some(content) = self.trials.fold(term, content_type)
        {
            let ty = Argument::Static(*kind, content_type.clone(), *type_span);
            return Some(Term::Apply(
                head.clone(),
                vec![location.clone(), ty, Argument::Term { term: content, at: *at, span: *span }],
            ));
        }
        let error = Diagnostic::error(
            client_call,
            format!(
                "the server makes `{}` when it starts, so it cannot call the client",
                global.name
            ),
        )
        .label("this runs on the client")
        .related(global.span, "made once, and shared by all clients")
        .help("use a function that runs on the server, or set the value later");
        self.diagnostics.push(error);
        None
    }

    fn is_prelude_ref(&self, id: GlobalId) -> bool {
        self.program[id].span.source == SourceId::PRELUDE && &*self.program[id].name == "ref"
    }

    fn needs_client_value(&self, id: GlobalId, value: GlobalId, span: Span) -> Diagnostic {
        let name = &self.program[id].name;
        let needed = &self.program[value];
        let message = format!(
            "the server makes `{name}` when it starts, but it needs `{}`, \
             which each client evaluates",
            needed.name
        );
        Diagnostic::error(span, message)
            .related(needed.span, "this has effects or needs the client, so it is not a constant")
            .help(format!(
                "to evaluate `{}` on the server, add `@ server` after its type",
                needed.name
            ))
    }
}

/// `cycle` begins with a value, and each entry has the place where it names the next.
fn cycle_error(program: &Program, cycle: &[(GlobalId, Span)]) -> Diagnostic {
    const LABELLED: usize = 6;
    let names: Vec<&str> = cycle.iter().map(|(id, _)| &*program[*id].name).collect();
    let message = match names.as_slice() {
        [only] => format!("`{only}` is defined in terms of itself"),
        _ => format!("{} are defined in terms of each other", name_list(&names)),
    };
    let needs =
        |index: usize| format!("`{}` needs `{}`", names[index], names[(index + 1) % names.len()]);
    let error = Diagnostic::error(cycle[0].1, message)
        .label(needs(0))
        .note(
            "only functions can be recursive: a value is evaluated after everything that it names",
        )
        .help(format!(
            "make `{}` a function, with a `Unit` parameter if it needs no other",
            names[0]
        ));
    let later_links = cycle.iter().enumerate().skip(1).take(LABELLED);
    later_links.fold(error, |error, (index, (_, span))| error.related(*span, needs(index)))
}
