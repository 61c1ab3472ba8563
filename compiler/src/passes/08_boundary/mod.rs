//! Works out what crosses between the tiers, and so what the server must know to check it.
//!
//! The server checks all that arrives against a type, and seals by type all that leaves. Where that
//! type has a variable in it, as for a client's `:= {server} [a]`, the variable is passed at run
//! time like a location. No other type is.
//!
//! The need spreads backwards. If a code needs its `a`, and another makes that code's closure with
//! `List b` for `a`, then the other needs its `b`.

mod interface;
mod storable;

use std::collections::{BTreeSet, HashMap, HashSet};

pub use interface::{REPEATED, describe, interface, number_repeated_names, pattern};
pub use storable::unstorable;

use crate::cs::{Call, Code, CodeId, Entry, Program, Term, Value};
use crate::diagnostic::Diagnostic;
use crate::reach::Reach;
use crate::types::{Kind, Tier, Type, Var};
use crate::verify::Typing;

pub struct Boundary {
    /// The codes whose closures a client may send for the server to run.
    pub entries: BTreeSet<CodeId>,
    /// The codes whose closures the server may send for a client to run.
    outgoing: BTreeSet<CodeId>,
    passed: HashSet<Need>,
    /// Whether some type abstraction needs its argument. Its callers are unknown, so every `V[A]`
    /// then passes one.
    pub passes_type_arguments: bool,
}

/// A type that may have to be known at run time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    /// One variable of one code.
    Variable(CodeId, Var),
    /// The argument of every type application.
    TypeArguments,
}

impl Boundary {
    pub fn of<'a>(program: &'a Program, typing: &Typing<'a>, reach: &Reach) -> Boundary {
        let sent_from = |sender: Tier| -> BTreeSet<CodeId> {
            reach.sent[sender]
                .keys()
                .copied()
                .filter(|id| reach.codes[sender.other()].contains(id))
                .collect()
        };
        let outgoing = sent_from(Tier::Server);
        // An abstraction of the server's that the client cannot run is sealed, and comes back so.
        let is_open = |id: &CodeId| {
            outgoing.contains(id)
                || !reach.sent.server.contains_key(id)
                || reach.made_by_client.contains(id)
        };
        let entries: BTreeSet<CodeId> =
            sent_from(Tier::Client).into_iter().filter(is_open).collect();

        // The needs begin with the variables in the types of what crosses.
        let mut pending = Vec::new();
        for id in entries.union(&outgoing) {
            let code = &program[*id];
            for capture in &code.captures {
                pending.extend(variables(*id, &capture.ty));
            }
            if entries.contains(id) {
                pending.extend(variables(*id, &code.open_type(&program.names)));
            }
        }
        // For each need, the others that follow from it.
        let mut implied: HashMap<Need, Vec<Need>> = HashMap::new();
        for id in reach.codes.client.union(&reach.codes.server) {
            if let Entry::Abstraction { kind: Kind::Type, var, .. } = program[*id].entry {
                implied.entry(Need::Variable(*id, var)).or_default().push(Need::TypeArguments);
            }
            program[*id].body.each_term(&mut |term| {
                match term {
                    Term::Apply { call: Call::Call | Call::Gen(_), function, .. }
                        if reach.codes.server.contains(id) =>
                    {
                        pending.extend(variables(*id, typing.of(function)));
                    }
                    Term::Instantiate { kind: Kind::Type, argument, .. } => {
                        let needs = implied.entry(Need::TypeArguments).or_default();
                        needs.extend(variables(*id, argument));
                    }
                    _ => {}
                }
                for operand in term.operands() {
                    operand.each_value(&mut |value| {
                        let Value::Closure { code, arguments, .. } = value else { return };
                        let given = program[*code].parameters.iter().zip(arguments);
                        for ((_, parameter), argument) in given.filter(|(_, ty)| !ty.is_ground()) {
                            let needs =
                                implied.entry(Need::Variable(*code, *parameter)).or_default();
                            needs.extend(variables(*id, argument));
                        }
                    });
                }
            });
        }
        let mut passed = HashSet::new();
        while let Some(need) = pending.pop() {
            if passed.insert(need) {
                pending.extend(implied.remove(&need).unwrap_or_default());
            }
        }
        Boundary {
            entries,
            outgoing,
            passes_type_arguments: passed.contains(&Need::TypeArguments),
            passed,
        }
    }

    /// Whether a closure of the code holds this parameter at run time.
    pub fn passes(&self, id: CodeId, (kind, var): (Kind, Var)) -> bool {
        kind == Kind::Location || self.passed.contains(&Need::Variable(id, var))
    }
}

fn variables(id: CodeId, ty: &Type) -> Vec<Need> {
    let mut found = Vec::new();
    ty.each_var(&mut |var| found.push(Need::Variable(id, var)));
    found
}

/// Reports each private function that the client may get hold of. One can only get out as a
/// polymorphic value, which runs where it is instantiated.
pub fn exposed(program: &Program, reach: &Reach) -> Vec<Diagnostic> {
    let private = reach
        .codes
        .client
        .iter()
        .map(|id| &program[*id])
        .filter(|code| code.is_private && matches!(code.entry, Entry::Abstraction { .. }));
    let error = |code: &Code| {
        Diagnostic::error(
            code.span,
            format!("`{}` is private to the server, but the client may get hold of it", code.name),
        )
        .note(
            "server code uses it as a polymorphic value, and values of that type go to the client",
        )
        .help("use it at one particular type and location")
    };
    private.map(error).collect()
}
