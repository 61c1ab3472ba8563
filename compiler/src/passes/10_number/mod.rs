//! Gives each tier its own numbers for constructors, codes and globals, so that an edit to one tier
//! leaves the other's as they were.
//!
//! What crosses the boundary comes first, in the order of its [identity], and has the same numbers on
//! both tiers. Those numbers are the build's [`Dialect`]. Each tier then numbers the rest as it meets it.
//! So beyond the dialect one number may mean two things, but neither tier ever looks at the other's.

pub mod identity;
mod model;
mod numbers;
mod terms;

use std::collections::{BTreeMap, BTreeSet};

use polyrpc_interface::{self as wire, Dialect, Head, Interface};
use polyrpc_interpreter::{Foreign, Main};
use polyrpc_runtime::shape::Shapes;

use self::identity::Hasher;
use self::numbers::Numbers;
use self::terms::Rewriter;
use crate::cs::{self, CodeId};
use crate::diagnostic::Diagnostic;
use crate::front_end::entry_point::EntryPoint;
use crate::passes::boundary::{number_repeated_names, pattern};
use crate::rpc;
use crate::source::Sources;
use crate::types::shapes::{Purpose, ShapeTable};
use crate::types::{DataId, Name, PerTier, Tier, Type};
use crate::untyped::{Case, Code, Program, Slice, Term, Value};

pub struct Numbered {
    /// A hash of the dialect.
    pub build: u64,
    pub units: PerTier<Unit>,
    pub interface: Interface,
    pub main: Main,
    /// The type of the page's model, as JSON.
    pub model: Option<String>,
}

/// A slice with its tier's numbers.
pub struct Unit {
    pub slice: Slice,
    /// The client has it.
    pub main: Option<Term>,
    /// The names of the globals in `slice.start`.
    pub start_names: Vec<Name>,
    pub externs: Vec<Foreign>,
    /// The codes below this number are those that cross.
    pub crossing_codes: u32,
    /// The codes of merged calls.
    pub merged: BTreeSet<CodeId>,
    siblings: Vec<usize>,
}

impl Unit {
    pub fn is_exhaustive(&self, case: &Case) -> bool {
        let from_first = case.alternatives[0].pattern.tag().checked_sub(1);
        from_first.is_none_or(|index| self.siblings[index as usize] == case.alternatives.len())
    }
}

/// `typed` has the types of externs.
pub fn number(
    (typed, sliced, erased): (&rpc::Program, &cs::Program, &Program),
    interface: &Interface,
    entry_point: &EntryPoint,
    sources: &Sources,
) -> Result<Numbered, Box<Diagnostic>> {
    let (shared, dialect) = shared_numbers(sliced, erased, interface, sources);
    let mut numbers = PerTier::from_fn(|_| shared.clone());
    let mut unit_of = |tier| unit(tier, (typed, erased), &mut numbers[tier]);
    let units = PerTier { client: unit_of(Tier::Client)?, server: unit_of(Tier::Server)? };
    let client = &mut numbers.client;
    let main = Main {
        page: entry_point.page.map(|page| page.tags().map(|tag| Some(client.tag(tag?)))),
        is_app: entry_point.is_app,
        // Nothing shows the value of a page.
        constructors: (entry_point.constructors.iter().filter(|_| entry_point.page.is_none()))
            .map(|(tag, name)| (client.tag(*tag), name.to_string()))
            .collect(),
    };
    let model = (entry_point.model.as_ref())
        .map(|ty| model::describe(&pattern(ty), (&erased.data, interface), &dialect.state, client));
    let build = Hasher::of((&dialect.data, &dialect.codes, &dialect.state));
    let interface = Interface { dialect, ..renumbered(interface, &mut numbers.server) };
    Ok(Numbered { build, units, interface, main, model })
}

fn shared_numbers<'a>(
    sliced: &cs::Program,
    erased: &Program,
    interface: &'a Interface,
    sources: &Sources,
) -> (Numbers<'a>, Dialect) {
    let mut numbers = Numbers::new(interface);
    // The runtime knows the tags of these.
    (0..=DataId::RESULT.0).for_each(|index| _ = numbers.data_type(index));
    let codes = identity::of_codes(sliced, erased, interface, sources);
    for (_, id) in &codes {
        numbers.codes.number(id.0);
        numbers.types(&interface.codes[&id.0].captures);
        numbers.ty(&pattern(&sliced[*id].open_type(&sliced.names)));
    }
    let mut passed = BTreeSet::new();
    erased.for_each_value(&mut |value| {
        if let Value::Type(head @ (Head::Data(_) | Head::Ticket(_)), _) = value {
            passed.insert(head.tag());
        }
    });
    let identify = |tag| match Head::from_tag(tag) {
        Head::Data(index) => (identity::of_data(interface, index), tag),
        _ => (0, tag),
    };
    for (_, tag) in identity::in_order(passed.into_iter().map(identify).collect()) {
        numbers.head(Head::from_tag(tag));
    }
    let counts = numbers.definitions().into_iter().map(|data| data.constructors.len() as u32);
    let data = numbers
        .data
        .old
        .iter()
        .zip(0..)
        .map(|(old, new)| (identity::of_data(interface, *old), new));
    let mut data = identity::in_order(data.collect());
    data.sort_by_key(|(_, new): &(u64, u32)| *new);

    let named = interface.globals.iter().filter(|global| global.is_named_by_client);
    let state = named.map(|global| {
        (Hasher::of((&global.name, identity::of_types(interface, [&global.ty]))), global.slot)
    });
    let state = identity::in_order(state.collect());
    state.iter().for_each(|(_, slot)| _ = numbers.slots.number(*slot));
    let dialect = Dialect {
        data: data.into_iter().map(|(identity, _)| identity).zip(counts).collect(),
        codes: codes.into_iter().map(|(identity, _)| identity).collect(),
        state: state.into_iter().map(|(identity, _)| identity).collect(),
    };
    (numbers, dialect)
}

fn unit(
    tier: Tier,
    (typed, erased): (&rpc::Program, &Program),
    numbers: &mut Numbers,
) -> Result<Unit, Box<Diagnostic>> {
    let crossing_codes = numbers.codes.old.len() as u32;
    let place_in_tier = |(index, foreign): (usize, &rpc::Extern)| {
        typed.externs[..index].iter().filter(|other| other.tier == foreign.tier).count() as u32
    };
    let places: Vec<u32> = typed.externs.iter().enumerate().map(place_in_tier).collect();
    let slice = &erased.slices[tier];
    let mut rewriter = Rewriter { numbers, externs: &places };
    let start = slice
        .start
        .iter()
        .map(|(id, term)| (rewriter.global(*id), rewriter.rewritten(term)))
        .collect();
    let main = (tier == Tier::Client).then(|| rewriter.rewritten(&erased.main));
    let (mut codes, mut merged) = (BTreeMap::new(), BTreeSet::new());
    let mut new = CodeId(0);
    while let Some(old) = rewriter.numbers.codes.old.get(new.0 as usize).copied().map(CodeId) {
        if let Some(code) = slice.codes.get(&old) {
            let Code { name, captures, .. } = code;
            let body = rewriter.rewritten(&code.body);
            codes.insert(
                new,
                Code { name: name.clone(), captures: captures.clone(), body, ..*code },
            );
        }
        merged.extend(erased.is_merged(old).then_some(new));
        new.0 += 1;
    }
    let own_externs = (0..typed.externs.len()).filter(|index| typed.externs[*index].tier == tier);
    let externs =
        own_externs.map(|index| foreign(typed, index, numbers)).collect::<Result<_, _>>()?;
    Ok(Unit {
        slice: Slice { codes, start },
        main,
        start_names: slice
            .start
            .iter()
            .map(|(id, _)| erased.global_names[id.index()].clone())
            .collect(),
        externs,
        crossing_codes,
        merged,
        siblings: numbers.siblings(),
    })
}

fn foreign(
    program: &rpc::Program,
    index: usize,
    numbers: &mut Numbers,
) -> Result<Foreign, Box<Diagnostic>> {
    let declared = &program.externs[index];
    let mut table = ShapeTable::new(&program.data, Purpose::Extern);
    let passed = if declared.parameters == [Type::unit()] { &[][..] } else { &declared.parameters };
    let parameters = table.indices(passed);
    let result = table.index(&declared.result);
    let all = table.shapes().map_err(|_| {
        Diagnostic::error(declared.span, "the types of this extern have too many parts")
    })?;
    Ok(Foreign {
        module: program.extern_module(index),
        function: declared.function.clone(),
        is_javascript: declared.is_javascript(),
        shapes: Shapes { json: 1, all }.retagged(|tag| numbers.tag(tag)).to_text(),
        names: table.names,
        parameters,
        result,
    })
}

/// The interface with the server's numbers, and with only the data types that the server has.
fn renumbered(interface: &Interface, numbers: &mut Numbers) -> Interface {
    let mut globals = interface.globals.clone();
    for global in &mut globals {
        global.slot = numbers.slots.number(global.slot);
        global.ty = numbers.ty(&global.ty);
    }
    let mut stored_shapes = interface.stored_shapes.clone();
    if let Some(shapes) = Shapes::parse(&stored_shapes.shapes) {
        stored_shapes.shapes = shapes.retagged(|tag| numbers.tag(tag)).to_text();
    }
    let mut codes = BTreeMap::new();
    for (new, old) in (0..).zip(numbers.codes.old.clone()).take(interface.codes.len()) {
        let mut code = interface.codes[&old].clone();
        code.captures = numbers.types(&code.captures);
        if let Some(entry) = &mut code.entry {
            entry.ty = numbers.ty(&entry.ty);
            entry.instances = in_fixed_order(&entry.instances, interface, numbers);
        }
        codes.insert(new, code);
    }
    let instantiates: Vec<_> = interface.instantiates.iter().map(|ty| vec![ty.clone()]).collect();
    let instantiates = in_fixed_order(&instantiates, interface, numbers).concat();
    let mut data = numbers.definitions();
    for constructor in data.iter_mut().flat_map(|data| &mut data.constructors) {
        constructor.name = identity::unmarked(&constructor.name).to_owned();
    }
    number_repeated_names(&mut data, &globals);
    Interface {
        data,
        codes,
        instantiates,
        globals,
        identifies_visitors: interface.identifies_visitors,
        indexes: interface.indexes.clone(),
        stored_shapes,
        ..Interface::default()
    }
}

/// Renumbers a set of lists of types, whose order has depended on the whole program.
fn in_fixed_order(
    lists: &[Vec<wire::Type>],
    interface: &Interface,
    numbers: &mut Numbers,
) -> Vec<Vec<wire::Type>> {
    let mut lists = lists.to_vec();
    lists.sort_by_cached_key(|types| identity::of_types(interface, types));
    lists.dedup();
    lists.iter().map(|types| numbers.types(types)).collect()
}
