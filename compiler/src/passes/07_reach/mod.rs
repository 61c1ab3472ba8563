//! Finds what each tier can really reach: its codes, its constants, and the closures that it makes.
//!
//! The paper puts a code at a location variable in both maps. That would ship the server's helpers
//! to the browser, and offer them as entry points. So this analysis walks each code once for each
//! set of locations and types that it is given. `Head::Unknown` stands for an argument that could
//! be anything.
//!
//! Take a helper `twice : {l}. (Int -l-> Int) -l-> Int` whose location is still a parameter. If
//! every use gives it `server`, it is walked only with `l = server`, and the client gets no copy.

mod first_class;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use first_class::FirstClass;

use crate::cs::{Call, CodeId, Entry, Program, Term, Value};
use crate::rpc::{GlobalId, Placement};
use crate::source::Span;
use crate::types::{Head, Loc, PerTier, Tier, Type, Var};
use crate::verify::Typing;

/// Past this many instances a code's types count as unknown, and past twice as many its locations
/// too.
const INSTANCES_OF_ONE_CODE: usize = 64;
/// Polymorphic recursion can make types of any size.
const LARGEST_ARGUMENT: u32 = 200;

#[derive(Default)]
pub struct Reach {
    pub codes: PerTier<BTreeSet<CodeId>>,
    /// The globals that each tier evaluates.
    pub globals: PerTier<BTreeSet<GlobalId>>,
    pub state_named_by_client: BTreeSet<GlobalId>,
    /// The abstractions whose closures the client makes itself.
    pub made_by_client: BTreeSet<CodeId>,
    /// The closures that each tier may send, for the other to run.
    pub sent: PerTier<BTreeMap<CodeId, Vec<Built>>>,
    /// The polymorphic types of the values that server code instantiates without knowing their
    /// code.
    pub server_instantiates: Vec<Type>,
}

/// One way in which a code's closure is made.
pub struct Built {
    pub arguments: Vec<Type>,
    /// The call, if one follows at once.
    pub call: Option<Span>,
}

/// A code with its arguments. To walk an abstraction, the one for its own variable comes last.
type Instance = (CodeId, Vec<Type>);

struct Analysis<'a, 't> {
    program: &'a Program,
    typing: &'t Typing<'a>,
    reach: Reach,
    first_class: FirstClass<'a>,
    seen: HashSet<(Instance, Tier)>,
    seen_sent: HashSet<(Instance, Tier)>,
    /// How many instances of each code have been asked for.
    counts: Vec<usize>,
    pending: Vec<(Instance, Tier)>,
    pending_globals: Vec<(GlobalId, Tier)>,
}

/// The code being walked: where it runs, and what its variables stand for.
struct Site {
    tier: Tier,
    statics: HashMap<Var, Type>,
}

fn anything() -> Type {
    Type::constant(Head::Unknown)
}

fn may_be(location: &Type, tier: Tier) -> bool {
    *location != Loc::Tier(tier.other()).into()
}

impl Site {
    fn resolve(&self, ty: &Type) -> Type {
        ty.substitute(&mut |var| self.statics.get(&var).cloned())
    }

    fn argument(&self, ty: &Type) -> Type {
        let resolved = self.resolve(ty);
        if resolved.size() <= LARGEST_ARGUMENT.max(ty.size()) { resolved } else { anything() }
    }

    fn instance(&self, code: CodeId, arguments: &[Type]) -> Instance {
        (code, arguments.iter().map(|argument| self.argument(argument)).collect())
    }
}

impl Reach {
    pub(crate) fn of<'a>(program: &'a Program, typing: &Typing<'a>) -> Reach {
        let mut analysis = Analysis {
            program,
            typing,
            reach: Reach::default(),
            first_class: FirstClass::new(program),
            seen: HashSet::new(),
            seen_sent: HashSet::new(),
            counts: vec![0; program.codes.len()],
            pending: Vec::new(),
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
        analysis.walk(&program.main, &Site { tier: Tier::Client, statics: HashMap::new() });
        loop {
            if let Some((id, tier)) = analysis.pending_globals.pop() {
                analysis.walk(initialisers[&(id, tier)], &Site { tier, statics: HashMap::new() });
            } else if let Some((instance, tier)) = analysis.pending.pop() {
                analysis.walk_code(instance, tier);
            } else if !analysis.follow_abstractions() {
                return Reach {
                    server_instantiates: analysis.first_class.instantiated_at(Tier::Server),
                    ..analysis.reach
                };
            }
        }
    }
}

impl<'a> Analysis<'a, '_> {
    fn evaluate_global(&mut self, id: GlobalId, tier: Tier) {
        if self.reach.globals[tier].insert(id) {
            self.pending_globals.push((id, tier));
        }
    }

    /// Follows the polymorphic values that newly run or cross, and says whether there were any.
    fn follow_abstractions(&mut self) -> bool {
        let (runs, crossings) = self.first_class.advance();
        let is_news = !runs.is_empty() || !crossings.is_empty();
        runs.into_iter().for_each(|(instance, tier)| self.run(instance, tier));
        crossings.into_iter().for_each(|(instance, sender)| self.send(instance, sender, None));
        is_news
    }

    fn run(&mut self, (id, mut arguments): Instance, tier: Tier) {
        if self.seen.contains(&((id, arguments.clone()), tier)) {
            return;
        }
        let count = &mut self.counts[id.0 as usize];
        *count += 1;
        if *count > INSTANCES_OF_ONE_CODE {
            for argument in &mut arguments {
                let is_location =
                    Tier::BOTH.iter().any(|tier| *argument == Loc::Tier(*tier).into());
                if !is_location || *count > 2 * INSTANCES_OF_ONE_CODE {
                    *argument = anything();
                }
            }
        }
        if self.seen.insert(((id, arguments.clone()), tier)) {
            self.pending.push(((id, arguments), tier));
        }
    }

    fn walk_code(&mut self, (id, arguments): Instance, tier: Tier) {
        let code = &self.program[id];
        // `bound` is an abstraction's variable, and `place` the variable for where the body runs.
        let (bound, place) = match code.entry {
            Entry::Lambda { at: Loc::Var(var), .. } => (None, Some(var)),
            Entry::Lambda { .. } => (None, None),
            Entry::Abstraction { var, here, .. } => (Some(var), Some(here)),
        };
        let given = code.parameters.iter().map(|(_, var)| *var).chain(bound).zip(arguments);
        let statics = given.chain(place.map(|var| (var, Loc::Tier(tier).into()))).collect();
        self.reach.codes[tier].insert(id);
        self.walk(&code.body, &Site { tier, statics });
    }

    fn walk(&mut self, body: &'a Term, site: &Site) {
        body.each_term(&mut |term| {
            let mut operands = term.operands();
            match term {
                Term::Apply { call, function, span, .. } => {
                    if *call != Call::Local {
                        self.remote_call(&site.resolve(self.typing.of(function)), site.tier);
                    }
                    if let Value::Closure { code, arguments, captures } = function {
                        self.lambda(site.instance(*code, arguments), site.tier, Some(*span));
                        // The closure has been dealt with, so only its captures are left to visit.
                        operands.splice(..1, captures);
                    }
                }
                Term::Instantiate {
                    function: Value::Closure { code, arguments, captures },
                    argument,
                    ..
                } => {
                    let arguments = [arguments.as_slice(), std::slice::from_ref(argument)].concat();
                    self.run(site.instance(*code, &arguments), site.tier);
                    operands = captures.iter().collect();
                }
                Term::Instantiate { function, argument, .. } => {
                    self.first_class.instantiate(
                        site.resolve(self.typing.of(function)),
                        site.argument(argument),
                        site.tier,
                    );
                }
                _ => {}
            }
            for operand in operands {
                operand.each_value(&mut |value| self.value(value, site));
            }
        });
    }

    /// Notes what crosses in a call that may be remote. `closure` is the type `Clo(A -l-> T B)`.
    fn remote_call(&mut self, closure: &Type, caller: Tier) {
        let parts = closure
            .arguments_of(Head::Closure)
            .and_then(|inner| inner[0].arguments_of(Head::Function));
        if let Some([at, parameter, result]) = parts
            && may_be(at, caller.other())
        {
            self.first_class.cross(parameter, caller);
            self.first_class.cross(result, caller.other());
        }
    }

    fn value(&mut self, value: &Value, site: &Site) {
        match value {
            Value::Global(id) => match self.program.globals[id.index()].placement {
                Placement::Constant => self.evaluate_global(*id, site.tier),
                Placement::State if site.tier == Tier::Client => {
                    _ = self.reach.state_named_by_client.insert(*id)
                }
                _ => {}
            },
            Value::Closure { code, arguments, .. } => match self.program[*code].entry {
                Entry::Lambda { .. } => {
                    self.lambda(site.instance(*code, arguments), site.tier, None)
                }
                Entry::Abstraction { .. } => {
                    if site.tier == Tier::Client {
                        self.reach.made_by_client.insert(*code);
                    }
                    self.first_class.hold(site.instance(*code, arguments), site.tier);
                }
            },
            _ => {}
        }
    }

    /// A lambda whose closure is made is taken to run.
    fn lambda(&mut self, instance: Instance, maker: Tier, call: Option<Span>) {
        let code = &self.program[instance.0];
        let Entry::Lambda { at, .. } = code.entry else { return };
        let at = Type::from(at).instantiate(&code.parameters, &instance.1);
        if may_be(&at, maker.other()) {
            self.send(instance.clone(), maker, call);
            self.run(instance.clone(), maker.other());
        }
        if may_be(&at, maker) {
            self.run(instance, maker);
        }
    }

    fn send(&mut self, instance: Instance, sender: Tier, call: Option<Span>) {
        if self.seen_sent.insert((instance.clone(), sender)) {
            let (id, arguments) = instance;
            let code = &self.program[id];
            for capture in &code.captures {
                let ty = capture.ty.instantiate(&code.parameters, &arguments);
                self.first_class.cross(&ty, sender);
            }
            self.reach.sent[sender].entry(id).or_default().push(Built { arguments, call });
        }
    }
}
