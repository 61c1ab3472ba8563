//! From λcs to the untyped CS calculus (the paper's section 5): types go, and locations become
//! values.
//!
//! A code in both maps is erased once for each tier, because `gen` means something different on
//! each. The few types that the server needs at the boundary become values too.
//!
//! ```text
//! gen(l, f, x)    ⇒    on the client: if l is client, apply f to x, or else send them
//!                      on the server: if l is server, apply f to x, or else send them
//! ```

use crate::cs::{self, Call, CodeId, Entry};
use crate::passes::boundary::{Boundary, describe};
use crate::primitive::Primitive;
use crate::reach::Reach;
use crate::rpc::Placement;
use crate::types::{Head, Kind, Loc, Pattern, PerTier, Tier, Type, Var};
use crate::untyped::{Alternative, Case, Code, Program, Slice, Statement, Term, Value};
use crate::verify::Typing;

pub fn erase<'a>(
    program: &'a cs::Program,
    typing: &Typing<'a>,
    reach: &Reach,
    boundary: &Boundary,
) -> Program {
    let at = |tier| Eraser { program, typing, boundary, tier, here: None };
    let slices = PerTier::from_fn(|tier| {
        let evaluated =
            program.start[tier].iter().filter(|(id, _)| reach.globals[tier].contains(id));
        Slice {
            codes: reach.codes[tier].iter().map(|id| (*id, at(tier).code(*id))).collect(),
            start: evaluated.map(|(id, term)| (*id, at(tier).term(term))).collect(),
        }
    });
    Program {
        data: program.data.clone(),
        names: program.names.clone(),
        global_names: program.globals.iter().map(|global| global.name.clone()).collect(),
        slices,
        main: at(Tier::Client).term(&program.main),
    }
}

struct Eraser<'a, 'b> {
    program: &'a cs::Program,
    typing: &'b Typing<'a>,
    boundary: &'b Boundary,
    tier: Tier,
    /// The variable that is known to be `tier`.
    here: Option<Var>,
}

impl<'a> Eraser<'a, '_> {
    fn code(mut self, id: CodeId) -> Code {
        let code = &self.program[id];
        let parameter = match &code.entry {
            Entry::Lambda { parameter, .. } => parameter.var,
            Entry::Abstraction { var, here, .. } => {
                self.here = Some(*here);
                *var
            }
        };
        let statics = code
            .parameters
            .iter()
            .filter(|parameter| self.boundary.passes(id, **parameter))
            .map(|(_, var)| *var);
        let captures = statics.chain(code.captures.iter().map(|capture| capture.var)).collect();
        let result =
            code.result.arguments_of(Head::Computation).and_then(|inner| inner[0].as_data());
        let makes_html = result.is_some_and(|(id, _)| &*self.program.data[id].name == "Html");
        Code {
            name: code.name.clone(),
            captures,
            parameter,
            body: self.term(&code.body),
            makes_html,
            span: code.span,
        }
    }

    fn location(&self, location: Loc) -> Value {
        match location {
            Loc::Tier(tier) => Value::Location(tier),
            Loc::Var(var) if self.here == Some(var) => Value::Location(self.tier),
            Loc::Var(var) => Value::Var(var),
        }
    }

    /// Turns a type or a location into a value.
    fn static_value(&self, ty: &Type) -> Value {
        describe(
            ty,
            &mut |var| self.location(Loc::Var(var.expect("the verifier accepts no unknown type"))),
            &mut |head, parts| match head {
                polyrpc_interface::Head::Client => Value::Location(Tier::Client),
                polyrpc_interface::Head::Server => Value::Location(Tier::Server),
                _ => Value::Type(head, parts),
            },
        )
    }

    fn term(&self, term: &'a cs::Term) -> Term {
        match term {
            cs::Term::Unit(value) => Term::Unit(self.value(value)),
            cs::Term::Do(statements, last) => {
                let statements = statements.iter().map(|statement| Statement {
                    var: statement.var,
                    term: self.term(&statement.term),
                });
                Term::Do(statements.collect(), Box::new(self.term(last)))
            }
            cs::Term::Apply { call, function, argument, span } => {
                let call_to = |callee: Tier| {
                    // The server checks the client's answer, so it needs the function's type.
                    let ty = (self.tier == Tier::Server && callee == Tier::Client)
                        .then(|| self.static_value(self.typing.of(function)));
                    let function = self.value(function);
                    let argument = self.value(argument);
                    let span = *span;
                    if callee == self.tier {
                        Term::Apply(function, argument, span)
                    } else {
                        Term::Send { function, argument, ty, span }
                    }
                };
                match call {
                    Call::Local => call_to(self.tier),
                    Call::Req | Call::Call => call_to(self.tier.other()),
                    Call::Gen(location) => {
                        Term::Locate(self.location(*location), Box::new(PerTier::from_fn(call_to)))
                    }
                }
            }
            cs::Term::Instantiate { function, kind, argument, span } => {
                let is_passed = *kind == Kind::Location || self.boundary.passes_type_arguments;
                let argument = if is_passed {
                    self.static_value(argument)
                } else {
                    Value::Construct(Pattern::Tuple, Vec::new())
                };
                Term::Apply(self.value(function), argument, *span)
            }
            // At run time a ticket is just its content.
            cs::Term::Primitive(Primitive::RedeemOr, operands, _) if self.tier == Tier::Client => {
                Term::Unit(self.value(&operands[1]))
            }
            cs::Term::Primitive(
                Primitive::Issue(_) | Primitive::Redeem | Primitive::RedeemOr,
                operands,
                _,
            ) => Term::Unit(self.value(&operands[0])),
            cs::Term::Primitive(primitive, operands, span) => {
                Term::Primitive(*primitive, self.values(operands), *span)
            }
            cs::Term::Case(case) => {
                let alternatives =
                    case.alternatives.iter().map(|cs::Alternative { pattern, binders, body }| {
                        Alternative {
                            pattern: *pattern,
                            binders: binders.clone(),
                            body: self.term(body),
                        }
                    });
                let otherwise = case.otherwise.as_ref().map(|body| self.term(body));
                Term::Case(Box::new(Case {
                    subject: self.value(&case.subject),
                    alternatives: alternatives.collect(),
                    otherwise,
                    span: case.span,
                }))
            }
        }
    }

    fn values(&self, values: &[cs::Value]) -> Vec<Value> {
        values.iter().map(|value| self.value(value)).collect()
    }

    fn value(&self, value: &cs::Value) -> Value {
        match value {
            cs::Value::Var(var) => Value::Var(*var),
            cs::Value::Global(id) => {
                match (self.program.globals[id.index()].placement, self.tier) {
                    (Placement::State, Tier::Client) => Value::State(*id),
                    _ => Value::Global(*id),
                }
            }
            cs::Value::Literal(literal) => Value::Literal(literal.clone()),
            cs::Value::Tuple(parts) => Value::Construct(Pattern::Tuple, self.values(parts)),
            cs::Value::Construct { constructor, fields, .. } => {
                Value::Construct(Pattern::Constructor(*constructor), self.values(fields))
            }
            cs::Value::Closure { code, arguments, captures } => {
                let statics = self.program[*code].parameters.iter().zip(arguments);
                let passed =
                    statics.filter(|(parameter, _)| self.boundary.passes(*code, **parameter));
                let passed = passed.map(|(_, argument)| self.static_value(argument));
                Value::Closure(*code, passed.chain(self.values(captures)).collect())
            }
            cs::Value::Monadic(_) => {
                unreachable!("the verifier lets no monadic value be an operand")
            }
        }
    }
}
