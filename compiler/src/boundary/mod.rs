//! Works out what crosses between the tiers, and so what the server must know to check it.
//!
//! The server checks all that arrives against a type, and seals by type all that leaves. Where that type has
//! a variable in it, as for a client's `:= {server} [a]`, the variable is passed at run time like a location.
//! No other type is.

mod interface;
mod storable;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

pub use interface::{describe, interface, pattern};
pub use storable::unstorable;

use crate::cs::{Built, Call, CodeId, Entry, Program, Reach, Term, Value};
use crate::types::{Kind, Loc, Tier, Type, Var};
use crate::verify::Typing;

pub struct Boundary {
    /// The codes whose closures a client may send for the server to run.
    pub entries: BTreeSet<CodeId>,
    /// The codes whose closures the server may send for a client to run.
    outgoing: BTreeSet<CodeId>,
    passed: HashSet<Need>,
    /// Some type abstraction needs its argument. Its callers are unknown, so every `V[A]` passes one.
    pub passes_type_arguments: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Variable(CodeId, Var),
    TypeArguments,
}

impl Boundary {
    pub fn of<'a>(program: &'a Program, typing: &Typing<'a>, reach: &Reach) -> Boundary {
        let sent_from = |sender: Tier| -> BTreeSet<CodeId> {
            let codes = reach.codes[sender.other()].iter().copied();
            codes.filter(|id| sendable(program, reach, *id, sender).next().is_some()).collect()
        };
        let (entries, outgoing) = (sent_from(Tier::Client), sent_from(Tier::Server));

        let mut pending = Vec::new();
        for id in entries.union(&outgoing) {
            let code = &program[*id];
            let own_type = entries.contains(id).then(|| code.open_type(&program.names));
            pending.extend(
                code.captures
                    .iter()
                    .map(|capture| &capture.ty)
                    .chain(&own_type)
                    .flat_map(|ty| variables(*id, ty)),
            );
        }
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
                        implied.entry(Need::TypeArguments).or_default().extend(variables(*id, argument));
                    }
                    _ => {}
                }
                for operand in term.operands() {
                    operand.each_value(&mut |value| {
                        let Value::Closure { code, arguments, .. } = value else { return };
                        for ((_, parameter), argument) in
                            program[*code].parameters.iter().zip(arguments).filter(|(_, ty)| !ty.is_ground())
                        {
                            implied
                                .entry(Need::Variable(*code, *parameter))
                                .or_default()
                                .extend(variables(*id, argument));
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
        Boundary { entries, outgoing, passes_type_arguments: passed.contains(&Need::TypeArguments), passed }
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

/// The closures of a code that `sender` may hand over unsealed, for the other tier to run.
pub fn sendable<'a>(
    program: &'a Program,
    reach: &'a Reach,
    id: CodeId,
    sender: Tier,
) -> impl Iterator<Item = &'a Built> {
    let built = |built: &'a BTreeMap<CodeId, Vec<Built>>| built.get(&id).into_iter().flatten();
    let code = &program[id];
    // An abstraction runs on either tier. If the client can run it, it gets it open, and may send it back.
    let returns = sender == Tier::Client
        && matches!(code.entry, Entry::Abstraction { .. })
        && reach.codes.client.contains(&id);
    built(&reach.built[sender]).chain(built(&reach.built.server).filter(move |_| returns)).filter(
        move |built| match code.entry {
            Entry::Lambda { at, .. } => {
                Type::from(at).instantiate(&code.parameters, &built.arguments) != Loc::Tier(sender).into()
            }
            Entry::Abstraction { .. } => true,
        },
    )
}
