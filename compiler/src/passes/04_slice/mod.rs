//! The typed slicing compilation from λrpc to λcs (the paper's section 4.5).
//!
//! It is closure conversion and monadic conversion at once. Each lambda becomes a code in the map
//! of its location, and each application a local call, `req` or `call` where both locations are
//! known, and `gen` elsewhere. Values are not wrapped in `unit` only to be unwrapped again.
//!
//! ```text
//! \client: x. f (g x)    ⇒    clo(code, f, g)
//!
//!                             code = t <- g(x); req(f, t)
//! ```
//!
//! Here `g` is a client function and `f` a server function. Both are free in the lambda, so its
//! closure captures them, and `code` goes into the client's map.

mod codes;
mod terms;

use std::collections::{BTreeSet, HashMap};

use crate::cs::{self, Code, CodeId};
use crate::passes::place::Mentions;
use crate::rpc::{self, GlobalId, Placement};
use crate::types::{Head, Kind, Loc, Name, Names, PerTier, Shape, Tier, Type, Var};

/// `source` must be specialised, so that its values are its first globals.
pub fn slice(source: &rpc::Program) -> cs::Program {
    let mut slicer = Slicer::new(source);
    let start = PerTier::from_fn(|tier| {
        let evaluated =
            source.values.iter().filter(|id| source[**id].placement.is_evaluated_at(tier));
        evaluated.map(|id| (*id, slicer.initialiser(*id, tier))).collect()
    });
    let main = cs::Term::Unit(match source.main {
        Some(main) => slicer.global(main, &[], Loc::CLIENT).0,
        None => cs::Value::Tuple(Vec::new()),
    });
    if source.main.is_none() {
        // A library has no `main` to lead to its functions, so all of them are sliced.
        for index in source.values.len()..source.globals.len() {
            slicer.function_code(GlobalId(index as u32), 0);
        }
    }
    slicer.finish_functions();

    let mut data = source.data.clone();
    data.map_fields(value_type);
    let globals = source.values.iter().map(|id| {
        let rpc::Global {
            name, ty, placement, is_private, migrates, indexes, serves, span, ..
        } = &source[*id];
        cs::Global {
            name: name.clone(),
            ty: value_type(ty),
            placement: *placement,
            is_private: *is_private,
            migrates: migrates.clone(),
            indexes: indexes.clone(),
            serves: serves.clone(),
            span: *span,
        }
    });
    let codes = slicer
        .codes
        .into_iter()
        .map(|code| code.expect("every reserved code is defined"))
        .collect();
    cs::Program {
        data,
        names: slicer.names,
        codes,
        maps: slicer.maps,
        globals: globals.collect(),
        start,
        main,
    }
}

struct Slicer<'a> {
    source: &'a rpc::Program,
    names: Names,
    codes: Vec<Option<Code>>,
    maps: PerTier<BTreeSet<CodeId>>,

    /// The code of a top-level function, after so many of its leading abstractions.
    function_codes: HashMap<(GlobalId, usize), CodeId>,
    unsliced: Vec<(GlobalId, usize, CodeId)>,

    /// For each global, the client's values that naming it needs. Off the client they are
    /// captured.
    client_values: Vec<BTreeSet<GlobalId>>,
    /// The variable that holds each of the client's values in code that has captured it.
    stand_ins: HashMap<GlobalId, Var>,

    /// The paper's Γ: the type and location variables in scope, and the types of term variables.
    statics: Vec<(Kind, Var)>,
    types: HashMap<Var, Type>,
    binding_name: Name,
}

impl<'a> Slicer<'a> {
    fn new(source: &'a rpc::Program) -> Slicer<'a> {
        let mut slicer = Slicer {
            source,
            names: source.names.clone(),
            codes: Vec::new(),
            maps: PerTier::default(),
            function_codes: HashMap::new(),
            unsliced: Vec::new(),
            client_values: vec![BTreeSet::new(); source.globals.len()],
            stand_ins: HashMap::new(),
            statics: Vec::new(),
            types: HashMap::new(),
            binding_name: "main".into(),
        };
        let mentions = Mentions::of(source);
        for &value in source.values.iter().filter(|id| source[**id].placement == Placement::Client)
        {
            mentions.spread_to_functions(source, value, |id| {
                slicer.client_values[id.index()].insert(value)
            });
            slicer.stand_ins.insert(value, slicer.names.fresh(source[value].name.clone()));
        }
        slicer
    }

    fn initialiser(&mut self, id: GlobalId, tier: Tier) -> cs::Term {
        self.binding_name = self.source[id].name.clone();
        self.block(&self.source[id].body, Loc::Tier(tier))
    }
}

/// Translates the type of a value: the paper's 𝒱⟦A⟧.
fn value_type(ty: &Type) -> Type {
    match ty.shape() {
        Shape::App(Head::Function, parts) => {
            let at = parts[0].clone();
            let function = Type::function(at, value_type(&parts[1]), computation_type(&parts[2]));
            Type::app(Head::Closure, [function])
        }
        Shape::Forall(kind, name, body) => {
            let forall = Type::new(Shape::Forall(*kind, name.clone(), computation_type(body)));
            Type::app(Head::Closure, [forall])
        }
        Shape::App(head, parts) if !parts.is_empty() => Type::app(*head, value_types(parts)),
        _ => ty.clone(),
    }
}

fn value_types(types: &[Type]) -> Vec<Type> {
    types.iter().map(value_type).collect()
}

/// Translates the type of a term that has yet to run: the paper's 𝒞⟦A⟧.
fn computation_type(ty: &Type) -> Type {
    Type::app(Head::Computation, [value_type(ty)])
}
