//! Lays a slice out as a script for the interpreter, with nothing optimised.

use std::collections::HashMap;
use std::rc::Rc;

use polyrpc_interpreter::{Arm, Body, Local, Operand, Script, Step};
use polyrpc_runtime::{Site, Tag, tag};

use super::atom::Atom;
use super::constants::{Constant, Constants};
use crate::cs::CodeId;
use crate::primitive::{Literal, Primitive};
use crate::source::Span;
use crate::types::{Tier, Var};
use crate::untyped::{Case, Slice, Term, Value};

/// Gives the site of a span. For a remote call it is also told the code, where that is known.
pub type Placer<'a> = &'a mut dyn FnMut(Span, Option<CodeId>) -> Site;

/// Gives the code and the constants of a script, and the primitives that its steps name by number.
/// With `main` there is one initialiser, which gives that. Otherwise there is one for each global.
pub fn lay_out(slice: &Slice, main: Option<&Term>, site: Placer<'_>) -> (Script, Vec<Primitive>) {
    let mut writer = Writer {
        site,
        constants: Constants::default(),
        primitives: Vec::new(),
        body: Body::default(),
        variables: HashMap::new(),
        next_local: 0,
    };
    let mut script = Script::default();
    match main {
        Some(main) => {
            for (id, term) in &slice.start {
                let value = writer.operand(term);
                writer.body.steps.push(Step::Define { slot: id.index(), value });
                writer.next_local = 0;
            }
            script.bodies.push(writer.finish(main));
        }
        None => script.bodies.extend(slice.start.iter().map(|(_, term)| writer.finish(term))),
    }
    for (id, code) in &slice.codes {
        writer.bind(code.captures.iter().chain([&code.parameter]));
        script.codes.resize(id.0 as usize, None);
        script.codes.push(Some(script.bodies.len()));
        script.bodies.push(writer.finish(&code.body));
    }
    let table = writer.constants.table();
    (Script { text: table.text, shapes: table.shapes, ..script }, writer.primitives)
}

struct Writer<'a> {
    site: Placer<'a>,
    constants: Constants,
    primitives: Vec<Primitive>,
    body: Body,
    variables: HashMap<Var, Operand>,
    /// The first local that is not in scope. The arms of a case use the same ones.
    next_local: Local,
}

/// The pattern of an arm, and its term.
type Branch<'t> = (Tag, &'t [Var], &'t Term);

impl Writer<'_> {
    fn finish(&mut self, term: &Term) -> Body {
        self.term(term, None);
        self.variables.clear();
        self.next_local = 0;
        std::mem::take(&mut self.body)
    }

    fn fresh(&mut self) -> Local {
        self.next_local += 1;
        self.body.locals = self.body.locals.max(self.next_local);
        self.next_local - 1
    }

    fn bind<'v>(&mut self, variables: impl IntoIterator<Item = &'v Var>) {
        for var in variables {
            let local = self.fresh();
            self.variables.insert(*var, Operand::Local(local));
        }
    }

    fn operand(&mut self, term: &Term) -> Operand {
        if let Term::Unit(value) = term {
            return self.value(value);
        }
        let to = self.fresh();
        self.term(term, Some(to));
        self.next_local = to + 1;
        Operand::Local(to)
    }

    /// Writes the steps that put a term's result in a local, or with none that return it.
    fn term(&mut self, term: &Term, goal: Option<Local>) {
        let step = match term {
            Term::Unit(value) => {
                let from = self.value(value);
                goal.map_or(Step::Return(from), |to| Step::Copy { to, from })
            }
            Term::Do(statements, last) => {
                for statement in statements {
                    let operand = self.operand(&statement.term);
                    self.variables.insert(statement.var, operand);
                }
                return self.term(last, goal);
            }
            Term::Apply(function, argument, span) => {
                let operands = [self.value(function), self.value(argument)];
                Step::Apply { to: goal, operands, site: (self.site)(*span, None) }
            }
            Term::Locate(location, branches) => {
                self.body.steps.push(Step::CountLocationCheck);
                let on_client = (Tier::Client.tag(), &[][..], &branches.client);
                return self.branch(location, [on_client], Ok(&branches.server), goal);
            }
            Term::Case(case) => {
                let Case { subject, alternatives, otherwise, span } = &**case;
                let arms =
                    alternatives.iter().map(|arm| (arm.pattern.tag(), &*arm.binders, &arm.body));
                return self.branch(subject, arms, otherwise.as_ref().ok_or(*span), goal);
            }
            _ if goal.is_none() => Step::Return(self.operand(term)),
            Term::Send { function, argument, ty, span } => {
                let code = if let Value::Closure(code, _) = function { Some(*code) } else { None };
                let function = match ty {
                    Some(ty) => self.node(tag::TUPLE, [function, ty]),
                    None => self.value(function),
                };
                let operands = [function, self.value(argument)];
                Step::Send {
                    to: goal.unwrap_or_default(),
                    operands,
                    site: (self.site)(*span, code),
                }
            }
            Term::Primitive(primitive, operands, span) => {
                self.primitive(*primitive, operands, *span, goal.unwrap_or_default())
            }
        };
        self.body.steps.push(step);
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        span: Span,
        to: Local,
    ) -> Step {
        let operands: Vec<Operand> = operands.iter().map(|value| self.value(value)).collect();
        let site = (self.site)(span, None);
        if primitive == Primitive::Try {
            return Step::Try { to, work: operands[0], site };
        }
        let callee =
            self.primitives.iter().position(|known| *known == primitive).unwrap_or_else(|| {
                self.primitives.push(primitive);
                self.primitives.len() - 1
            });
        let call = Step::Primitive { to, callee, operands, site };
        if !primitive.waits() {
            return call;
        }
        self.body.steps.push(call);
        Step::Wait { to, request: Operand::Local(to), site }
    }

    /// `otherwise` is what runs if no arm fits, or else where that is an error.
    fn branch<'t>(
        &mut self,
        subject: &Value,
        branches: impl IntoIterator<Item = Branch<'t>>,
        otherwise: Result<&Term, Span>,
        goal: Option<Local>,
    ) {
        let subject = self.value(subject);
        let (case, fields) = (self.body.steps.len(), self.next_local);
        self.body.steps.push(Step::Jump(0));
        match otherwise {
            Ok(term) => self.term(term, goal),
            Err(span) => self.body.steps.push(Step::NoAlternative((self.site)(span, None))),
        }
        let (mut arms, mut exits) = (Vec::new(), Vec::new());
        for (tag, binders, term) in branches {
            if goal.is_some() {
                exits.push(self.body.steps.len());
                self.body.steps.push(Step::Jump(0));
            }
            self.next_local = fields;
            self.bind(binders);
            arms.push(Arm {
                tag,
                fields,
                width: binders.len() as Local,
                step: self.body.steps.len(),
            });
            self.term(term, goal);
        }
        let end = self.body.steps.len();
        exits.into_iter().for_each(|exit| self.body.steps[exit] = Step::Jump(end));
        self.body.steps[case] = Step::Case { subject, arms };
    }

    fn value(&mut self, value: &Value) -> Operand {
        match value {
            Value::Var(var) => self.variables[var],
            Value::Global(id) => Operand::Global(id.index()),
            Value::State(id) => Operand::State(id.0),
            Value::Literal(Literal::Int(number)) => Operand::Int(*number),
            Value::Literal(Literal::Float(number)) => Operand::Float(*number),
            Value::Literal(text) => {
                self.constant(Constant::Text(Rc::new(text.value().text().to_owned())))
            }
            Value::Location(tier) => Operand::Atom(tier.tag()),
            Value::Type(head, parts) => self.node(head.tag(), parts),
            Value::Construct(pattern, fields) => self.node(pattern.tag(), fields),
            Value::Closure(code, captures) => self.node(tag::CLOSURE + code.0, captures),
        }
    }

    /// Every constant is used, so its index is its slot.
    fn constant(&mut self, constant: Constant) -> Operand {
        let atom = self.constants.add(constant);
        self.constants.note_use(atom);
        let Atom::Constant(index) = atom else { unreachable!("a constant has been added") };
        Operand::Constant(index)
    }

    fn node<'v>(&mut self, tag: Tag, parts: impl IntoIterator<Item = &'v Value>) -> Operand {
        let first_free = self.next_local;
        let fields: Vec<Operand> = parts.into_iter().map(|part| self.value(part)).collect();
        if fields.is_empty() && tag < tag::CLOSURE {
            return Operand::Atom(tag);
        }
        let as_constant = |field: &Operand| match *field {
            Operand::Int(number) => Some(Atom::Int(number)),
            Operand::Float(number) => Some(Atom::Float(number.to_bits())),
            Operand::Atom(tag) => Some(Atom::Tag(tag)),
            Operand::Constant(index) => Some(Atom::Constant(index)),
            Operand::Local(_) | Operand::Global(_) | Operand::State(_) => None,
        };
        if let Some(atoms) = fields.iter().map(as_constant).collect() {
            return self.constant(Constant::Node(tag, atoms));
        }
        self.next_local = first_free;
        let to = self.fresh();
        self.body.steps.push(Step::Make { to, tag, fields });
        Operand::Local(to)
    }
}
