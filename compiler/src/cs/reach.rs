//! Finds the codes and the constants that each tier can really reach.
//!
//! The paper puts a code at a location variable in both maps. That would ship the server's helpers to the
//! browser, so this analysis follows the tiers that flow into each location variable.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Call, CodeId, Entry, Program, Term, Value};
use crate::rpc::{GlobalId, Placement};
use crate::source::Span;
use crate::types::{Kind, Loc, PerTier, Tier, Type, Var};

#[derive(Default)]
pub struct Reach {
    pub codes: PerTier<BTreeSet<CodeId>>,
    /// The globals that each tier evaluates.
    pub globals: PerTier<BTreeSet<GlobalId>>,
    /// The kinds of argument that server code gives to abstractions that it does not know.
    pub server_instantiates: Vec<Kind>,
    pub state_named_by_client: BTreeSet<GlobalId>,
    /// The closures that each tier makes, and so might send.
    pub built: PerTier<BTreeMap<CodeId, Vec<Built>>>,
}

/// One way in which a code's closure is made.
pub struct Built {
    /// A location variable that can only be one tier has been replaced by it.
    pub arguments: Vec<Type>,
    /// The call, if one follows at once.
    pub call: Option<Span>,
}

/// A set of tiers. A type argument counts as any tier, so that "not empty" means "instantiated".
#[derive(Clone, Copy, Default, PartialEq)]
struct Tiers(u8);

impl Tiers {
    const ANY: Tiers = Tiers(0b11);

    fn only(tier: Tier) -> Tiers {
        Tiers(1 << tier as u8)
    }

    fn has(self, tier: Tier) -> bool {
        self.0 & Tiers::only(tier).0 != 0
    }

    /// Whether that added anything.
    fn add(&mut self, more: Tiers) -> bool {
        let before = std::mem::replace(self, Tiers(self.0 | more.0));
        before != *self
    }
}

/// What is known about the closures of one code.
#[derive(Clone, Default)]
struct Flow {
    is_built: bool,
    /// For each of the code's parameters.
    arguments: Vec<Tiers>,
    /// For an abstraction: what each tier instantiates it with, where the code is named right there.
    instantiated: PerTier<Tiers>,
    /// An abstraction that is passed around may meet any instantiation of an unknown closure.
    escapes: bool,
}

struct Analysis<'a> {
    program: &'a Program,
    reach: Reach,
    flows: Vec<Flow>,
    unknown_instantiations: HashMap<(Kind, Tier), Tiers>,
    escaped: Vec<CodeId>,
    pending_codes: BTreeSet<CodeId>,
    pending_globals: Vec<(GlobalId, Tier)>,
}

/// The code being walked: where it runs, and what its location variables may be.
struct Site {
    tier: Tier,
    locations: HashMap<Var, Tiers>,
}

impl Reach {
    pub fn of(program: &Program) -> Reach {
        let mut analysis = Analysis {
            program,
            reach: Reach::default(),
            flows: vec![Flow::default(); program.codes.len()],
            unknown_instantiations: HashMap::new(),
            escaped: Vec::new(),
            pending_codes: BTreeSet::new(),
            pending_globals: Vec::new(),
        };
        let mut initialisers = HashMap::new();
        for tier in Tier::BOTH {
            for (id, term) in &program.start[tier] {
                initialisers.insert((*id, tier), term);
                if program.globals[id.index()].placement != Placement::Constant {
                    analysis.evaluate_global(*id, tier);
                }
            }
        }
        analysis.term(&program.main, &Site { tier: Tier::Client, locations: HashMap::new() });
        loop {
            if let Some((id, tier)) = analysis.pending_globals.pop() {
                analysis.term(initialisers[&(id, tier)], &Site { tier, locations: HashMap::new() });
            } else if let Some(id) = analysis.pending_codes.pop_first() {
                Tier::BOTH.into_iter().for_each(|tier| analysis.code(id, tier));
            } else {
                let is_given =
                    |kind: &Kind| analysis.unknown_instantiations.contains_key(&(*kind, Tier::Server));
                return Reach {
                    server_instantiates: [Kind::Location, Kind::Type].into_iter().filter(is_given).collect(),
                    ..analysis.reach
                };
            }
        }
    }
}

impl Site {
    fn tiers(&self, kind: Kind, argument: &Type) -> Tiers {
        if kind == Kind::Location { self.tiers_of(argument.as_location()) } else { Tiers::ANY }
    }

    fn tiers_of(&self, location: Loc) -> Tiers {
        match location {
            Loc::Tier(tier) => Tiers::only(tier),
            Loc::Var(var) => self.locations[&var],
        }
    }
}

impl Analysis<'_> {
    fn evaluate_global(&mut self, id: GlobalId, tier: Tier) {
        if self.reach.globals[tier].insert(id) {
            self.pending_globals.push((id, tier));
        }
    }

    fn code(&mut self, id: CodeId, tier: Tier) {
        let (code, flow) = (&self.program[id], &self.flows[id.0 as usize]);
        let parameters = code.parameters.iter().map(|(_, var)| *var);
        let mut site = Site { tier, locations: parameters.zip(flow.arguments.iter().copied()).collect() };
        match code.entry {
            Entry::Lambda { at, .. } if !site.tiers_of(at).has(tier) => return,
            Entry::Lambda { at: Loc::Var(var), .. } => site.locations.extend([(var, Tiers::only(tier))]),
            Entry::Lambda { .. } => {}
            Entry::Abstraction { kind, var, here } => {
                let mut arguments = flow.instantiated[tier];
                if flow.escapes {
                    arguments
                        .add(self.unknown_instantiations.get(&(kind, tier)).copied().unwrap_or_default());
                }
                if arguments == Tiers::default() {
                    return;
                }
                site.locations.extend([(var, arguments), (here, Tiers::only(tier))]);
            }
        }
        self.reach.codes[tier].insert(id);
        self.term(&code.body, &site);
    }

    fn term(&mut self, term: &Term, site: &Site) {
        match term {
            Term::Unit(value) => self.value(value, site),
            Term::Do(statements, last) => {
                statements
                    .iter()
                    .map(|statement| &statement.term)
                    .chain([&**last])
                    .for_each(|term| self.term(term, site));
            }
            Term::Apply { call, function: Value::Closure { code, arguments, captures }, argument, span } => {
                self.build(*code, arguments, captures, site);
                if *call != Call::Local {
                    self.note_built(*code, arguments, Some(*span), site);
                }
                self.value(argument, site);
            }
            Term::Apply { function, argument, .. } => {
                [function, argument].into_iter().for_each(|value| self.value(value, site))
            }
            Term::Instantiate {
                function: Value::Closure { code, arguments, captures },
                kind,
                argument,
                ..
            } => {
                self.build(*code, arguments, captures, site);
                if self.flows[code.0 as usize].instantiated[site.tier].add(site.tiers(*kind, argument)) {
                    self.pending_codes.insert(*code);
                }
            }
            Term::Instantiate { function, kind, argument, .. } => {
                self.value(function, site);
                if self
                    .unknown_instantiations
                    .entry((*kind, site.tier))
                    .or_default()
                    .add(site.tiers(*kind, argument))
                {
                    self.pending_codes.extend(&self.escaped);
                }
            }
            Term::Primitive(_, operands, _) => operands.iter().for_each(|operand| self.value(operand, site)),
            Term::Case(case) => {
                self.value(&case.subject, site);
                let bodies = case.alternatives.iter().map(|alternative| &alternative.body);
                bodies.chain(&case.otherwise).for_each(|body| self.term(body, site));
            }
        }
    }

    fn value(&mut self, value: &Value, site: &Site) {
        match value {
            Value::Global(id) if self.program.globals[id.index()].placement == Placement::Constant => {
                self.evaluate_global(*id, site.tier);
            }
            Value::Global(id)
                if site.tier == Tier::Client
                    && self.program.globals[id.index()].placement == Placement::State =>
            {
                self.reach.state_named_by_client.insert(*id);
            }
            Value::Var(_) | Value::Global(_) | Value::Literal(_) => {}
            Value::Tuple(parts) | Value::Construct { fields: parts, .. } => {
                parts.iter().for_each(|part| self.value(part, site))
            }
            Value::Closure { code, arguments, captures } => {
                self.build(*code, arguments, captures, site);
                self.note_built(*code, arguments, None, site);
                let is_abstraction = matches!(self.program[*code].entry, Entry::Abstraction { .. });
                if is_abstraction && !std::mem::replace(&mut self.flows[code.0 as usize].escapes, true) {
                    self.escaped.push(*code);
                    self.pending_codes.insert(*code);
                }
            }
            Value::Monadic(term) => self.term(term, site),
        }
    }

    fn note_built(&mut self, id: CodeId, arguments: &[Type], call: Option<Span>, site: &Site) {
        let mut certain_tier = |var| {
            let tier =
                Tier::BOTH.into_iter().find(|tier| site.locations.get(&var) == Some(&Tiers::only(*tier)))?;
            Some(Loc::Tier(tier).into())
        };
        let arguments: Vec<Type> =
            arguments.iter().map(|argument| argument.substitute(&mut certain_tier)).collect();
        let known = self.reach.built[site.tier].entry(id).or_default();
        if !known.iter().any(|built| built.arguments == arguments) {
            known.push(Built { arguments, call });
        }
    }

    fn build(&mut self, id: CodeId, arguments: &[Type], captures: &[Value], site: &Site) {
        let flow = &mut self.flows[id.0 as usize];
        let mut has_grown = !std::mem::replace(&mut flow.is_built, true);
        flow.arguments.resize(arguments.len(), Tiers::default());
        for ((known, (kind, _)), argument) in
            flow.arguments.iter_mut().zip(&self.program[id].parameters).zip(arguments)
        {
            has_grown |= known.add(site.tiers(*kind, argument));
        }
        if has_grown {
            self.pending_codes.insert(id);
        }
        captures.iter().for_each(|capture| self.value(capture, site));
    }
}
