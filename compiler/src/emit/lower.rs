//! Untyped terms to a [`Plan`], with known calls made direct and uncurried.
//!
//! Applying a curried function's outer code only builds the closure of the next. That is done here, at
//! compile time, so `f a b` becomes one call of the innermost code, and the closures between are dropped.

use std::collections::{HashMap, HashSet};

use polyrpc_runtime::tag;

use super::plan::{Atom, Block, Call, Callee, End, Expression, Function, FunctionId, Plan, variables};
use crate::cs::CodeId;
use crate::primitive::{Literal, Primitive};
use crate::rpc::Pattern;
use crate::source::Span;
use crate::types::{Name, Names, PerTier, Tier, Var};
use crate::untyped::{Case, Program, Term, Value};

type Statements = Vec<(Var, Expression)>;

pub fn lower(program: &Program, names: &mut Names) -> PerTier<Plan> {
    let mut lowerer = Lowerer {
        program,
        names,
        tier: Tier::Client,
        plans: PerTier::default(),
        functions: PerTier::default(),
        pending: Vec::new(),
        atoms: HashMap::new(),
        closures: HashMap::new(),
    };
    for tier in Tier::BOTH {
        let initialisers: Vec<Name> = match tier {
            Tier::Client => vec!["start".into()],
            Tier::Server => program
                .slices
                .server
                .start
                .iter()
                .map(|(id, _)| program.global_names[id.index()].clone())
                .collect(),
        };
        lowerer.pending.extend((0..initialisers.len()).map(|id| (tier, id)));
        lowerer.plans[tier].initialiser_count = initialisers.len();
        lowerer.plans[tier]
            .functions
            .extend(initialisers.into_iter().map(|name| unlowered(name, None, Span::NOWHERE)));
    }
    while let Some((tier, id)) = lowerer.pending.pop() {
        lowerer.function(tier, id);
    }
    lowerer.plans
}

fn unlowered(name: Name, code: Option<CodeId>, span: Span) -> Function {
    Function { name, code, parameters: Vec::new(), body: Block::ending(End::NoAlternative(span)), span }
}

struct Lowerer<'a> {
    program: &'a Program,
    names: &'a mut Names,
    plans: PerTier<Plan>,
    functions: PerTier<HashMap<CodeId, FunctionId>>,
    pending: Vec<(Tier, FunctionId)>,

    /// These three are about the function being lowered.
    tier: Tier,
    atoms: HashMap<Var, Atom>,
    closures: HashMap<Var, (CodeId, Vec<Atom>)>,
}

impl<'a> Lowerer<'a> {
    fn demand(&mut self, tier: Tier, id: CodeId) -> Option<FunctionId> {
        let code = self.program.slices[tier].codes.get(&id)?;
        Some(*self.functions[tier].entry(id).or_insert_with(|| {
            let functions = &mut self.plans[tier].functions;
            self.pending.push((tier, functions.len()));
            functions.push(unlowered(code.name.clone(), Some(id), code.span));
            functions.len() - 1
        }))
    }

    fn function(&mut self, tier: Tier, id: FunctionId) {
        (self.tier, self.atoms, self.closures) = (tier, HashMap::new(), HashMap::new());
        let (parameters, mut body) = match self.plans[tier].functions[id].code {
            Some(code) => {
                let code = &self.program.slices[tier].codes[&code];
                ([code.captures.as_slice(), &[code.parameter]].concat(), self.block(&code.body, Vec::new()))
            }
            None if tier == Tier::Client => (Vec::new(), self.client_start()),
            None => (Vec::new(), self.block(&self.program.slices.server.start[id].1, Vec::new())),
        };
        remove_dead_statements(&mut body, &mut HashSet::new());
        // Either tier may be handed the closure, so each that has the code needs a way into it.
        body.each_block(&mut |block| {
            for (_, expression) in &block.statements {
                let Expression::Closure(code, _) = expression else { continue };
                for tier in Tier::BOTH {
                    let function = self.demand(tier, *code);
                    self.plans[tier].closed_over.extend(function);
                }
            }
        });
        let function = &mut self.plans[tier].functions[id];
        (function.parameters, function.body) = (parameters, body);
    }

    fn client_start(&mut self) -> Block {
        let mut out = Vec::new();
        for (id, term) in &self.program.slices.client.start {
            let value = self.operand(term, None, &mut out);
            self.emit(Expression::Define(*id, value), None, &mut out);
        }
        self.block(&self.program.main, out)
    }

    fn emit(&mut self, expression: Expression, name: Option<Var>, out: &mut Statements) -> Atom {
        let var = name.unwrap_or_else(|| self.names.fresh("t"));
        if let Expression::Closure(code, captures) = &expression {
            self.closures.insert(var, (*code, captures.clone()));
        }
        out.push((var, expression));
        Atom::Var(var)
    }

    fn block(&mut self, term: &'a Term, mut out: Statements) -> Block {
        let end = match term {
            Term::Do(statements, last) => {
                for statement in statements {
                    let atom = self.operand(&statement.term, Some(statement.var), &mut out);
                    self.atoms.insert(statement.var, atom);
                }
                return self.block(last, out);
            }
            Term::Case(case) => return self.case(case, out),
            Term::Locate(location, branches) => {
                self.emit(Expression::CountLocationCheck, None, &mut out);
                let on = self.value(location, None, None, &mut out);
                let arms = vec![(tag::CLIENT, self.block(&branches.client, Vec::new()))];
                End::Switch { on, arms, otherwise: Box::new(self.block(&branches.server, Vec::new())) }
            }
            _ => End::Return(self.operand(term, None, &mut out)),
        };
        Block { statements: out, end }
    }

    fn case(&mut self, case: &'a Case, mut out: Statements) -> Block {
        let on = self.value(&case.subject, None, None, &mut out);
        let mut arms = Vec::new();
        for alternative in &case.alternatives {
            let fields = alternative
                .binders
                .iter()
                .enumerate()
                .map(|(index, var)| (*var, Expression::Field(on, index)));
            arms.push((alternative.pattern.tag(), self.block(&alternative.body, fields.collect())));
        }
        let is_exhaustive = match case.alternatives[0].pattern {
            Pattern::Tuple => true,
            Pattern::Constructor(id) => {
                self.program.data[self.program.data[id].data].constructors.len() == arms.len()
            }
        };
        let otherwise = match (arms.pop_if(|_| is_exhaustive), &case.otherwise) {
            (Some((_, last)), _) => last,
            (None, Some(body)) => self.block(body, Vec::new()),
            (None, None) => Block::ending(End::NoAlternative(case.span)),
        };
        if arms.is_empty() {
            out.extend(otherwise.statements);
            return Block { statements: out, end: otherwise.end };
        }
        Block { statements: out, end: End::Switch { on, arms, otherwise: Box::new(otherwise) } }
    }

    /// Runs a term for its result. `name` is used if the result needs a variable.
    fn operand(&mut self, term: &'a Term, name: Option<Var>, out: &mut Statements) -> Atom {
        let expression = match term {
            Term::Unit(value) => return self.value(value, None, name, out),
            Term::Apply(function, argument, span) => {
                let atoms = self.values([function, argument], None, out);
                return self.apply(atoms, *span, name, out);
            }
            Term::Send { function, argument, ty, span } => {
                let mut arguments = self.values([function, argument], None, out);
                if let Some(ty) = ty {
                    let typed = vec![arguments[0], self.value(ty, None, None, out)];
                    arguments[0] = self.emit(Expression::Construct(tag::TUPLE, typed), None, out);
                }
                Expression::Call(Call { callee: Callee::Remote, arguments, span: *span })
            }
            Term::Primitive(primitive, operands, span) => {
                let operands = self.values(operands, None, out);
                self.primitive(*primitive, operands, *span, out)
            }
            Term::Do(..) | Term::Case(_) | Term::Locate(..) => {
                Expression::Block(self.block(term, Vec::new()))
            }
        };
        self.emit(expression, name, out)
    }

    /// `atoms` is the closure and its argument.
    fn apply(&mut self, atoms: Vec<Atom>, span: Span, name: Option<Var>, out: &mut Statements) -> Atom {
        let known = variables(&atoms[..1]).find_map(|var| self.closures.get(&var));
        let Some((id, code, mut arguments)) = known.and_then(|(id, captures)| {
            Some((*id, self.program.slices[self.tier].codes.get(id)?, captures.clone()))
        }) else {
            return self.emit(
                Expression::Call(Call { callee: Callee::Closure, arguments: atoms, span }),
                name,
                out,
            );
        };
        arguments.push(atoms[1]);
        let bound = || {
            code.captures.iter().chain([&code.parameter]).copied().zip(arguments.iter().copied()).collect()
        };
        let expression = match &code.body {
            Term::Unit(value) if is_flat(value) => return self.value(value, Some(&bound()), name, out),
            Term::Primitive(primitive, operands, own) if operands.iter().all(is_leaf) => {
                let operands = self.values(operands, Some(&bound()), out);
                self.primitive(*primitive, operands, if own.is_in_library() { span } else { *own }, out)
            }
            _ => {
                let callee = self.demand(self.tier, id).map_or(Callee::Closure, Callee::Direct);
                Expression::Call(Call { callee, arguments, span })
            }
        };
        self.emit(expression, name, out)
    }

    /// Those that may suspend become calls.
    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: Vec<Atom>,
        span: Span,
        out: &mut Statements,
    ) -> Expression {
        const UNIT: Atom = Atom::Tag(tag::TUPLE);
        if primitive == Primitive::Try {
            return Expression::Call(Call {
                callee: Callee::Attempt,
                arguments: vec![operands[0], UNIT],
                span,
            });
        }
        let operation = Expression::Primitive(primitive, operands, span);
        if !primitive.waits() {
            return operation;
        }
        let request = self.emit(operation, None, out);
        Expression::Call(Call { callee: Callee::Remote, arguments: vec![UNIT, request], span })
    }

    fn values<'v>(
        &mut self,
        values: impl IntoIterator<Item = &'v Value>,
        inlined: Option<&HashMap<Var, Atom>>,
        out: &mut Statements,
    ) -> Vec<Atom> {
        values.into_iter().map(|value| self.value(value, inlined, None, out)).collect()
    }

    /// `inlined` gives the variables their meaning if the value comes from another code.
    fn value(
        &mut self,
        value: &Value,
        inlined: Option<&HashMap<Var, Atom>>,
        name: Option<Var>,
        out: &mut Statements,
    ) -> Atom {
        let expression = match value {
            Value::Var(var) => {
                return inlined.unwrap_or(&self.atoms).get(var).copied().unwrap_or(Atom::Var(*var));
            }
            Value::Literal(Literal::Int(number)) => return Atom::Int(*number),
            Value::Literal(Literal::Float(number)) => return Atom::Float(*number),
            Value::Location(tier) => return Atom::Tag(tier.tag()),
            Value::Construct(pattern, fields) if fields.is_empty() => return Atom::Tag(pattern.tag()),
            Value::Type(head, parts) if parts.is_empty() => return Atom::Tag(head.tag()),
            Value::Type(head, parts) => Expression::Construct(head.tag(), self.values(parts, inlined, out)),
            Value::Literal(Literal::Str(text)) => Expression::String(text.clone()),
            Value::Global(id) => Expression::Global(*id),
            Value::State(id) => Expression::State(*id),
            Value::Construct(pattern, fields) => {
                Expression::Construct(pattern.tag(), self.values(fields, inlined, out))
            }
            Value::Closure(code, captures) => Expression::Closure(*code, self.values(captures, inlined, out)),
        };
        self.emit(expression, name, out)
    }
}

fn is_leaf(value: &Value) -> bool {
    !matches!(value, Value::Construct(_, parts) | Value::Closure(_, parts) | Value::Type(_, parts) if !parts.is_empty())
}

fn is_flat(value: &Value) -> bool {
    is_leaf(value)
        || matches!(value, Value::Closure(_, captures) if captures.iter().all(|held| is_leaf(held) || matches!(held, Value::Type(..))))
}

/// Variables are unique within a function, so one set of those used later serves every branch.
fn remove_dead_statements(block: &mut Block, used: &mut HashSet<Var>) {
    used.extend(variables(block.end.atoms()));
    block.end.branches_mut().into_iter().for_each(|branch| remove_dead_statements(branch, used));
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
