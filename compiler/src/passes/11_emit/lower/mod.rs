//! Untyped terms to a [`Plan`], doing now what can be done at compile time.
//!
//! The lowerer knows which variables hold a node that it has just seen made. So it takes the branch
//! of a known constructor, and calls a known closure directly. A node made only of constants is a
//! constant itself.
//!
//! For example, `case Some x { Some y => y; None => 0 }` becomes just `x`. The branch is known, `y`
//! is the field that went in, and the node is then dropped because nothing uses it.

mod calls;
mod terms;

use std::collections::{HashMap, HashSet};

use polyrpc_runtime::{Tag, tag};

use self::calls::Shape;
use super::Options;
use super::plan::{Atom, Block, End, Expression, Function, FunctionId, Origin, Plan, variables};
use super::policy::Policy;
use super::sites::Site;
use crate::cs::CodeId;
use crate::passes::number::Unit;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{Name, Names, Var};

type Statements = Vec<(Var, Expression)>;

/// A code, and what is known of its captures and its argument.
type Instance = (CodeId, Vec<Shape>);

pub fn lower(unit: &Unit, names: &mut Names, options: &Options) -> Plan {
    let Options { optimises, lists_calls, .. } = *options;
    let mut lowerer = Lowerer {
        unit,
        names,
        optimises,
        lists_calls,
        policy: if optimises { Policy::of(&unit.slice) } else { Policy::default() },
        plan: Plan::default(),
        functions: HashMap::new(),
        pending: Vec::new(),
        nodes: HashMap::new(),
        fields: Vec::new(),
    };
    // The client has one initialiser for all its values and `main`. The server has one for each.
    match unit.main {
        Some(_) => lowerer.add_initialiser("start".into()),
        None => unit.start_names.iter().for_each(|name| lowerer.add_initialiser(name.clone())),
    }
    (0..unit.crossing_codes).for_each(|tag| lowerer.demand_closure(CodeId(tag)));
    while let Some((id, instance)) = lowerer.pending.pop() {
        lowerer.function(id, instance);
    }
    lowerer.plan
}

struct Lowerer<'a> {
    unit: &'a Unit,
    names: &'a mut Names,
    optimises: bool,
    lists_calls: bool,
    policy: Policy,
    plan: Plan,
    functions: HashMap<Instance, FunctionId>,
    /// The functions still to be lowered. An initialiser has no instance.
    pending: Vec<(FunctionId, Option<Instance>)>,

    /// The tag and the fields of each node that the function being lowered has made.
    nodes: HashMap<Var, (Tag, Vec<Atom>)>,
    /// For each of its open blocks, the fields that it has read.
    fields: Vec<HashMap<(Atom, usize), Atom>>,
}

/// The body of a function, or of a code that is inlined in it.
#[derive(Default)]
struct Scope {
    atoms: HashMap<Var, Atom>,
    /// How many inlined calls the body is inside.
    depth: usize,
    /// The call that was inlined, at which a failure of inlined library code is shown.
    call: Site,
}

impl Lowerer<'_> {
    fn site(&mut self, written: Span, scope: &Scope) -> Site {
        if written.is_in_library() {
            return scope.call;
        }
        let inlined_at = if self.lists_calls { scope.call } else { Site::NONE };
        self.plan.sites.add(written, inlined_at)
    }

    fn add_initialiser(&mut self, name: Name) {
        self.add_function(name, None, Span::NOWHERE);
        self.plan.initialiser_count += 1;
    }

    /// Adds a function with a placeholder for its body, and queues it to be lowered.
    fn add_function(&mut self, name: Name, instance: Option<Instance>, span: Span) -> FunctionId {
        let code = instance.as_ref().map(|(id, _)| &self.unit.slice.codes[id]);
        let origin =
            code.map_or(Origin::Piece, |code| Origin::Code { makes_html: code.makes_html });
        let functions = &mut self.plan.functions;
        self.pending.push((functions.len(), instance));
        functions.push(Function {
            name,
            origin,
            parameters: Vec::new(),
            body: Block::ending(End::NoAlternative(Site::NONE)),
            span,
        });
        functions.len() - 1
    }

    fn demand(&mut self, instance: Instance) -> FunctionId {
        if let Some(known) = self.functions.get(&instance) {
            return *known;
        }
        let code = &self.unit.slice.codes[&instance.0];
        let id = self.add_function(code.name.clone(), Some(instance.clone()), code.span);
        self.functions.insert(instance, id);
        id
    }

    fn function(&mut self, id: FunctionId, instance: Option<Instance>) {
        self.nodes = HashMap::new();
        self.fields = vec![HashMap::new()];
        let unit = self.unit;
        let mut scope = Scope::default();
        let mut parameters = Vec::new();
        let mut out = Vec::new();
        let term = match (instance, &unit.main) {
            (Some((code, shapes)), _) => {
                let code = &unit.slice.codes[&code];
                for (var, shape) in code.captures.iter().chain([&code.parameter]).zip(&shapes) {
                    let atom = self.parameter(*var, shape, &mut parameters, &mut out);
                    scope.atoms.insert(*var, atom);
                }
                &code.body
            }
            (None, None) => &unit.slice.start[id].1,
            (None, Some(main)) => {
                for (id, term) in &unit.slice.start {
                    let value = self.operand(term, &mut scope, &mut out);
                    self.emit(Expression::Define(*id, value), &mut out);
                }
                main
            }
        };
        let mut body = Block { end: self.term(term, &mut scope, &mut out), statements: out };
        if self.optimises {
            append_numbers_directly(&mut body, &mut HashMap::new());
        }
        remove_dead_statements(&mut body, &mut HashSet::new());
        self.demand_closures(&body);
        let function = &mut self.plan.functions[id];
        function.parameters = parameters;
        function.body = body;
    }

    fn demand_closures(&mut self, body: &Block) {
        let mut tags = Vec::new();
        body.each_atom(&mut |atom| tags.extend(self.plan.constants.note_use(atom)));
        body.each_statement(&mut |_, expression| {
            if let Expression::Node(tag, _) = expression {
                tags.push(*tag);
            }
        });
        tags.into_iter().filter_map(code_of).for_each(|id| self.demand_closure(id));
    }

    fn demand_closure(&mut self, id: CodeId) {
        let Some(code) = self.unit.slice.codes.get(&id) else { return };
        let function = self.demand((id, vec![Shape::Any; code.captures.len() + 1]));
        self.plan.closed_over.insert(id, function);
    }

    fn emit(&mut self, expression: Expression, out: &mut Statements) -> Atom {
        let var = self.names.fresh("t");
        out.push((var, expression));
        Atom::Var(var)
    }

    fn known_node(&self, atom: Atom) -> Option<(Tag, &[Atom])> {
        match atom {
            Atom::Var(var) => self.nodes.get(&var).map(|(tag, fields)| (*tag, fields.as_slice())),
            Atom::Constant(index) => self.plan.constants.node(index),
            Atom::Tag(tag) => Some((tag, &[])),
            Atom::Int(_) | Atom::Float(_) => None,
        }
    }
}

fn code_of(tag: Tag) -> Option<CodeId> {
    tag.checked_sub(tag::CLOSURE).map(CodeId)
}

/// `"a\(n)"` needs no string for `n`, since the runtime's `concat` also takes a number.
fn append_numbers_directly(block: &mut Block, numbers: &mut HashMap<Atom, Atom>) {
    for (var, expression) in &mut block.statements {
        match expression {
            Expression::Primitive(Primitive::IntToString, operands, _) => {
                _ = numbers.insert(Atom::Var(*var), operands[0])
            }
            Expression::Primitive(Primitive::Concat, operands, _) => {
                operands[1] = *numbers.get(&operands[1]).unwrap_or(&operands[1])
            }
            Expression::Block(inner) => append_numbers_directly(inner, numbers),
            _ => {}
        }
    }
    for branch in block.end.branches_mut() {
        append_numbers_directly(branch, numbers);
    }
}

/// Variables are unique within a function, so one set of those used later serves every branch.
fn remove_dead_statements(block: &mut Block, used: &mut HashSet<Var>) {
    used.extend(variables(block.end.atoms()));
    for branch in block.end.branches_mut() {
        remove_dead_statements(branch, used);
    }
    block.statements.reverse();
    block.statements.retain_mut(|(var, expression)| {
        let is_needed = used.contains(var) || expression.is_needed_for_effect();
        if let Expression::Block(inner) = expression {
            remove_dead_statements(inner, used);
        } else if is_needed {
            used.extend(variables(expression.atoms()));
        }
        is_needed
    });
    block.statements.reverse();
}
