//! Tells what a data type or a crossing code *is*, by a hash that no unrelated edit changes.
//!
//! A named function is known by its module, its name and its types, so an old tab can call it after its
//! body has changed. A nameless or merged one is also known by its body, in which top-level values are
//! only names. Its strings and numbers count, or a tab's "approve" could pass for a new "reject".

use std::collections::HashMap;
use std::fmt::Debug;

use polyrpc_interface::{Head, Interface, Type};
use sha2::{Digest, Sha256};

use crate::cs::{self, CodeId};
use crate::passes::boundary::{REPEATED, pattern};
use crate::primitive::Literal;
use crate::source::{Sources, Span};
use crate::types::{Pattern, Tier, Var};
use crate::untyped::{Program, Term, Value};

#[derive(Default)]
pub struct Hasher(Sha256);

impl Hasher {
    pub fn of(fact: impl Debug) -> u64 {
        let mut hasher = Hasher::default();
        hasher.note(fact);
        hasher.finish()
    }

    pub fn note(&mut self, fact: impl Debug) {
        self.0.update(format!("{fact:?} "));
    }

    pub fn add(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.update(bytes);
    }

    pub fn finish(self) -> u64 {
        u64::from_le_bytes(*self.0.finalize().first_chunk().expect("a digest has 32 bytes"))
    }
}

/// A constructor's name, without the mark that another has the same.
pub fn unmarked(name: &str) -> &str {
    name.split(REPEATED).next().unwrap_or(name)
}

fn place_in<T: PartialEq>(met: &mut Vec<T>, item: T) -> usize {
    met.iter().position(|known| *known == item).unwrap_or_else(|| {
        met.push(item);
        met.len() - 1
    })
}

/// Hashes types, and then the definitions of all the data types that they lead to.
pub fn of_types<'t>(interface: &Interface, types: impl IntoIterator<Item = &'t Type>) -> u64 {
    fn note(hasher: &mut Hasher, ty: &Type, met: &mut Vec<u32>) {
        match ty {
            Type::Parameter(index) => hasher.note(index),
            Type::App(Head::Data(index), _) => hasher.note(("data", place_in(met, *index))),
            Type::App(Head::Ticket(_), _) => hasher.note("ticket"),
            Type::App(head, parts) => hasher.note((head.tag(), parts.len())),
        }
        ty.arguments().iter().for_each(|part| note(hasher, part, met));
    }
    let (mut hasher, mut met, mut done) = (Hasher::default(), Vec::new(), 0);
    types.into_iter().for_each(|ty| note(&mut hasher, ty, &mut met));
    while let Some(index) = met.get(done) {
        let data = &interface.data[*index as usize];
        hasher.note((&data.name, data.parameters.len(), data.constructors.len()));
        for constructor in &data.constructors {
            hasher.note((unmarked(&constructor.name), constructor.fields.len()));
            constructor.fields.iter().for_each(|field| note(&mut hasher, field, &mut met));
        }
        done += 1;
    }
    hasher.finish()
}

pub fn of_data(interface: &Interface, index: u32) -> u64 {
    of_types(interface, [&Type::App(Head::Data(index), Vec::new())])
}

/// Puts things in the order of their identities, and makes those all differ.
pub fn in_order<T: Ord>(mut things: Vec<(u64, T)>) -> Vec<(u64, T)> {
    things.sort();
    let mut copies = HashMap::<u64, u64>::new();
    for (identity, _) in &mut things {
        let earlier = copies.entry(*identity).or_default();
        *identity = identity.wrapping_add(*earlier);
        *earlier += 1;
    }
    things
}

/// The identities of the codes that cross.
pub fn of_codes(
    sliced: &cs::Program,
    erased: &Program,
    interface: &Interface,
    sources: &Sources,
) -> Vec<(u64, CodeId)> {
    let named = named_codes(sliced);
    let identify = |(tag, code): (&u32, &polyrpc_interface::Code)| {
        let id = CodeId(*tag);
        let ty = pattern(&sliced[id].open_type(&sliced.names));
        let types = of_types(interface, code.captures.iter().chain([&ty]));
        let mut body = Body {
            sliced,
            erased,
            sources,
            named: &named,
            hasher: Hasher::default(),
            variables: Vec::new(),
            codes: Vec::new(),
        };
        body.hasher.note((code.statics.len(), types));
        body.closure(id);
        body.note_codes();
        (body.hasher.finish(), id)
    };
    in_order(interface.codes.iter().map(identify).collect())
}

/// The top-level functions and their curried steps. Each has its step's number, and then what it has
/// captured: the number of an earlier parameter, or the name of a client's value.
fn named_codes(program: &cs::Program) -> HashMap<CodeId, Vec<String>> {
    let mut named = HashMap::new();
    for (index, _) in program.codes.iter().enumerate().filter(|(_, code)| code.is_top_level) {
        let mut id = CodeId(index as u32);
        let mut parameters = Vec::new();
        loop {
            let code = &program[id];
            let origin = |var: Var| match parameters.iter().position(|known| *known == var) {
                Some(number) => number.to_string(),
                None => program.names.of(var).to_string(),
            };
            let captured = code.captures.iter().map(|capture| origin(capture.var));
            named.insert(id, [parameters.len().to_string()].into_iter().chain(captured).collect());
            let (
                cs::Entry::Lambda { parameter, .. },
                cs::Term::Unit(cs::Value::Closure { code: next, .. }),
            ) = (&code.entry, &code.body)
            else {
                break;
            };
            if program[*next].is_top_level {
                break;
            }
            parameters.push(parameter.var);
            id = *next;
        }
    }
    named
}

struct Body<'a> {
    sliced: &'a cs::Program,
    erased: &'a Program,
    sources: &'a Sources,
    named: &'a HashMap<CodeId, Vec<String>>,
    hasher: Hasher,
    variables: Vec<Var>,
    /// The nameless codes that have been met.
    codes: Vec<CodeId>,
}

impl<'a> Body<'a> {
    fn code(&self, id: CodeId) -> Option<&'a crate::untyped::Code> {
        [Tier::Server, Tier::Client]
            .into_iter()
            .find_map(|tier| self.erased.slices[tier].codes.get(&id))
    }

    fn name(&mut self, name: &str, span: Span) {
        self.hasher.note((&self.sources.get(span.source).module, name));
    }

    fn closure(&mut self, id: CodeId) {
        match self.named.get(&id) {
            Some(captured) => {
                self.name(&self.sliced[id].name, self.sliced[id].span);
                self.hasher.note(captured);
            }
            None => self.hasher.note(("code", place_in(&mut self.codes, id))),
        }
    }

    fn note_codes(&mut self) {
        let mut done = 0;
        while let Some(id) = self.codes.get(done) {
            if let Some(code) = self.code(*id) {
                code.captures.iter().chain([&code.parameter]).for_each(|var| self.variable(*var));
                self.term(&code.body);
            }
            done += 1;
        }
    }

    fn variable(&mut self, var: Var) {
        self.hasher.note(place_in(&mut self.variables, var));
    }

    fn pattern(&mut self, pattern: Pattern) {
        let data = &self.erased.data;
        match pattern {
            Pattern::Tuple => self.hasher.note("tuple"),
            Pattern::Constructor(id) => {
                self.hasher.note((&data[data[id].data].name, &data[id].name))
            }
        }
    }

    fn values<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) {
        self.hasher.note('(');
        values.into_iter().for_each(|value| self.value(value));
        self.hasher.note(')');
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Var(var) => self.variable(*var),
            Value::Global(id) | Value::State(id) => {
                let global = &self.sliced.globals[id.index()];
                self.name(&global.name, global.span);
            }
            Value::Literal(Literal::Reflected(_)) => self.hasher.note("reflected"),
            Value::Literal(literal) => self.hasher.note(literal.to_string()),
            Value::Location(tier) => self.hasher.note(tier.tag()),
            Value::Type(Head::Data(index), _) => {
                self.hasher.note(&self.erased.data.types[*index as usize].name)
            }
            Value::Type(Head::Ticket(_), _) => self.hasher.note("ticket"),
            Value::Type(head, _) => self.hasher.note(head.tag()),
            Value::Construct(pattern, _) => self.pattern(*pattern),
            Value::Closure(id, _) => self.closure(*id),
        }
        if let Value::Type(_, parts) | Value::Construct(_, parts) | Value::Closure(_, parts) = value
        {
            self.values(parts);
        }
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Unit(value) => self.values([value]),
            Term::Do(statements, last) => {
                self.hasher.note(("do", statements.len()));
                for statement in statements {
                    self.term(&statement.term);
                    self.variable(statement.var);
                }
                self.term(last);
            }
            Term::Apply(function, argument, _) | Term::Send { function, argument, .. } => {
                self.hasher.note(("apply", matches!(term, Term::Send { .. })));
                self.values([function, argument]);
            }
            Term::Locate(location, branches) => {
                self.hasher.note("locate");
                self.value(location);
                Tier::BOTH.into_iter().for_each(|tier| self.term(&branches[tier]));
            }
            Term::Primitive(primitive, operands, _) => {
                self.hasher.note(primitive.name());
                self.values(operands);
            }
            Term::Case(case) => {
                self.hasher.note(("case", case.alternatives.len(), case.otherwise.is_some()));
                self.value(&case.subject);
                for alternative in &case.alternatives {
                    self.pattern(alternative.pattern);
                    alternative.binders.iter().for_each(|var| self.variable(*var));
                }
                case.bodies().for_each(|body| self.term(body));
            }
        }
    }
}
