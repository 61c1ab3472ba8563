//! Specialises functions to the locations that the program really gives them, and drops what it
//! never uses.
//!
//! The paper's static approach makes all 2ⁿ instances of a function with n location parameters.
//! Here an instance is made when a use asks for it: `twice {server} f` becomes a call of
//! `twice{server}`, in which every call is known to be local or remote. A location that is not a
//! constant at the use, or lies past the chosen depth, stays a parameter, and is handled at run
//! time as in the paper's dynamic approach.

mod instance;

use std::collections::HashMap;
use std::rc::Rc;

use instance::{Instances, Key};

use crate::rpc::{Argument, Binding, Definition, Global, GlobalId, Placement, Program, Term};
use crate::types::{Binder, Loc, Names, Tier, Type, Var};

/// How many of a function's location parameters to specialise.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub enum Mono {
    Depth(usize),
    #[default]
    All,
}

/// Specialising stops when the program has grown by this factor, plus an allowance for small
/// programs.
const GROWTH_FACTOR: usize = 8;
const GROWTH_ALLOWANCE: usize = 50_000;

/// The values of the result come first among its globals, in the order of their evaluation.
pub fn specialise(source: &Program, mono: Mono) -> Program {
    let mut specialiser = Specialiser {
        source,
        depth: if let Mono::Depth(depth) = mono { depth } else { usize::MAX },
        names: source.names.clone(),
        instances: source.globals.iter().map(|_| Instances::default()).collect(),
        demanded: Vec::new(),
        local_functions: HashMap::new(),
        substitution: HashMap::new(),
        nodes_left: GROWTH_FACTOR * source.node_count() + GROWTH_ALLOWANCE,
    };
    let values =
        source.values.iter().map(|id| specialiser.global_instance(*id, Key::GENERIC).0).collect();
    let main = source.main.map(|id| specialiser.global_instance(id, Key::GENERIC).0);
    if main.is_none() {
        // A library is all there for others to use.
        for id in (0..source.globals.len() as u32).map(GlobalId) {
            if !source[id].span.is_in_library() {
                specialiser.global_instance(id, Key::GENERIC);
            }
        }
    }
    let mut globals = Vec::new();
    // Making one instance may demand others, so the list grows during this loop.
    while let Some((id, key)) = specialiser.demanded.get(globals.len()).cloned() {
        globals.push(specialiser.global(&source[id], &key));
    }
    Program {
        data: source.data.clone(),
        externs: source.externs.clone(),
        names: specialiser.names,
        globals,
        values,
        main,
    }
}

struct Specialiser<'a> {
    source: &'a Program,
    depth: usize,
    names: Names,
    /// The instances of each global of the source.
    instances: Vec<Instances<GlobalId>>,
    /// For each global of the result, the source global and the key that it is made from.
    demanded: Vec<(GlobalId, Key)>,
    /// The `let`-bound functions in scope, whose instances are made when the scope ends.
    local_functions: HashMap<Var, LocalFunction>,
    substitution: HashMap<Var, Tier>,
    nodes_left: usize,
}

struct LocalFunction {
    definition: Rc<Definition>,
    instances: Instances<Var>,
    unmade: Vec<(Var, Key)>,
}

impl Specialiser<'_> {
    fn global_instance(&mut self, id: GlobalId, key: Key) -> (GlobalId, Key) {
        self.instances[id.index()].demand(key, self.nodes_left > 0, |key| {
            self.demanded.push((id, key.clone()));
            GlobalId(self.demanded.len() as u32 - 1)
        })
    }

    fn global(&mut self, global: &Global, key: &Key) -> Global {
        let place = match global.placement {
            Placement::Client => Some(Tier::Client),
            Placement::State | Placement::Server => Some(Tier::Server),
            Placement::Constant | Placement::Function => None,
        };
        let (body, ty) = self.instantiate(&global.body, &global.ty, key, place);
        let Global { span, placement, is_private, .. } = *global;
        Global {
            name: format!("{}{key}", global.name).into(),
            span,
            ty,
            body,
            placement,
            is_private,
            migrates: global.migrates.clone(),
            indexes: global.indexes.clone(),
            serves: global.serves.clone(),
            is_copy_of: None,
        }
    }

    fn substitute(&self, ty: &Type) -> Type {
        ty.substitute(&mut |var| self.substitution.get(&var).map(|tier| Loc::Tier(*tier).into()))
    }

    /// `place` is where the term runs, if that is known.
    fn rewrite(&mut self, term: &mut Term, place: Option<Tier>) {
        if !self.substitution.is_empty() {
            term.map_own_types(&mut |ty| self.substitute(ty));
        }
        match term {
            Term::Var(_) | Term::Global(..) => self.choose_instance(term, &mut Vec::new(), place),
            Term::Apply(head, arguments) => {
                for argument in arguments.iter_mut() {
                    if let Argument::Term { term, .. } = argument {
                        self.rewrite(term, place);
                    }
                }
                match **head {
                    Term::Var(_) | Term::Global(..) => self.choose_instance(head, arguments, place),
                    _ => self.rewrite(head, place),
                }
                if arguments.is_empty() {
                    *term = std::mem::replace(head, Term::UNIT);
                }
            }
            Term::Lambda(lambda) => self.rewrite(&mut lambda.body, lambda.at.tier()),
            Term::Abstraction(abstraction) => self.rewrite(&mut abstraction.body, None),
            Term::Let(bindings, body) => self.rewrite_let(bindings, body, place),
            _ => term.each_child_mut(&mut |child| self.rewrite(child, place)),
        }
    }

    /// Points `head` at the instance for these arguments, and removes those that the instance has
    /// absorbed.
    fn choose_instance(
        &mut self,
        head: &mut Term,
        arguments: &mut Vec<Argument>,
        place: Option<Tier>,
    ) {
        let key = match head {
            Term::Global(id, _) => {
                let wanted = Key::of(&self.source[*id].body, arguments, place, self.depth);
                let (instance, key) = self.global_instance(*id, wanted);
                *id = instance;
                key
            }
            Term::Var(var) => {
                let Some(function) = self.local_functions.get_mut(var) else { return };
                let wanted = Key::of(&function.definition.term, arguments, place, self.depth);
                let (instance, key) =
                    function.instances.demand(wanted, self.nodes_left > 0, |key| {
                        let name =
                            format!("{}{key}", self.names.of(function.definition.binder.var));
                        let instance = self.names.fresh(name);
                        function.unmade.push((instance, key.clone()));
                        instance
                    });
                *var = instance;
                key
            }
            _ => return,
        };
        key.absorb(arguments);
    }

    fn rewrite_let(&mut self, bindings: &mut Vec<Binding>, body: &mut Term, place: Option<Tier>) {
        enum Slot {
            Done(Definition),
            Functions { vars: Vec<Var>, is_recursive: bool },
        }
        let mut slots = Vec::new();
        for binding in std::mem::take(bindings) {
            slots.push(match binding {
                Binding::Plain(mut definition)
                    if !matches!(definition.term, Term::Abstraction(_)) =>
                {
                    self.rewrite(&mut definition.term, place);
                    Slot::Done(definition)
                }
                Binding::Plain(definition) => {
                    Slot::Functions { vars: vec![self.defer(definition)], is_recursive: false }
                }
                Binding::Recursive(group) => Slot::Functions {
                    vars: group.into_iter().map(|member| self.defer(member)).collect(),
                    is_recursive: true,
                },
            });
        }
        self.rewrite(body, place);
        // Last first, because an instance can ask for instances of the functions before it.
        for slot in slots.into_iter().rev() {
            match slot {
                Slot::Done(definition) => bindings.push(Binding::Plain(definition)),
                Slot::Functions { vars, is_recursive } => {
                    let made = self.make_local_instances(&vars, place);
                    if is_recursive && !made.is_empty() {
                        bindings.push(Binding::Recursive(made));
                    } else {
                        bindings.extend(made.into_iter().map(Binding::Plain));
                    }
                }
            }
        }
        bindings.reverse();
    }

    /// Sets a local function aside until its uses have shown which instances it needs.
    fn defer(&mut self, definition: Definition) -> Var {
        let var = definition.binder.var;
        let function = LocalFunction {
            definition: Rc::new(definition),
            instances: Instances::default(),
            unmade: Vec::new(),
        };
        self.local_functions.insert(var, function);
        var
    }

    fn make_local_instances(&mut self, group: &[Var], place: Option<Tier>) -> Vec<Definition> {
        let mut made = Vec::new();
        while let Some(((var, key), original)) = group.iter().find_map(|member| {
            let function = self.local_functions.get_mut(member)?;
            Some((function.unmade.pop()?, function.definition.clone()))
        }) {
            let (term, ty) = self.instantiate(&original.term, &original.binder.ty, &key, place);
            made.push(Definition { binder: Binder { var, ty }, term });
        }
        for member in group {
            self.local_functions.remove(member);
        }
        made
    }
}
